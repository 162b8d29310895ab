"""Joins the contents of result files: it tells their gases apart, and drops what they repeat."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

from .files import Contents
from .records import Record, Row, Series, Source, grouped


def rule_text(source: Source) -> str:
    """Without comments. In a table a semicolon starts none, but separates cells."""
    return (re.sub(r"[#;!].*|\s", "", source.rules).lower()
            + " ".join(re.sub(r"#.*", "", source.rule_table).lower().split()))


def same_gas(one: Source, other: Source) -> bool:
    """Of two sources that name their gas alike. A CSV file has no rules that could differ."""
    if one.parameters != other.parameters:
        return False
    if "model.file" in one.contents and "model.file" in other.contents:
        return one.contents["model.file"] == other.contents["model.file"]
    return not (one.rules and other.rules) or rule_text(one) == rule_text(other)


def distinct_names(sources: Sequence[Source], warnings: list[str]) -> dict[Source, str]:
    """Rule files of one name may hold different gases, which must not be compared."""
    names = {}
    for name, namesakes in grouped(sources, lambda s: s.stated_model or s.model).items():
        gases: list[Source] = []
        for source in sorted(namesakes, key=lambda source: not source.rules):
            index = next((k for k, gas in enumerate(gases) if same_gas(gas, source)), len(gases))
            names[source] = f"{name} ({index + 1})" if index else name
            if index == len(gases):
                gases.append(source)
        for other in gases[1:]:
            warning = (f"{other.path} has other rules for {name} than {gases[0].path}; "
                       f"they are shown as {names[other]}")
            warnings += [warning] * (warning not in warnings)
    return names


def renamed(contents: Contents, name: str) -> Contents:
    source, rows, series = contents
    if name == source.model:
        return contents
    copy = replace(source, model=name, stated_model=source.stated_model or source.model)
    return (copy, [replace(row, source=copy) for row in rows],
            [replace(one, source=copy) for one in series])


def subject(record: Record) -> Hashable:
    return (record.model, record.point, record.box, record.method, record.order, record.length,
            record.mode, record.waves, record.time, record.distance)


def origin(row: Row) -> Hashable:
    """Different runs may state the same number, such as a bias, and each needs its own row."""
    source = row.source
    if row.measured and source.deck:
        return source.measurement, source.seed
    return source.measurement if row.among_walls else None


def join(files: Sequence[Contents],
         warnings: list[str]) -> tuple[list[Row], list[Series], list[Source]]:
    """Every file has the Boltzmann rows, and directories may hold copies of one run."""
    names = distinct_names([source for source, _, _ in files], warnings)
    files = [renamed(contents, names[contents[0]]) for contents in files]
    rows = grouped(
        (row for _, own, _ in files for row in own),
        lambda row: (subject(row), row.quantity, f"{row.value:.12g}", row.status, origin(row)))
    series = grouped((one for _, _, own in files for one in own),
                     lambda one: (subject(one), one.name, one.values.tobytes()))
    return ([same[0] for same in rows.values()], [same[0] for same in series.values()],
            [source for source, _, _ in files])
