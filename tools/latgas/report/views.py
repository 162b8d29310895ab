"""What a figure or a movie shows of a snapshot: which fields, in which plane, on which scale."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..records import Reals
from ..snapshots import load_snapshot

MOST_CELLS = 256  # along a side
MOST_PANELS = 8
SMOOTHINGS = 3  # of the vorticity, since a curl brings out the noise of the shortest waves
CLIPPED = 0.2  # percent of the cells may lie beyond each end of a scale
COLOUR_MAPS = ("Blues", "Oranges", "Greens", "Purples", "Reds", "YlOrBr", "PuRd", "Greys")


@dataclass(frozen=True)
class Panel:
    field: str
    label: str
    colours: str = "cividis"
    signed: bool = False  # its scale is centred on zero


@dataclass
class Plane:
    """A snapshot of a line or a plane, or the middle layer of a volume. Vectors have their two
    components in the plane."""

    step: int
    axes: tuple[str, str]
    place: str  # of a layer, as in "z = 16"
    corners: Reals
    fields: dict[str, Reals]

    @property
    def shape(self) -> float:
        """Its height over its width."""
        return float(np.ptp(self.corners[..., 1]) / np.ptp(self.corners[..., 0]))

    @property
    def centres(self) -> tuple[Reals, Reals]:
        middle = (self.corners[:-1, :-1] + self.corners[1:, 1:]) / 2
        return middle[..., 0], middle[..., 1]

    @property
    def fluid(self) -> tuple[slice, ...] | np.typing.NDArray[np.bool_]:
        """An index. The few fluid sites of a block that is mostly solid are too noisy to count."""
        mask = self.fields.get("mask")
        return np.s_[:, :] if mask is None else mask <= max(0.5, mask.min())

    def shown(self, panel: Panel) -> Reals:
        field = self.fields[panel.field]
        if panel.field == "vorticity":
            return smoothed(field, SMOOTHINGS)
        return field[..., 0] if panel.field == "velocity" else field


def smoothed(field: Reals, times: int = 1) -> Reals:
    """Weights of 1/4, 1/2 and 1/4 along each axis of the periodic box."""
    for axis in (0, 1) * times:
        field = (np.roll(field, 1, axis) + 2 * field + np.roll(field, -1, axis)) / 4
    return field


def choose_panels(path: Path) -> list[Panel]:
    """One for each species; or for each conserved density, or else the density. Among walls the
    flow gets one too."""
    snapshot = load_snapshot(path, most_cells=1)
    panels = [Panel(f"density_{name}", f"density of {name}", colours)
              for name, colours in zip(snapshot.species, COLOUR_MAPS)]
    if not panels and "mask" not in snapshot.fields:
        count = sum(name.startswith("conserved_") for name in snapshot.fields)
        panels = [Panel(f"conserved_{k + 1}", f"conserved density Q{k + 1}") for k in range(count)]
    panels = panels[:MOST_PANELS] or [Panel("density", "density")]
    if "vorticity" in snapshot.fields and "x" in snapshot.size:
        panels.append(Panel("vorticity", "vorticity", "RdBu_r", signed=True))
    elif "mask" in snapshot.fields:
        panels.append(Panel("velocity", "velocity along x", "RdBu_r", signed=True))
    return panels


def load_plane(path: Path, names: Sequence[str], across: str = "z") -> Plane:
    snapshot = load_snapshot(path, MOST_CELLS, names={*names, "mask"}, across=across, averaged=True)
    corners, fields = snapshot.corners, snapshot.fields
    if corners.ndim == 3:
        return Plane(snapshot.step, ("x", "y"), "", corners[..., :2], fields)
    normal = "xyz".index(across)
    first, second = (axis for axis in range(3) if axis != normal)
    layer = (slice(None),) * (2 - normal) + (0,)
    layers = {name: field[layer] for name, field in fields.items()}
    if "velocity" in layers:
        layers["velocity"] = layers["velocity"][..., [first, second]]
    return Plane(snapshot.step, ("xyz"[first], "xyz"[second]),
                 f"{across} = {corners[..., normal].mean():g}",
                 corners[layer][..., [first, second]], layers)


def scale_of(panel: Panel, planes: Sequence[Plane]) -> tuple[float, float]:
    """One for all times. It has the range of each, since a front may begin in a few cells."""
    ranges = np.array([np.percentile(plane.shown(panel)[plane.fluid], (CLIPPED, 100 - CLIPPED))
                       for plane in planes])
    low, high = float(ranges.min()), float(ranges.max())
    if panel.signed:
        low, high = -max(-low, high), max(-low, high)
    return (low, high) if high > low else (low - 0.5, high + 0.5)
