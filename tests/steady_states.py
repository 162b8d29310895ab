"""Reacting gases whose steady states are known exactly, without any help from latgas."""

import itertools
import math

import numpy as np

VELOCITIES = {
    "line": ["1", "-1"],
    "square": ["1, 0", "0, 1", "-1, 0", "0, -1"],
    "hexagonal": ["1, 0", "0, 1", "-1, 1", "-1, 0", "0, -1", "1, -1"],
    "cubic": ["1, 0, 0", "0, 1, 0", "0, 0, 1", "-1, 0, 0", "0, -1, 0", "0, 0, -1"],
}


def rule_text(lattice, species, reactions, start, shuffle=True):
    """`species` has the velocities of each species, and `reactions` the lines of that section."""
    bits = {name: [f"{name.lower()}{i}" for i in range(len(steps))]
            for name, steps in species.items()}
    return "\n".join([
        "[gas]", f"lattice = {lattice}", "[velocities]",
        *(f"{bit} = {step}" for name in species for bit, step in zip(bits[name], species[name])),
        "[species]", *(f"{name} = {' '.join(bits[name])}" for name in species),
        "[parameters]", f"f = {start}", "[reactions]", *reactions,
        *(["[collisions]", "shuffle = species"] if shuffle else []), ""])


def births_and_deaths(lattice, rates, start=0.5):
    """Each hole of a species is filled at one rate and each particle removed at another. That has
    detailed balance for independent bits with the occupation birth / (birth + death)."""
    steps, reactions = VELOCITIES[lattice], []
    for name, (birth, death) in rates.items():
        for n in range(len(steps)):
            reactions += [f"{name}[{n}] -> {name}[{n + 1}] = {birth * (len(steps) - n)!r}",
                          f"{name}[{n + 1}] -> {name}[{n}] = {death * (n + 1)!r}"]
    return rule_text(lattice, dict.fromkeys(rates, steps), reactions, start)


def schloegl(r, a, b, start, lattice="square"):
    top = len(VELOCITIES[lattice])
    return rule_text(lattice, {"A": VELOCITIES[lattice]}, [
        f"A[0] -> A[1] = {a * r!r}", f"A[1] -> A[0] = {r!r}", f"A[{top - 1}] -> A[{top}] = {r!r}",
        f"A[{top}] -> A[{top - 1}] = {b * r!r}"], start)


class Ring:
    """Two species of two bits on a ring of three sites, with random reactions and no symmetry. Its
    Markov chain has 4096 states, and is iterated until it is steady."""
    SITES, STEPS = 3, (1, -1, 1, 0)

    def __init__(self, seed, shuffle):
        random = np.random.default_rng(seed)
        counts = list(itertools.product(range(3), repeat=2))
        self.chance = {(old, new): round(random.uniform(0, 0.3) * random.uniform(), 6)
                       for old in counts for new in counts
                       if max(abs(old[0] - new[0]), abs(old[1] - new[1])) == 1}
        self.shuffle = shuffle
        self.rules = rule_text(
            "line", {"A": self.STEPS[:2], "B": self.STEPS[2:]},
            [f"A[{old[0]}] + B[{old[1]}] -> A[{new[0]}] + B[{new[1]}] = {chance}"
             for (old, new), chance in self.chance.items()], 0.3, shuffle)
        shape = (2,) * 4 * self.SITES
        self.bits = np.indices(shape).reshape(self.SITES, 4, -1)
        collision = self.collision()
        streamed = [4 * ((x - self.STEPS[i]) % self.SITES) + i
                    for x in range(self.SITES) for i in range(4)]
        weight = np.full((16,) * self.SITES, 16.0**-self.SITES)
        for _ in range(400):
            for _site in range(self.SITES):
                weight = np.tensordot(weight, collision, (0, 0))
            weight = weight.reshape(shape).transpose(streamed).reshape(weight.shape)
        self.weight = weight.ravel()

    def collision(self):
        states = list(itertools.product(range(2), repeat=4))
        count = [(sum(state[:2]), sum(state[2:])) for state in states]
        matrix = np.zeros((16, 16))
        for i, old in enumerate(states):
            # A reaction touches no more bits than its net change needs.
            direct = [j for j, new in enumerate(states) if np.abs(np.subtract(old, new)).sum()
                      == np.abs(np.subtract(count[i], count[j])).sum()]
            for j in direct:
                ways = sum(count[k] == count[j] for k in direct)
                matrix[i, j] = self.chance.get((count[i], count[j]), 0) / ways
            matrix[i, i] = 1 - matrix[i].sum()
        alike = np.array([[a == b for a in count] for b in count])
        return matrix @ (alike / alike.sum(axis=1)) if self.shuffle else matrix

    def field(self, name):
        return self.bits[:, {"A": slice(2), "B": slice(2, 4), "density": slice(4)}[name]]

    def occupation(self, name):
        return self.field(name).mean(axis=(0, 1)) @ self.weight

    def covariance(self, mode, distance, own_variance=False):
        first, second = (mode.split(":") * 2)[:2]
        a, b = self.field(first)[0].sum(axis=0), self.field(second)[distance].sum(axis=0)
        f = self.field(first)[0] @ self.weight
        own = first == second and distance == 0 and not own_variance
        return (a * b) @ self.weight - (a @ self.weight) * (b @ self.weight) - own * f @ (1 - f)

    def structure_factor(self, mode):
        return sum(self.covariance(mode, r, True) * math.cos(2 * math.pi * r / self.SITES)
                   for r in range(self.SITES))
