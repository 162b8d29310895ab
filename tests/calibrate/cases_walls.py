"""Flows among walls. Walkers collide linearly, so their mean obeys a Boltzmann equation exactly."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from calibrate.case import Case, Gas, Truth
from calibrate.known import DIRECTIONS, by_another_method, walk

FLOW = {"method": "flow"}
FEW = "measure.replicas=64"


def solid_sites(lattice, width, height, disk, channel):
    """[row, column], for a disk (x, y, radius) that is clear of the edges of the box."""
    v, u = np.mgrid[:height, :width]
    x, y = (u + v / 2, v * np.sqrt(0.75)) if lattice == "hexagonal" else (u, v)
    return (np.hypot(x - disk[0], y - disk[1]) <= disk[2] + 1e-9) | (channel & (v == 0))


def walkers_diffusivity(lattice, turns, solid):
    """With no force at all: the steady flux down a unit gradient of density. Occupations are
    -x / bits plus a periodic part, so each step along x adds c_x / bits to that part."""
    steps = [tuple(map(int, text.split(","))) for text in DIRECTIONS[lattice]]
    bits, (height, width) = len(steps), solid.shape
    speed = np.array([u + v / 2 * (lattice == "hexagonal") for u, v in steps])
    turned = [np.roll(np.eye(bits), k, axis=0) for k in range(bits)]
    scatter = np.eye(bits) + sum(chance * (turned[k] - np.eye(bits)) for k, chance in turns.items())
    collide = sparse.block_diag([turned[bits // 2] if wall else scatter for wall in solid.flat])
    index = np.arange(solid.size * bits).reshape(height, width, bits)
    origin = np.dstack([np.roll(index[..., i], (v, u), (0, 1)) for i, (u, v) in enumerate(steps)])
    # The slight loss fixes the constant that is free in each pore and on each link inside a wall.
    system = sparse.identity(index.size) * (1 + 1e-10) - collide.tocsr()[origin.ravel()]
    periodic = spsolve(system.tocsc(), np.tile(speed / bits, solid.size)).reshape(index.shape)
    # A link between fluid sites carries the difference of its two ends, half a step apart.
    fluid = ~solid[..., None] & ~solid.ravel()[origin // bits]
    return float(np.sum(fluid * speed * (periodic - speed / (2 * bits))) / solid.size)


def walkers(lattice, turns, f, width, height, disk=(0, 0, -1), channel=False, more="", quick=False):
    def truth(latgas):
        solid = solid_sites(lattice, width, height, disk, channel)
        return {"x": Truth(walkers_diffusivity(lattice, turns, solid))}

    keys = [f"measure.method=flow lattice.size={width}x{height}", more]
    keys += ["walls.channel=yes"] * channel
    keys += ["'walls.disks={} {} {}'".format(*disk)] * (disk[2] > 0)
    return Case(walk(lattice, turns, f), "run", " ".join(keys), FLOW, truth, quick)


def channel(gas, rows):
    """A channel's profile is half a wave. The truth is of a wave between that length and its own,
    over which the viscosity changes by less than the errors here."""
    wave = f"measure.method=wave-decay lattice.size={rows} measure.replicas=8192"
    return Case(by_another_method(gas, "run", wave, method="wave-decay"), "run",
                f"measure.method=flow walls.channel=yes lattice.size=128x{rows} {FEW}", FLOW)


CASES = [
    walkers("square", {1: 0.25, 2: 0.25, 3: 0.25}, 0.5, 32, 24, (15, 12, 7), more=FEW, quick=True),
    walkers("square", {2: 0.625, 1: 0.125, 3: 0.125}, 0.1, 21, 17, (10, 9, 4), True, FEW),
    walkers("square", {1: 0.5}, 0.85, 32, 32, (15, 15, 9), more=FEW),
    walkers("hexagonal", {1: 0.25, 5: 0.25, 3: 0.25}, 0.3, 40, 31, (27, 13, 8), more=FEW),
    walkers("hexagonal", {1: 0.5, 4: 0.25}, 0.5, 64, 9, channel=True, more=FEW),
    channel(Gas("fhp1", {"f": 0.3}), 64),
    channel(Gas("fhp1", {"f": 0.15}), 97),
    channel(Gas("fhp2", {"f": 0.3}), 48)]
