"""Figures of snapshots, in the lattice's true geometry."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from ..records import Reals, ResultsError
from ..snapshots import Snapshot, find_snapshots, load_snapshot
from .canvas import BLACK, Plate, evenly, panels
from .words import gas_name, joined

MOST_POINTS, MOST_TIMES, MOST_CELLS, MOST_ARROWS = 4, 4, 256, 16
SOLID = "#b0b0b0"


def centres(snapshot: Snapshot) -> tuple[Reals, Reals]:
    middle = (snapshot.corners[:-1, :-1] + snapshot.corners[1:, 1:]) / 2
    return middle[..., 0], middle[..., 1]


def smoothed(field: Reals, times: int = 1) -> Reals:
    """Weights of 1/4, 1/2 and 1/4 along each axis of the periodic box."""
    for axis in (0, 1) * times:
        field = (np.roll(field, 1, axis) + 2 * field + np.roll(field, -1, axis)) / 4
    return field


def add_scale(axes: Axes, colours: ScalarMappable, label: str) -> None:
    """A colour bar as tall as the box, whatever its shape."""
    axes.figure.colorbar(colours, cax=axes.inset_axes((1.03, 0, 0.025, 1)), label=label)


def cover_solid(axes: Axes, x: Reals, y: Reals, solid: Reals) -> None:
    """Paints what is more than half solid, given the share in cells with these centres."""
    if min(solid.shape) > 1 and solid.max() > 0.5:
        axes.contourf(x, y, solid, levels=[0.5, 2], colors=[SOLID])


def draw_field(axes: Axes, item: tuple[Snapshot, tuple[float, float], float]) -> None:
    snapshot, (low, high), fastest = item
    density, x, y = snapshot.fields["density"], snapshot.corners[..., 0], snapshot.corners[..., 1]
    if len(density) == 1:
        axes.stairs(density[0], x[0], baseline=None, color=BLACK)
        axes.set(xlabel="x", ylabel="density", ylim=(low - 0.01, high + 0.01))
        return
    mesh = axes.pcolormesh(x, y, density, vmin=low, vmax=high, cmap="cividis", rasterized=True)
    add_scale(axes, mesh, "density")
    stride = -(-max(density.shape) // MOST_ARROWS)
    some = np.s_[::stride, ::stride]
    velocity = snapshot.fields["velocity"][some]
    axes.quiver(*(part[some] for part in centres(snapshot)), velocity[..., 0], velocity[..., 1],
                color="white", pivot="middle", scale=MOST_ARROWS * 1.5 * fastest)
    if "mask" in snapshot.fields:
        cover_solid(axes, *centres(snapshot), snapshot.fields["mask"])
    axes.set(xlabel="x", ylabel="y", aspect="equal" if 0.1 < np.ptp(y) / np.ptp(x) < 10 else "auto")


def snapshots(directories: list[Path], warnings: list[str]) -> Iterator[Plate]:
    found = [paths for directory in directories for paths in find_snapshots(directory)]
    for paths in evenly(found, MOST_POINTS):
        try:
            times = [load_snapshot(path, MOST_CELLS) for path in evenly(paths, MOST_TIMES)]
        except ResultsError as error:
            warnings.append(str(error))
            continue
        first = times[0]
        # The few fluid sites of a block that is mostly solid would set the scales by their noise.
        mask = first.fields.get("mask", np.zeros_like(first.fields["density"]))
        fluid = mask <= max(0.5, mask.min())
        densities = np.array([one.fields["density"][fluid] for one in times])
        limits = (densities.min(), densities.max())
        fastest = max(np.abs(one.fields["velocity"][fluid]).max() for one in times) or 1
        yield from panels(
            "snapshots", joined(f"Snapshots of {gas_name(first.model)}", first.point),
            f"The first replica, averaged over blocks of side {first.block}. In a "
            "plane, arrows show the velocity.", [
                (f"step {one.step}", (one, limits, fastest)) for one in times], draw_field,
            columns=min(2, len(times)))
