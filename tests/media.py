"""Media to flow through, and what is known of them without latgas.

A medium is a list of disks or an array of solid sites. A gas whose mean collision is linear obeys
a Boltzmann equation exactly, among any walls, and diffusivity() solves that directly."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from calibrate.case import Gas

ROW = math.sqrt(0.75)  # the distance between the rows of the hexagonal lattice


@dataclass(frozen=True, eq=False)
class Medium:
    """`size` has x first, and `mask` has it last. Only a hexagonal box has a `shape`."""
    name: str
    size: tuple
    shape: str = ""
    disks: tuple = ()
    mask: np.ndarray = None
    channel: bool = False

    def keys(self):
        keys = ["measure.method=flow", "lattice.size=" + "x".join(map(str, self.size))]
        keys += [f"lattice.shape={self.shape}"] * bool(self.shape)
        keys += ["walls.channel=yes"] * self.channel
        if self.disks:
            keys.append("walls.disks=" + ", ".join("{} {} {}".format(*at) for at in self.disks))
        if self.mask is not None:
            keys += [f"walls.image={self.name}.npy", "walls.solid=1", "walls.join=periodic"]
        return keys

    def solid(self):
        if self.mask is not None:
            solid = self.mask.copy()
        else:
            (width, height), spacing = self.size, ROW if self.shape else 1
            v, u = np.mgrid[:height, :width]
            lean = 0.5 * (self.shape == "rhombus")
            x, y = u + lean * v + v % 2 / 2 * (self.shape == "rectangle"), v * spacing
            solid = np.zeros((height, width), bool)
            for (cx, cy, radius), turns in itertools.product(self.disks, (-1, 0, 1)):
                along = (x + turns * lean * height - cx + width / 2) % width - width / 2
                solid |= np.hypot(along, y + turns * height * spacing - cy) <= radius + 1e-9
        solid[..., 0, :] |= self.channel
        return solid

    def copy(self, name, signs):
        """With x and y multiplied by these signs. Row 0, which a channel has, stays in place."""
        mask = self.mask
        for axis, sign in zip((-1, -2), signs):
            if mask is not None and sign < 0:
                mask = np.roll(np.flip(mask, axis), 1, axis)
        disks = tuple((signs[0] * x, signs[1] * y, radius) for x, y, radius in self.disks)
        return replace(self, name=f"{self.name}_{name}", disks=disks, mask=mask)

    def turned(self):
        return self.copy("turned", (-1, -1))

    def mirrored(self):
        assert self.shape != "rhombus", "a rhombus has no mirror along x"
        return self.copy("mirrored", (-1, 1))

    def doubled(self):
        """Two of it, one after the other."""
        width, *rest = self.size
        assert self.shape != "rhombus"
        return replace(
            self, name=f"{self.name}_doubled", size=(2 * width, *rest),
            disks=self.disks + tuple((x + width, y, radius) for x, y, radius in self.disks),
            mask=None if self.mask is None else np.tile(self.mask, 2))


@dataclass(frozen=True)
class GasInMedium(Gas):
    """It writes the medium's file beside its deck."""
    medium: Medium = None

    def deck(self, latgas):
        if self.medium.mask is not None:
            np.save(latgas.folder / f"{self.medium.name}.npy", self.medium.mask.astype(np.uint8))
        return super().deck(latgas)


def inside(gas, medium):
    return GasInMedium(gas.name, gas.parameters, gas.rules, medium=medium)


