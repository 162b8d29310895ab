"""A lower panel for the differences between curves that lie too close to be told apart."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from ..records import Reals, Row, grouped
from .answer import best_theory
from .canvas import BLACK
from .comparison import Line, reference_for
from .marks import draw_rows, style_of

Curve = tuple[list[Row], str, dict[str, Any]]  # its rows, its label, and Matplotlib's style

LOWER_HEIGHT, GAP = 0.3, 0.06  # as shares of a panel
OVERLAP = 0.03  # curves overlap if they are closer than this share of the panel's range
LINEAR_DISTANCE = 3  # standard errors; beyond them the axis of distances is logarithmic


def tick_text(value: float, _: int) -> str:
    """Whole, since a common factor above the lower panel would lie in the upper one."""
    return f"{round(value, 15) + 0.0:g}".replace("e-0", "e-").replace("-", "−")


def split(axes: Axes) -> tuple[Axes, Axes]:
    """An upper and a lower panel with one horizontal axis, in the place of `axes`."""
    axes.set_axis_off()
    lower = axes.inset_axes((0, 0, 1, LOWER_HEIGHT))
    upper = axes.inset_axes((0, LOWER_HEIGHT + GAP, 1, 1 - LOWER_HEIGHT - GAP))
    upper.tick_params(labelbottom=False)
    upper.sharex(lower)
    lower.yaxis.set_major_locator(MaxNLocator(3))
    lower.yaxis.set_major_formatter(FuncFormatter(tick_text))
    return upper, lower


def draw_error_band(lower: Axes, x: Reals, error: Reals) -> None:
    """For curves that are drawn less the measurement."""
    error = np.nan_to_num(error)
    lower.fill_between(x, -error, error, color=BLACK, alpha=0.2, linewidth=0)
    lower.set_ylabel("residual")


def distances(rows: Sequence[Row], position: Callable[[Row], float],
              levels: Sequence[Row]) -> dict[Row, float]:
    """From the measurement at the same position, as the tables give them. Where there are only
    measurements, each gets the distance of the best of the `levels`, which hold everywhere."""
    found = {}
    for same in grouped(rows, position).values():
        measured = [row for row in same if row.measured]
        best = best_theory(levels, same[0].size) if len(measured) == len(same) else None
        for row in same:
            line = Line(best, None, row) if best else Line(row, None, reference_for(row, measured))
            found[row] = line.distance
    return {row: distance for row, distance in found.items() if math.isfinite(distance)}


def overlap(curves: Sequence[Curve], position: Callable[[Row], float]) -> bool:
    lines = [{position(row): row.value for row in rows if math.isfinite(row.value)}
             for rows, _, _ in curves]
    values = [value for line in lines for value in line.values()]
    gaps = [max((abs(one[x] - other[x]) for x in one.keys() & other.keys()), default=math.inf)
            for one, other in itertools.combinations(lines, 2)]
    return any(0 < gap < OVERLAP * (max(values) - min(values)) for gap in gaps if gap < math.inf)


def differences(rows: Sequence[Row], position: Callable[[Row], float]) -> dict[Row, float]:
    """From the best sum at the same position. Boltzmann's would hide the others."""
    found = {}
    for same in grouped((row for row in rows if not row.measured), position).values():
        largest = max(same, key=lambda row: (row.method != "boltzmann", row.side))
        best = best_theory(same, largest.size)
        found.update({row: row.value - best.value for row in same
                      if best and row.method != "boltzmann" and math.isfinite(row.value)})
    return found


def scale_for_distances(lower: Axes, largest: float) -> None:
    decade = 10.0**math.floor(math.log10(max(largest, 1)))
    ticks = [2.0] + [decade] * (decade >= 10)
    reach = max(1.5 * largest, 3.5)
    lower.set_yscale("symlog", linthresh=LINEAR_DISTANCE, linscale=1)
    lower.set(ylim=(-reach, reach), yticks=[*(-tick for tick in ticks), *ticks],
              ylabel="distance/σ")
    lower.yaxis.set_major_formatter(FuncFormatter(tick_text))
    lower.yaxis.set_minor_locator(NullLocator())
    lower.axhspan(-1, 1, color=BLACK, alpha=0.15, linewidth=0, zorder=0)


def draw_curves(axes: Axes, curves: Sequence[Curve], position: Callable[[Row], float],
                levels: Sequence[Row] = ()) -> tuple[Axes, Axes]:
    """Gives the upper and the lower panel. They are one if nothing needs a lower one."""
    rows = [row for own, _, _ in curves for row in own]
    residuals = from_measurement = distances(rows, position, levels)
    if not residuals and overlap(curves, position):
        residuals = differences(rows, position)
    upper, lower = split(axes) if residuals else (axes, axes)
    for own, label, style in curves:
        draw_rows(upper, own, position, label, **style)
        shown = sorted((row for row in own if row in residuals), key=position)
        if shown:
            marker = {} if own[0].measured else {"marker": "."}
            lower.plot([position(row) for row in shown], [residuals[row] for row in shown],
                       **{**style_of(own[0]), **style, **marker})
    if from_measurement:
        scale_for_distances(lower, max(abs(distance) for distance in residuals.values()))
    elif residuals:
        lower.set_ylabel("less the best")
    return upper, lower


CAPTION = ("A lower panel shows each curve's distance from the measurement in standard errors, as "
           "the tables do, on an axis that is logarithmic beyond 3. Without a measurement it shows "
           "each sum less the best one.")
