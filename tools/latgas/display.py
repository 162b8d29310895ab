"""The rows of results as one flat table: for pandas, a terminal, or a notebook."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

from .files import FIXED_COLUMNS, OPTIONAL_COLUMNS
from .records import Row, Series
from .report.words import estimate, printable

MOST_ROWS = 60  # that are shown; of a longer table, the first and the last half of so many


def columns(rows: Sequence[Row]) -> dict[str, list[Any]]:
    """The columns of the CSV files in their order, and the notes. An empty cell is None."""
    table: dict[str, list[Any]] = {"model": [row.model for row in rows]}
    for name in dict.fromkeys(name for row in rows for name in row.parameters):
        taken = name in (*FIXED_COLUMNS, "model", "advice") or (
            name in OPTIONAL_COLUMNS and any(getattr(row, name) is not None for row in rows))
        table[f"model.{name}" if taken else name] = [row.parameters.get(name) for row in rows]
    for name in (*FIXED_COLUMNS, *OPTIONAL_COLUMNS, "advice"):
        cells = [getattr(row, name) for row in rows]
        if name not in OPTIONAL_COLUMNS or any(value is not None for value in cells):
            table[name] = cells
    return table


def grid(rows: Sequence[Row]) -> tuple[list[list[str]], list[str]]:
    """The header and the lines as text, and the notes that the statuses refer to."""
    shown = rows if len(rows) <= MOST_ROWS else [*rows[:MOST_ROWS // 2], *rows[-MOST_ROWS // 2:]]
    notes = list(dict.fromkeys(row.advice for row in shown if row.advice))
    table = {name: ["" if value is None else f"{value:.6g}" if isinstance(value, float)
                    else printable(str(value)) for value in cells]
             for name, cells in columns(shown).items() if name not in ("error", "advice")}
    table["value"] = [estimate(row) for row in shown]
    table["status"] = [row.status + (f" [{notes.index(row.advice) + 1}]" if row.advice else "")
                       for row in shown]
    lines = [list(line) for line in zip(*([printable(name), *cells]
                                          for name, cells in table.items() if any(cells)))]
    if len(shown) < len(rows):
        lines.insert(1 + MOST_ROWS // 2, ["…"] * len(lines[0]))
    return lines, [f"[{number}] {printable(note)}" for number, note in enumerate(notes, start=1)]


def summary(rows: Sequence[Row], series: Sequence[Series]) -> str:
    names = ", ".join(dict.fromkeys(printable(one.name) for one in series))
    return (f"{len(rows)} row{'s' * (len(rows) != 1)}"
            + (f", and {len(series)} series: {names}" if series else ""))


def as_text(rows: Sequence[Row], series: Sequence[Series]) -> str:
    lines, notes = grid(rows)
    widths = [max(map(len, column)) for column in zip(*lines)]
    padded = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
    return "\n".join([*padded, *notes, summary(rows, series)])


def as_html(rows: Sequence[Row], series: Sequence[Series]) -> str:
    def escaped(text: str) -> str:
        """A notebook would set the text between dollar signs as a formula."""
        return html.escape(text).replace("$", "<span>$</span>")

    def line(tag: str, cells: list[str]) -> str:
        return "".join(f'<{tag} style="text-align: left">{escaped(one)}</{tag}>' for one in cells)

    lines, notes = grid(rows)
    table = "".join(f"<tr>{line('td' if index else 'th', cells)}</tr>"
                    for index, cells in enumerate(lines))
    return (f"<table>{table}</table>"
            + "".join(f"<p><small>{escaped(note)}</small></p>"
                      for note in [*notes, summary(rows, series)]))
