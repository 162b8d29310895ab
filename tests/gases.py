"""Random gases as rule files, and a plain kinetic theory in NumPy to hold latgas against."""

import itertools
from collections import defaultdict

import numpy as np

STEPS = {
    "line": [(1, 0), (-1, 0), (0, 0)], "square": [(1, 0), (-1, 0), (0, 1), (0, -1)],
    "hexagonal": [(1, 0), (-1, 1), (0, -1)]}


class Gas:
    """It conserves particles, lone ones scatter, and it has semi-detailed balance but no symmetry,
    unless it is `mirrored`: then it is the same with its first two bits exchanged."""
    def __init__(self, seed, lattice="line", bits=None, mirrored=False):
        chance = np.random.default_rng(seed)
        self.lattice, self.steps = lattice, STEPS[lattice][:bits]
        self.bits, self.f = len(self.steps), chance.integers(3, 8) / 10
        states = np.arange(2**self.bits)
        self.set = (states[:, None] >> np.arange(self.bits)) & 1
        mirror = states ^ 3 * (self.set[:, 0] ^ self.set[:, 1])
        self.table = np.eye(len(states)) / 4
        for weight in (1 / 8, 1 / 4, 3 / 8):
            shuffled = states.copy()
            for count in range(1, self.bits):
                members = states[self.set.sum(1) == count]
                order = chance.permutation(members)
                shuffled[order] = np.roll(order, 1)
            self.table[states, shuffled] += weight
        if mirrored:
            self.table = (self.table + self.table[mirror][:, mirror]) / 2
            pairs = self.set.sum(1) == 2  # else a small gas would scatter linearly
            self.table[pairs] = (self.table[pairs] + np.eye(len(states))[pairs]) / 2

    def write(self, latgas):
        rows = [f"{a},{b},{self.table[a, b]}" for a, b in zip(*self.table.nonzero()) if a != b]
        latgas.write("random.csv", "\n".join(["in,out,probability", *rows]))
        bits = [
            f"b{i} = {x}" + (f", {y}" if self.lattice != "line" else "")
            for i, (x, y) in enumerate(self.steps)]
        return latgas.write(
            "random.rules", "\n".join([
                "[gas]", f"lattice = {self.lattice}", "[velocities]", *bits, "[parameters]",
                f"f = {self.f}", "[collisions]", "table = random.csv"]))

    def vertices(self):
        """[out, in], straight from their definition as an equilibrium average."""
        chance = np.where(self.set, self.f, 1 - self.f).prod(1)
        product = np.where(self.set[:, None], self.set[None] - self.f, 1).prod(2)
        variance = (self.f * (1 - self.f))**self.set.sum(1)
        return np.einsum("s,st,at,bs->ab", chance, self.table, product, product) / variance

    def diagrams(self, longest):
        """Lists them all, one by one: {(length, vertices): their sum as a matrix}."""
        vertex, sums = self.vertices(), defaultdict(lambda: np.zeros((self.bits, self.bits)))

        def collide(sites, weight, length, used, start):
            for outs in itertools.product(range(1, len(vertex)), repeat=len(sites)):
                factor = weight * np.prod([
                    vertex[out, marks] for out, marks in zip(outs, sites.values())])
                moved = defaultdict(int)
                for (x, y), out in zip(sites, outs):
                    for bit in self.set[out].nonzero()[0]:
                        moved[x + self.steps[bit][0], y + self.steps[bit][1]] |= 1 << bit
                if len(outs) == 1 and self.set[outs[0]].sum() == 1:
                    sums[length, used + 1][self.set[outs[0]].argmax(),
                                           start] += factor * (length > 1)
                elif abs(factor) > 1e-18 and np.ptp(list(moved),
                                                    axis=0).max() <= 2 * (longest - length - 1):
                    if length < longest:
                        collide(moved, factor, length + 1, used + len(sites), start)

        for start in range(self.bits):
            collide({(0, 0): 1 << start}, 1, 1, 0, start)
        return sums

    def jacobian(self):
        lone = 1 << np.arange(self.bits)
        return self.vertices()[lone][:, lone] - np.eye(self.bits)

    def ring_diffusivity(self, sites):
        """The Green-Kubo sum of the exact Markov chain of a whole periodic line."""
        bits = self.bits * sites
        occupied = (np.arange(2**bits)[:, None] >> np.arange(bits)) & 1
        collision = np.ones((1, 1))
        for _ in range(sites):
            collision = np.kron(self.table, collision)
        target = [(x + step[0]) % sites * self.bits + i for x in range(sites)
                  for i, step in enumerate(self.steps)]
        step = np.zeros_like(collision)
        step[:, occupied @ (1 << np.array(target))] = collision
        speed = np.array([step[0] for step in self.steps])
        current = occupied @ np.tile(speed - speed.mean(), sites)
        weighted = np.where(occupied, self.f, 1 - self.f).prod(1) * current
        total, later = -weighted @ current / 2, current
        for _ in range(3000):
            total, later = total + weighted @ later, step @ later
        return total / (bits * self.f * (1 - self.f))
