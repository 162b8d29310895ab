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


def block_means(dataset: h5py.Dataset, cuts: list[slice]) -> Reals:
    """Over the cells from each one that the cuts keep to the next, read one row of them at a time.
    Axes after those of the cuts are components."""
    def row(first: int) -> Reals:
        band = slice(first, min(first + cuts[0].step, cuts[0].stop))
        inner = [slice(cut.start, cut.stop) for cut in cuts[1:]]
        means: Reals = np.array(dataset[(band, *inner)], float).mean(axis=0)
        for axis, cut in enumerate(cuts[1:]):
            starts = np.arange(0, cut.stop - cut.start, cut.step)
            cells = np.diff([*starts, cut.stop - cut.start])
            sums = np.moveaxis(np.add.reduceat(means, starts, axis), axis, -1)
            means = np.moveaxis(sums / cells, -1, axis)
        return means

    return np.array([row(first) for first in range(cuts[0].start, cuts[0].stop, cuts[0].step)])


def load_snapshot(path: str | os.PathLike[str], most_cells: int | None = None, *,
                  names: Container[str] | None = None, across: str | None = None,
                  averaged: bool = False) -> Snapshot:
    """With `most_cells`, cells are skipped evenly to leave no more than that along each axis. With
    `names`, only those fields are read. With `across` = "x", "y" or "z", a volume gives only its
    middle layer across that axis. With `averaged`, the skipped cells count in a mean, so that a
    fine pattern does not turn into a coarse one; `occupation` is never averaged."""
    with open_hdf5(Path(path), "latgas snapshot", SNAPSHOT_VERSION) as file:
        shape = file["density"].shape
        cuts = [slice(0, cells, -(-cells // (most_cells or cells))) for cells in shape]
        if across and len(shape) == 3:
            axis = "zyx".index(across)
            cuts[axis] = slice(shape[axis] // 2, shape[axis] // 2 + 1, 1)
        corners = read_corners(file, [[*range(cut.start, cut.stop, cut.step), cut.stop]
                                      for cut in cuts])
        averaged = averaged and any(cut.step > 1 for cut in cuts)
        fields = {name: np.array(dataset[(slice(None), *cuts)], float) if name == "occupation"
                  else block_means(dataset, cuts) if averaged
                  else np.array(dataset[tuple(cuts)], float)
                  for name, dataset in file.items()
                  if not name.startswith("corners") and (names is None or name in names)}
        about = file.attrs
        return Snapshot(text(about["model"]), text(about["point"]), text(about["size"]),
                        int(about["step"]), int(about["block"]), corners, fields,
                        tuple(text(about.get("species", "")).split()))
