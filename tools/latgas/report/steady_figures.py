"""Figures of a steady state: its covariances, its structure factor, and the way to it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from ..records import Row, Series, grouped
from ..results import Results
from .canvas import BLACK, GREY, Plate, panels, plain
from .curves import named
from .marks import COLOURS, DASHES, draw_level, heading, whole_ticks
from .residuals import CAPTION, draw_curves, draw_error_band, split
from .steady import closure_for, distinct_modes
from .sweeps import curves
from .words import method_name

MOST_POINTS = 128  # beyond them a measurement is a line in a band


def draw_covariances(axes: Axes, rows: Sequence[Row]) -> None:
    upper, lower = draw_curves(axes, list(curves(rows, by_size=True)),
                               lambda row: row.distance or 0)
    if not any(row.method == "boltzmann" for row in rows):
        upper.axhline(0, color=GREY, label="Boltzmann", zorder=1)
    upper.set_ylabel("covariance")
    lower.set_xlabel("distance along the first side")
    whole_ticks(lower)


def draw_measured(axes: Axes, series: Series, x: str) -> None:
    place, value, error = series[x], series["value"], np.nan_to_num(series["error"])
    if len(place) <= MOST_POINTS:
        axes.errorbar(place, value, error, fmt="o", color=BLACK, markersize=2, elinewidth=0.6,
                      label="measured", zorder=3)
    else:
        axes.plot(place, value, color=BLACK, linewidth=0.7, label="measured", zorder=3)
        axes.fill_between(place, value - error, value + error, color=BLACK, alpha=0.2, linewidth=0)


def draw_structure_factor(axes: Axes, own: Sequence[Series]) -> None:
    first = min(own, key=lambda one: not one.measured)
    sums = [one for one in own if not one.measured and one.method != "boltzmann"]
    upper, lower = split(axes) if first.measured and sums else (axes, axes)
    upper.plot(first["k"], first["independent"], color=GREY, label="independent bits")
    if first.measured:
        draw_measured(upper, first, "k")
    for series in sums:
        style = {"color": COLOURS.get(series.method, BLACK),
                 "linestyle": DASHES[series.size != first.size]}
        upper.plot(series["k"], series["value"], label=plain(method_name(series, order=True)),
                   **style)
        if first.measured:
            computed = np.interp(first["k"], series["k"], series["value"], np.nan, np.nan)
            lower.plot(first["k"], computed - first["value"], **style)
    if lower is not upper:
        draw_error_band(lower, first["k"], first["error"])
    values = first["value"][np.isfinite(first["value"])]
    if len(values) and 0 < 10 * values.min() < values.max():
        upper.set_yscale("log")
    upper.set_ylabel("S(k)")
    lower.set_xlabel("|k|" if first.name == "structure_factor" else "k along the first side")


def structure_factors(results: Results) -> Iterator[list[Series]]:
    """The closure has k along the first side, so beside it the measurement has that too. On a
    line that is the only direction."""
    static = [one for one in named(results, "structure_factor", "structure_factor_1")
              if "k" in one.columns]
    for own in grouped(static, lambda one: (one.point, one.mode)).values():
        along_a_side = any(not one.measured and one.method != "boltzmann" for one in own)
        shells = [one for one in own if one.name == "structure_factor"]
        sides = [one for one in own if one not in shells]
        if along_a_side:
            yield sides if any(one.measured for one in sides) else own
        else:
            yield shells or own


def draw_history(axes: Axes, item: tuple[Series, Sequence[Row]]) -> None:
    series, rows = item
    draw_measured(axes, series, "step")
    sums = [row for row in rows if not row.measured and row.method != "boltzmann"]
    levels = [next((row for row in rows if row.method == "boltzmann"), None)]
    levels += [closure_for(row, sums) for row in rows if row.source is series.source][-1:]
    for row in filter(None, levels):
        draw_level(axes, row, method_name(row, order=True, size=False))
    axes.set(xlabel="step", ylabel="occupation")


def figures(results: Results) -> Iterator[Plate]:
    results = results.select(mode=distinct_modes(results))
    covariances = grouped(results.select(quantity="covariance"), lambda row: (row.point, row.mode))
    yield from panels(
        "covariance", "Covariances in the steady state",
        "Of the numbers of particles at two sites, without each bit's own variance. Boltzmann has "
        f"none, and BBGKY k = 2 is the closure. {CAPTION}",
        [(heading(own[0]), own) for own in covariances.values()], draw_covariances)
    yield from panels(
        "static-structure-factor", "The structure factor of the steady state",
        "S(k), averaged over the directions of k, or beside the closure along the first side, "
        "above the closure less the measurement. A peak away from zero is a pattern with the "
        "wavelength 2π/k.",
        [(heading(own[0]), own) for own in structure_factors(results)], draw_structure_factor)
    occupations = grouped(results.select(quantity="occupation"), lambda row: (row.point, row.mode))
    yield from panels(
        "occupation", "The way to the steady state",
        "The mean occupation of a bit over the whole run, with its warm-up.",
        [(heading(one, size=True), (one, occupations.get((one.point, one.mode), [])))
         for one in named(results, "occupation_history")], draw_history)
