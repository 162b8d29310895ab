"""Draws the classes of vertices. Time runs upwards: marked bits enter below, and leave above."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import ResultsError
from .canvas import BLACK, BLUE, RED, plain, render, replace_file, use_style
from .words import gas_name

MOST_CLASSES, COLUMNS, CELL_WIDTH, CELL_HEIGHT = 96, 6, 3.0, 3.9


def slants(bits: list[dict[str, Any]]) -> dict[str, float]:
    """Where each bit's line ends. On a line that is its velocity; else the bits are spread out."""
    speeds = [bit["velocity"][0] for bit in bits]
    if len(set(speeds)) < len(speeds) or any(bit["velocity"][1] for bit in bits):
        speeds = [2.3 * index / (len(bits) - 1) - 1.15 for index in range(len(bits))]
    return {bit["name"]: speed for bit, speed in zip(bits, speeds)}


def draw_class(axes: Axes, x: float, y: float, slant: dict[str, float], vertex: dict[str,
                                                                                     Any]) -> None:
    for side, sign, colour in (("in", -1, BLUE), ("out", 1, RED)):
        for name, run in slant.items():
            marked = name in vertex[side]
            axes.plot([x, x + sign * run], [y, y + sign * 0.9], color=colour if marked else "0.85",
                      linewidth=1.6 if marked else 0.5, zorder=1 + marked)
            if marked:
                axes.text(x + sign * run, y + sign * 1.1, plain(name), ha="center", va="center",
                          fontsize=5.5)
    axes.plot(x, y, "o", color=BLACK, zorder=3)
    axes.text(x, y - 1.35,
              f"mean {vertex['mean']:.4g} (×{vertex['count']})\ncorr. {vertex['correlation']:.4g}",
              ha="center", va="top", fontsize=6.5)


def draw(gas: dict[str, Any], path: Path) -> str:
    """`gas` is the JSON of `latgas model --vertices`. Gives a note for the user."""
    kind = path.suffix.lower()[1:]
    if kind not in ("pdf", "png", "svg"):
        raise ResultsError(f"{path}: a drawing's name must end in .pdf, .png or .svg")
    use_style()
    classes = gas["vertex_classes"][:MOST_CLASSES]
    rows = math.ceil(len(classes) / COLUMNS)
    figure = Figure(figsize=(7, 7 * (rows * CELL_HEIGHT + 1) / (COLUMNS * CELL_WIDTH)))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, COLUMNS * CELL_WIDTH),
                           ylim=(-rows * CELL_HEIGHT, 1))
    axes.set_axis_off()
    for index, vertex in enumerate(classes):
        draw_class(axes, (index % COLUMNS + 0.5) * CELL_WIDTH,
                   -1.4 - index // COLUMNS * CELL_HEIGHT, slants(gas["bits"]), vertex)
    shown = f"{len(classes)} of {len(gas['vertex_classes'])} classes of vertices"
    values = "".join(f", {name} = {value:.6g}" for name, value in gas["parameters"].items())
    axes.text(0.3, 0.4,
              plain(f"{gas_name(gas['name'])}{values}: {shown}; in from below, out above"))
    replace_file(path, render(figure, kind))
    return f"wrote {path}, with the smallest {shown}"
