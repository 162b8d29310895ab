"""The vorticity among walls, animated from a run's snapshots."""

from __future__ import annotations

import importlib
import io
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from ..records import Reals, ResultsError
from ..results import Results
from ..snapshots import Snapshot, find_snapshots, load_snapshot
from .canvas import PAGE_WIDTH, Plate, evenly, render
from .fields import MOST_CELLS, centres, cover_solid, smoothed
from .words import gas_name, joined

MOST_MOVIES, MOST_FRAMES = 2, 64
DOTS_PER_INCH, FRAME_MILLISECONDS = 110, 100
COLOURS = 64  # of a frame; more would only record the noise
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
    mesh = axes.pcolormesh(x, y, shown_vorticity(last), shading="gouraud", vmin=-limit, vmax=limit,
                           cmap="RdBu_r", rasterized=True)
    cover_solid(axes, x, y, last.fields["mask"])
    figure.colorbar(mesh, ax=axes, shrink=0.8, pad=0.02, label="vorticity")
    axes.set(xlabel="x", ylabel="y", title="step", aspect="equal" if 0.05 < shape < 10 else "auto")
    figure.tight_layout(pad=0.6)
    pictures = []
    for frame in frames:
        mesh.set_array(shown_vorticity(frame).ravel())
        axes.set_title(f"step {frame.step}")
        pictures.append(image.open(io.BytesIO(render(figure, "png", DOTS_PER_INCH))).convert("RGB"))
    palette = pictures[-1].quantize(COLOURS)
    first, *rest = (picture.quantize(palette=palette, dither=0) for picture in pictures)
    gif = io.BytesIO()
    first.save(gif, "GIF", save_all=True, append_images=rest, duration=FRAME_MILLISECONDS, loop=0)
    return Plate(
        "vorticity", joined(f"The vorticity of {gas_name(last.model)}", last.point),
        f"{len(frames)} snapshots of the first replica in blocks of side {last.block}, smoothed "
        "over neighbouring blocks. Red turns anticlockwise.", figure, gif.getvalue())


def vorticity(results: Results) -> Iterator[Plate]:
    directories = dict.fromkeys(row.source.path.parent for row in results.select(method="flow"))
    found = [paths for directory in directories for paths in find_snapshots(directory)]
    for paths in evenly(found, MOST_MOVIES):
        try:
            curl = load_snapshot(paths[-1], MOST_CELLS).fields.get("vorticity")
            if len(paths) < 2 or curl is None or min(curl.shape) < 2:
                continue
            # An even stride keeps the motion even.
            stride = -(-len(paths) // MOST_FRAMES)
            frames = [load_snapshot(path, MOST_CELLS) for path in paths[::-stride][::-1]]
        except ResultsError:
            continue  # the figure of the snapshots warns of a damaged file
        yield animate(frames)
