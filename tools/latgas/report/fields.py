"""Figures of snapshots, in the lattice's true geometry."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ..records import ResultsError
from ..snapshots import Snapshot, find_snapshots, load_snapshot
from .canvas import BLACK, Plate, evenly, panels
from .words import gas_name, joined

MOST_POINTS, MOST_TIMES, MOST_CELLS, MOST_ARROWS = 4, 4, 256, 16


def draw_field(axes: Axes, item: tuple[Snapshot, tuple[float, float], float]) -> None:
    snapshot, (low, high), fastest = item
    density, x, y = snapshot.fields["density"], snapshot.corners[..., 0], snapshot.corners[..., 1]
    if len(density) == 1:
        axes.stairs(density[0], x[0], baseline=None, color=BLACK)
        axes.set(xlabel="x", ylabel="density", ylim=(low - 0.01, high + 0.01))
        return
    mesh = axes.pcolormesh(x, y, density, vmin=low, vmax=high, cmap="cividis", rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, shrink=0.7, label="density")
    some = np.s_[::-(-len(density) // MOST_ARROWS), ::-(-density.shape[1] // MOST_ARROWS)]
    velocity = snapshot.fields["velocity"][some]
    axes.quiver(((x[:-1, :-1] + x[1:, 1:]) / 2)[some], ((y[:-1, :-1] + y[1:, 1:]) / 2)[some],
                velocity[..., 0], velocity[..., 1], color="white", pivot="middle",
                scale=MOST_ARROWS * 1.5 * fastest)
    axes.set(xlabel="x", ylabel="y", aspect="equal" if 0.1 < np.ptp(y) / np.ptp(x) < 10 else "auto")


def snapshots(directories: list[Path], warnings: list[str]) -> Iterator[Plate]:
    found = [paths for directory in directories for paths in find_snapshots(directory)]
    for paths in evenly(found, MOST_POINTS):
        try:
            times = [load_snapshot(path, MOST_CELLS) for path in evenly(paths, MOST_TIMES)]
        except ResultsError as error:
            warnings.append(str(error))
            continue
        limits = (min(one.fields["density"].min()
                      for one in times), max(one.fields["density"].max() for one in times))
        fastest = max(np.abs(one.fields["velocity"]).max() for one in times) or 1
        first = times[0]
        yield from panels(
            "snapshots", joined(f"Snapshots of {gas_name(first.model)}", first.point),
            f"The first replica, averaged over blocks of side {first.block}. In a "
            "plane, arrows show the velocity.", [
                (f"step {one.step}", (one, limits, fastest)) for one in times], draw_field,
            columns=min(2, len(times)))
