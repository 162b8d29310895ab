"""What a report opens with: each coefficient as measured, the best theory, and their distance."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace

from ..records import Row, grouped
from .comparison import (AT_WAVELENGTH, COMPARED, Biases, Line, Table, bias_text, biases_of,
                         comparable, compared_waves, run_of, status_cells, wave_of, waves_of)
from .words import METHOD_NAMES, estimate, gas_name, joined, method_name, method_rank, point_name

ANSWERED = (*COMPARED, *AT_WAVELENGTH, "sound_speed", "sound_damping", "relaxation_rate",
            "mobility", "permeability", "drag", "lift", "slip_length")
IN_ORDERS = ("short-tau", "small-ell", "expansion")

LEGEND = ("The best theory is the sum that leaves out least, judged without the measurement. The "
          "distance is its value minus the measured one, in their joint standard error; the bias "
          "bounds the measurement's systematic error.")


def share_left_out(row: Row, theory: Sequence[Row]) -> float:
    """A rough share of the correction that a sum misses. It only ranks the sums."""
    if row.method == "bbgky":
        return 2 / (row.order or 2)**2
    if row.method not in IN_ORDERS:
        return {"all-orders": 0, "self-consistent": 0.1, "ring": 0.7}.get(row.method, 2)
    # Terms that fall as a power leave about their order times the last one. Two orders are
    # averaged, since odd and even ones differ.
    order = row.order or 0
    values = {(other.method, other.order): other.value for other in theory}
    step = (row.value - values.get((row.method, order - 2), math.nan)) / 2
    correction = row.value - values.get(("boltzmann", None), math.nan)
    share = abs(order * step / correction) if correction else math.nan
    return share if share < 1 else 1


def best_theory(theory: Sequence[Row], size: str, window: int | None = None) -> Row | None:
    """Of the sums for this box or for the infinite lattice. Of a series only the last order counts,
    and none if the series diverges."""
    deepest = {row.method: row.order for row in sorted(theory, key=lambda row: row.order or 0)}
    diverges = any(row.status == "divergent" for row in theory)

    def fits(row: Row) -> bool:
        if row.method in IN_ORDERS and (diverges or row.order != deepest[row.method]):
            return False
        return row.size in (size, "infinite") and math.isfinite(row.value)

    def rank(row: Row) -> tuple[bool, bool, float, bool, bool]:
        plain = row.method == "boltzmann"
        return (plain, row.status != "ok", share_left_out(row, theory),
                row.length not in (None, window), (row.size == "infinite") == (diverges or plain))

    ranked = sorted(filter(fits, theory), key=rank)
    return ranked[0] if ranked else None


def through_its_wave(coefficient: Row, rows: Sequence[Row]) -> Row | None:
    """The best theory at the wave at which this run is compared, with the correction that took that
    wave's measurement to the coefficient."""
    wave = compared_waves(rows).get(run_of(coefficient))
    if wave is None or wave.quantity != f"{coefficient.quantity}_at_wavelength":
        return None
    best = best_theory([row for row in rows if not row.measured and wave_of(row) == wave_of(wave)],
                       wave.size)
    return best and replace(best, value=best.value + coefficient.value - wave.value)


def pairs(rows: Sequence[Row]) -> Iterator[tuple[Row | None, Row | None]]:
    """The measurement and the theory of each line, for the rows of one point and mode."""
    groups = grouped(rows, lambda row: (ANSWERED.index(row.quantity), waves_of(row) or 0))
    for _, same in sorted(groups.items()):
        theory = [row for row in same if not row.measured]
        for row in (row for row in same if row.measured):
            best = through_its_wave(row, rows) or best_theory(
                [one for one in theory if comparable(row, one)
                 and (one.size != row.size or one.box == row.box)], row.size, row.order)
            repeats = row.quantity in AT_WAVELENGTH and row.method != "fluctuations"
            if not repeats or (best and best.method != "boltzmann"):
                yield row, best
        if len(theory) < len(same):
            continue
        sums = [row for row in theory if row.method != "boltzmann"]
        for size in dict.fromkeys(row.size for row in sums or theory):
            own = [row for row in theory if row.size == size or row.method == "boltzmann"]
            best = best_theory(own, size)
            endless = [row for row in own if row.status == "divergent"]
            yield None, endless[-1] if endless and not (best and best.length) else best


