"""Walkers among fixed scatterers on any lattice, and their diffusivities by linear algebra.

Among given scatterers the mean occupations of such a gas obey a linear equation exactly. Let P be
its step, over all sites and bits of a periodic sample, and c the velocity less its mean. The
Green-Kubo sum is then D_ab = <c_a (1 - P)^-1 c_b> - <c_a c_b>/2, by one sparse solution."""

import functools
import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from calibrate.case import Gas
from calibrate.generator import NEIGHBOURS, as_truths, cartesian, random_steps
from calibrate.known import rule_file, shuffled

SAMPLES = 6
SIDES = {"line": 8192, "square": 64, "hexagonal": 48, "cubic": 12}
DAMPING = 1e-9  # makes 1 - P invertible on the densities of closed regions, which carry no current


def turns(count, chances):
    """The renamings that take each bit k places on with the probability chances[k]."""
    chances = {0: 1 - sum(chances.values()), **chances}
    return [(np.roll(range(count), -k), chance) for k, chance in chances.items() if chance > 0]


def sample(lattice, steps, side, c, moves, seed):
    """The tensor of one sample, in which exactly the share c of the sites have a scatterer."""
    bits, dimensions = steps.shape
    sites = np.arange(side**dimensions).reshape((side,) * dimensions)
    kinds = np.random.default_rng(seed).permutation(sites.size) < round(c * sites.size)
    arrival = [np.roll(sites, -step, tuple(range(dimensions))).ravel() for step in steps]
    step = sparse.csc_matrix((sites.size * bits,) * 2)
    for kind, renamings in enumerate(moves):
        here = np.flatnonzero(kinds == kind)
        for renaming, chance in renamings:
            before = np.concatenate([here * bits + i for i in range(bits)])
            after = np.concatenate([arrival[j][here] * bits + j for j in renaming])
            step += sparse.csc_matrix((np.full(len(before), chance), (after, before)), step.shape)
    velocity = np.tile((steps - steps.mean(0)) @ cartesian(lattice).T, (sites.size, 1))
    solver = splu((1 + DAMPING) * sparse.identity(len(velocity), format="csc") - step)
    return velocity.T @ (solver.solve(velocity) - velocity / 2) / len(velocity)


def among_scatterers(name, lattice, c, on, elsewhere, f=0.5, side=None, steps=None):
    """`on` and `elsewhere` list the renamings of the bits, with their probabilities, at a site that
    has a scatterer and at one that has none. The samples must be wider than any detour."""
    steps, side = steps or NEIGHBOURS[lattice], side or SIDES[lattice]
    bits = [f"b{i}" for i in range(len(steps))]

    @functools.cache
    def truths():
        found = np.array([sample(lattice, np.array(steps), side, c, (elsewhere, on), seed)
                          for seed in range(SAMPLES)])[..., None, None]
        return as_truths(found.mean(0), found.std(0, ddof=1) / math.sqrt(SAMPLES))

    def moves(state):
        return [({bit: bits[j] for bit, j in zip(bits, renaming)}, chance)
                for renaming, chance in (on if "Z" in state else elsewhere)]

    velocities = {bit: ", ".join(map(str, step))
                  for bit, step in zip([*bits, "Z"], [*steps, (0,) * len(steps[0])])}
    return Gas(f"{name}_{lattice}_{c:g}", truth=lambda latgas: truths(), rules=rule_file(
        lattice, velocities, {**dict.fromkeys(bits, f), "Z": c},
        shuffled(list(velocities), moves)))


def rotators(c, chance, lattice="square", **options):
    """A scatterer turns all particles left with this chance, and nothing else turns them."""
    count = len(NEIGHBOURS[lattice])
    return among_scatterers(f"rotators{chance:g}", lattice, c, turns(count, {1: chance}),
                            turns(count, {}), **options)


def maze(c, **options):
    """A scatterer turns all particles back. The other sites percolate only for c below 0.407."""
    return among_scatterers("maze", "square", c, turns(4, {2: 1}),
                            turns(4, dict.fromkeys((1, 2, 3), 1 / 4)), **options)


def lanes(c, change):
    """Two lanes of walkers on a line, which change places with this chance. A scatterer all but
    closes the first."""
    back, both, swap = [1, 0, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1]
    elsewhere = [(both, 1 / 4), (swap, change), (range(4), 3 / 4 - change)]
    return among_scatterers(f"lanes{change:g}", "line", c, [(back, 255 / 256), (range(4), 1 / 256)],
                            elsewhere, steps=[(1,), (-1,)] * 2)


def random_scatterers(seed, lattice="line", reach=1):
    """Each kind of site has two random renamings, of which one is a cycle, and a rate of its own.
    The gas may be dilute or dense, and it has no symmetry."""
    chance = np.random.default_rng([seed, reach, len(lattice)])
    steps = random_steps(chance, lattice, reach)

    def renamings(rate):
        order, cycle = chance.permutation(len(steps)), np.arange(len(steps))
        cycle[order] = np.roll(order, 1)
        return [(cycle, rate / 2), (chance.permutation(len(steps)), rate / 2),
                (np.arange(len(steps)), 1 - rate)]

    on, elsewhere = (renamings(chance.choice(rates).item())
                     for rates in ([1, 1 / 2], [1 / 2, 1 / 4, 1 / 16]))
    return among_scatterers(f"scatterers_{seed}{'_long' * (reach > 1)}", lattice,
                            chance.choice([1 / 16, 1 / 4, 1 / 2, 7 / 8]).item(), on, elsewhere,
                            chance.choice([1 / 16, 1 / 2, 7 / 8]).item(), steps=steps)
