"""The results of latgas as NumPy arrays. docs/api.md describes this interface.

    import latgas
    found = latgas.load("results/sweep").select(method="green-kubo", quantity="diffusivity")
    print(found["f"], found["value"], found["error"])
"""

from .records import ResultsError, Row, Series, Source
from .results import Results, load
from .snapshots import Snapshot, find_snapshots, load_snapshot

__all__ = ["Results", "ResultsError", "Row", "Series", "Snapshot", "Source", "find_snapshots",
           "load", "load_snapshot"]
