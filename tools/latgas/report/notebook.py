"""Results.plot(): one of the report's figures, handed to pyplot."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import SelectionError
from ..records import Row, grouped
from ..results import Results
from ..selection import misspelt
from . import sweeps
from .canvas import STYLE, Plate, panels, plain
from .marks import draw_rows, heading
from .page import plates
from .words import method_name, method_rank, quantity_name

DOTS_PER_INCH = 130  # the report's type is small, as a journal's is


def draw_side_by_side(axes: Axes, rows: Sequence[Row]) -> None:
    def name(row: Row) -> str:
        return method_name(row, order=True)

    places = {label: index for index, label in enumerate(grouped(rows, name))}
    for own in grouped(rows, name).values():
        draw_rows(axes, own, lambda row: places[name(row)], "", linestyle="none", markersize=4)
    axes.set_xticks(list(places.values()), list(map(plain, places)), rotation=30, ha="right")
    axes.set(xlim=(-0.5, len(places) - 0.5), ylabel=plain(quantity_name(rows[0].quantity)))


def plain_values(results: Results) -> Iterator[Plate]:
    """For rows of which the report has no figure, such as a single point or a chosen quantity."""
    quantities = list(dict.fromkeys(row.quantity for row in results))
    for model in dict.fromkeys(row.model for row in results):
        yield from sweeps.against_parameter(results.select(model=model), quantities)
    groups = grouped(sorted(results, key=method_rank),
                     lambda row: (row.model, row.point, row.mode, row.quantity))
    yield from panels("values", "", "", [(heading(own[0]), own) for own in groups.values()],
                      draw_side_by_side)


def find(results: Results, name: str | None) -> Plate:
    names = []
    for plate in itertools.chain(plates(results), plain_values(results)):
        if name is None or f"-{name}-" in f"-{plate.name}-":
            return plate
        names.append(plate.name)
    if name is None:
        raise SelectionError("these results hold nothing to plot")
    raise misspelt("figure", name, names)


def plot(results: Results, name: str | None) -> Figure:
    with matplotlib.rc_context(STYLE):
        figure = find(results.pooled(), name).figure
    # The ticks are chosen when it is drawn, and must be those that the layout left room for.
    for axes in figure.findobj(Axes):
        axes.tick_params(labelsize=STYLE["ytick.labelsize"])
    figure.set_dpi(DOTS_PER_INCH)

    def finished_figure(*_: Any, **__: Any) -> Figure:
        return figure

    return pyplot.figure(FigureClass=finished_figure)
