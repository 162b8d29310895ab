"""latgas.run, latgas.theory and latgas.model: the program's commands as functions."""

from __future__ import annotations

import contextlib
import json
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .errors import BAD_INPUT, ArgumentError
from .loading import load_tables
from .process import Child, command_for
from .progress import Bar
from .request import PathLike, Request, Section, path_text
from .results import Results

TABLES = {"run": "measured", "theory": "theory"}


def keep_arrays(request: Request, directory: Path) -> list[Path]:
    """Beside the results, since the deck that they store names these files. Gives the folders and
    files that it made, the outermost first."""
    if not request.arrays:
        return []
    made = [folder for folder in (*reversed(directory.parents), directory) if not folder.exists()]
    try:
        directory.mkdir(parents=True, exist_ok=True)
        for key, path in request.array_files(directory).items():
            if not path.exists() or path.read_bytes() != request.arrays[key]:
                path.write_bytes(request.arrays[key])
                made.append(path)
    except OSError as error:
        raise ArgumentError(f"cannot write into {directory}: {error.strerror}") from None
    return made


def take_back(made: list[Path]) -> None:
    """A folder stays if anything else has come into it."""
    for path in reversed(made):
        with contextlib.suppress(OSError):
            path.rmdir() if path.is_dir() else path.unlink()


def overwriting(overwrite: bool) -> list[str]:
    """Python takes any word for true, and overwrite="no" must not delete a run."""
    if overwrite not in (True, False, None):
        raise ArgumentError(f"overwrite must be True or False, not {overwrite!r:.60}")
    return ["--overwrite"] * bool(overwrite)


def execute(name: str, request: Request, directory: PathLike | None, launch: list[str],
            options: list[str], progress: bool | None) -> Results:
    folder = (request.default_directory() if directory is None
              else Path(path_text(directory, "the directory")))
    made = keep_arrays(request, folder)
    with request.written(folder.resolve()) as files:
        child = Child([*launch, name, f"--output={folder}", *options, "--", files.deck,
                       *files.settings], Bar(folder / f"{name}.status", name, progress))
        child.wait()
        if child.process.returncode == BAD_INPUT:
            take_back(made)
        child.conclude(files.tidy)
    return load_tables([folder], [TABLES[name]])


def run(deck: PathLike | None = None, *, directory: PathLike | None = None, ranks: int = 1,
        overwrite: bool = False, kernel: str = "auto", progress: bool | None = None,
        launcher: str | Sequence[str] | None = None, **sections: Section) -> Results:
    """Simulates and measures, as `latgas run` does, and gives the rows of measured.csv.

        latgas.run(model={"name": "fhp1", "f": [0.2, 0.3]}, lattice={"size": 64}, ranks=2)

    Each further keyword is a section of a deck, whose values replace those of `deck`. The work is
    kept in `directory`, by default a folder under results/ that follows from the arguments. Ctrl-C
    saves it, and the same call resumes. Bad input raises latgas.Error.
    """
    return execute("run", Request.of(deck, sections), directory, command_for(ranks, launcher),
                   [f"--kernel={kernel}", *overwriting(overwrite)], progress)


def theory(deck: PathLike | None = None, *, directory: PathLike | None = None, ranks: int = 1,
           overwrite: bool = False, progress: bool | None = None,
           launcher: str | Sequence[str] | None = None, **sections: Section) -> Results:
    """Sums diagrams, as `latgas theory` does, and gives the rows of theory.csv.

        latgas.theory(model={"name": "1d3p"}, theory={"bbgky": [2, 3]})

    The arguments are those of run().
    """
    return execute("theory", Request.of(deck, sections), directory, command_for(ranks, launcher),
                   overwriting(overwrite), progress)


def output_of(arguments: list[str]) -> str:
    with tempfile.TemporaryFile() as output:
        child = Child([*command_for(1, None), *arguments], None, output)
        child.wait()
        child.conclude()
        output.seek(0)
        return output.read().decode(errors="replace")


class Model(dict[str, Any]):
    """The object of `latgas model --json`. Its members are attributes too, as in gas.transport, and
    printing it gives the command's text."""

    def __init__(self, arguments: list[str]) -> None:
        super().__init__(json.loads(output_of(["model", "--json", *arguments])))
        self._arguments, self._text = arguments, ""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"this gas has no '{name}', only {', '.join(self)}")
        return self[name]

    def __repr__(self) -> str:
        self._text = self._text or output_of(["model", *self._arguments]).rstrip()
        return self._text


def model(gas: PathLike, /, *, vertices: bool = False, **parameters: Any) -> Model:
    """What `latgas model` knows of a built-in gas or a rule file: latgas.model("fhp3", f=0.3)."""
    name = path_text(gas, "the gas")
    if os.path.isfile(name) and "." in name:
        name = os.path.abspath(name)
    values = Request.of(None, {"model": parameters}).values
    return Model(["--vertices"] * bool(vertices) + ["--", name] + [
        f"{key.removeprefix('model.')}={text}" for key, text in values.items()])
