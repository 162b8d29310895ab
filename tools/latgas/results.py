"""Results: the rows and series of any number of runs, to select from, tabulate and plot."""

from __future__ import annotations

import importlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import numpy.typing as npt

from . import display
from .errors import FAILED, Error, SelectionError
from .joining import join
from .pooling import pool
from .records import Record, Row, Series, Source, grouped
from .selection import COLUMNS, alternatives, cell, check_value, listed, matches, misspelt

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Results:
    """Rows and series. Iterating gives the rows; results["value"] gives a column of them."""

    rows: list[Row] = field(default_factory=list)
    series: list[Series] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    whole: Results | None = field(default=None, compare=False)  # what these were selected from

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, column: str) -> npt.NDArray[Any]:
        """A column or a parameter. Where a row has no such number, it is NaN."""
        if not isinstance(column, str):
            raise SelectionError("results[...] takes the name of a column. For rows, use "
                                 "results.select(...), or the list results.rows")
        self._require(column)
        cells = [cell(row, column) for row in self.rows]
        return np.array([math.nan if value is None else value for value in cells])

    def __add__(self, other: Results) -> Results:
        """Both together, as load() would give them: measured + computed."""
        if not isinstance(other, Results):
            return NotImplemented
        rows = grouped(self.rows + other.rows, lambda row: row.source)
        series = grouped(self.series + other.series, lambda one: one.source)
        warnings = list(dict.fromkeys(self.warnings + other.warnings))
        files = [(source, rows.get(source, []), series.get(source, []))
                 for source in dict.fromkeys([*self.sources, *other.sources, *rows, *series])]
        return Results(*join(files, warnings), warnings)

    def __repr__(self) -> str:
        return display.as_text(self.rows, self.series)

    def _repr_html_(self) -> str:
        return display.as_html(self.rows, self.series)

    @property
    def directories(self) -> list[Path]:
        """Where the result files lie."""
        return list(dict.fromkeys(source.path.parent for source in self.sources))

    def _values(self, column: str) -> list[Any]:
        return list(dict.fromkeys(cell(one, column) for one in (*self.rows, *self.series)))

    def _require(self, column: str) -> None:
        parameters = [name for source in self.sources for name in source.parameters]
        if column not in COLUMNS and column not in parameters:
            raise misspelt("column or parameter", column, [*dict.fromkeys(parameters), *COLUMNS])

    def select(self, **wanted: Any) -> Results:
        """The rows and series whose columns or parameters have these values, or one of a list.
        size=128 finds 128x128 too. A misspelt column or value raises a SelectionError."""
        whole = self if self.whole is None else self.whole
        sides = {size.count("x") + 1 for size in whole._values("size")} if "size" in wanted else ()
        choices = {column: alternatives(value, sides if column == "size" else ())
                   for column, value in wanted.items()}
        for column, values in choices.items():
            self._require(column)
            existing = whole._values(column)
            for value in values:
                check_value(column, value, existing)

        def passes(record: Record) -> bool:
            return all(any(matches(column, cell(record, column), value) for value in values)
                       for column, values in choices.items())

        return Results(list(filter(passes, self.rows)), list(filter(passes, self.series)),
                       self.sources, self.warnings, whole)

    def one(self, **wanted: Any) -> Row:
        """The single row that select() gives."""
        rows = self.select(**wanted).rows
        if len(rows) == 1:
            return rows[0]
        if rows:
            columns = [name for name, cells in display.columns(rows).items()
                       if name not in ("value", "error", "advice") and len(set(cells)) > 1]
            hint = f"they differ in {listed(columns)}" if columns else "they are of different runs"
        else:
            hint = "; ".join(f"{column} is {listed(cell(row, column) for row in self.rows)}"
                             for column in wanted) or "there are none"
        raise SelectionError(f"{len(rows)} rows match {wanted}: {hint}")

    def pooled(self) -> Results:
        """The same, with the runs that differ only in their seed joined into one."""
        return Results(*pool(self.rows, self.series), self.sources, self.warnings, self.whole)

    def to_pandas(self) -> Any:
        """The rows as a pandas DataFrame, with the columns of the CSV files and `advice`."""
        try:
            pandas = importlib.import_module("pandas")
        except ImportError:
            raise Error("to_pandas() needs pandas: `pip install pandas`", FAILED) from None
        return pandas.DataFrame({name: [math.nan if value is None else value for value in cells]
                                 for name, cells in display.columns(self.rows).items()})

    def plot(self, name: str | None = None) -> Figure:
        """The first figure that the report would draw of these results, or the one of this name.
        It is a figure of pyplot, so it can be shown, changed and saved as any other."""
        from .report import notebook  # here, since nothing else needs Matplotlib
        return notebook.plot(self, name)
