"""Which rows and series have the wanted values, and what to say if a name is misspelt."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Container, Iterable
from numbers import Real
from typing import Any

import numpy as np

from .errors import SelectionError
from .files import OPTIONAL_COLUMNS
from .records import COMPUTED, MEASURED, Record

COLUMNS = ("model", "size", "side", "method", "order", "length", "mode", "measured", "quantity",
           "value", "error", "status", "advice", "name", *OPTIONAL_COLUMNS)
MOST_NAMED = 40  # values in a message

# Words that latgas writes. To ask for one that some results happen to lack is no mistake: it
# selects nothing, as status="unconverged" does where all is well.
VOCABULARY = {
    "model": "",
    "method": " ".join(COMPUTED + MEASURED),
    "status": "ok unconverged divergent",
    "mode": "x y z shear shear-axes shear-diagonal bulk odd heat density longitudinal sound "
            "obstacles slowest",
    "quantity": "diffusivity viscosity lambda delta_lambda term advection source bias correlation "
                "diffusivity_at_wavelength viscosity_at_wavelength sound_speed sound_damping "
                "mobility permeability drag lift slip_length speed mach_number reynolds_number "
                "occupation covariance delta_lambda_growth "
                "viscosity_growth diffusivity_growth "
                "chi2_lattice_boltzmann chi2_boltzmann chi2_renormalized rms_lattice_boltzmann "
                "rms_boltzmann rms_renormalized relaxation_rate wavelength",
    "name": "correlation running_sum decay response profile profile_fit scattering "
            "structure_factor space_correlation approach channel mean_flow jacobian by_length "
            "sample by_width by_size by_bond by_threshold structure_factor_1 structure_factor_2 "
            "structure_factor_3 occupation_history"}


def cell(record: Record, column: str) -> Any:
    """A gas may have a parameter with the name of an optional column, such as `time`."""
    if column in COLUMNS and not (column in OPTIONAL_COLUMNS and column in record.parameters):
        return getattr(record, column, None)
    return record.parameters.get(column)


def alternatives(wanted: Any, box_sides: Container[int] = ()) -> list[Any]:
    """A tuple of numbers with a length in `box_sides` is one box, as it is for run()."""
    if (isinstance(wanted, tuple) and len(wanted) in box_sides
            and all(isinstance(side, Real) and math.isfinite(side) for side in wanted)):
        return ["x".join(map(size_text, wanted))]
    if isinstance(wanted, np.ndarray):
        wanted = list(wanted.flat)
    if isinstance(wanted, (list, tuple, set, frozenset, range)):
        return [one for part in wanted for one in alternatives(part, box_sides)]
    # A run that is given np.float32(0.3) takes it for 0.3.
    return [float(str(wanted)) if isinstance(wanted, np.floating) else wanted]


def size_text(wanted: Any) -> str:
    """As the tables spell it: 128, 128.0 and "128" are all "128"."""
    if isinstance(wanted, Real):
        return "infinite" if wanted == math.inf else f"{float(wanted):.17g}"
    return re.sub(r"\s", "", str(wanted)).lower().replace("×", "x")


def matches(column: str, found: Any, wanted: Any) -> bool:
    if column == "size":  # as in a deck, one number is every side
        return size_text(wanted) == found or {size_text(wanted)} == set(found.split("x"))
    if isinstance(found, float) and isinstance(wanted, Real):
        return math.isclose(found, wanted, rel_tol=1e-11)
    return bool(found == (str(wanted) if isinstance(found, str) else wanted))


def listed(values: Iterable[Any]) -> str:
    words = [f"{value:.12g}" if isinstance(value, float) else str(value)
             for value in dict.fromkeys(values) if value not in (None, "")]
    more = f" and {len(words) - MOST_NAMED} more" * (len(words) > MOST_NAMED)
    return ", ".join(words[:MOST_NAMED]) + more or "none"


def misspelt(what: str, word: Any, existing: list[Any]) -> SelectionError:
    words = [one for one in existing if isinstance(one, str)]
    nearest = difflib.get_close_matches(str(word), words)
    guess = f"; did you mean '{nearest[0]}'?" if nearest else "."
    return SelectionError(f"these results have no {what} {word!r}{guess} "
                          f"They have: {listed(existing)}")


def check_value(column: str, wanted: Any, existing: list[Any]) -> None:
    """Raises if this can only be a slip of the pen. A number that no row has selects nothing."""
    if wanted is None or wanted == "" or column == "advice":
        return
    if column == "size":
        plausible = bool(re.fullmatch(r"infinite|\d+(x\d+){0,2}", size_text(wanted)))
    elif column in VOCABULARY:
        plausible = str(wanted) in existing or wanted in VOCABULARY[column].split()
    else:
        plausible = not isinstance(wanted, str)
    if not plausible:
        raise misspelt(column, wanted, existing)
