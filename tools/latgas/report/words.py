"""Names and numbers as people read them."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable

from ..records import COMPUTED, MEASURED, Record, Row

METHOD_NAMES = {"boltzmann": "Boltzmann", "short-tau": "short-τ", "small-ell": "small-ℓ",
                "bbgky": "BBGKY", "all-orders": "all orders", "green-kubo": "Green-Kubo",
                "wave-decay": "wave decay", "forced": "forced"}
ORDER_NAMES = {"short-tau": "τ = {}", "small-ell": "ℓ = {}", "bbgky": "BBGKY k = {}",
               "expansion": "expansion to power {}"}
GAS_NAMES = {"1d3p": "1D3P", "2d4p": "2D4P", "burgers": "Burgers", "hpp": "HPP", "fhp1": "FHP-I",
             "fhp2": "FHP-II", "fhp3": "FHP-III", "3d6p": "3D6P", "fchc": "FCHC"}
QUANTITY_NAMES = {"delta_lambda": "δλ", "lambda": "λ", "diffusivity": "diffusivity D",
                  "viscosity": "viscosity ν", "advection": "advected flux",
                  "sound_damping": "sound damping Γ", "viscosity_at_wavelength": "viscosity ν(k)",
                  "diffusivity_at_wavelength": "diffusivity D(k)"}
ROUND_OFF = 1e-14  # what sums of numbers of order one leave of an exact zero


def printable(text: str) -> str:
    """One line of users' text, without what could drive a terminal or reorder the display."""
    return "".join("?" if unicodedata.category(letter) in ("Cc", "Cf", "Cs", "Zl", "Zp") else letter
                   for letter in text)


def gas_name(model: str) -> str:
    return GAS_NAMES.get(model, model)


def quantity_name(quantity: str) -> str:
    return QUANTITY_NAMES.get(quantity, quantity.replace("_", " "))


def method_rank(record: Record) -> tuple[int, float, int, int]:
    """Sorts from Boltzmann through the approximations to the measurements."""
    methods = COMPUTED + MEASURED
    place = methods.index(record.method) if record.method in methods else len(methods)
    return place, record.side, record.length or 0, record.order or 0


def method_name(record: Record, order: bool = False, size: bool = True) -> str:
    """As in "BBGKY k = 3, size 8x8, length 30"."""
    name = METHOD_NAMES.get(record.method, record.method)
    if order and record.method in ORDER_NAMES:
        name = ORDER_NAMES[record.method].format(record.order)
    if size and record.size != "infinite":
        name += f", size {record.size}"
    return name + (f", length {record.length}" if record.length else "")


def point_name(record: Record, names: Iterable[str] | None = None) -> str:
    """As in "p = 0.25, f = 0.5"; with `names`, those parameters alone."""
    names = record.parameters if names is None else names
    return ", ".join(f"{name} = {record.parameters[name]:.6g}" for name in names)


def joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def estimate(row: Row | None, between: str = " ± ") -> str:
    """A value to two digits of its error."""
    if row is None or math.isnan(row.value):
        return ""
    value, error = row.value, row.error
    if abs(value) < ROUND_OFF and not error >= ROUND_OFF:
        return "0"
    if not error > 1e-9 * abs(value) or error < 1e-12:
        return f"{value:.8g}"
    if error < 1e-9 or error >= 100 or abs(value) >= 1e6:
        return f"{value:.8g}{between}{error:.2g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{decimals}f}{between}{error:.{decimals}f}"
