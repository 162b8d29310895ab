"""Finds the result files of any number of directories, and joins them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .errors import ResultsError
from .files import Contents, read_csv, read_hdf5
from .joining import join
from .records import Record
from .request import path_text
from .results import Results

STEMS = ("measured", "theory")
ENDINGS = (".h5", ".partial.h5", ".csv")
MAX_DEPTH = 3  # of directories below one that holds no results itself


def result_directories(directory: Path, depth: int = 0) -> list[Path]:
    """The directory if it holds results; else those below it that do, as a job array leaves."""
    if any(os.path.isfile(directory / (stem + ending)) for stem in STEMS for ending in ENDINGS):
        return [directory]
    try:
        below = sorted(filter(Path.is_dir, directory.iterdir())) if depth < MAX_DEPTH else []
    except OSError as error:
        if depth == 0:
            raise ResultsError(f"cannot read the directory {directory}: {error.strerror}")
        return []
    return [found for child in below for found in result_directories(child, depth + 1)]


def read_finished(directory: Path, stem: str, warnings: list[str]) -> Contents | None:
    hdf5, table = directory / f"{stem}.h5", directory / f"{stem}.csv"
    if hdf5.exists():
        try:
            return read_hdf5(hdf5)
        except ResultsError as error:
            if not table.exists():
                raise
            warnings.append(f"{error}; using {table.name}, which has no series")
    return read_csv(table) if table.exists() else None


def read_stem(directory: Path, stem: str, warnings: list[str]) -> list[Contents]:
    """A run that is being extended has both files: its newer estimates replace the older ones."""
    path = directory / f"{stem}.partial.h5"
    partial = None
    try:
        partial = read_hdf5(path)
    except ResultsError as error:
        if path.exists():  # else there was none, or the run has just finished
            warnings.append(str(error))
    finished = read_finished(directory, stem, warnings)
    if not partial or not finished:
        return [contents for contents in (finished, partial) if contents]

    def subject(record: Record) -> tuple[Any, ...]:
        return (record.point, record.size, record.method,
                None if record.measured else (record.order, record.waves))

    renewed = set(map(subject, partial[1]))
    return [(finished[0], [row for row in finished[1] if subject(row) not in renewed],
             [series for series in finished[2] if subject(series) not in renewed]), partial]


def load_tables(directories: Iterable[Path], stems: Iterable[str]) -> Results:
    warnings: list[str] = []
    found: dict[Path, Path] = {}
    for given in directories:
        own = result_directories(given)
        if not own:
            warnings.append(f"{given} holds no results of `latgas run` or `latgas theory`")
        for directory in own:
            found.setdefault(directory.resolve(), directory)
    files = [contents for directory in found.values() for stem in stems
             for contents in read_stem(directory, stem, warnings)]
    if not files:
        raise ResultsError(warnings[0] if warnings else "no directory was given")
    return Results(*join(files, warnings), warnings)


def load(*directories: str | os.PathLike[str]) -> Results:
    """All that these directories hold, finished or not. Raises ResultsError if that is nothing."""
    return load_tables([Path(path_text(one, "a directory")) for one in directories], STEMS)
