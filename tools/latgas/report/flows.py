"""Figures of `method = flow`: a channel's profile, the mean flow, and the way to a steady state."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from ..records import Reals, Series
from ..results import Results
from .canvas import BLACK, BLUE, GREY, Plate, panels
from .curves import named
from .fields import add_scale, cover_solid, smoothed
from .marks import heading

MOST_ARROWS = 24


def draw_points(axes: Axes, x: Reals, y: Reals, error: Reals, label: str = "measured",
                colour: str = BLACK) -> None:
    axes.errorbar(x, y, np.nan_to_num(error), fmt="o", color=colour, markersize=2, elinewidth=0.6,
                  label=label, zorder=3)


def draw_channel(axes: Axes, item: tuple[Series, str]) -> None:
    series, column = item
    error = "error" if column == "velocity" else "density_error"
    draw_points(axes, series["y"], series[column], series[error])
    if column == "velocity" and np.isfinite(series["fit"]).any():
        axes.plot(series["y"], series["fit"], color=BLUE, label="fitted parabola")
        axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set(xlabel="y", ylabel="velocity along x" if column == "velocity" else "density")


def draw_mean_flow(axes: Axes, series: Series) -> None:
    columns = int(np.count_nonzero(series["y"] == series["y"][0]))
    x, y, solid, *velocity = (series[name].reshape(-1, columns)
                              for name in ("x", "y", "solid", "velocity_x", "velocity_y"))
    axes.set(xlabel="x", ylabel="y")
    if min(x.shape) < 2:
        axes.quiver(x, y, *velocity)
        return
    along, across = (smoothed(part) for part in velocity)
    speed = np.hypot(along, across)
    mesh = axes.pcolormesh(x, y, speed, shading="gouraud", vmin=0, cmap="viridis", rasterized=True)
    add_scale(axes, mesh, "speed")
    cover_solid(axes, x, y, solid)
    stride = -(-max(x.shape) // MOST_ARROWS)
    some = np.zeros(x.shape, dtype=bool)
    some[stride // 2::stride, stride // 2::stride] = True
    some &= solid < 0.5
    if some.any():
        spacing = stride * (x[0, 1] - x[0, 0])
        axes.quiver(x[some], y[some], along[some], across[some], color="white", pivot="middle",
                    angles="xy", scale_units="xy", scale=(speed.max() or 1) / spacing, width=0.003)
    axes.set_aspect("equal" if 0.1 < np.ptp(y) / np.ptp(x) < 10 else "auto")


def draw_approach(axes: Axes, series: Series) -> None:
    for steady, label, colour in ((0, "left out", GREY), (1, "averaged", BLACK)):
        own = series["steady"] == steady
        draw_points(axes, series["time"][own], series["speed"][own], series["error"][own], label,
                    colour)
    axes.set(xlabel="step", ylabel="mean speed")


def figures(results: Results) -> Iterator[Plate]:
    yield from panels(
        "channel", "The flow across the channel",
        "Averages over the last half of the measuring time. The parabola's curvature gives the "
        "viscosity, and a slope of the density an odd viscosity.",
        [(heading(one, size=True), (one, column)) for one in named(results, "channel")
         for column in ("velocity", "density")], draw_channel, columns=2)
    flows = named(results, "mean_flow")
    yield from panels(
        "mean-flow", "The mean flow",
        "The velocity in cells of the box, averaged over the last half of the measuring time and "
        "up to 16 replicas, and smoothed over neighbouring cells. Solid is grey.",
        [(heading(one, size=True), one) for one in flows], draw_mean_flow,
        columns=min(2, len(flows)))
    yield from panels(
        "steady-state", "The approach to the steady state",
        "The mean speed along x in each block of time.",
        [(heading(one, size=True), one) for one in named(results, "approach")], draw_approach)
