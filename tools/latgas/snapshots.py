"""Coarse-grained fields that a run wrote with `snapshot_every`."""

from __future__ import annotations

import os
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np

from .files import open_hdf5, text
from .records import Reals, grouped

SNAPSHOT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Fields are indexed [y, x], or [z, y, x] in a volume; a line has one row. `velocity` has its
    components last, and `occupation` the bits first. `corners` has the Cartesian corners of the
    cells. Species A has the field `density_A`."""

    model: str
    point: str
    size: str
    step: int
    block: int
    corners: Reals = field(repr=False)
    fields: dict[str, Reals] = field(repr=False)
    species: tuple[str, ...] = ()


def find_snapshots(directory: str | os.PathLike[str]) -> list[list[Path]]:
    """The files of each point of a sweep, in the order of time."""
    paths = sorted(Path(directory).expanduser().glob("snapshots/*/step_*.h5"),
                   key=lambda path: (path.parent, len(path.name), path.name))
    return list(grouped(paths, lambda path: path.parent).values())


def read_corners(file: h5py.File, edges: list[list[int]]) -> Reals:
    """A volume stores only the coordinates along each axis."""
    if "corners" in file:
        return np.array([file["corners"][row][edges[1]] for row in edges[0]], dtype=float)
    along = [np.array(file[f"corners_{axis}"], dtype=float)[own] for axis, own in zip("zyx", edges)]
    return np.stack(np.meshgrid(*along, indexing="ij")[::-1], axis=-1)


def load_snapshot(path: str | os.PathLike[str], most_cells: int | None = None, *,
                  names: Container[str] | None = None, across: str | None = None) -> Snapshot:
    """With `most_cells`, cells are skipped evenly to leave no more than that along each axis. With
    `names`, only those fields are read. With `across` = "x", "y" or "z", a volume gives only its
    middle layer across that axis."""
    with open_hdf5(Path(path), "latgas snapshot", SNAPSHOT_VERSION) as file:
        shape = file["density"].shape
        cuts = [slice(0, cells, -(-cells // (most_cells or cells))) for cells in shape]
        if across and len(shape) == 3:
            axis = "zyx".index(across)
            cuts[axis] = slice(shape[axis] // 2, shape[axis] // 2 + 1, 1)
        corners = read_corners(file, [[*range(cut.start, cut.stop, cut.step), cut.stop]
                                      for cut in cuts])
        fields = {name: np.array(dataset[(slice(None),) * (name == "occupation") + (*cuts,)], float)
                  for name, dataset in file.items()
                  if not name.startswith("corners") and (names is None or name in names)}
        about = file.attrs
        return Snapshot(text(about["model"]), text(about["point"]), text(about["size"]),
                        int(about["step"]), int(about["block"]), corners, fields,
                        tuple(text(about.get("species", "")).split()))
