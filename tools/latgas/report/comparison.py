"""The table of a report: every approximation and measurement, and how far apart they are."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from ..records import Row, grouped
from .words import estimate, gas_name, joined, method_rank, point_name

COMPANIONS = ("lambda", "delta_lambda", "term")
COEFFICIENTS = ("diffusivity", "viscosity")
COMPARED = (*COEFFICIENTS, "advection", "source")


@dataclass
class Line:
    row: Row
    shift: Row | None  # its delta_lambda
    reference: Row | None  # the measurement that it is held against

    @property
    def distance(self) -> float:
        """From the reference, in their joint standard error; NaN where that says nothing."""
        if self.reference is None or self.reference is self.row:
            return math.nan
        error = math.hypot(self.reference.error, self.row.error)
        return (self.row.value - self.reference.value) / error if error > 0 else math.nan


@dataclass
class Table:
    """Cells as text. A column that would be empty is left out."""

    title: str
    header: list[str]
    cells: list[list[str]]
    rows: list[Row]
    notes: list[str]


def has_error_bar(row: Row) -> bool:
    return row.measured and math.isfinite(row.value) and math.isfinite(row.error)


def best_measurement(rows: Iterable[Row]) -> Row | None:
    """The most precise one; a converged one if there is any."""
    ranked = sorted(filter(has_error_bar, rows), key=lambda row: (row.status != "ok", row.error))
    return ranked[0] if ranked else None


def reference_for(row: Row, measurements: list[Row]) -> Row | None:
    """The best measurement in the row's own box, or else the best of all."""
    same_box = [other for other in measurements if other.size == row.size]
    return best_measurement(same_box) or best_measurement(measurements)


def identity(row: Row) -> Hashable:
    """What the rows of one estimate share."""
    return row.source, row.point, row.size, row.method, row.order, row.mode


def compare(rows: Iterable[Row]) -> list[list[Line]]:
    """One list of lines for each gas, point, mode and quantity."""
    rows = sorted(rows, key=lambda row: (row.model, row.point))
    shifts = {identity(row): row for row in rows if row.quantity == "delta_lambda"}

    def block(row: Row) -> Hashable:
        return row.model, row.point, row.mode, row.quantity if row.quantity in COMPARED else ""

    # The expansion's terms are results in their own right; the others are drawn.
    shown = [
        row for row in rows
        if row.quantity not in COMPANIONS or (row.method, row.quantity) == ("expansion", "term")]
    blocks = []
    for members in grouped(shown, block).values():
        measurements = [row for row in members if row.measured and row.quantity in COMPARED]
        blocks.append([
            Line(row,
                 shifts.get(identity(row)) if row.quantity in COEFFICIENTS else None,
                 reference_for(row, measurements)) for row in sorted(members, key=method_rank)])
    return blocks


def tabulate(lines: list[Line], between: str) -> Table:
    rows = [line.row for line in lines]
    first = rows[0]
    notes = list(dict.fromkeys(row.advice for row in rows if row.advice))
    references = {line.reference for line in lines if not math.isnan(line.distance)}
    several = sum(row.measured for row in rows) > 1
    twins = grouped(
        rows, lambda row: (row.method, row.size, row.length, row.quantity, None
                           if row.measured else row.order))
    ambiguous = {
        row
        for same in twins.values() for row in same if len({twin.source
                                                           for twin in same}) > 1}

    def status(row: Row) -> str:
        text = joined(row.status, "" if row.source.finished or not row.measured else "unfinished")
        return text + (f" [{notes.index(row.advice) + 1}]" if row.advice else "")

    def origin(line: Line) -> str:
        if line.reference is None or math.isnan(line.distance):
            return ""
        place = f" in {line.reference.source.path.parent}" if line.reference in ambiguous else ""
        return f"{line.reference.method} {line.reference.size}{place}"

    compared = first.quantity in COMPARED
    columns = {
        "method": [row.method for row in rows],
        "order": ["" if row.order is None else str(row.order) for row in rows],
        "size": [row.size for row in rows],
        "length": [str(row.length or "") for row in rows],
        "quantity": ["" if compared else row.quantity for row in rows],
        first.quantity if compared else "value": [estimate(row, between) for row in rows],
        "delta_lambda": [estimate(line.shift, between) for line in lines],
        "distance": [
            "" if math.isnan(line.distance) else f"{line.distance:+.1f}" for line in lines],
        "from": [origin(line) if several and references else "" for line in lines],
        "status": list(map(status, rows)),
        "directory": [str(row.source.path.parent) if row in ambiguous else "" for row in rows], }
    filled = {name: column for name, column in columns.items() if any(column)}
    title = joined(gas_name(first.model), point_name(first), first.mode and f"mode {first.mode}",
                   first.quantity if compared else "further quantities")
    return Table(title, list(filled), [list(cells) for cells in zip(*filled.values())], rows, notes)


def tables(rows: Iterable[Row], between: str) -> list[Table]:
    """`between` stands between a value and its error."""
    return [tabulate(lines, between) for lines in compare(rows)]


LEGEND = ("The distance is a row's value minus the measured one, in their joint standard error. "
          "The order is tau, ell, k or the power, and for green-kubo the window.")
