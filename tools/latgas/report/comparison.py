"""The table of a report: every approximation and measurement, and how far apart they are."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from ..pooling import biased_rows
from ..records import STEADY, Row, grouped
from .words import estimate, gas_name, joined, method_rank, point_name

COMPANIONS = ("lambda", "delta_lambda", "term")
COEFFICIENTS = ("diffusivity", "viscosity")
COMPARED = (*COEFFICIENTS, "advection", "source")
AT_WAVELENGTH = ("diffusivity_at_wavelength", "viscosity_at_wavelength")
AT_A_WAVE = (*AT_WAVELENGTH, "sound_speed", "sound_damping", "relaxation_rate", "correlation")

Biases = dict[Row, Row]  # for each measured coefficient, its `bias` row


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

    @staticmethod
    def of(title: str, columns: dict[str, list[str]], rows: list[Row], notes: list[str]) -> Table:
        filled = {name: column for name, column in columns.items() if any(column)}
        return Table(title, list(filled), [list(cells) for cells in zip(*filled.values())], rows,
                     notes)


def is_compared(row: Row) -> bool:
    return row.quantity in COMPARED + AT_A_WAVE + STEADY


def has_error_bar(row: Row) -> bool:
    return row.measured and math.isfinite(row.value) and math.isfinite(row.error)


def best_measurement(rows: Iterable[Row]) -> Row | None:
    """The most precise one; a converged one if there is any."""
    ranked = sorted(filter(has_error_bar, rows), key=lambda row: (row.status != "ok", row.error))
    return ranked[0] if ranked else None


def waves_of(row: Row) -> int | None:
    """A decaying or forced wave has the deck's number of periods, even without the column."""
    if row.waves is not None or row.quantity not in AT_A_WAVE:
        return row.waves
    periods = row.source.settings.get("measure.waves", "")
    return int(periods) if periods.isdigit() else 1


def comparable(one: Row, other: Row) -> bool:
    """What flows among obstacles is no property of the gas, and belongs to its own deck."""
    if not one.among_walls:
        return True
    return other.box == one.box and other.source.measurement == one.source.measurement


def reference_for(row: Row, measurements: list[Row]) -> Row | None:
    """The best measurement in the row's own box, or else the best of all."""
    measurements = [other for other in measurements
                    if comparable(other, row) and other.distance == row.distance]
    same_box = [other for other in measurements if other.box == row.box]
    if row.quantity in AT_A_WAVE:
        return best_measurement(other for other in same_box
                                if (waves_of(other), other.time) == (waves_of(row), row.time))
    return best_measurement(same_box) or best_measurement(measurements)


def run_of(row: Row) -> Hashable:
    """What the rows of one method's result share."""
    return row.source, row.point, row.size, row.method, row.mode


def wave_of(row: Row) -> Hashable:
    """What the measurement and the sums at one wave vector share."""
    return row.model, row.point, row.box, row.mode, row.quantity, waves_of(row)


def compared_waves(rows: Sequence[Row]) -> dict[Hashable, Row]:
    """The sums at wave vector zero are not what a wave measures. So a run is compared at its
    longest wave if there are sums for that. This gives the row of that wave for each such run."""
    at_waves = [row for row in rows if row.quantity in AT_WAVELENGTH]
    summed = {wave_of(row) for row in at_waves
              if not row.measured and row.method != "boltzmann" and math.isfinite(row.value)}
    longest = {run: min(own, key=lambda row: waves_of(row) or 0)
               for run, own in grouped((row for row in at_waves if row.measured), run_of).items()}
    return {run: wave for run, wave in longest.items() if wave_of(wave) in summed}


def as_compared(rows: Sequence[Row], quantities: Sequence[str]) -> list[Row]:
    """The rows of these quantities, for a figure that makes the comparison that the tables make:
    where a run is compared at its wave, the rows at that wave take the place of those at zero."""
    waves = compared_waves(rows)
    at_zero = [row for row in rows if row.quantity in quantities and not (
        run_of(row) in waves and row.quantity in (*COEFFICIENTS, "lambda", "delta_lambda"))]
    still_measured = {(row.point, row.mode) for row in at_zero if row.measured}
    replaced = {(wave.point, wave.mode, box) for wave in waves.values()
                for box in (wave.box, None) if (wave.point, wave.mode) not in still_measured}
    shown = set(map(wave_of, waves.values()))
    kept = [row for row in rows if wave_of(row) in shown] + [
        row for row in at_zero
        if (row.point, row.mode, None if row.method == "boltzmann" else row.box) not in replaced]
    return list(dict.fromkeys(kept))


