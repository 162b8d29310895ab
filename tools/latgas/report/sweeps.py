"""Figures across a sweep: against a parameter, and against the size of the box."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ..records import Row, grouped
from ..results import Results
from .canvas import Plate, evenly, panels, plain
from .comparison import COEFFICIENTS, COMPARED
from .marks import DASHES, draw_level, draw_rows, heading
from .words import joined, method_name, method_rank, point_name, quantity_name

# How many of its deepest orders a method shows; the convergence figure has them all.
ORDERS_SHOWN = {"short-tau": 3, "small-ell": 1, "bbgky": 4, "expansion": 2}
MEASURED_SHADES = ("#000000", "#6a3d9a", "#8c510a", "#01665e")


def deepest_orders(rows: Sequence[Row]) -> list[Row]:
    kept = []
    for method, own in grouped(rows, lambda row: row.method).items():
        orders = sorted({row.order or 0 for row in own})[-ORDERS_SHOWN.get(method, 0):]
        kept += [row for row in own if (row.order or 0) in orders]
    return kept


def curves(rows: Sequence[Row],
           by_size: bool) -> Iterator[tuple[list[Row], str, dict[str, object]]]:
    """The rows of each curve, its label, and a style that tells it from its method's others."""
    for own in grouped(sorted(rows, key=method_rank), lambda row: row.method).values():
        variants = list(
            grouped(
                own, lambda row: (row.size if by_size else "", row.length, None
                                  if row.measured else row.order)).values())
        for index, curve in enumerate(variants):
            depth = (len(variants) - 1 - index) % len(DASHES)
            style: dict[str, object] = ({"color": MEASURED_SHADES[depth]}
                                        if curve[0].measured else {"linestyle": DASHES[depth]})
            if len(curve) > 1 and not curve[0].measured and by_size:
                style["marker"] = "none" if len(curve) > 4 else "."
            yield curve, method_name(curve[0], order=True, size=by_size), style


def draw_sweep(axes: Axes, sweep: tuple[Sequence[Row], str]) -> None:
    rows, parameter = sweep
    for curve, label, style in curves(deepest_orders(rows), by_size=True):
        draw_rows(axes, curve, lambda row: row.parameters[parameter], label, **style)
    if rows[0].quantity == "delta_lambda":
        axes.axhline(0, color="0.5", linewidth=0.6, zorder=0)
    axes.set(xlabel=plain(parameter), ylabel=plain(quantity_name(rows[0].quantity)))


def slices(rows: Sequence[Row]) -> Iterator[tuple[str, str, list[Row]]]:
    """The parameter with the most values, words for the others, and the rows along it."""
    counts = {
        name: len({row.point[index]
                   for row in rows})
        for index, name in enumerate(rows[0].parameters)}
    if max(counts.values(), default=1) == 1:
        return
    swept = max(reversed(list(counts)), key=lambda name: counts[name])
    others = [name for name in counts if name != swept]
    lines = [
        line for line in grouped(rows, lambda row: point_name(row, others)).items()
        if len({row.point
                for row in line[1]}) > 1]
    for words, line in lines:
        yield swept, words, line
    if not lines:  # several parameters move together, as in a job array along mu = nu
        moving = [name for name in others if counts[name] > 1]
        fixed = point_name(rows[0], [name for name in others if name not in moving])
        yield swept, joined(fixed, f"{', '.join(moving)} changing with {swept}"), list(rows)


def against_parameter(results: Results) -> Iterator[Plate]:
    rows = sorted(results.select(quantity=(*COMPARED, "delta_lambda")), key=lambda row: row.point)
    for mode, own in grouped(rows, lambda row: row.mode).items():
        items, swept = [], ""
        for swept, words, line in slices(own):
            by_quantity = grouped(line, lambda row: row.quantity)
            items += [(joined(words, mode), (by_quantity[quantity], swept))
                      for quantity in (*COEFFICIENTS, "delta_lambda", "advection", "source")
                      if quantity in by_quantity]
        yield from panels(
            f"sweep-{mode}", f"Against {swept}, mode {mode}",
            "Points are measurements with one standard error, and lines are theory. "
            "δλ is the shift of the eigenvalue from its Boltzmann value.", items, draw_sweep,
            columns=min(2, len(items)))


def draw_sizes(axes: Axes, rows: Sequence[Row]) -> None:
    rows = deepest_orders(rows)
    boxes = [row for row in rows if math.isfinite(row.side)]
    for curve, label, style in curves(boxes, by_size=False):
        draw_rows(axes, curve, lambda row: row.side, label, **style)
    unbounded = sorted((row for row in rows if math.isinf(row.side)), key=method_rank)
    for row in {row.method: row for row in unbounded}.values():
        draw_level(axes, row, method_name(row, order=True), DASHES[1])
    sides = evenly(sorted({row.side for row in boxes}), 7)
    axes.set(xscale="log", xlabel="size L (logarithmic axis)",
             ylabel=plain(quantity_name(rows[0].quantity)))
    axes.set_xticks(sides, [f"{side:.0f}" for side in sides])
    axes.xaxis.set_minor_locator(NullLocator())


def against_size(results: Results) -> Iterator[Plate]:
    groups = grouped(results.select(quantity=COEFFICIENTS), lambda row: (row.point, row.mode))
    items = [(heading(rows[0]), rows) for _, rows in sorted(groups.items())
             if len({row.side
                     for row in rows} - {math.inf}) > 1]
    yield from panels(
        "size", "Against ln L",
        "The viscosity of a fluid in two dimensions grows like ln L, which is a "
        "straight line here. Dashed levels belong to the infinite lattice.", items, draw_sizes)
