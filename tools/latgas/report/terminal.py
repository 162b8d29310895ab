"""The comparison as plain text."""

from __future__ import annotations

import textwrap

from ..results import Results
from . import answer, steady
from .comparison import LEGEND, Table, tables
from .words import printable

WIDTH = 100


def table_lines(table: Table) -> list[str]:
    grid = [table.header, *table.cells]
    widths = [max(map(len, column)) for column in zip(*grid)]
    lines = [table.title]
    for cells in grid:
        padded = [cell.rjust(width) if name in ("order", "distance") else cell.ljust(width)
                  for name, cell, width in zip(table.header, cells, widths)]
        lines.append(("  " + "  ".join(padded)).rstrip())
    for number, note in enumerate(table.notes, start=1):
        lines += textwrap.wrap(note, WIDTH, initial_indent=f"  [{number}] ",
                               subsequent_indent=" " * 6, break_on_hyphens=False)
    return lines + [""]


def render(results: Results) -> str:
    found = tables(results, " +- ")
    lines: list[str] = []
    for opening, legend in ((steady.tables(results, " +- "), steady.LEGEND),
                            (answer.answers(results, " +- "), answer.LEGEND)):
        lines += [line for table in opening for line in table_lines(table)]
        if any("distance" in table.header for table in opening):
            lines += [*textwrap.wrap(legend, WIDTH), ""]
    lines += ["In detail", ""] * bool(lines)
    lines += [line for table in found for line in table_lines(table)]
    if any("distance" in table.header for table in found):
        lines += textwrap.wrap(LEGEND, WIDTH)
    lines += [f"The work in {source.path.parent} is unfinished; {source.path.name} has the results "
              "so far." for source in results.sources if not source.finished]
    return "\n".join(map(printable, lines)).rstrip()
