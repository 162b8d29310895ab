"""How rows are drawn: a colour for each method, and marks for what is not to be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..records import Record, Row
from .canvas import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, plain
from .words import joined, method_name, point_name

COLOURS = {"boltzmann": GREY, "short-tau": BLUE, "small-ell": SKY, "ring": ORANGE, "bbgky": RED,
           "expansion": PURPLE, "all-orders": GREEN, "self-consistent": GREEN}
MARKERS = {"green-kubo": "o", "wave-decay": "s", "forced": "D", "short-tau": "^", "small-ell": "v",
           "fluctuations": "^", "flow": "v", "bbgky": "s", "ring": "D"}
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)))


def heading(record: Record, size: bool = False) -> str:
    return joined(point_name(record), record.mode, f"size {record.size}" if size else "")


def whole_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(nbins="auto", integer=True, min_n_ticks=1))


def explain_hollow(axes: Axes) -> None:
    axes.errorbar([], [], fmt="o", color=BLACK, mfc="white", label="unconverged")


def mark_divergent(axes: Axes, positions: Sequence[float], colour: str) -> None:
    """Such a row has no value, so its cross stands on the upper edge."""
    axes.plot(positions, [1] * len(positions), "x", color=colour, markersize=5, clip_on=False,
              transform=axes.get_xaxis_transform())
    axes.errorbar([], [], fmt="x", color=BLACK, markersize=5, label="divergent (upper edge)")


def style_of(row: Row) -> dict[str, Any]:
    return {"color": COLOURS.get(row.method, BLACK), "marker": MARKERS.get(row.method, "o"),
            "linestyle": "none" if row.measured else "-", "zorder": 4 if row.measured else 2,
            "markersize": 3.5 if row.measured else 2.5}


def draw_rows(axes: Axes, rows: Sequence[Row], position: Callable[[Row], float], label: str,
              **style: Any) -> None:
    """Measurements as points with error bars, and theory as a line. `style` is Matplotlib's."""
    rows = sorted(rows, key=position)
    first = rows[0]
    x = np.array([position(row) for row in rows])
    y, error = np.array([(row.value, row.error) for row in rows]).T
    y[~np.isfinite(y)] = np.nan
    error = np.nan_to_num(error, posinf=0)
    status = np.array([row.status for row in rows])
    style = {**style_of(first), **style}
    if np.isfinite(y).any():
        axes.errorbar(x, y, error if first.measured or (status != "ok").any() else None,
                      elinewidth=0.8, label=plain(label), **style)
    else:
        axes.errorbar([], [], label=plain(label), **{**style, "marker": "x", "linestyle": "none"})
    doubtful = status == "unconverged"
    if doubtful.any():
        axes.plot(x[doubtful], y[doubtful], linestyle="none", mfc="white", markersize=4.5, zorder=5,
                  marker=MARKERS.get(first.method, "o"), color=style["color"])
        explain_hollow(axes)
    if (status == "divergent").any():
        mark_divergent(axes, list(x[status == "divergent"]), style["color"])


def draw_level(axes: Axes, row: Row, label: str | None = None, dashes: Any = "-") -> None:
    """One value right across the panel, within a band of one error."""
    colour = COLOURS.get(row.method, BLACK)
    label = (label or method_name(row)) + ("" if row.status == "ok" else f" ({row.status})")
    if not math.isfinite(row.value):
        axes.plot([], [], "x", color=colour, label=plain(label))
        return
    axes.axhline(row.value, color=colour, linewidth=0.8, linestyle=dashes, label=plain(label),
                 zorder=1)
    if 0 < row.error < math.inf:
        axes.axhspan(row.value - row.error, row.value + row.error, color=colour, alpha=0.15,
                     linewidth=0, zorder=0)