def distance_text(measured: Row | None, theory: Row | None, biases: Biases) -> str:
    if measured is None or theory is None:
        return ""
    distance = Line(theory, None, measured).distance
    if math.isnan(distance):
        return ""
    bias = biases.get(measured)
    covered = bias is not None and abs(distance) > 2 and (
        abs(theory.value - measured.value) <= abs(bias.value) + 2 * measured.error)
    return f"{distance:+.1f}" + ", within bias" * covered


def swept_columns(rows: Sequence[Row]) -> tuple[dict[str, list[str]], str]:
    """A column for each parameter that varies, and words for the others. A space after the name
    keeps it apart from the table's own columns."""
    swept = [name for index, name in enumerate(rows[0].parameters)
             if len({row.point[index] for row in rows}) > 1]
    return ({f"{name} ": [f"{row.parameters[name]:.6g}" for row in rows] for name in swept},
            point_name(rows[0], [name for name in rows[0].parameters if name not in swept]))


def tabulate(lines: Sequence[tuple[Row | None, Row | None]], biases: Biases, between: str) -> Table:
    rows = [row for measured, theory in lines if (row := measured or theory)]
    swept, fixed = swept_columns(rows)
    statuses, notes = status_cells(rows)

    def label(row: Row) -> Hashable:
        return row.point, row.quantity, row.mode, row.size, row.waves, row.method

    twins = grouped(rows, label)

    def theory_name(measured: Row | None, theory: Row | None) -> str:
        if theory is None:
            return ""
        name = method_name(theory, order=True, size=measured is not None and theory.waves is None)
        if measured and theory.quantity != measured.quantity:
            name += f", from wave {waves_of(theory)}"
        if theory.method in ("short-tau", "small-ell"):
            name = f"{METHOD_NAMES[theory.method]}, {name}"
        return name + (f" ({theory.status})" if measured and theory.status != "ok" else "")

    columns = {
        **swept,
        "coefficient": [row.quantity.replace("_", " ") for row in rows],
        "mode": [row.mode for row in rows],
        "size": [row.size for row in rows],
        "waves": [str(waves_of(row) or "") for row in rows],
        "method": [measured.method if measured else "" for measured, _ in lines],
        "measured": [estimate(measured, between) for measured, _ in lines],
        "bias": [bias_text(biases.get(row)) for row in rows],
        "best theory": [theory_name(*line) for line in lines],
        "computed": [estimate(theory, between) for _, theory in lines],
        "distance": [distance_text(*line, biases) for line in lines],
        "status": statuses,
        "directory": [str(row.source.path.parent) * (len(twins[label(row)]) > 1) for row in rows]}
    return Table.of(joined(gas_name(rows[0].model), fixed), columns, rows, notes)


def answered(rows: Sequence[Row]) -> list[Row]:
    """Of one point. A heat mode stands for the diffusivities at constant mass, which are no rates
    of decay, unless only those were measured."""
    shown = [row for row in rows if row.quantity in ANSWERED]
    heat = [row for row in shown if row.mode.startswith("heat")]
    others = [row for row in shown if row.mode.startswith(("x", "y", "z"))]
    if heat and any(row.measured for row in heat) >= any(row.measured for row in others):
        return [row for row in shown if row not in others]
    return shown


def answers(rows: Iterable[Row], between: str) -> list[Table]:
    """A table for each gas. `between` stands between a value and its error."""
    rows = sorted(rows, key=lambda row: (row.model, row.point))
    biases, found = biases_of(rows), []
    for own in grouped(rows, lambda row: row.model).values():
        lines = []
        for point in grouped(own, lambda row: row.point).values():
            for mode in grouped(answered(point), lambda row: row.mode).values():
                lines += list(pairs(sorted(mode, key=method_rank)))
        lines = sorted(filter(any, lines), key=lambda line: line[0] is None)  # the measured first
        if lines:
            found.append(tabulate(lines, biases, between))
    return found
