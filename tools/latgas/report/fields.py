"""Figures of snapshots, in the lattice's true geometry."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.transforms import Affine2D

from ..errors import ResultsError
from ..records import Reals
from ..snapshots import find_snapshots, load_snapshot
from .canvas import BLACK, Plate, evenly, panels, plain
from .views import Panel, Plane, choose_panels, load_plane, scale_of, smoothed
from .words import gas_name, joined

__all__ = ["add_scale", "cover_solid", "draw_panel", "runs", "smoothed", "snapshots"]

MOST_RUNS, MOST_TIMES, MOST_ARROWS = 6, 4, 16
FINE_CELLS = 512  # along a side of an image whose cells differ in size
SOLID = "#b0b0b0"

Scale = tuple[float, float]


def add_scale(axes: Axes, colours: ScalarMappable, label: str) -> None:
    """A colour bar as tall as the box, whatever its shape."""
    axes.figure.colorbar(colours, cax=axes.inset_axes((1.03, 0, 0.025, 1)), label=label)


def cover_solid(axes: Axes, x: Reals, y: Reals, solid: Reals) -> None:
    """Paints what is more than half solid, given the share in cells with these centres."""
    if min(solid.shape) > 1 and solid.max() > 0.5:
        axes.contourf(x, y, solid, levels=[0.5, 2], colors=[SOLID])


def even_cells(edges: Reals) -> list[int]:
    """Indices that repeat each cell by its width, since the last block of a side may be short."""
    if np.allclose(np.diff(edges), edges[1] - edges[0]):
        return list(range(len(edges) - 1))
    centres = np.linspace(edges[0], edges[-1], 2 * FINE_CELLS + 1)[1::2]
    return list(np.searchsorted(edges, centres) - 1)


def draw_panel(axes: Axes, plane: Plane, panel: Panel, scale: Scale) -> Callable[[Plane], object]:
    """Gives a function that puts the values of another time in their place."""
    x, y = plane.corners[..., 0], plane.corners[..., 1]
    if len(x) == 2:  # a single row
        steps = axes.stairs(plane.shown(panel)[0], x[0], baseline=None, color=BLACK)
        margin = 0.05 * (scale[1] - scale[0])
        axes.set(xlabel=plane.axes[0], ylabel=plain(panel.label),
                 ylim=(scale[0] - margin, scale[1] + margin))
        return lambda other: steps.set_data(other.shown(panel)[0])
    # An image that is sheared as the lattice is draws many times faster than a mesh.
    cells = np.ix_(even_cells(y[:, 0]), even_cells(x[0]))
    origin, right, top = (plane.corners[place] for place in ((0, 0), (0, -1), (-1, 0)))
    shear = Affine2D.from_values(*(right - origin), *(top - origin), *origin)
    image = axes.imshow(plane.shown(panel)[cells], cmap=panel.colours, vmin=scale[0], vmax=scale[1],
                        origin="lower", extent=(0, 1, 0, 1), transform=shear + axes.transData,
                        interpolation="bilinear" if panel.field == "vorticity" else "nearest")
    if "mask" in plane.fields:
        cover_solid(axes, *plane.centres, plane.fields["mask"])
    add_scale(axes, image, plain(panel.label))
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()), xlabel=plane.axes[0],
             ylabel=plane.axes[1], aspect="equal" if 0.1 < plane.shape < 10 else "auto")
    return lambda other: image.set_data(other.shown(panel)[cells])


def draw_still(axes: Axes, item: tuple[Plane, Panel, Scale, float]) -> None:
    plane, panel, scale, fastest = item
    draw_panel(axes, plane, panel, scale)
    if panel.field == "density" and len(plane.corners) > 2:
        stride = -(-max(plane.corners.shape[:2]) // MOST_ARROWS)
        some = np.s_[::stride, ::stride]
        velocity = plane.fields["velocity"][some]
        axes.quiver(*(part[some] for part in plane.centres), velocity[..., 0], velocity[..., 1],
                    color="white", pivot="middle", scale=MOST_ARROWS * 1.5 * fastest)


def stills(name: str, title: str, caption: str, planes: list[Plane],
           shown: list[Panel]) -> Iterator[Plate]:
    scales = [scale_of(panel, planes) for panel in shown]
    fastest = max(np.abs(one.fields["velocity"][one.fluid]).max() for one in planes) or 1
    items = [(joined(f"step {plane.step}", plane.place), (plane, panel, scale, fastest))
             for plane in planes for panel, scale in zip(shown, scales)]
    yield from panels(name, title, caption, items, draw_still,
                      columns=3 if len(shown) % 3 == 0 else min(2, len(items)),
                      shape=max(plane.shape for plane in planes))


def figures_of(paths: list[Path]) -> Iterator[Plate]:
    about, shown = load_snapshot(paths[-1], most_cells=1, names=()), choose_panels(paths[-1])
    names = ["velocity", *(panel.field for panel in shown)]
    subject = joined(gas_name(about.model), about.point)
    caption = f"The first replica, averaged over blocks of side {about.block}."
    if shown[0].field == "density" and "x" in about.size:
        caption += " Arrows show the velocity."
    times = evenly(paths, MOST_TIMES if len(shown) <= 2 else 3 if len(shown) == 3 else 2)
    yield from stills("snapshots", f"Snapshots of {subject}", caption,
                      [load_plane(path, names) for path in times], shown)
    if about.corners.ndim == 4:
        # The velocity along x has no place in a layer across x.
        yield from stills("slices", f"Slices of {subject}",
                          f"{caption} The three middle layers of the last snapshot.",
                          [load_plane(paths[-1], names, across) for across in "zyx"],
                          [panel for panel in shown if panel.field != "velocity"])


def runs(directories: list[Path]) -> list[list[Path]]:
    """The snapshots of each point that is drawn."""
    return evenly([paths for one in directories for paths in find_snapshots(one)], MOST_RUNS)


def snapshots(directories: list[Path], warnings: list[str]) -> Iterator[Plate]:
    count = sum(len(find_snapshots(directory)) for directory in directories)
    if count > MOST_RUNS:
        warnings.append(f"The snapshots of only {MOST_RUNS} of the {count} runs are drawn.")
    for paths in runs(directories):
        try:
            yield from figures_of(paths)
        except ResultsError as error:
            warnings.append(str(error))
