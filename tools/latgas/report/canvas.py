"""The look of all figures, their grids of panels, and their files."""

from __future__ import annotations

import io
import math
import os
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator

from ..records import Item
from .words import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7",
                                         "#56b4e9")
GREY, BLACK = "#808080", "#000000"
PALETTE = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY)

PAGE_WIDTH, LEGEND_LINE = 7.0, 0.17  # inches; the former spans two columns of a journal
DOTS_PER_INCH = 300
PANELS_PER_FIGURE, MOST_PANELS = 9, 36
LABEL_INCHES, SCALE_INCHES = 0.65, 1.1  # the text above and below a panel, and beside a picture
TALLER = 1.3  # a panel that has residuals below it

STYLE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "text.usetex": False,  # names come from users' files, and TeX would obey them
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "agg.path.chunksize": 10000}


def use_style() -> None:
    """Sets aside the user's own settings too, so that a report looks the same everywhere."""
    matplotlib.rcdefaults()
    matplotlib.rcParams.update(STYLE)
    warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
    warnings.filterwarnings("ignore", "Tight layout not applied")


def plain(text: str, width: int = 200) -> str:
    """Text that Matplotlib shows as it is: no formula, and not hidden from a legend."""
    lines = textwrap.wrap(printable(text), width, max_lines=3, placeholder=" …")
    return re.sub("^_", " _", "\n".join(lines).replace("$", r"\$"))


@dataclass
class Plate:
    """A figure with its words. `name` is the stem of its files."""

    name: str
    title: str
    caption: str
    figure: Figure
    animation: bytes | None = None  # a GIF, which the page shows in place of the figure


def new_figure(count: int, columns: int | None = None,
               shape: float = math.inf) -> tuple[Figure, list[Axes]]:
    """`shape` is the height over the width of what a panel holds, if that is fixed."""
    columns = columns or (2 if count == 4 else min(count, 3))
    rows = math.ceil(count / columns)
    width, height = {1: (4.6, 3.0), 2: (PAGE_WIDTH, 2.6)}.get(columns, (PAGE_WIDTH, 2.0))
    height = min(height, LABEL_INCHES + max((width / columns - SCALE_INCHES) * shape, 0.8))
    figure = Figure(figsize=(width, height * rows))
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def finish(figure: Figure) -> Figure:
    """Lays the panels out, above one legend for all of them."""
    entries: dict[str, Any] = {}
    for axes in (inner for outer in figure.axes for inner in (outer, *outer.get_children())
                 if isinstance(inner, Axes)):
        for handle, label in zip(*axes.get_legend_handles_labels()):
            entries.setdefault(label, handle)
        if isinstance(axes.xaxis.get_major_locator(), AutoLocator):
            axes.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    width, height = figure.get_size_inches()
    if any(not axes.axison for axes in figure.axes):
        figure.set_size_inches(width, height := TALLER * height)
    room = 0.0
    if entries:
        entry_width = 0.55 + 0.058 * max(map(len, entries))
        lines = math.ceil(len(entries) / max(1, int(width / entry_width)))
        room = LEGEND_LINE * lines + 0.08
        figure.set_size_inches(width, height + room)
        figure.legend(entries.values(), entries, loc="lower center", borderaxespad=0.2,
                      ncol=math.ceil(len(entries) / lines), columnspacing=1.4)
    for _ in range(2):  # the first layout can change the ticks, and so the room that they need
        figure.tight_layout(pad=0.6, w_pad=1.2, h_pad=1.2, rect=(0, room / (height + room), 1, 1))
    return figure


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many items, with the first and the last among them."""
    if len(items) <= most:
        return list(items)
    return [items[round(index * (len(items) - 1) / (most - 1))] for index in range(most)]


def panels(name: str, title: str, caption: str, items: Sequence[tuple[str, Item]],
           draw: Callable[[Axes, Item], None], columns: int | None = None,
           shape: float = math.inf) -> Iterator[Plate]:
    """A panel for each (heading, item), in as many figures as that takes."""
    shown = evenly(items, MOST_PANELS)
    if len(shown) < len(items):
        caption += f" Of {len(items)} panels, {len(shown)} evenly spaced ones are drawn."
    step = PANELS_PER_FIGURE // (columns or 1) * (columns or 1)
    for start in range(0, len(shown), step):
        page = shown[start:start + step]
        figure, grid = new_figure(len(page), columns, shape)
        for axes, (heading, item) in zip(grid, page):
            axes.set_title(
                plain(heading, {1: 70, 2: 48, 4: 48}.get(len(page), 48 if columns else 32)))
            draw(axes, item)
        yield Plate(name, title, caption, finish(figure))


def render(figure: Figure, kind: str, dots_per_inch: int = DOTS_PER_INCH) -> bytes:
    """The bytes of a "pdf", "png" or "svg" file. They hold no date."""
    stream = io.BytesIO()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    figure.savefig(stream, format=kind, dpi=dots_per_inch, metadata=undated.get(kind))
    return stream.getvalue()


def replace_file(path: Path, contents: bytes) -> None:
    """The file appears whole or not at all, though the jobs of an array may report at once."""
    draft = path.with_name(f".{os.getpid()}.new")
    try:
        draft.write_bytes(contents)
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, str(path))
