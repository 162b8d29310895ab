"""Figures at a wave vector: F(k, t), S(k, ω), C(x, t), and the coefficients against wavelength."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ..records import Record, Row, Series, grouped
from ..results import Results
from .canvas import BLACK, GREY, PALETTE, Plate, evenly, panels, plain
from .comparison import AT_WAVELENGTH, waves_of
from .curves import named
from .marks import COLOURS, DASHES, heading
from .residuals import CAPTION, draw_curves, draw_error_band, split
from .sweeps import curves, deepest_orders
from .words import joined, method_name, quantity_name


def wave_heading(record: Record) -> str:
    return joined(heading(record, size=True), f"wave {record.waves}" if record.waves else "")


def draw_scattering(axes: Axes, own: Sequence[Series]) -> None:
    measured = min((one for one in own if one.measured), default=None,
                   key=lambda one: float(np.nan_to_num(one["error"]).sum()))
    lines = [(one, one["time"], one["value"]) for one in own if not one.measured]
    if measured and not any(one.method == "boltzmann" for one, _, _ in lines):
        lines.insert(0, (measured, measured["time"], measured["boltzmann"]))
    upper = lower = axes
    if measured:
        upper, lower = split(axes)
        time, error = measured["time"], np.nan_to_num(measured["error"])
        upper.errorbar(time, measured["value"], error, fmt="o", color=BLACK, markersize=1.8,
                       elinewidth=0.6, label="measured", zorder=3)
        draw_error_band(lower, time, error)
    for one, times, values in lines:
        method = "boltzmann" if one.measured else one.method
        depth = sum(other.method == one.method and (other.order or 0) > (one.order or 0)
                    for other in own)
        colour, dashes = COLOURS.get(method, BLACK), DASHES[depth % len(DASHES)]
        name = "Boltzmann" if one.measured else method_name(one, order=True, size=False)
        upper.plot(times, values, color=colour, linestyle=dashes, linewidth=0.8, label=plain(name))
        if measured:
            common, at, measured_at = np.intersect1d(times, measured["time"], return_indices=True)
            lower.plot(common, values[at] - measured["value"][measured_at], color=colour,
                       linestyle=dashes, linewidth=0.8)
    upper.set_ylabel("F(k, t)")
    lower.set_xlabel("step")


def scattering(results: Results) -> Iterator[Plate]:
    groups = grouped(named(results, "scattering"),
                     lambda one: (one.point, one.size, one.mode, one.waves))
    items = [(wave_heading(own[0]), own) for own in groups.values()]
    yield from panels(
        "scattering", "Correlations at a wavelength",
        "F(k, t) in equilibrium. Below a measurement is each theory less that, in a band of one "
        "standard error.", items, draw_scattering, columns=min(2, len(items)))


def draw_spectrum(axes: Axes, series: Series) -> None:
    frequency, value, error = series["frequency"], series["value"], np.nan_to_num(series["error"])
    axes.plot(frequency, series["boltzmann"], color=GREY, linestyle=DASHES[1], label="Boltzmann")
    axes.plot(frequency, value, color=BLACK, linewidth=0.8, label="measured")
    axes.fill_between(frequency, value - error, value + error, color=BLACK, alpha=0.2, linewidth=0)
    axes.set(xlabel="ω, in radians a step", ylabel="S(k, ω)")


def spectra(results: Results) -> Iterator[Plate]:
    items = [(wave_heading(one), one) for one in named(results, "structure_factor")
             if "frequency" in one.columns]
    yield from panels(
        "structure-factor", "The dynamic structure factor",
        "S(k, ω), whose integral over ω/2π is 1. Sound makes the peaks at ±c k, and whatever "
        "diffuses the one at zero; their half widths are rates of decay.",
        items, draw_spectrum, columns=min(2, len(items)))


def draw_spreading(axes: Axes, times: Sequence[Series]) -> None:
    for colour, one in zip(PALETTE, evenly(times, len(PALETTE))):
        axes.errorbar(one["distance"], one["value"], np.nan_to_num(one["error"]), fmt="o",
                      color=colour, markersize=1.8, elinewidth=0.6, label=f"step {one.order}")
        axes.plot(one["distance"], one["boltzmann"], color=GREY, linewidth=0.6, label="Boltzmann")
    axes.set(xlabel="distance", ylabel="C(x, t)")


def spreading(results: Results) -> Iterator[Plate]:
    groups = grouped(named(results, "space_correlation"),
                     lambda one: (one.source, one.point, one.size, one.mode))
    yield from panels(
        "space-correlation", "Correlations in space",
        "How a fluctuation of the density has spread after some steps.",
        [(wave_heading(own[0]), own) for own in groups.values()], draw_spreading)


def wavelength(row: Row) -> float:
    """In lattice spacings. The lines of the hexagonal lattice lie √3/2 apart, but for the
    columns of a rectangle."""
    sides = [float(side) for side in row.size.split("x")]
    axis = row.source.settings.get("measure.axis" if row.measured else "theory.axis", "")
    index = int(axis) - 1 if axis.isdigit() and 0 < int(axis) <= len(sides) else len(sides) - 1
    narrow = row.source.lattice == "hexagonal" and not (row.source.upright and index == 0)
    return (math.sqrt(0.75) if narrow else 1) * sides[index] / (waves_of(row) or 1)


def draw_wavelengths(axes: Axes, rows: Sequence[Row]) -> None:
    upper, lower = draw_curves(axes, list(curves(deepest_orders(rows), by_size=False)), wavelength)
    ticks = evenly(sorted({round(wavelength(row)) for row in rows}), 6)
    upper.set_ylabel(plain(quantity_name(rows[0].quantity.replace("_at_wavelength", ""))))
    lower.set(xscale="log", xlabel="wavelength (logarithmic axis)")
    lower.set_xticks(ticks, [str(tick) for tick in ticks])
    lower.xaxis.set_minor_locator(NullLocator())


def against_wavelength(results: Results) -> Iterator[Plate]:
    quantities = (*AT_WAVELENGTH, "sound_speed", "sound_damping", "relaxation_rate")
    rows = [row for row in results.select(quantity=quantities) if row.size != "infinite"]
    groups = grouped(rows, lambda row: (row.point, row.mode, row.quantity))
    yield from panels(
        "wavelength", "Against the wavelength",
        "Each coefficient as a wave of this length has it. Points are measurements with one "
        f"standard error, and lines are theory for the same box and wave. {CAPTION}",
        [(heading(own[0]), own) for _, own in sorted(groups.items())
         if len(set(map(wavelength, own))) > 1], draw_wavelengths)