def identity(row: Row) -> Hashable:
    """What the rows of one estimate share."""
    return row.source, row.point, row.size, row.method, row.order, row.mode


def biases_of(rows: Sequence[Row]) -> Biases:
    return {row: bias for bias, row in biased_rows(rows).items()}


def bias_text(bias: Row | None) -> str:
    if bias is None:
        return ""
    return f"{bias.value:.2g}" if math.isfinite(bias.value) else "unknown"


def status_cells(rows: Sequence[Row]) -> tuple[list[str], list[str]]:
    """Each row's status with the number of its note, and the notes."""
    notes = list(dict.fromkeys(row.advice for row in rows if row.advice))
    return [joined(row.status, "" if row.source.finished or not row.measured else "unfinished")
            + (f" [{notes.index(row.advice) + 1}]" if row.advice else "") for row in rows], notes


def compare(rows: Iterable[Row], biases: Biases) -> list[list[Line]]:
    """One list of lines for each gas, point, mode and quantity."""
    rows = sorted(rows, key=lambda row: (row.model, row.point))
    shifts = {identity(row): row for row in rows if row.quantity == "delta_lambda"}

    def block(row: Row) -> Hashable:
        return row.model, row.point, row.mode, row.quantity if is_compared(row) else ""

    def place(row: Row) -> tuple[object, ...]:
        wave = (row.side, waves_of(row), row.time or 0) if row.quantity in AT_A_WAVE else ()
        return wave, row.distance or 0, method_rank(row)

    # The expansion's terms are results in their own right; the others are drawn.
    beside_their_coefficient = biased_rows(rows)
    shown = [
        row for row in rows if row not in beside_their_coefficient and (
            row.quantity not in COMPANIONS or (row.method, row.quantity) == ("expansion", "term"))]
    waves, blocks = compared_waves(rows), []
    for members in grouped(shown, block).values():
        measurements = [row for row in members if row.measured and is_compared(row)
                        and not (row.quantity in COEFFICIENTS and run_of(row) in waves)]
        blocks.append([
            Line(row,
                 shifts.get(identity(row)) if row.quantity in COEFFICIENTS else None,
                 reference_for(row, measurements)) for row in sorted(members, key=place)])
    return blocks


def tabulate(lines: list[Line], biases: Biases, between: str) -> Table:
    rows = [line.row for line in lines]
    first = rows[0]
    statuses, notes = status_cells(rows)
    references = {line.reference for line in lines if not math.isnan(line.distance)}
    several = len({(row.source, row.method, row.size) for row in rows if row.measured}) > 1
    twins = grouped(
        rows, lambda row: (row.method, row.size, row.length, row.quantity, row.waves, row.time,
                           row.distance, None if row.measured else row.order))
    ambiguous = {
        row
        for same in twins.values() for row in same if len({twin.source
                                                           for twin in same}) > 1}

    def origin(line: Line) -> str:
        if line.reference is None or math.isnan(line.distance):
            return ""
        place = f" in {line.reference.source.path.parent}" if line.reference in ambiguous else ""
        return f"{line.reference.method} {line.reference.size}{place}"

    compared = is_compared(first)
    columns = {
        "method": [row.method for row in rows],
        "order": ["" if row.order is None else str(row.order) for row in rows],
        "size": [row.size for row in rows],
        "length": [str(row.length or "") for row in rows],
        "waves": [str(row.waves or "") for row in rows],
        "time": ["" if row.time is None else str(row.time) for row in rows],
        "apart": ["" if row.distance is None else str(row.distance) for row in rows],
        "quantity": ["" if compared else row.quantity for row in rows],
        first.quantity if compared else "value": [estimate(row, between) for row in rows],
        "bias": [bias_text(biases.get(row)) for row in rows],
        "delta_lambda": [estimate(line.shift, between) for line in lines],
        "distance": [
            "" if math.isnan(line.distance) else f"{line.distance:+.1f}" for line in lines],
        "from": [origin(line) if several and references else "" for line in lines],
        "status": statuses,
        "directory": [str(row.source.path.parent) if row in ambiguous else "" for row in rows], }
    title = joined(gas_name(first.model), point_name(first), first.mode and f"mode {first.mode}",
                   first.quantity if compared else "further quantities")
    return Table.of(title, columns, rows, notes)


def tables(rows: Iterable[Row], between: str) -> list[Table]:
    """`between` stands between a value and its error."""
    rows = list(rows)
    biases = biases_of(rows)
    return [tabulate(lines, biases, between) for lines in compare(rows, biases)]


LEGEND = ("The distance is a row's value minus the measured one, in their joint standard error. "
          "The order is tau, ell, k or the power, and for green-kubo the window.")
