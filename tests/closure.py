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


class LongWaves:
    """The same closure by wave vectors, with dense matrices, for the decay of a very long wave
    about the steady state of a box. The box must be odd, so that only k = 0 has lasting pairs."""

    def __init__(self, steps, table, sides, start, duration=400):
        self.steps, self.table, n = np.array(steps, float), np.asarray(table), len(steps)
        self.states = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
        self.waves = 2 * np.pi * np.array(list(itertools.product(*map(range, sides)))) / sides
        f, pairs = np.broadcast_to(start, n), np.zeros((len(self.waves), n, n))
        streaming = np.array([self.streaming(k, k) for k in self.waves])
        for _ in range(duration):
            f, step, source = self.collide(f, pairs.mean(axis=0).real)
            pairs = streaming * (step @ pairs @ step.T + source)
        self.step, self.source, self.uniform = step, source, pairs[0]
        self.site = np.concatenate([f, pairs.mean(axis=0).real.ravel()])
        # The collision is a polynomial, so an imaginary step gives its slopes to all digits.
        moved = [self.collide(u[:n], u[n:].reshape(n, n))
                 for u in self.site + 1e-20j * np.eye(len(self.site))]
        self.slopes = [np.array(part).imag * 1e20 for part in zip(*moved)]

    def streaming(self, first, second):
        return np.outer(np.exp(-1j * self.steps @ first), np.exp(1j * self.steps @ second))

    def collide(self, f, g):
        other, states = 1 - np.eye(len(f)), self.states
        weight, mark = np.where(states, f, 1 - f).prod(axis=1), (states - f) / (f * (1 - f))
        before = weight * (1 + ((mark @ (other * g)) * mark).sum(axis=1) / 2)
        after = before.real @ self.table + (1j * (before.imag @ self.table) if f.dtype == complex
                                            else 0)
        if not hasattr(self, "mean_outcome"):
            self.mean_outcome = self.table @ states
        means, step = after @ states, self.mean_outcome.T @ (weight[:, None] * mark)
        return means, step, (other * ((states.T * after) @ states - np.outer(means, means))
                             - step @ g @ step.T)

    def steady_pairs(self, k):
        streaming = self.streaming(k, k).ravel()
        system = np.eye(len(streaming)) - streaming[:, None] * np.kron(self.step, self.step)
        return np.linalg.solve(system, streaming * self.source.ravel()).reshape(self.step.shape)

    def factors(self, q, count):
        """The `count` factors nearest to 1 by which a step multiplies a wave exp(i q.x)."""
        n, (of_means, of_step, of_source) = len(self.step), self.slopes
        lasting = np.linalg.matrix_power(self.step, 4096)
        terms = []
        for k in self.waves:
            below, above = ((self.steady_pairs(k + sign * q / 2) if k.any() else self.uniform)
                            for sign in (-1, 1))
            streaming = self.streaming(k + q / 2, k - q / 2).reshape(-1, 1)
            source = (of_source + of_step @ below @ self.step.T
                      + self.step @ above @ of_step.transpose(0, 2, 1)).reshape(-1, n * n).T
            left_out = np.kron(lasting, lasting) * (not k.any())
            terms.append((streaming * np.kron(self.step, self.step) - left_out,
                          np.eye(n * n) - left_out, streaming * source))

        def nearest(z):
            response = np.mean([kept @ np.linalg.solve(z * np.eye(n * n) - step, kept @ source)
                                for step, kept, source in terms], axis=0)
            pairs = np.linalg.solve(np.eye(n * n) - response[:, n:], response[:, :n])
            values = np.linalg.eigvals(np.exp(-1j * self.steps @ q)[:, None]
                                       * (of_means[:n].T + of_means[n:].T @ pairs))
            return values[np.argsort(abs(values - z))]

        found = nearest(1)[:count]
        for _ in range(8):
            found = [nearest(z)[0] for z in found]
        return np.array(found)
