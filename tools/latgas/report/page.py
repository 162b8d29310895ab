"""report.html, which holds all that it shows, and the files of its figures."""

from __future__ import annotations

import base64
import html
import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from ..records import Source
from ..results import Results
from . import (answer, convergence, curves, fields, flows, movies, steady, steady_figures, sweeps,
               wavelength)
from .canvas import DOTS_PER_INCH, Plate, render, replace_file, use_style
from .comparison import LEGEND, Table, tables
from .words import gas_name, printable

MOST_OPEN_TABLES = 6
# The classes of page.css for some columns: words may wrap, and the status is always in view.
CLASSES = {"coefficient": "words", "best theory": "words", "distance": "words", "from": "words",
           "directory": "words", "measured": "answer", "status": "status"}
FIGURES: tuple[Callable[[Results], Iterator[Plate]], ...] = (
    sweeps.against_parameter,
    sweeps.against_size,
    steady_figures.figures,
    wavelength.against_wavelength,
    wavelength.scattering,
    wavelength.spectra,
    wavelength.spreading,
    convergence.partial_sums,
    convergence.thresholds,
    convergence.terms,
    curves.limits,
    curves.running_sums,
    curves.waves,
    curves.profiles,
    flows.figures,
)

# Whatever a deck holds, the page can run no script and fetch nothing.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def text(words: object) -> str:
    return "\n".join(html.escape(printable(line.expandtabs())) for line in str(words).splitlines())


def plates(results: Results) -> Iterator[Plate]:
    models = list(dict.fromkeys(source.model for source in results.sources))
    for model in models:
        own = results.select(model=model)
        for plate in (plate for figure in FIGURES for plate in figure(own)):
            if len(models) > 1:
                plate.name = f"{model}-{plate.name}"
                plate.title = f"{gas_name(model)}: {plate.title}"
            yield plate
    places = dict.fromkeys(source._own_directory() for source in results.sources)
    directories = [place for place in places if place]
    yield from movies.movies(directories, results.warnings)
    yield from fields.snapshots(directories, results.warnings)


def figures(results: Results, folder: Path) -> Iterator[str]:
    used: Counter[str] = Counter()
    for plate in plates(results):
        stem = re.sub(r"[^a-z0-9]+", "-", plate.name.lower()).strip("-")[-80:]
        used[stem] += 1
        stem += f"_{used[stem]}" if used[stem] > 1 else ""
        picture = render(plate.figure, "png")
        folder.mkdir(exist_ok=True)
        replace_file(folder / f"{stem}.png", picture)
        replace_file(folder / f"{stem}.pdf", render(plate.figure, "pdf"))
        width = int.from_bytes(picture[16:20], "big") * 130 // DOTS_PER_INCH
        kind = "gif" if plate.animation else "png"
        if plate.animation:
            picture = plate.animation
            replace_file(folder / f"{stem}.gif", picture)
        yield (
            f'<figure><h3>{text(plate.title)}</h3><img width="{width}" alt="{text(plate.title)}" '
            f'src="data:image/{kind};base64,{base64.b64encode(picture).decode()}">'
            f"<figcaption>{text(plate.caption)} Files: <code>{folder.name}/{stem}.pdf</code>"
            f"{', <code>.gif</code>' * bool(plate.animation)} and <code>.png</code>"
            "</figcaption></figure>")


def table_html(table: Table, shown: bool) -> str:
    def line(tag: str, cells: list[str]) -> str:
        return "".join(f'<{tag} class="{CLASSES.get(name, "")}">{text(cell)}</{tag}>'
                       for name, cell in zip(table.header, cells))

    # A measurement stands out by its column if it has one, and else by its line.
    by_line = "measured" not in table.header and not all(row.measured for row in table.rows)
    body = "\n".join(
        f'<tr class="{"answer " * (by_line and row.measured)}{"doubtful" * (row.status != "ok")}">'
        f"{line('td', cells)}</tr>" for row, cells in zip(table.rows, table.cells))
    notes = "".join(f"<li>{text(note)}</li>" for note in table.notes)
    return (f"<details{' open' * shown}><summary>{text(table.title)}</summary><div><table>"
            f"<tr>{line('th', table.header)}</tr>\n{body}</table></div><ol>{notes}</ol></details>")


def opening(found: list[Table], legend: str) -> Iterator[str]:
    yield from (table_html(table, shown=True) for table in found)
    if found:
        yield f'<p class="legend">{text(legend)}</p>'


def source_html(source: Source) -> str:
    facts = "".join(f"<tr><th>{text(name)}</th><td>{text(value)}</td></tr>"
                    for name, value in source.provenance.items())
    texts = {"Deck": source.deck, "Rules": source.rules, "Table of rules": source.rule_table}
    return (f"<details><summary>{text(source.path)}</summary><div><table>{facts}</table></div>"
            + "".join(f"<h4>{name}</h4><pre>{text(body)}</pre>"
                      for name, body in texts.items() if body) + "</details>")


def notices(results: Results) -> Iterator[str]:
    yield from results.warnings
    for source in results.sources:
        if not source.finished:
            yield f"The work in {source.path.parent} is unfinished; these are its results so far."
    for status in ("unconverged", "divergent"):
        if any(row.status == status for row in results):
            yield f"Some results are {status}. The tables mark them, and say why."


def figure_names(page: str) -> set[str]:
    return set(re.findall(r"<code>figures/([a-z0-9_-]+)\.pdf</code>", page))


def remove_stale_figures(path: Path, page: str) -> None:
    """Those of the page at `path` that its successor lacks. Other files there are the user's."""
    earlier = path.read_text(errors="replace") if path.is_file() else ""
    for stem in figure_names(earlier) - figure_names(page):
        for kind in ("pdf", "png", "gif"):
            (path.parent / "figures" / f"{stem}.{kind}").unlink(missing_ok=True)


def write(results: Results, directory: Path) -> Path:
    use_style()
    drawn = list(figures(results, directory / "figures"))
    found = tables(results, " ± ")
    title = text("latgas: "
                 + ", ".join(dict.fromkeys(gas_name(one.model) for one in results.sources)))
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{Path(__file__).with_name('page.css').read_text()}</style>",
        f"</head><body><h1>{title}</h1>",
        *opening(steady.tables(results, " ± "), steady.LEGEND),
        *opening(answer.answers(results, " ± "), answer.LEGEND),
        *(f'<p class="notice">{text(notice)}</p>' for notice in notices(results)),
        *(["<h2>Figures</h2>", *drawn] if drawn else []), f"<h2>Numbers</h2><p>{text(LEGEND)}</p>",
        *(table_html(table,
                     len(found) <= MOST_OPEN_TABLES)
          for table in found), "<h2>Decks and provenance</h2>", *map(source_html, results.sources),
        "<footer>The theory is that of B. M. Boghosian and W. Taylor, <i>Correlations and "
        "Renormalization in Lattice Gases</i>.</footer></body></html>\n"]
    path, page = directory / "report.html", "\n".join(parts)
    remove_stale_figures(path, page)
    replace_file(path, page.encode())
    return path