def random_grains(seed, size, channel=False, scale=1):
    """Smoothed noise, cut at a random level. It has pockets and closed pores, and one winding path
    is opened through it. Each site becomes a block of `scale` sites a side."""
    chance = np.random.default_rng([seed, *size])
    shape = [side // scale for side in size[::-1]]
    noise = ndimage.gaussian_filter(chance.normal(size=shape), chance.uniform(1, 2.5), mode="wrap")
    mask = noise > np.quantile(noise, chance.uniform(0.55, 0.9))
    x = np.arange(shape[-1])
    y = np.rint(shape[-2] * (0.5 + np.sin(2 * np.pi * (x / shape[-1] + chance.random())) / 8))
    for offset in (-1, 0, 1):
        mask[..., y.astype(int) + offset, x] = False
    mask = np.kron(mask, np.ones([scale] * len(size), bool))
    return Medium(f"grains{seed}", size, mask=mask, channel=channel)


def snake(size, thickness=1):
    """One pore that winds up and down between baffles, which stand on the floor and hang from the
    ceiling in turn."""
    y, x = np.mgrid[:size[1] // thickness, :size[0] // thickness]
    top = y.max()
    mask = (y == 0) | (y == top) | (x % 4 == 0) & (y < top - 1) | (x % 4 == 2) & (y > 1)
    return Medium(f"snake{size[1]}", size, mask=np.kron(mask, np.ones((thickness,) * 2, bool)))


def comb(size, depth):
    """A slot of two rows, from which dead ends of this depth branch off."""
    y, x = np.mgrid[:size[1], :size[0]]
    return Medium(f"comb{depth}", size, mask=(y >= 2) & ((x % 4 > 1) | (y >= 2 + depth)))


def pinholes(size, walls=2):
    """Walls across the flow, each two sites thick, with one hole of two sites a side."""
    *across, x = np.indices(size[::-1])
    spacing = size[0] // walls
    hole = np.all([(axis + 3 * (x // spacing)) % side < 2
                   for axis, side in zip(across, size[:0:-1])], axis=0)
    return Medium(f"pinholes{walls}", size, mask=(x % spacing < 2) & ~hole)


def random_sites(seed, size, share):
    """Near the threshold of percolation the pores are a maze. The first row is open."""
    mask = np.random.default_rng([seed, *size]).random(size[::-1]) < share
    mask[..., 0, :] = False
    return Medium(f"sites{seed}", size, mask=mask)


def random_disks(seed, size, shape="", channel=False, radii=(2, 5), share=0.3):
    """They may overlap and cross the sides, but leave the middle row open."""
    chance = np.random.default_rng([seed, *size])
    width, height = size[0], size[1] * (ROW if shape else 1)
    disks = []
    while sum(math.pi * radius**2 for *_, radius in disks) < share * width * height:
        x, y, radius = chance.uniform((0, 0, radii[0]), (width, height, radii[1])).round(2).tolist()
        if abs(y - height / 2) > radius + 1:
            disks.append((x, y, radius))
    return Medium(f"disks{seed}", size, shape, tuple(disks), channel=channel)


def diffusivity(steps, collision, medium):
    """The steady flux down a unit gradient of density, with no force at all. `collision` takes the
    mean occupations of one species to those after a collision. They are -x / bits plus a periodic
    part, so each step along x adds c_x / bits to that part."""
    solid, steps = medium.solid(), np.array(steps)
    bits = len(steps)
    speed = steps[:, 0] + steps[:, 1] / 2 * bool(medium.shape)
    reverse = (steps[:, None] == -steps).all(2).astype(float)
    collide = (sparse.kron(sparse.diags(1. * solid.ravel()), reverse)
               + sparse.kron(sparse.diags(1. * ~solid.ravel()), collision))
    sites, origins = np.indices(solid.shape), []
    for bit, step in enumerate(steps):
        source = [axis - move for axis, move in zip(sites, step[::-1])]
        if medium.shape == "rectangle":
            source[-1] += source[-2] // 2 - sites[-2] // 2
        origins.append(np.ravel_multi_index(source, solid.shape, mode="wrap") * bits + bit)
    origin = np.stack(origins, -1)
    # The slight loss fixes the constant that is free in each pore and on each link inside a wall.
    system = sparse.identity(origin.size) * (1 + 1e-10) - collide.tocsr()[origin.ravel()]
    periodic = spsolve(system.tocsc(), np.tile(speed / bits, solid.size)).reshape(origin.shape)
    # A link between fluid sites carries the difference of its two ends, half a step apart.
    fluid = ~solid[..., None] & ~solid.ravel()[origin // bits]
    return float(np.sum(fluid * speed * (periodic - speed / (2 * bits))) / solid.size)


def hexagonal_array(side, share):
    """The permeability of disks that cover this share, with one in each rhombus of this side."""
    return side**2 * ROW * (-math.log(share) - 1.4975 + 2 * share - share**2 / 2) / (8 * math.pi)


def square_array(side, share):
    """The same for a square array, as Sangani and Acrivos computed it (1982)."""
    return side**2 / {0.1: 24.83, 0.2: 51.53, 0.3: 102.90}[share]


def cubic_array(side, share):
    """The same for a simple cubic array of spheres, by their series."""
    radius = side * (3 * share / (4 * math.pi))**(1 / 3)
    series = (1 - 1.7601 * share**(1 / 3) + share - 1.5593 * share**2 + 3.9799 * share**(8 / 3)
              - 3.0734 * share**(10 / 3))
    return side**3 * series / (6 * math.pi * radius)
