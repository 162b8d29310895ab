"""Figures of the series behind the rows: running sums, waves, limits and profiles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from ..records import Reals, Series, grouped
from ..results import Results
from .canvas import BLACK, BLUE, GREY, PALETTE, RED, Plate, evenly, panels, plain
from .comparison import COEFFICIENTS
from .marks import DASHES, heading
from .residuals import draw_error_band, split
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
MOST_MARKERS, MOST_LINE_POINTS, RESIDUAL_BINS = 64, 2048, 32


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
    upper, lower = split(axes)
    time, amplitude, error = series["time"], series["amplitude"], np.nan_to_num(series["error"])
    upper.errorbar(time, amplitude, error, fmt="o", color=BLACK, markersize=2.5, elinewidth=0.8,
                   label="measured", zorder=3)
    draw_error_band(lower, time, error)
    for column, label, colour, dashes in (("boltzmann", "linear Boltzmann", GREY, DASHES[1]),
                                          ("fit", "measured rate", BLUE, DASHES[0])):
        if np.isfinite(series[column]).any():
            upper.plot(time, series[column], color=colour, linestyle=dashes, label=label)
            lower.plot(time, series[column] - amplitude, color=colour, linestyle=dashes)
    upper.set_ylabel("amplitude")
    lower.set_xlabel("step")


def waves(results: Results) -> Iterator[Plate]:
    for name, title in (("decay", "Decaying waves"), ("response", "Forced waves")):
        yield from panels(
            name, title, "The amplitude of the conserved field, averaged over the "
            "replicas, beside the Boltzmann equation at the same wavelength. Below is each curve "
            "less the measurement, in a band of one standard error.",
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


def in_bins(values: Reals, width: int) -> Reals:
    """The means of `width` neighbours at a time."""
    return np.asarray(values[:len(values) // width * width].reshape(-1, width).mean(axis=1))


def draw_profile(axes: Axes, times: Sequence[Series]) -> None:
    last = times[-1]
    solved = {column: look for column, look in EQUATIONS.items() if np.isfinite(last[column]).any()}
    upper, lower = split(axes) if solved else (axes, axes)
    few, many = (slice(None, None, -(-len(last.values) // most))
                 for most in (MOST_MARKERS, MOST_LINE_POINTS))
    for colour, series in zip(PALETTE, evenly(times, len(PALETTE))):
        upper.errorbar(series["position"][few], series["mean"][few],
                       np.nan_to_num(series["error"][few]), fmt="o", color=colour, markersize=2,
                       elinewidth=0.6, label=f"step {series.order}")
        for column, (_, dashes) in solved.items():
            upper.plot(series["position"][many], series[column][many], color=BLACK, linewidth=0.6,
                       linestyle=dashes, zorder=3)
    if solved:
        # Neighbouring lines are nearly independent, so the error of a bin falls as its root.
        width = -(-len(last.values) // RESIDUAL_BINS)
        position = in_bins(last["position"], width)
        draw_error_band(lower, position, np.sqrt(in_bins(last["error"]**2, width) / width))
        for column, (label, dashes) in solved.items():
            lower.plot(position, in_bins(last[column] - last["mean"], width), color=BLACK,
                       linewidth=0.7, linestyle=dashes, label=label)
    upper.set_ylabel("density per site")
    lower.set_xlabel("position")


def density_name(series: Series) -> str:
    """A conserved density has a number, and a species a name."""
    name = series.name.partition(":")[2]
    return f"Q{name}" if name.isdigit() else name


def profiles(results: Results) -> Iterator[Plate]:
    groups = grouped(named(results, "profile"), lambda one:
                     (one.source, one.point, one.size, one.name))
    items = [(joined(heading(own[0], size=True), density_name(own[0])), own)
             for own in groups.values()]
    title, caption = "Profiles", "Points are the ensemble's mean with its standard error."
    if any(np.isfinite(own[-1][column]).any() for own in groups.values() for column in EQUATIONS):
        title += " over their equations"
        caption += (" Lines are the equations' solutions. Below is each solution less the "
                    "measurement at the last step, in a band of one error. The table's chi2 and "
                    "rms rows say how well each fits.")
    yield from panels("profile", title, caption, items, draw_profile, columns=min(2, len(items)))
