"""Readers for the result files, whose formats docs/formats.md describes."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path
from typing import Any

import h5py

from .errors import ResultsError
from .records import Row, Series, Source

RESULTS_VERSION = 1
FIXED_COLUMNS = ["size", "method", "order", "mode", "quantity", "value", "error", "status"]
OPTIONAL_COLUMNS = ["waves", "time", "distance"]  # a table has those that its rows need
SHAPES = ("sine", "step", "gaussian")  # the values of measure.initial that name no file

Contents = tuple[Source, list[Row], list[Series]]


def text(value: Any) -> str:
    """A string of HDF5. A deck's comments may be in any encoding."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


@contextmanager
def open_hdf5(path: Path, format_name: str, newest: int) -> Iterator[h5py.File]:
    """Opens a file of this format. Damage that shows while it is read is a ResultsError too."""
    try:
        # Through a file object HDF5 takes no lock, which many cluster file systems would refuse.
        with open(path, "rb") as stream, h5py.File(stream, "r") as file:
            if text(file.attrs.get("format", "")) != format_name:
                raise ResultsError(f"{path}: not a file of the format '{format_name}'")
            version = int(file.attrs["format_version"])
            if version > newest:
                raise ResultsError(f"{path}: it has format version {version}, "
                                   f"and this latgas reads up to {newest}")
            yield file
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise ResultsError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}")


def count_of(stored: Any) -> int | None:
    return int(stored) if stored >= 0 else None


def read_rows(source: Source, group: h5py.Group) -> list[Row]:
    cells = {name: group[name][()].tolist() for name in FIXED_COLUMNS + ["parameters", "advice"]}
    for name in OPTIONAL_COLUMNS:
        cells[name] = group[name][()].tolist() if name in group else [-1] * len(cells["value"])
    return [Row(source, dict(zip(source.parameters, parameters)), text(size), text(method),
                count_of(order), text(mode), text(quantity), value, error, text(status),
                text(advice), *map(count_of, rest))
            for size, method, order, mode, quantity, value, error, status, parameters, advice, *rest
            in zip(*cells.values())]


def read_series(source: Source, dataset: h5py.Dataset) -> Series:
    about = dataset.attrs
    return Series(source, dict(zip(source.parameters, about["parameters"].tolist())),
                  text(about["size"]), text(about["method"]), count_of(about["order"]),
                  text(about["mode"]), text(about["name"]),
                  tuple(text(about["columns"]).split(",")), dataset[()],
                  *(count_of(about.get(name, -1)) for name in OPTIONAL_COLUMNS))


def identity_in_status(path: Path) -> str:
    """The keys that decide a run, from the status file beside its results."""
    status = path.with_name("run.status" if path.name.startswith("measured") else "theory.status")
    try:
        found = re.search(rb"^identity (\d+)\n", record := status.read_bytes(), re.MULTILINE)
    except OSError:
        return ""
    return text(record[found.end():][:int(found[1])]) if found else ""


def contents_of(source: Source, identity: str) -> dict[str, str]:
    """The checksums in a run's identity. Older result files lack that, but the status file has it.
    If that is gone too, nothing tells that another directory had the same picture or start."""
    files = [key for key in ("walls.image", "measure.initial")
             if source.settings.get(key, SHAPES[0]) not in SHAPES]
    contents = dict.fromkeys(files, f"a file of {source.path.parent.resolve()}")
    identity = identity or identity_in_status(source.path)
    return {**contents, **dict(re.findall(r"^(\S+) = (.*?checksum \w+)", identity, re.MULTILINE))}


def read_hdf5(path: Path) -> Contents:
    with open_hdf5(path, "latgas results", RESULTS_VERSION) as file:
        about = {name: text(value) for name, value in file.attrs.items()}
        source = Source(path, about["model"], tuple(filter(None, about["parameters"].split(","))),
                        about["finished"] != "0", about["deck"], about["rules"],
                        about["rule_table"],
                        {name: text(value) for name, value in file["provenance"].attrs.items()},
                        about.get("lattice", ""))
        source.contents = contents_of(source, identity := about.get("identity", ""))
        source.unread = frozenset(key for key in source.settings
                                  if identity and f"\n{key} = " not in identity)
        return (source, read_rows(source, file["rows"]),
                [read_series(source, dataset) for dataset in file["series"].values()])


def unguarded(name: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running the name as a formula."""
    return re.sub(r"^'(?= *[=+@-])", "", name)


def parse_row(source: Source, cells: list[str], columns: list[str]) -> Row:
    expected = 1 + len(source.parameters) + len(columns)
    if len(cells) != expected:
        raise ValueError(f"{len(cells)} cells, not {expected}")
    size, method, order, mode, quantity, value, error, status, *rest = cells[-len(columns):]
    optional = dict(zip(columns[len(FIXED_COLUMNS):], rest))
    if not re.fullmatch(r"infinite|[1-9][0-9]*(x[1-9][0-9]*){0,2}", size):
        raise ValueError(f"'{size}' is no size")
    return Row(source, dict(zip(source.parameters, map(float, cells[1:]))), size, method,
               int(order) if order else None, mode, quantity, float(value or "nan"),
               float(error or "nan"), status, "",
               *(int(optional[name]) if optional.get(name) else None for name in OPTIONAL_COLUMNS))


def read_csv(path: Path) -> Contents:
    try:
        with open(path, newline="", encoding="utf-8-sig", errors="replace") as stream:
            lines = list(csv.reader(stream))
    except (OSError, csv.Error) as error:
        raise ResultsError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}")
    trailing = takewhile(lambda name: name != "status", reversed(lines[0] if lines else []))
    present = set(trailing)
    columns = FIXED_COLUMNS + [name for name in OPTIONAL_COLUMNS if name in present]
    if not lines or lines[1:2] == [[]] or lines[0][-len(columns):] != columns:
        raise ResultsError(f"{path}:1: not a table of latgas results")
    source = Source(path, unguarded(lines[1][0] if lines[1:] else ""),
                    tuple(lines[0][1:-len(columns)]))
    rows = []
    for number, cells in enumerate(lines[1:], start=2):
        try:
            rows += [parse_row(source, cells, columns)] if cells else []
        except ValueError as error:
            raise ResultsError(f"{path}:{number}: {error}")
    return source, rows, []
