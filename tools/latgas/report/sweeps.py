"""Figures across a sweep: against a parameter, and against the size of the box."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ..records import STEADY, Row, grouped
from ..results import Results
from .canvas import Plate, evenly, panels, plain
from .comparison import AT_WAVELENGTH, COEFFICIENTS, as_compared, waves_of
from .marks import DASHES, draw_level, heading
from .residuals import CAPTION, Curve, draw_curves
from .steady import distinct_modes
from .words import joined, method_name, method_rank, point_name, quantity_name

# How many of its deepest orders a method shows; the convergence figure has them all.
ORDERS_SHOWN = {"short-tau": 3, "small-ell": 1, "bbgky": 4, "expansion": 2}
MEASURED_SHADES = ("#000000", "#6a3d9a", "#8c510a", "#01665e")
SWEPT = (*COEFFICIENTS, "delta_lambda", "advection", "source", "mobility", "permeability",
         "occupation")


def deepest_orders(rows: Sequence[Row]) -> list[Row]:
    kept = []
    for method, own in grouped(rows, lambda row: row.method).items():
        orders = sorted({row.order or 0 for row in own})[-ORDERS_SHOWN.get(method, 0):]
        kept += [row for row in own if (row.order or 0) in orders]
    return kept


def curves(rows: Sequence[Row], by_size: bool) -> Iterator[Curve]:
    """The rows of each curve, its label, and a style that tells it from its method's others."""
    for own in grouped(sorted(rows, key=method_rank), lambda row: row.method).values():
        variants = list(grouped(own, lambda row: (
            row.box if by_size else "", row.length, None if row.measured else row.order,
            row.among_walls and row.source.measurement)).values())
        for index, curve in enumerate(variants):
            depth = (len(variants) - 1 - index) % len(DASHES)
            style: dict[str, object] = ({"color": MEASURED_SHADES[depth]}
                                        if curve[0].measured else {"linestyle": DASHES[depth]})
            if len(curve) > 1 and not curve[0].measured and by_size:
                style["marker"] = "none" if len(curve) > 4 else "."
            yield curve, method_name(curve[0], order=True, size=by_size), style


def draw_sweep(axes: Axes, sweep: tuple[Sequence[Row], str]) -> None:
    rows, parameter = sweep
    upper, lower = draw_curves(axes, list(curves(deepest_orders(rows), by_size=True)),
                               lambda row: row.parameters[parameter])
    if rows[0].quantity == "delta_lambda":
        upper.axhline(0, color="0.5", linewidth=0.6, zorder=0)
    upper.set_ylabel(plain(quantity_name(rows[0].quantity)))
    lower.set_xlabel(plain(parameter))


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


def where(row: Row) -> str:
    """What tells the rows of one quantity apart."""
    return joined(f"wave {waves_of(row)}" * bool(waves_of(row)),
                  f"step {row.time}" * (row.time is not None),
                  f"distance {row.distance}" * (row.distance is not None),
                  f"order {row.order}" * (row.quantity == "term"))


def against_parameter(results: Results, quantities: Sequence[str] = SWEPT) -> Iterator[Plate]:
    order = (*AT_WAVELENGTH, *quantities)
    modes = distinct_modes(results)
    rows = sorted((row for row in as_compared(results.rows, quantities)
                   if row.quantity not in STEADY or row.mode in modes), key=lambda row: row.point)
    for mode, own in grouped(rows, lambda row: row.mode).items():
        items, swept = [], ""
        for swept, words, line in slices(own):
            groups = grouped(line, lambda row: (order.index(row.quantity), where(row)))
            items += [(joined(words, mode, place), (same, swept))
                      for (_, place), same in sorted(groups.items())]
        yield from panels(
            f"sweep-{mode}", f"Against {swept}, mode {mode}",
            "Points are measurements with one standard error, and lines are theory. δλ is the "
            f"shift of the eigenvalue from its Boltzmann value. {CAPTION}", items, draw_sweep,
            columns=min(2, len(items)))


def draw_sizes(axes: Axes, rows: Sequence[Row]) -> None:
    rows = deepest_orders(rows)
    boxes = [row for row in rows if math.isfinite(row.side)]
    unbounded = sorted((row for row in rows if math.isinf(row.side)), key=method_rank)
    upper, lower = draw_curves(axes, list(curves(boxes, by_size=False)), lambda row: row.side,
                               unbounded)
    for row in {row.method: row for row in unbounded}.values():
        draw_level(upper, row, method_name(row, order=True), DASHES[1])
    upper.set_ylabel(plain(quantity_name(rows[0].quantity)))
    sides = evenly(sorted({row.side for row in boxes}), 7)
    lower.set(xscale="log", xlabel="size L (logarithmic axis)")
    lower.set_xticks(sides, [f"{side:.0f}" for side in sides])
    lower.xaxis.set_minor_locator(NullLocator())


def against_size(results: Results) -> Iterator[Plate]:
    groups = grouped(as_compared(results.rows, COEFFICIENTS),
                     lambda row: (row.point, row.mode, where(row)))
    items = [(joined(heading(rows[0]), place), rows)
             for (_, _, place), rows in sorted(groups.items())
             if len({row.side for row in rows} - {math.inf}) > 1]
    yield from panels(
        "size", "Against the size of the box",
        "The viscosity of a fluid in two dimensions grows like ln L, which is a straight line "
        f"here. Dashed levels belong to the infinite lattice. {CAPTION} A size that has no sum "
        "shows the distance of the best level from each measurement.", items, draw_sizes)
