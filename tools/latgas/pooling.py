"""Runs that differ only in their seed are samples of one measurement, and are pooled into it."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from .records import Reals, Record, Row, Series, Source, grouped

# Errors that differ by less than this are taken to be equal. They are estimates themselves, and
# weights that followed their noise would make the pooled error too small.
LIKE_ERRORS = 1.5

# No row with a larger relative error is `ok`. A run ends this sentence with the advice to pool if
# it has no other doubt.
LARGEST_ERROR = 0.1
TOO_NOISY = re.compile(r" ?The error is above 10%: raise replicas to \d+(, or pool runs[^.]*)?\.")

# These follow from a coefficient, and share its verdict.
DERIVED = ("lambda", "delta_lambda")

# A `bias` row belongs to the first of these that has its method, mode, wave and distance.
BIASED = ("diffusivity", "viscosity", "mobility", "drag", "sound_speed", "relaxation_rate",
          "occupation", "covariance", "diffusivity_at_wavelength", "viscosity_at_wavelength",
          "correlation")


def biased_rows(rows: Sequence[Row], quantities: Sequence[str] = ("bias",)) -> dict[Row, Row]:
    """For each row of these quantities, the row that it belongs to. A quantity's own bias, such as
    `drag_bias`, is listed too, after the `bias` that it shares with others."""
    found = {}
    for same in grouped(rows, lambda row: (row.source, row.point, row.size, row.method, row.mode,
                                           row.waves, row.time, row.distance)).values():
        owners = sorted((row for row in same if row.quantity in BIASED),
                        key=lambda row: BIASED.index(row.quantity))
        found.update({row: owners[0] for row in same if row.quantity in quantities and owners})
        named = {f"{row.quantity}_bias": row for row in same}
        found.update({row: named[row.quantity] for row in same if row.quantity in named})
    return found


def can_pool(record: Record) -> bool:
    """A table without its deck tells no seed, and a profile's χ² is no mean."""
    return record.measured and record.method != "profile" and bool(record.source.deck)


def experiment(record: Record) -> Hashable:
    return record.model, record.source.measurement, record.point, record.box, record.method


def curve(series: Series) -> Hashable:
    return (series.name, series.mode, series.waves, series.columns, series.values.shape,
            None if series.method == "green-kubo" else series.order)


def weights_of(errors: Sequence[float]) -> Reals:
    alike = not 0 < min(errors) < max(errors) / LIKE_ERRORS
    weights = np.ones(len(errors)) if alike else np.array(errors)**-2.0
    return np.asarray(weights / weights.sum())


def scatter_limit(count: int) -> float:
    """The χ² per degree of freedom that so many honest runs pass once in a thousand times, by
    Wilson and Hilferty's cube of a normal deviate."""
    variance = 2 / (9 * (count - 1))
    return float((1 - variance + 3.09 * math.sqrt(variance))**3)


def longest_order(records: Sequence[Record]) -> int | None:
    """Green-Kubo takes its window from the data, so runs may differ in it."""
    return max((record.order for record in records if record.order is not None), default=None)


def without_noise(row: Row) -> Row:
    """The row as it would have been judged with a small error."""
    doubt = TOO_NOISY.search(row.advice)
    if not doubt:
        return row
    return replace(row, status="ok" if doubt[1] else row.status,
                   advice=TOO_NOISY.sub("", row.advice).strip())


def is_precise(rows: Sequence[Row], weights: Reals) -> bool:
    values, errors = np.array([(row.value, row.error) for row in rows]).T
    return bool(np.linalg.norm(weights * errors) <= LARGEST_ERROR * abs(weights @ values))


