"""The vorticity among walls, animated from a run's snapshots."""

from __future__ import annotations

import importlib
import io
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from ..records import Reals, ResultsError
from ..results import Results
from ..snapshots import Snapshot, find_snapshots, load_snapshot
from .canvas import PAGE_WIDTH, Plate, evenly, render
from .fields import MOST_CELLS, add_scale, centres, cover_solid, smoothed
from .words import gas_name, joined

MOST_MOVIES, MOST_FRAMES = 2, 64
DOTS_PER_INCH, FRAME_MILLISECONDS = 110, 100
COLOURS = 96  # of a frame; more would only record the noise
SMOOTHINGS = 3  # a curl brings out the noise of the shortest waves


def shown_vorticity(snapshot: Snapshot) -> Reals:
    return smoothed(snapshot.fields["vorticity"], SMOOTHINGS)


def animate(frames: list[Snapshot]) -> Plate:
    image = importlib.import_module("PIL.Image")  # Pillow comes with Matplotlib
    last = frames[-1]
    x, y = centres(last)
    limit = float(np.percentile(np.abs(shown_vorticity(last)), 99)) or 1
    shape = float(np.ptp(y) / np.ptp(x))
    figure = Figure(figsize=(PAGE_WIDTH, 0.7 + min(max(0.8 * PAGE_WIDTH * shape, 1), 4.5)))
    axes = figure.add_subplot()
    # An image that is sheared as the lattice is draws many times faster than a mesh.
    origin, right, top = (last.corners[place][:2] for place in ((0, 0), (0, -1), (-1, 0)))
    shear = Affine2D.from_values(*(right - origin), *(top - origin), *origin)
    field = axes.imshow(shown_vorticity(last), cmap="RdBu_r", vmin=-limit, vmax=limit,
                        origin="lower", extent=(0, 1, 0, 1), interpolation="bilinear",
                        transform=shear + axes.transData)
    axes.set(xlim=(origin[0], last.corners[-1, -1, 0]), ylim=(origin[1], top[1]))
    cover_solid(axes, x, y, last.fields["mask"])
    add_scale(axes, field, "vorticity")
    axes.set(xlabel="x", ylabel="y", title="step", aspect="equal" if 0.05 < shape < 10 else "auto")
    figure.tight_layout(pad=0.6)
    pictures = []
    for frame in frames:
        field.set_data(shown_vorticity(frame))
        axes.set_title(f"step {frame.step}")
        pictures.append(image.open(io.BytesIO(render(figure, "png", DOTS_PER_INCH))).convert("RGB"))
    palette = pictures[-1].quantize(COLOURS, method=1)  # the widest coverage, which keeps white
    first, *rest = (picture.quantize(palette=palette, dither=0) for picture in pictures)
    gif = io.BytesIO()
    first.save(gif, "GIF", save_all=True, append_images=rest, duration=FRAME_MILLISECONDS, loop=0)
    return Plate(
        "vorticity", joined(f"The vorticity of {gas_name(last.model)}", last.point),
        f"The last {len(frames)} snapshots of the first replica, in blocks of side {last.block} "
        "and smoothed over neighbouring blocks. Red turns anticlockwise.",
        figure, animation=gif.getvalue())


def vorticity(results: Results) -> Iterator[Plate]:
    directories = dict.fromkeys(row.source.path.parent for row in results.select(method="flow"))
    found = [paths for directory in directories for paths in find_snapshots(directory)]
    for paths in evenly(found, MOST_MOVIES):
        try:
            curl = load_snapshot(paths[-1], MOST_CELLS).fields.get("vorticity")
            if len(paths) < 2 or curl is None or min(curl.shape) < 2:
                continue
            # Skipping snapshots could hide an oscillation, or run it backwards.
            frames = [load_snapshot(path, MOST_CELLS) for path in paths[-MOST_FRAMES:]]
        except ResultsError:
            continue  # the figure of the snapshots warns of a damaged file
        yield animate(frames)
