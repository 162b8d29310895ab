"""A steady state three ways: in the Boltzmann approximation, by the closure that keeps pairs of
correlated particles, and as measured."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ..records import STEADY, Row, grouped
from .answer import distance_text, swept_columns
from .comparison import Table, bias_text, biases_of, status_cells
from .words import estimate, gas_name, joined

FARTHEST = 2  # the covariances beyond are in the figure, and in the later tables
SIGNIFICANT = 5  # errors, from which on a shift is large enough to take a share of

LEGEND = ("The closure is BBGKY k = 2. The covariance is that of two sites so far apart, which "
          "Boltzmann's independent bits lack. The share explained is the closure's shift from "
          "Boltzmann over the measured shift, and the distance is the closure's from the "
          "measurement, in their joint standard error.")


@dataclass
class Three:
    boltzmann: Row | None
    closure: Row | None
    measured: Row | None

    @property
    def row(self) -> Row:
        """The one whose status counts."""
        found = self.measured or self.closure or self.boltzmann
        assert found
        return found

    @property
    def independent(self) -> float:
        """Boltzmann's value."""
        if self.boltzmann:
            return self.boltzmann.value
        return 0 if self.row.quantity == "covariance" else math.nan

    @property
    def explained(self) -> str:
        if not self.closure or not self.measured:
            return ""
        shift = self.measured.value - self.independent
        if not abs(shift) > SIGNIFICANT * self.measured.error > 0 or math.isnan(self.closure.value):
            return ""
        share = (self.closure.value - self.independent) / shift
        return f"{share:.0%}"


def distinct_modes(rows: Iterable[Row]) -> list[str]:
    """If all bits are of one species, the mode `density` would only repeat it."""
    values = {mode: sorted(f"{row.value:.10g}" for row in own) for mode, own in
              grouped((row for row in rows if row.quantity in STEADY), lambda r: r.mode).items()}
    repeats = len(values) == 2 and len({tuple(own) for own in values.values()}) == 1
    return [mode for mode in values if not (repeats and mode == "density")]


def closure_for(row: Row, sums: Sequence[Row]) -> Row | None:
    """That of the row's own box, or else that of the infinite lattice."""
    fitting = [one for one in sums if one.box == row.box or one.size == "infinite"]
    return min(fitting, key=lambda one: one.side) if fitting else None


def threes(rows: Sequence[Row]) -> Iterator[Three]:
    """One for each measurement, and for each closure that stands beside none."""
    modes = distinct_modes(rows)
    steady = sorted((row for row in rows if row.quantity in STEADY and row.mode in modes),
                    key=lambda row: (row.point, STEADY.index(row.quantity)))
    for same in grouped(steady, lambda r: (r.point, r.quantity, r.mode, r.distance)).values():
        boltzmann = next((row for row in same if row.method == "boltzmann"), None)
        sums = [row for row in same if not row.measured and row.method != "boltzmann"]
        found = [Three(boltzmann, closure_for(row, sums), row) for row in same if row.measured]
        yield from (found or [Three(boltzmann, row, None) for row in sums]
                    or [Three(boltzmann, None, None)])


def tables(rows: Iterable[Row], between: str) -> list[Table]:
    rows = list(rows)
    biases, found = biases_of(rows), []
    for model, own in grouped(rows, lambda row: row.model).items():
        lines = [line for line in threes(own) if (line.row.distance or 0) <= FARTHEST]
        if not lines:
            continue
        shown = [line.row for line in lines]
        swept, fixed = swept_columns(shown)
        noted = shown + [line.closure for line in lines if line.closure]
        statuses, notes = status_cells(noted)
        status_of = dict(zip(noted, statuses))

        def closure_text(line: Three) -> str:
            if not line.closure or not line.measured:
                return estimate(line.closure, between)
            remarks = joined("infinite" * (line.closure.size != line.measured.size),
                             status_of[line.closure].removeprefix("ok").strip())
            return f"{estimate(line.closure, between)} {remarks}".strip()

        columns = {
            **swept,
            "quantity": [row.quantity for row in shown],
            "mode": [row.mode for row in shown],
            "apart": ["" if row.distance is None else str(row.distance) for row in shown],
            "size": [row.size for row in shown],
            "Boltzmann": ["" if math.isnan(line.independent) else f"{line.independent:.8g}"
                          for line in lines],
            "closure": list(map(closure_text, lines)),
            "measured": [estimate(line.measured, between) for line in lines],
            "bias": [bias_text(biases.get(row)) for row in shown],
            "distance": [distance_text(line.measured, line.closure, biases) for line in lines],
            "explained": [line.explained for line in lines],
            "status": statuses[:len(shown)]}
        title = joined(gas_name(model), fixed, "steady state")
        found.append(Table.of(title, columns, shown, notes))
    return found
