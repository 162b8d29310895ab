"""The snapshots of a run as an animated GIF, with a panel for each species."""

from __future__ import annotations

import importlib
import io
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..errors import ResultsError
from ..snapshots import load_snapshot
from .canvas import LABEL_INCHES, PAGE_WIDTH, SCALE_INCHES, Plate
from .fields import draw_panel, runs
from .views import Panel, Plane, choose_panels, load_plane, scale_of
from .words import gas_name, joined

MOST_FRAMES = 80
DOTS_PER_INCH, FRAME_MILLISECONDS = 110, 100
COLOURS_OF_A_PANEL = 64  # more would only record the noise


def choose_frames(paths: list[Path], steady: bool) -> list[Path]:
    """Skipping snapshots could run the oscillation of a wake backwards, so a flow shows only its
    last ones. Any other run is shown from its start, at an even pace."""
    return paths[-MOST_FRAMES:] if steady else paths[::-(-len(paths) // MOST_FRAMES)]


def lay_out(plane: Plane, count: int) -> Figure:
    """Long boxes go below one another, and others side by side."""
    shape = plane.shape
    columns = 1 if shape < 0.4 else 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    width = PAGE_WIDTH if columns > 1 or shape < 0.8 else 4.6
    height = min(max((width / columns - SCALE_INCHES) * shape, 1.3), 4.5) + LABEL_INCHES
    figure = Figure(figsize=(width, rows * height), dpi=DOTS_PER_INCH)
    for index in range(count):
        figure.add_subplot(rows, columns, index + 1)
    return figure


def animate(frames: list[Plane], panels: list[Panel]) -> tuple[Figure, bytes]:
    """The figure is left showing the last frame."""
    image = importlib.import_module("PIL.Image")  # Pillow comes with Matplotlib
    figure = lay_out(frames[-1], len(panels))
    updates = [draw_panel(axes, frames[-1], panel, scale_of(panel, frames))
               for axes, panel in zip(list(figure.axes), panels)]
    title = figure.suptitle("step", fontsize=8)
    for _ in range(2):
        figure.tight_layout(pad=0.6)

    # The axes and scales are drawn once. Each frame adds the fields and its title.
    changing = [title, *(artist for axes in figure.axes
                         for artist in (*axes.images, *axes.patches, *axes.collections))]
    canvas = FigureCanvasAgg(figure)
    for artist in changing:
        artist.set_visible(False)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    pictures = []
    for frame in frames:
        canvas.restore_region(background)
        for update in updates:
            update(frame)
        title.set_text(joined(f"step {frame.step}", frame.place))
        for artist in changing:
            artist.set_visible(True)
            figure.draw_artist(artist)
        pictures.append(image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB"))

    # Every frame has the colour bars, and so all colours. Method 1 covers their range, white too.
    palette = pictures[-1].quantize(min(32 + COLOURS_OF_A_PANEL * len(panels), 256), method=1)
    first, *rest = (picture.quantize(palette=palette, dither=0) for picture in pictures)
    gif = io.BytesIO()
    first.save(gif, "GIF", save_all=True, append_images=rest, duration=FRAME_MILLISECONDS, loop=0)
    return figure, gif.getvalue()


def movie(paths: list[Path]) -> Plate:
    about, panels = load_snapshot(paths[-1], most_cells=1, names=()), choose_panels(paths[-1])
    among_walls, turns = panels[-1].signed, panels[-1].field == "vorticity"
    if turns and not about.species:
        panels = panels[-1:]  # a fluid's density is all but even
    names = [panel.field for panel in panels]
    frames = [load_plane(path, names) for path in choose_frames(paths, steady=among_walls)]
    caption = (f"{len(frames)} of the {len(paths)} snapshots of the first replica, in blocks of "
               f"side {about.block}.")
    if turns:
        caption += " The vorticity is smoothed over neighbouring blocks; red turns anticlockwise."
    return Plate("vorticity" if turns else "movie",
                 joined(f"A movie of {gas_name(about.model)}", about.point), caption,
                 *animate(frames, panels))


def movies(directories: list[Path], warnings: list[str]) -> Iterator[Plate]:
    for paths in runs(directories):
        try:
            if len(paths) > 1:
                yield movie(paths)
        except ResultsError as error:
            warnings += [str(error)] * (str(error) not in warnings)
