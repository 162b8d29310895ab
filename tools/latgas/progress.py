"""The progress of a running command, read from its status file and drawn as a bar."""

from __future__ import annotations

import re
import sys
from pathlib import Path

BAR_WIDTH = 30


def can_redraw() -> bool:
    """A notebook is no terminal, but obeys a carriage return too."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


class Bar:
    """`wanted` is True or False, or None for a bar only where one can be redrawn. In a log, None
    passes on the program's own lines of progress."""

    def __init__(self, status_file: Path, label: str, wanted: bool | None) -> None:
        self.status_file, self.label = status_file, label
        self.drawn = can_redraw() if wanted is None else bool(wanted)
        self.logged = wanted is None and not self.drawn
        self.shown = ""

    def show(self, done: float, words: str) -> None:
        filled = int(BAR_WIDTH * done)
        line = f"{self.label} [{'#' * filled:.<{BAR_WIDTH}}] {int(100 * done):3d}%{words}"
        if self.drawn and line != self.shown:
            print("\r" + line.ljust(len(self.shown)), end="", file=sys.stderr, flush=True)
            self.shown = line

    def state(self) -> tuple[float, float]:
        """The share of the work that is done, and the seconds left."""
        try:
            with open(self.status_file, errors="replace") as stream:
                head = dict(re.findall(r"^(\S+) (\S+)$", stream.read(256), re.MULTILINE)[:5])
            if head["phase"] in ("running", "stopped"):  # else an earlier job wrote it
                return min(float(head["done"]), 1), float(head["seconds-left"])
        except (OSError, KeyError, ValueError):
            pass
        return 0, 0

    def update(self, stopping: bool) -> None:
        done, left = self.state()
        if done > 0 or not self.shown or stopping:
            self.show(done, ", saving" if stopping else f", {duration(left)} left" * (left > 0))

    def hear(self, line: str) -> None:
        if self.logged and line.startswith("progress: "):
            print(f"{self.label}: {line}", file=sys.stderr, flush=True)

    def end(self, finished: bool) -> None:
        self.show(1 if finished else self.state()[0], "" if finished else ", stopped")
        if self.drawn:
            print(file=sys.stderr, flush=True)
