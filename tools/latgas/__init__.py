"""latgas from Python: run it, compute its theory, load results, or step a lattice yourself.

    import latgas
    results = latgas.run(model={"name": "1d3p", "f": [0.3, 0.5, 0.7]})
    found = results.select(method="green-kubo", quantity="diffusivity")
    print(found["f"], found["value"], found["error"])

docs/api.md describes this interface.
"""

from .commands import Model, model, run, theory
from .errors import ArgumentError, Error, ResultsError, SelectionError, Stopped
from .loading import load
from .records import Row, Series, Source
from .results import Results
from .simulation import Simulation
from .snapshots import Snapshot, find_snapshots, load_snapshot

__all__ = ["ArgumentError", "Error", "Model", "Results", "ResultsError", "Row", "SelectionError",
           "Series", "Simulation", "Snapshot", "Source", "Stopped", "find_snapshots", "load",
           "load_snapshot", "model", "run", "theory"]
