"""What the program asks of this package, with failures turned into its messages and statuses."""

from __future__ import annotations

import io
import json
import os
import sys
from pathlib import Path
from typing import TextIO

from .errors import BAD_INPUT, FAILED, ResultsError
from .loading import load
from .report import terminal
from .report.words import printable


def say(text: str, stream: TextIO) -> None:
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:  # a reader such as `head` has seen enough, but the page is still wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def note(message: str) -> None:
    say(printable(message), sys.stderr)


def report(directories: list[str], with_page: bool) -> None:
    results = load(*directories).pooled()
    for warning in results.warnings:
        note(f"latgas: warning: {warning}")
    say(terminal.render(results), sys.stdout)
    if with_page:
        from .report import page  # here, since the table needs no Matplotlib
        note(f"wrote {page.write(results, Path(directories[0]))}")


def draw_vertices(path: Path) -> None:
    from .report import vertices
    note(vertices.draw(json.loads(sys.stdin.buffer.read().decode(errors="replace")), path))


def run(task: str, arguments: list[str]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        if task in ("report", "table"):
            report(arguments, with_page=task == "report")
        elif task == "vertices":
            draw_vertices(Path(arguments[0]))
        else:
            raise ResultsError(f"unknown task '{task}'")
    except ResultsError as error:
        note(f"latgas: error: {error}")
        return BAD_INPUT
    except OSError as error:
        note(f"latgas: error: {error.filename or 'standard output'}: {error.strerror or error}")
        return FAILED
    return 0