def pool_rows(rows: Sequence[Row], weights: Reals, source: Source) -> Row:
    values, errors = np.array([(row.value, row.error) for row in rows]).T
    value, error = float(weights @ values), float(np.linalg.norm(weights * errors))
    notes = [f"Pooled from {len(rows)} runs that differ in their seed."]
    worst = next((row for row in rows if row.status != "ok"), rows[0])
    status = worst.status
    if errors.max() > 0 and not rows[0].quantity.endswith("bias"):
        # A run that saw no event has no error of its own, and is held to that of the others.
        scales = np.where(errors > 0, errors, errors.max())
        scatter = float((((values - value) / scales)**2).sum()) / (len(rows) - 1)
        if scatter > scatter_limit(len(rows)):
            error *= math.sqrt(scatter)
            status = "unconverged" if status == "ok" else status
            notes.append(f"They scatter {math.sqrt(scatter):.1f} times as much as their errors "
                         "allow, so the error is widened by that factor. Check that they are runs "
                         "of one problem, and give each four times the steps.")
    return replace(worst, source=source, order=longest_order(rows), value=value, error=error,
                   status=status, advice=" ".join([*notes, worst.advice]).strip())


def pool_series(same: Sequence[Series], source: Source) -> Series:
    """Columns that are the same in all runs, such as the time, stay so."""
    errors = np.array([series["error"] for series in same])
    weights = weights_of([float(np.nan_to_num(own).mean()) for own in errors])
    stack = np.array([series.values for series in same])
    values = np.where((stack == stack[0]).all(0), stack[0], np.tensordot(weights, stack, 1))
    values[:, same[0].columns.index("error")] = np.linalg.norm(weights[:, None] * errors, axis=0)
    return replace(same[0], source=source, order=longest_order(same), values=values)


def one_for_each_seed(rows: Sequence[Row]) -> list[Source]:
    """Runs of one seed share their first replicas, so only the most precise of them counts."""
    errors = {row.source: row.error for row in reversed(rows)}
    ranked = sorted(errors, key=lambda source: (math.isnan(errors[source]), errors[source]))
    return [same[0] for same in grouped(ranked, lambda source: source.seed).values()]


def pool_experiment(rows: Sequence[Row], source: Source) -> list[Row]:
    def quantity(row: Row) -> Hashable:
        return (row.mode, row.waves, row.time, row.distance, row.quantity,
                row.order if row.quantity == "term" else None)

    def is_finite(row: Row) -> bool:
        return math.isfinite(row.value) and math.isfinite(row.error)

    # A bias does not average away. It is that of the pooled coefficient, so it has its weights.
    owners = biased_rows(rows, ("bias", *DERIVED))

    def weighed_by(row: Row) -> Row:
        return owners.get(row, row)

    pooled = []
    for same in grouped(rows, quantity).values():
        usable = [row for row in same if is_finite(weighed_by(row))]
        if len(usable) > 1:
            weights = weights_of([weighed_by(row).error for row in usable])
            if is_precise([weighed_by(row) for row in usable], weights):
                usable = [without_noise(row) for row in usable]
            pooled.append(pool_rows(usable, weights, source))
        else:
            pooled.append(replace((usable or same)[0], source=source))
    return pooled


def pool(rows: Sequence[Row], series: Sequence[Series]) -> tuple[list[Row], list[Series]]:
    kept_rows = [row for row in rows if not can_pool(row)]
    kept_series = [one for one in series if not can_pool(one)]
    curves = grouped(filter(can_pool, series), experiment)
    for key, own in grouped(filter(can_pool, rows), experiment).items():
        runs = sorted(one_for_each_seed(own), key=lambda source: source.path)
        if len(runs) == 1:
            kept_rows += own
            continue
        source = replace(runs[0], finished=all(run.finished for run in runs))
        kept_rows += pool_experiment([row for row in own if row.source in runs], source)
        drawn = [one for one in curves.pop(key, []) if one.source in runs]
        for same in grouped(drawn, curve).values():
            # A series without errors is a picture, and that of one run stands for all.
            kept_series.append(pool_series(same, source) if "error" in same[0].columns
                               else replace(same[0], source=source))
    return kept_rows, kept_series + [one for own in curves.values() for one in own]
