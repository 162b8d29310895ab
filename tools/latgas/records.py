"""What result files hold: rows, series, and where they came from."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
import numpy.typing as npt

from .errors import SelectionError

Reals = npt.NDArray[np.float64]
Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)

MEASURED = ("green-kubo", "wave-decay", "forced", "fluctuations", "flow", "profile", "steady")
COMPUTED = ("boltzmann", "short-tau", "small-ell", "ring", "bbgky", "self-consistent", "expansion",
            "all-orders")
OF_THE_WALLS = ("mobility", "permeability", "drag", "lift", "slip_length", "speed", "mach_number",
                "reynolds_number")
STEADY = ("occupation", "covariance")
SAMPLING_KEYS = ("measure.seed", "measure.replicas", "measure.target_error")


@dataclass(eq=False)
class Source:
    """One result file. A CSV file has no deck, rules or provenance.

    `contents` has a checksum for each key of the deck that stands for the contents of a file, such
    as "walls.image". The name of a file says nothing of what it holds, so checksums are compared.
    """

    path: Path
    model: str
    parameters: tuple[str, ...]
    finished: bool = True
    deck: str = ""
    rules: str = ""
    rule_table: str = ""
    provenance: dict[str, str] = field(default_factory=dict)
    lattice: str = ""
    contents: dict[str, str] = field(default_factory=dict)
    unread: frozenset[str] = frozenset()  # keys of the deck that its method does not look at
    stated_model: str = ""  # the file's own name for the gas, if `model` had to differ from it
    _seen: tuple[Path, int] | None = field(default=None, repr=False)  # where, and its time stamp

    def __post_init__(self) -> None:
        if self._seen is None and self.path.is_file():
            self._seen = self.path.resolve(), self.path.stat().st_mtime_ns

    def _own_directory(self) -> Path | None:
        """Snapshots are read late, by when the caller may have changed its directory, or another
        run may have replaced this one. None in the second case."""
        if self._seen is None:
            return self.path.parent
        path, stamp = self._seen
        if self.finished and not (path.is_file() and path.stat().st_mtime_ns == stamp):
            return None
        return self.path.parent if self.path.resolve() == path else path.parent

    @cached_property
    def settings(self) -> dict[str, str]:
        """The resolved deck, as in settings["measure.replicas"]."""
        found, section = {}, ""
        for line in self.deck.splitlines():
            if line.startswith("["):
                section = line.strip("[] ")
            elif "=" in line and not line.startswith("#"):
                key, _, value = line.partition("=")
                found[f"{section}.{key.strip()}"] = value.strip()
        return found

    @property
    def seed(self) -> str:
        return self.settings.get("measure.seed", "")

    @cached_property
    def measurement(self) -> frozenset[tuple[str, str]]:
        """What decides what a run measures at a point, apart from the number of samples. Without
        a deck that is unknown, so such a source agrees only with those in its own directory."""
        if not self.deck:
            return frozenset({("directory", str(self.path.parent.resolve()))})
        settings = {"measure.scheme": "1", **self.settings, **self.contents}
        return frozenset((key, value) for key, value in settings.items()
                         if key.startswith(("measure.", "walls.", "lattice.shape"))
                         and value != "auto" and key not in (*SAMPLING_KEYS, *self.unread))

    @cached_property
    def upright(self) -> bool:
        """Whether its hexagonal boxes are rectangles, and not rhombi."""
        return self.lattice == "hexagonal" and self.settings.get("lattice.shape") == "rectangle"


class OptionalColumns:
    """The periods of a wave across the box, the lag in steps, and the distance between two sites.
    Each is None where it does not apply."""

    waves: int | None
    time: int | None
    distance: int | None


@dataclass(frozen=True, eq=False)
class Record(OptionalColumns):
    """What a row or a series belongs to."""

    source: Source = field(repr=False)
    parameters: dict[str, float]
    size: str
    method: str
    order: int | None
    mode: str

    @property
    def model(self) -> str:
        return self.source.model

    @cached_property
    def point(self) -> tuple[float, ...]:
        """The parameters' values, rounded so that other spellings of a number meet."""
        return tuple(float(f"{value:.12g}") for value in self.parameters.values())

    @property
    def measured(self) -> bool:
        """A method that a user has added is known by the table that it is in."""
        return self.method in MEASURED or (self.method not in COMPUTED
                                           and self.source.path.name.startswith("measured"))

    @property
    def length(self) -> int | None:
        """The longest diagram of a sum that was cut in length."""
        text = self.source.settings.get("theory.length", "")
        cut = self.method in ("ring", "bbgky", "self-consistent", "all-orders")
        return int(text) if cut and self.waves is None and text.isdigit() else None

    @property
    def box(self) -> tuple[str, bool]:
        """The size and the shape. Results for one box can be compared."""
        return self.size, self.source.upright and self.size != "infinite"

    @property
    def side(self) -> float:
        """The linear size of the box: the geometric mean of its sides, or infinity."""
        if self.size == "infinite":
            return float("inf")
        sides = [float(side) for side in self.size.split("x")]
        return float(np.prod(sides) ** (1 / len(sides)))


@dataclass(frozen=True, eq=False)
class Row(Record):
    """One line of measured.csv or theory.csv. An empty cell is NaN."""

    quantity: str
    value: float
    error: float
    status: str
    advice: str = ""
    waves: int | None = None
    time: int | None = None
    distance: int | None = None

    @property
    def among_walls(self) -> bool:
        """Whether this is a property of the deck's walls, and not of the gas alone."""
        return self.quantity in OF_THE_WALLS


@dataclass(frozen=True, eq=False)
class Series(Record):
    """A table behind the rows, such as C(t); series["t"] is one of its columns."""

    name: str
    columns: tuple[str, ...]
    values: Reals = field(repr=False)
    waves: int | None = None
    time: int | None = None
    distance: int | None = None

    def __getitem__(self, column: str) -> Reals:
        if column not in self.columns:
            raise SelectionError(f"{self.name} has no column '{column}', "
                                 f"only {', '.join(self.columns)}")
        return self.values[:, self.columns.index(column)]


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """The items by key, in the order in which the keys first appear."""
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
