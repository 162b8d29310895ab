"""Figures of `method = flow`: a channel's profile, the sample, the mean flow through it, and the
way to a steady state."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.transforms import Affine2D

from ..records import Reals, Series
from ..results import Results
from .canvas import BLACK, BLUE, GREY, Plate, panels
from .curves import named
from .fields import add_scale, cover_solid, smoothed
from .marks import heading
from .words import joined

MOST_ARROWS = 24
PORES_AND_GRAINS = LinearSegmentedColormap.from_list("sample", ["#dcebf7", "#303030"])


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


def as_grids(series: Series, *names: str) -> list[Reals]:
    """These columns of a series of cells, each as [row, column]."""
    columns = int(np.count_nonzero(series["y"] == series["y"][0]))
    return [series[name].reshape(-1, columns) for name in names]


def keep_shape(axes: Axes, x: Reals, y: Reals) -> None:
    axes.set_aspect("equal" if 0.1 * np.ptp(x) < np.ptp(y) < 10 * np.ptp(x) else "auto")


def draw_sample(axes: Axes, series: Series) -> None:
    x, y, solid = as_grids(series, "x", "y", "solid")
    # A hexagonal rhombus leans, so the image is sheared as its cells are.
    along = x[0, 1] - x[0, 0] if x.shape[1] > 1 else 1
    lean, rise = (x[1, 0] - x[0, 0], y[1, 0] - y[0, 0]) if len(x) > 1 else (0, 1)
    shear = Affine2D.from_values(along, 0, lean, rise, x[0, 0], y[0, 0])
    axes.imshow(solid, cmap=PORES_AND_GRAINS, vmin=0, vmax=1, origin="lower",
                interpolation="nearest", transform=shear + axes.transData)
    margin = (along + lean) / 2
    axes.set(xlabel="x", ylabel="y", xlim=(x.min() - margin, x.max() + margin),
             ylim=(y.min() - rise / 2, y.max() + rise / 2))
    keep_shape(axes, x, y)


def draw_mean_flow(axes: Axes, series: Series) -> None:
    x, y, solid, *velocity = as_grids(series, "x", "y", "solid", "velocity_x", "velocity_y")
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
    keep_shape(axes, x, y)


def draw_approach(axes: Axes, series: Series) -> None:
    for steady, label, colour in ((0, "left out", GREY), (1, "averaged", BLACK)):
        own = series["steady"] == steady
        draw_points(axes, series["time"][own], series["speed"][own], series["error"][own], label,
                    colour)
    axes.set(xlabel="step", ylabel="mean speed")


def titled(series: Sequence[Series], title: Callable[[Series], str]) -> list[tuple[str, Series]]:
    """Runs whose walls or inflows alone differ are told apart by their directories, as in the
    tables."""
    alike = Counter(map(title, series))
    return [(joined(one.source.path.parent.name * (alike[title(one)] > 1), title(one)), one)
            for one in series]


def figures(results: Results) -> Iterator[Plate]:
    def flows_named(name: str) -> list[tuple[str, Series]]:
        return titled(named(results, name), lambda one: heading(one, size=True))

    yield from panels(
        "channel", "The flow across the channel",
        "Averages over the last half of the measuring time. The parabola's curvature gives the "
        "viscosity, and a slope of the density an odd viscosity.",
        [(title, (one, column)) for title, one in flows_named("channel")
         for column in ("velocity", "density")], draw_channel, columns=2)
    samples, flows = named(results, "sample"), named(results, "mean_flow")
    middle = ""
    if any(one.size.count("x") == 2 for one in samples + flows):
        middle = " Of a volume this is a slice through the middle, across z."
    yield from panels(
        "sample", "The sample as it was read",
        f"Solid sites are dark, and the flow runs from left to right.{middle}",
        titled(samples, lambda one: f"size {one.size}"), draw_sample, columns=min(2, len(samples)))
    yield from panels(
        "mean-flow", "The mean flow",
        "The velocity in cells of the box, averaged over the last half of the measuring time and "
        f"up to 16 replicas, and smoothed over neighbouring cells. Solid is grey.{middle}",
        flows_named("mean_flow"), draw_mean_flow, columns=min(2, len(flows)))
    yield from panels(
        "steady-state", "The approach to the steady state",
        "The mean speed along the force in each block of time.",
        flows_named("approach"), draw_approach)
