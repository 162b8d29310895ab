"""Figures of the series behind the rows: running sums, waves, limits and profiles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from ..records import Series, grouped
from ..results import Results
from .canvas import BLACK, BLUE, GREY, PALETTE, RED, Plate, evenly, panels, plain
from .comparison import COEFFICIENTS
from .marks import DASHES, heading
from .words import joined, method_name, method_rank, quantity_name

LIMITS = {
    "by_length": ("diagram length", "Convergence with length"),
    "by_width": ("width of the marked sets", "Convergence with width"),
    "by_size": ("side of the box", "Convergence with the box"),
    "by_bond": ("largest bond", "Convergence of the whole series")}
EQUATIONS = {
    "lattice_boltzmann": ("lattice Boltzmann", DASHES[2]),
    "boltzmann": ("hydrodynamic, Boltzmann", DASHES[1]),
    "renormalized": ("hydrodynamic, renormalized", DASHES[0])}
MOST_MARKERS, MOST_LINE_POINTS = 64, 2048


def named(results: Results, *names: str) -> list[Series]:
    return sorted((series for series in results.series if series.name.split(":")[0] in names),
                  key=lambda series: (series.point, series.mode, method_rank(series)))


def running_sums(results: Results) -> Iterator[Plate]:
    def draw(axes: Axes, series: Series) -> None:
        window, value, error = series["window"][1:], series["coefficient"][1:], series["error"][1:]
        axes.plot(window, value, color=BLACK, label="measured")
        axes.fill_between(window, value - error, value + error, color=BLACK, alpha=0.2, linewidth=0)
        axes.axvline(series.order or 0, color=RED, linewidth=0.8, label="window")
        name = "coefficient"
        for row in results.select(method="boltzmann", mode=series.mode, quantity=COEFFICIENTS):
            if row.point == series.point:
                name = quantity_name(row.quantity)
                axes.axhline(row.value, color=GREY, linestyle=DASHES[1], label="Boltzmann")
        axes.set(xlabel="longest lag", ylabel=name)

    yield from panels(
        "green-kubo", "The running Green-Kubo sum",
        "The coefficient from all memory terms up to each lag, within one standard "
        "error. The result is the value at the window.", [
            (heading(one, size=True), one) for one in named(results, "running_sum")], draw)


def draw_wave(axes: Axes, series: Series) -> None:
    time = series["time"]
    axes.errorbar(time, series["amplitude"], np.nan_to_num(series["error"]), fmt="o", color=BLACK,
                  markersize=2.5, elinewidth=0.8, label="measured", zorder=3)
    axes.plot(time, series["boltzmann"], color=GREY, linestyle=DASHES[1], label="linear Boltzmann")
    if np.isfinite(series["fit"]).any():
        axes.plot(time, series["fit"], color=BLUE, label="measured rate")
    axes.set(xlabel="step", ylabel="amplitude")


def waves(results: Results) -> Iterator[Plate]:
    for name, title in (("decay", "Decaying waves"), ("response", "Forced waves")):
        yield from panels(
            name, title, "The amplitude of the conserved field, averaged over the "
            "replicas, beside the Boltzmann equation at the same wavelength.",
            [(heading(one, size=True), one) for one in named(results, name)], draw_wave)


def draw_limit(axes: Axes, curves: Sequence[Series]) -> None:
    for index, series in enumerate(curves):
        axes.plot(series.values[:, 0], series["delta_lambda"], marker=".",
                  color=PALETTE[index % len(PALETTE)], label=plain(method_name(series, order=True)))
    axes.set(xlabel=LIMITS[curves[0].name][0], ylabel="δλ",
             xscale="log" if curves[0].name == "by_size" else "linear")


def limits(results: Results) -> Iterator[Plate]:
    for name, (_, title) in LIMITS.items():
        groups = grouped(named(results, name), lambda series: (series.point, series.mode))
        yield from panels(name.replace("_", "-"), title, "The sums from which a limit is taken.",
                          [(heading(own[0]), own) for own in groups.values()], draw_limit)


def draw_profile(axes: Axes, times: Sequence[Series]) -> None:
    for colour, series in zip(PALETTE, evenly(times, len(PALETTE))):
        count = len(series.values)
        few, many = (slice(None, None, -(-count // most))
                     for most in (MOST_MARKERS, MOST_LINE_POINTS))
        axes.errorbar(series["position"][few], series["mean"][few],
                      np.nan_to_num(series["error"][few]), fmt="o", color=colour, markersize=2,
                      elinewidth=0.6, label=f"step {series.order}")
        for column, (_, dashes) in EQUATIONS.items():
            axes.plot(series["position"][many], series[column][many], color=BLACK, linewidth=0.6,
                      linestyle=dashes, zorder=3)
    for column, (label, dashes) in EQUATIONS.items():
        if np.isfinite(times[-1][column]).any():
            axes.plot([], [], color=BLACK, linewidth=0.6, linestyle=dashes, label=label)
    axes.set(xlabel="position", ylabel="density per site")


def profiles(results: Results) -> Iterator[Plate]:
    groups = grouped(named(results, "profile"), lambda one:
                     (one.source, one.point, one.size, one.name))
    items = [(joined(heading(own[0], size=True), own[0].name.partition(":")[2]
                     and f"Q{own[0].name[8:]}"), own) for own in groups.values()]
    yield from panels(
        "profile", "Profiles over their equations",
        "Points are the ensemble's mean with its standard error, and lines are the "
        "equations' solutions. The table's chi2 and rms rows say how well each fits.", items,
        draw_profile, columns=min(2, len(items)))
