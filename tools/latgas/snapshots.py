"""Coarse-grained fields that a run wrote with `snapshot_every`."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .files import open_hdf5, text
from .records import Reals, grouped

SNAPSHOT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Fields are indexed [row, column]. `corners` has the Cartesian corners of those cells."""

    model: str
    point: str
    size: str
    step: int
    block: int
    corners: Reals = field(repr=False)
    fields: dict[str, Reals] = field(repr=False)


def find_snapshots(directory: str | os.PathLike[str]) -> list[list[Path]]:
    """The files of each point of a sweep, in the order of time."""
    paths = sorted(Path(directory).glob("snapshots/*/step_*.h5"),
                   key=lambda path: (path.parent, len(path.name), path.name))
    return list(grouped(paths, lambda path: path.parent).values())


def load_snapshot(path: str | os.PathLike[str], most_cells: int | None = None) -> Snapshot:
    """With `most_cells`, cells are skipped evenly to leave no more than that along each axis."""
    with open_hdf5(Path(path), "latgas snapshot", SNAPSHOT_VERSION) as file:
        shape = file["density"].shape
        strides = [-(-cells // (most_cells or cells)) for cells in shape]
        rows, columns = ([*range(0, cells, stride), cells] for cells, stride in zip(shape, strides))
        corners = np.array([file["corners"][row][columns] for row in rows], dtype=float)
        fields = {name: np.array(dataset[::strides[0], ::strides[1]], dtype=float)
                  for name, dataset in file.items() if name != "corners"}
        about = file.attrs
        return Snapshot(text(about["model"]), text(about["point"]), text(about["size"]),
                        int(about["step"]), int(about["block"]), corners, fields)
