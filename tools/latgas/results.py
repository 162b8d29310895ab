"""Joins the result files of any number of directories, and selects from them."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from .files import WAVE_COLUMNS, Contents, read_csv, read_hdf5
from .pooling import pool
from .records import Record, ResultsError, Row, Series, Source, grouped

STEMS = ("measured", "theory")
ENDINGS = (".h5", ".partial.h5", ".csv")
MAX_DEPTH = 3  # of directories below one that holds no results itself
COLUMNS = ("model", "size", "side", "method", "order", "length", "mode", "measured", "quantity",
           "value", "error", "status", "advice", "name", "waves", "time")


def cell(record: Record, column: str) -> Any:
    """A gas may have a parameter with the name of a column, such as `time`."""
    if column in COLUMNS and not (column in WAVE_COLUMNS and column in record.parameters):
        return getattr(record, column, None)
    return record.parameters.get(column)


def matches(found: Any, wanted: Any) -> bool:
    if isinstance(wanted, (list, tuple, set, range, np.ndarray)):
        return any(matches(found, one) for one in wanted)
    if isinstance(found, float) and isinstance(wanted, (int, float)):
        return math.isclose(found, wanted, rel_tol=1e-11)
    return bool(found == (str(wanted) if isinstance(found, str) else wanted))


@dataclass
class Results:
    """Rows and series. Iterating gives the rows; results["value"] gives a column of them."""

    rows: list[Row] = field(default_factory=list, repr=False)
    series: list[Series] = field(default_factory=list, repr=False)
    sources: list[Source] = field(default_factory=list, repr=False)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, column: str) -> npt.NDArray[Any]:
        """A column or a parameter. Where a row has no such number, it is NaN."""
        self._require(column)
        cells = [cell(row, column) for row in self.rows]
        return np.array([math.nan if value is None else value for value in cells])

    def _require(self, column: str) -> None:
        if column not in COLUMNS and all(column not in s.parameters for s in self.sources):
            raise KeyError(f"'{column}' is neither a column nor a parameter of these results")

    def select(self, **wanted: Any) -> Results:
        """The rows and series whose columns or parameters have these values, or one of a list."""
        for column in wanted:
            self._require(column)

        def passes(record: Record) -> bool:
            return all(matches(cell(record, column), value) for column, value in wanted.items())

        return Results(list(filter(passes, self.rows)), list(filter(passes, self.series)),
                       self.sources, self.warnings)

    def one(self, **wanted: Any) -> Row:
        """The single row that select() gives."""
        rows = self.select(**wanted).rows
        if len(rows) != 1:
            raise LookupError(f"{len(rows)} rows match {wanted}")
        return rows[0]

    def pooled(self) -> Results:
        """The same, with the runs that differ only in their seed joined into one."""
        return Results(*pool(self.rows, self.series), self.sources, self.warnings)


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


def separate_namesakes(results: Results) -> None:
    """Rule files of one name may hold different gases, which must not be compared."""
    def meaning(source: Source) -> str:
        """Without comments. In a table a semicolon starts none, but separates cells."""
        return (re.sub(r"[#;!].*|\s", "", source.rules).lower()
                + " ".join(re.sub(r"#.*", "", source.rule_table).lower().split()))

    for name, sources in grouped(results.sources, lambda source: source.model).items():
        first = next((meaning(source) for source in sources if source.rules), "")
        gases = grouped(sources, lambda s: (s.parameters, meaning(s) if s.rules else first))
        for number, namesakes in enumerate(list(gases.values())[1:], start=2):
            results.warnings.append(f"{namesakes[0].path} has other rules for {name} than "
                                    f"{sources[0].path}; they are shown as {name} ({number})")
            for source in namesakes:
                source.model = f"{name} ({number})"


def drop_repeats(results: Results) -> None:
    """Every file has the Boltzmann rows, and directories may overlap."""
    def subject(record: Record) -> tuple[Any, ...]:
        return (record.model, record.point, record.size, record.method, record.order,
                record.length, record.mode, record.waves, record.time)

    def run(row: Row) -> Any:
        """Different runs may well state the same bias, and each needs its own."""
        return row.quantity == "bias" and (row.source.measurement, row.source.seed)

    rows = grouped(results.rows,
                   lambda r: (subject(r), r.quantity, f"{r.value:.12g}", r.status, run(r)))
    series = grouped(results.series, lambda s: (subject(s), s.name, s.values.tobytes()))
    results.rows = [same[0] for same in rows.values()]
    results.series = [same[0] for same in series.values()]


def load(*directories: str | os.PathLike[str]) -> Results:
    """All that these directories hold, finished or not. Raises ResultsError if that is nothing."""
    results = Results()
    seen = set()
    for given in map(Path, directories):
        found = result_directories(given)
        if not found:
            results.warnings.append(f"{given} holds no results of `latgas run` or `latgas theory`")
        for directory in found:
            if directory.resolve() in seen:
                continue
            seen.add(directory.resolve())
            for stem in STEMS:
                for source, rows, series in read_stem(directory, stem, results.warnings):
                    results.sources.append(source)
                    results.rows += rows
                    results.series += series
    if not results.sources:
        raise ResultsError(results.warnings[0] if results.warnings else "no directory was given")
    separate_namesakes(results)
    drop_repeats(results)
    return results
