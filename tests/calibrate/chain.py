"""F(k, t) from the exact Markov chain of a whole, tiny lattice."""

import math

import numpy as np


class Chain:
    """A measure over the states of the lattice is an array with an axis for each bit of each site.
    The sides count sites along the lattice's axes, and the box is a rhombus if it is hexagonal."""

    def __init__(self, rule, sides):
        self.rule, self.sides, self.bits = rule, sides, len(rule.steps)
        self.sites = list(np.ndindex(*sides))
        self.count = len(self.sites) * self.bits
        self.origins = [
            self.place(tuple(np.subtract(site, rule.steps[bit]) % sides), bit)
            for site in self.sites for bit in reversed(range(self.bits))]

    def place(self, site, bit):
        return self.sites.index(site) * self.bits + self.bits - 1 - bit

    def summed(self, terms, combine):
        """From a pair of values for each bit of each site, when it is empty and when it is full."""
        total = np.array(combine.identity)
        for site in self.sites:
            for bit in reversed(range(self.bits)):
                total = combine.outer(total, terms(site, bit))
        return total

    def step(self, measure):
        for _ in self.sites:  # each product moves its site's axes to the end
            measure = measure.reshape(2**self.bits, -1).T @ self.rule.table
        return measure.reshape((2,) * self.count).transpose(self.origins)

    def correlation(self, weights, axis, waves, times, warm_up=0):
        """Of the sum of the bits with these weights, `warm_up` steps after independent bits."""
        f = self.rule.occupations
        measure = self.summed(lambda site, bit: [1 - f[bit], f[bit]], np.multiply)
        for _ in range(warm_up):
            measure = self.step(measure)
        turn = -2j * math.pi * waves / self.sides[axis]
        amplitude = self.summed(
            lambda site, bit: [0, weights[bit] * np.exp(turn * site[axis])], np.add)
        measure = measure * amplitude.conj()
        values = [np.sum(measure * amplitude).real]
        for _ in range(max(times)):
            measure = self.step(measure)
            values.append(np.sum(measure * amplitude).real)
        return [values[time] / values[0] for time in times]


def weights_of(rule, mode):
    """For a wave along the last side, whose wave vector is then along the last Cartesian axis."""
    velocities = rule.velocities
    return {"density": np.ones(len(velocities)), "shear": velocities[:, 0],
            "longitudinal": velocities[:, -1]}[mode]
