"""Figures of the series at one point: its partial sums, and its terms beside measured ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes

from ..records import Row, Series, grouped
from ..results import Results
from .canvas import Plate, panels, plain
from .comparison import as_compared, best_measurement, waves_of
from .marks import COLOURS, DASHES, draw_level, draw_rows, heading, whole_ticks
from .sweeps import where
from .words import joined, method_name, method_rank, quantity_name

ORDER_SYMBOLS = {"short-tau": "τ", "small-ell": "ℓ", "bbgky": "k", "expansion": "power"}
FIRST_TERM = 3  # M(1) is Boltzmann's and would dwarf the rest; M(2) is zero


def by_point(rows: Sequence[Row]) -> list[list[Row]]:
    groups = grouped(rows, lambda row: (row.point, row.mode, row.quantity, waves_of(row) or 0))
    return [sorted(group, key=method_rank) for _, group in sorted(groups.items())]


def order(row: Row) -> float:
    return row.order or 0


def draw_orders(axes: Axes, rows: Sequence[Row]) -> None:
    symbols = []
    for method, own in grouped(rows, lambda row: row.method).items():
        variants = list(grouped(own, lambda row: (row.size, row.length)).values())
        for index, curve in enumerate(reversed(variants[-len(DASHES):])):
            if method in ORDER_SYMBOLS:
                draw_rows(axes, curve, order, method_name(curve[0]), linestyle=DASHES[index])
                symbols.append(ORDER_SYMBOLS[method])
            elif method != "boltzmann" and not curve[0].measured:
                draw_level(axes, curve[0], dashes=DASHES[index])
    if measurement := best_measurement(rows):
        draw_level(axes, measurement, f"measured: {method_name(measurement)}")
    axes.set(xlabel=f"order {', '.join(dict.fromkeys(symbols))}",
             ylabel=plain(quantity_name(rows[0].quantity)))
    whole_ticks(axes)
    if not symbols:
        axes.set(xticks=[], xlabel="")


def compares(rows: Sequence[Row]) -> bool:
    """Whether there is a sum, and another sum or a measurement to set beside it."""
    others = [row for row in rows if row.method != "boltzmann"]
    kinds = {(row.method, row.order) for row in others}
    return len(kinds) > 1 and not all(row.measured for row in others)


def partial_sums(results: Results) -> Iterator[Plate]:
    items = [(joined(heading(rows[0]), where(rows[0])), rows)
             for rows in by_point(as_compared(results.rows, ("delta_lambda", "advection")))
             if compares(rows)]
    yield from panels("convergence", "Convergence of the approximations",
                      "Each truncation of the series against its order. The grey band is one "
                      "standard error of the most precise measurement, if there is one.",
                      items, draw_orders)


def draw_thresholds(axes: Axes, item: tuple[Series, Sequence[Row]]) -> None:
    series, rows = item
    axes.plot(series["threshold"], series["delta_lambda"], marker="o", markersize=2.5,
              color=COLOURS["all-orders"], label="at each threshold")
    for row in rows:
        if row.source is series.source and row.method == series.method:
            draw_level(axes, row, "extrapolated", DASHES[1])
    if measurement := best_measurement(rows):
        draw_level(axes, measurement, f"measured: {method_name(measurement)}")
    axes.set(xscale="log", xlabel="threshold ε", ylabel="δλ")
    axes.invert_xaxis()


def thresholds(results: Results) -> Iterator[Plate]:
    shifts = grouped(results.select(quantity="delta_lambda"), lambda row: (row.point, row.mode))
    yield from panels(
        "by-threshold", "Convergence with the threshold",
        "The whole series, less the sets of marks whose amplitude is below ε. Each band is one "
        "error wide on either side.",
        [(heading(series), (series, shifts.get((series.point, series.mode), [])))
         for series in results.select(name="by_threshold").series], draw_thresholds)


def draw_terms(axes: Axes, rows: Sequence[Row]) -> None:
    exact = [row for row in rows if not row.measured]
    reach = max(2 * max(map(order, exact), default=0), 12)
    axes.axhline(0, color="0.5", linewidth=0.6, zorder=0)
    if exact:
        draw_rows(axes, exact, order, "exact", marker="_", markersize=9, markeredgewidth=1.6,
                  linewidth=0.5)
    shown = [row for row in rows if row.measured and order(row) <= reach]
    for own in grouped(shown, lambda row: row.size).values():
        draw_rows(axes, own, order, f"measured, size {own[0].size}", markersize=2.5)
    axes.set(xlabel="length τ", ylabel="term M(τ)")
    whole_ticks(axes)


def terms(results: Results) -> Iterator[Plate]:
    rows = [row for row in results.select(quantity="term", method=("short-tau", "green-kubo"))
            if order(row) >= FIRST_TERM]
    yield from panels("terms", "Measured and exact terms",
                      "M(τ) is what the diagrams of length τ alone add to λ. A simulation measures "
                      "it through the current's autocorrelation; short-τ gives it exactly.",
                      [(heading(own[0]), own) for own in by_point(rows)], draw_terms)
