"""Turns the arguments of a Python call into a deck and its section.key=value settings. Nothing here
knows which keys exist or what they may be: the program checks them, as it does a command line."""

from __future__ import annotations

import hashlib
import io
import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any, Union

import numpy as np

from .errors import ArgumentError

PathLike = Union[str, "os.PathLike[str]"]
Section = Union[Mapping[str, Any], str, None]

FIELDS = ("measure.initial", "walls.image")  # here an array stands for a file, and not for a list
BOXES = ("size", "grid")  # here a tuple is the sides of one box
MOST_VALUES = 10**6  # in a list; the program has its own, lower limit


def path_text(path: Any, what: str) -> str:
    if not isinstance(path, (str, os.PathLike)) or not (text := os.fsdecode(path)) or "\0" in text:
        raise ArgumentError(f"{what} must be a path, not {path!r:.60}")
    return os.path.expanduser(text)


def value_text(key: str, value: Any, depth: int = 0) -> str:
    """As a deck spells it: [0.2, 0.3] is "0.2, 0.3", and [(8, 8, 3)] for disks is "8 8 3"."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, (bool, np.bool_)):
        return "yes" if value else "no"
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, Real):
        return str(value)
    if depth == 2 or isinstance(value, (bytes, Mapping)) or not isinstance(value, Iterable):
        raise ArgumentError(f"{key} must be a number, a word or a list of them, not {value!r:.60}")
    items = [value_text(key, item, depth + 1) for item, _ in zip(value, range(MOST_VALUES + 1))]
    if len(items) > MOST_VALUES:
        raise ArgumentError(f"{key} has more than {MOST_VALUES} values")
    is_box = key.endswith(BOXES) and (depth > 0 or isinstance(value, tuple))
    return ("x" if is_box else " " if depth else ", ").join(items)


def npy_bytes(key: str, value: Any) -> bytes:
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ArgumentError(f"{key} is no array: {error}") from None
    if array.dtype.kind not in "biuf":
        raise ArgumentError(f"{key} must be a file or an array of real numbers")
    stream = io.BytesIO()
    np.save(stream, np.ascontiguousarray(array))
    return stream.getvalue()


@dataclass
class Request:
    deck: str | None
    values: dict[str, str] = field(default_factory=dict)  # by "section.key"
    arrays: dict[str, bytes] = field(default_factory=dict)  # the same, as .npy files

    @staticmethod
    def of(deck: PathLike | None, sections: Mapping[str, Section]) -> Request:
        request = Request(None if deck is None else path_text(deck, "the deck"))
        for section, keys in sections.items():
            if section == "model" and isinstance(keys, (str, os.PathLike)):
                keys = {"file" if re.search("[./]", os.fspath(keys)) else "name": keys}
            if not isinstance(keys, Mapping) and keys is not None:
                raise ArgumentError(f"{section} is taken for a section of the deck, so it must be "
                                    f"a dict of keys and values, not {keys!r:.60}")
            for name, value in (keys or {}).items():
                request.set(f"{section}.{name}", value)
        return request

    def set(self, key: str, value: Any) -> None:
        if value is None:
            return
        if key.lower() in FIELDS and not isinstance(value, (str, os.PathLike)):
            self.arrays[key] = npy_bytes(key, value)
            return
        self.values[key] = value_text(key.lower(), value)
        if "=" in key or re.search("[\0\ud800-\udc7f\udd00-\udfff]", key + self.values[key]):
            raise ArgumentError(f"{key!r:.60} or its value holds a character that a deck cannot")

    @property
    def name(self) -> str:
        """The deck's, or else the gas's."""
        given = self.deck or self.values.get("model.file") or self.values.get("model.name", "")
        return re.sub(r"[^\w.+-]+", "_", Path(given or "").stem)[:100].lstrip(".") or "deck"

    def default_directory(self) -> Path:
        """A deck alone has the program's own. Any other call has one that follows from all that it
        says, so that the same call resumes, and another call leaves that work alone."""
        deciding = {key: text for key, text in self.values.items() if not key.startswith("run.")}
        if self.deck and not deciding and not self.arrays:
            return Path("results", Path(self.deck).stem)
        digest = hashlib.sha256(repr(sorted(deciding.items())).encode())
        for _, contents in sorted(self.arrays.items()):
            digest.update(contents)
        for text in (self.deck or "", *sorted(deciding.values())):
            if os.path.isfile(text) and os.access(text, os.R_OK):
                with open(text, "rb") as stream:
                    while block := stream.read(1 << 20):
                        digest.update(block)
        return Path("results", f"{self.name}-{digest.hexdigest()[:8]}")

    def array_files(self, folder: Path) -> dict[str, Path]:
        """Named after their contents, so that a new array never replaces an earlier one."""
        return {key: folder / f"{key.split('.')[1]}-{hashlib.sha256(data).hexdigest()[:8]}.npy"
                for key, data in self.arrays.items()}

    @contextmanager
    def written(self, kept: Path | None = None) -> Iterator[Files]:
        """The arrays go to a scratch folder, unless they lie in the folder `kept` already."""
        with tempfile.TemporaryDirectory(prefix="latgas-") as folder:
            files = self.array_files(kept or Path(folder))
            for key, path in () if kept else files.items():
                path.write_bytes(self.arrays[key])
            empty = Path(folder, f"{self.name}.ini")
            empty.write_text("[model]\n")
            settings = [f"{key}={value}" for key, value in (*self.values.items(), *files.items())]
            yield Files(self.deck or str(empty), settings, empty)


@dataclass
class Files:
    """What the program is given. The deck is `empty`, in a scratch folder, if the call had none."""

    deck: str
    settings: list[str]
    empty: Path

    def tidy(self, message: str) -> str:
        """Without the scratch folder, which means nothing to the user."""
        return message.replace(f"{self.empty}: ", "").replace(f"{self.empty.parent}/", "")
