"""The closure of two marks in real space, stepped in time: the means of all bits of all sites, and
the covariances of all pairs of them. It shares nothing with src/theory/closure."""

import itertools

import numpy as np


class Closure:
    """`steps` lie along the lattice's axes, and table[in, out] is the rule of a site."""

    def __init__(self, steps, table, sides, upright=False):
        self.table, self.bits = np.asarray(table), len(steps)
        self.sites = [site[::-1] for site in itertools.product(*map(range, sides[::-1]))]
        self.states = (np.arange(2**self.bits)[:, None] >> np.arange(self.bits)) & 1
        number = {site: index for index, site in enumerate(self.sites)}

        def moved(site, step):
            to = np.add(site, step)
            if upright:
                to[0] += (site[1] + step[1]) // 2 - site[1] // 2
            return number[tuple(to % sides)]

        self.source = np.argsort([moved(site, step) * self.bits + i
                                  for site in self.sites for i, step in enumerate(steps)])

    def start(self, occupations):
        self.f = np.broadcast_to(occupations, (len(self.sites), self.bits)).copy()
        self.g = np.zeros((len(self.sites), self.bits) * 2)

    def step(self, count=1):
        here, other = np.arange(len(self.sites)), 1 - np.eye(self.bits)
        for _ in range(count):
            f = self.f[:, None, :]
            weight = np.where(self.states, f, 1 - f).prod(axis=2)
            mark = (self.states - f) / (f * (1 - f))
            pairs = np.einsum("xij,xsi,xsj->xs", self.g[here, :, here], mark, mark) / 2
            after = (weight * (1 + pairs)) @ self.table
            linear = np.einsum("xs,xsj,si->xij", weight, mark, self.table @ self.states)
            size = self.f.size
            half = (linear @ self.g.reshape(len(here), self.bits, size)).reshape(size, size)
            g = (linear @ half.T.reshape(len(here), self.bits, size)).reshape(self.g.shape)
            means = after @ self.states
            g[here, :, here] = other * (np.einsum("xs,si,sj->xij", after, self.states, self.states)
                                        - means[:, :, None] * means[:, None, :])
            self.f = means.ravel()[self.source].reshape(self.f.shape)
            self.g = g.reshape(size, size)[np.ix_(self.source, self.source)].reshape(g.shape)

    def covariance(self, distance, first=slice(None), second=slice(None)):
        return self.g[0, first, distance, second].sum()

    def relaxation(self, wave, shape, weight, times):
        """What is left of a small wave of the means, given for each site, at each of the times."""
        steady, size, left = (self.f, self.g), 1e-5, []
        for sign in (1, -1):
            self.f, self.g = steady[0] + sign * size * np.outer(wave.real, shape), steady[1]
            left.append([])
            for steps in np.diff([0, *times]):
                self.step(steps)
                left[-1].append(wave.conj() @ self.f @ weight)
        self.f, self.g = steady
        return np.subtract(*left) / (size * len(wave))
