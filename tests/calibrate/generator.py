"""Seeded random gases, and copies of them whose coefficients follow from the original's.

A gas that is turned, mirrored, has its bits renamed, has particles exchanged with holes, or runs
beside an uncoupled twin is the same problem, so it needs no known answer. A gas whose mean
collision is linear has Boltzmann's coefficients exactly, and those are found here with NumPy."""

import functools
import itertools
import threading
from dataclasses import dataclass, replace

import numpy as np

from calibrate.case import Gas, Truth
from calibrate.known import by_another_method, rule_file

NEIGHBOURS = {
    "line": [(1,), (-1,)], "square": [(1, 0), (0, 1), (-1, 0), (0, -1)],
    "hexagonal": [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)],
    "cubic": [(1, 0, 0), (0, 1, 0), (0, 0, 1), (-1, 0, 0), (0, -1, 0), (0, 0, -1)]}

# Maps of steps along the lattice's axes. On the cube the turn is that about a body diagonal.
TURN = {"line": [[-1]], "square": [[0, -1], [1, 0]], "hexagonal": [[0, -1], [1, 1]],
        "cubic": [[0, 0, 1], [1, 0, 0], [0, 1, 0]]}
MIRROR = {"line": [[-1]], "square": [[1, 0], [0, -1]], "hexagonal": [[1, 1], [0, -1]],
          "cubic": [[0, 1, 0], [1, 0, 0], [0, 0, 1]]}


def cartesian(lattice):
    """The matrix that takes a step to a velocity."""
    if lattice == "hexagonal":
        return np.array([[1, 0.5], [0, np.sqrt(0.75)]])
    return np.eye(len(NEIGHBOURS[lattice][0]))


def occupied(bits):
    """[state, bit]."""
    return (np.arange(2**bits)[:, None] >> np.arange(bits)) & 1


def renamed_states(order):
    """What becomes of each state if bit i becomes bit order[i]."""
    return occupied(len(order)) @ (1 << np.asarray(order))


@dataclass(frozen=True, eq=False)
class Rule:
    """A gas with semi-detailed balance. Bit i has steps[i] and belongs to species[i], which counts
    from 0 and never falls. table[before, after] is the probability of a collision."""
    name: str
    lattice: str
    steps: np.ndarray
    species: np.ndarray
    occupations: np.ndarray
    table: np.ndarray

    @property
    def velocities(self):
        return self.steps @ cartesian(self.lattice).T

    def gas(self, truth=None):
        bits = [f"b{i}" for i in range(len(self.steps))]
        named = [tuple(itertools.compress(bits, held)) for held in occupied(len(bits))]
        collisions = {(named[before], named[after]): float(self.table[before, after])
                      for before, after in zip(*self.table.nonzero())}
        steps = {bit: ", ".join(map(str, step)) for bit, step in zip(bits, self.steps)}
        occupations = dict(zip(bits, map(float, self.occupations)))
        return Gas(self.name, truth=truth or {},
                   rules=rule_file(self.lattice, steps, occupations, collisions))

    def mapped(self, name, matrix):
        return replace(self, name=f"{self.name}_{name}", steps=self.steps @ np.array(matrix).T)

    def turned(self):
        return self.mapped("turned", TURN[self.lattice])

    def mirrored(self):
        return self.mapped("mirrored", MIRROR[self.lattice])

    def permuted(self):
        """The bits of each species are listed in the reverse order."""
        order = np.lexsort((-np.arange(len(self.steps)), self.species))
        states = renamed_states(order)
        return replace(self, name=f"{self.name}_permuted", steps=self.steps[order],
                       occupations=self.occupations[order], table=self.table[states][:, states])

    def dual(self):
        return replace(self, name=f"{self.name}_dual", occupations=1 - self.occupations,
                       table=self.table[::-1, ::-1])

    def doubled(self):
        return Rule(f"{self.name}_doubled", self.lattice, np.vstack([self.steps] * 2),
                    np.concatenate([self.species, self.species + self.species[-1] + 1]),
                    np.tile(self.occupations, 2), np.kron(self.table, self.table))

    def jacobian(self):
        held, f = occupied(len(self.steps)), self.occupations
        weight = np.where(held, f, 1 - f).prod(1)
        return (self.table @ held - held).T @ (weight[:, None] * (held - f) / (f * (1 - f)))

    def boltzmann(self):
        """The diffusivities [flux axis, gradient axis, flowing species, driving species]:
        c (-1/J - 1/2) c, with J inverted on the kinetic modes."""
        members = np.equal.outer(np.unique(self.species), self.species).astype(float)
        shares = members / members.sum(1, keepdims=True)
        conserved = shares.T @ members
        kinetic = np.eye(len(self.steps)) - conserved
        life = np.linalg.solve(conserved - self.jacobian(), kinetic) - kinetic / 2
        return np.einsum("ki,ia,ij,jb,lj->abkl", members, self.velocities, life, self.velocities,
                         shares)


def mode_name(a, b, k, m, species):
    return "xyz"[a] + "xyz"[b] * (a != b) + f":{k + 1}:{m + 1}" * (species > 1)


def as_truths(values, errors=None):
    """From an array like that of Rule.boltzmann() to latgas's modes."""
    errors = np.zeros_like(values) if errors is None else errors
    return {mode_name(*at, values.shape[2]): Truth(float(values[at]), float(errors[at]))
            for at in np.ndindex(values.shape) if np.isfinite(values[at] + errors[at])}


def random_steps(chance, lattice, reach):
    """As few steps as span the lattice, or a few more, and perhaps a particle at rest."""
    steps = list(NEIGHBOURS[lattice])
    if lattice == "hexagonal" and chance.random() < 0.5:
        steps = steps[::2]
    if reach == 2:
        steps[0] = tuple(2 * x for x in steps[0])
    if len(steps) == 2 or len(steps) < 6 and chance.random() < 0.4:
        steps.append((0,) * len(steps[0]))
    return steps


def random_rule(seed, lattice="line", linear=False, species=1, reach=1, rate=1):
    """Each species is conserved, and nothing else is; the rule has no symmetry. A collision is one
    of four random permutations of the states that have the same particles, or in a `linear` gas of
    the bits of each species. A `rate` below 1 makes collisions that much rarer."""
    chance = np.random.default_rng([seed, species, reach, linear, len(lattice)])
    groups = [random_steps(chance, lattice, reach) for _ in range(species)]
    kinds = np.repeat(np.arange(species), [len(group) for group in groups])
    assert len(kinds) <= 9, "the table would be too large"
    content = occupied(len(kinds)) @ 16**kinds
    classes = kinds if linear else content
    table = np.eye(len(content)) * (1 - rate * 7 / 8)
    for number, weight in enumerate((3 / 8, 1 / 4, 1 / 8, 1 / 8)):
        image = np.arange(len(classes))
        for members in (np.flatnonzero(classes == kind) for kind in np.unique(classes)):
            order = chance.permutation(members)
            # The first is one cycle through each class, so that nothing else is conserved.
            image[order] = np.roll(order, 1) if number == 0 else chance.permutation(members)
        table[np.arange(len(content)), renamed_states(image) if linear else image] += rate * weight
    occupations = chance.choice([1 / 16, 3 / 16, 5 / 16, 1 / 2, 5 / 8, 7 / 8], species)[kinds]
    words = ["linear" if linear else "random", lattice, str(seed), *["mixture"] * (species > 1),
             *["long"] * (reach > 1), *[f"rate{rate:g}"] * (rate != 1)]
    return Rule("_".join(words), lattice, np.array(sum(groups, [])), kinds, occupations, table)


def linear_gas(seed, lattice="line", **options):
    """A Gas with its exact coefficients."""
    rule = random_rule(seed, lattice, linear=True, **options)
    return rule.gas(as_truths(rule.boltzmann()))


def once(function):
    """A truth that several cases share is found by the first of them."""
    lock, found = threading.Lock(), []

    @functools.wraps(function)
    def shared(latgas):
        with lock:
            if not found:
                found.append(function(latgas))
        return found[0]

    return shared


def copies(rule, truth):
    """Gases by the name of the copy, each with the truths that follow from the original's. `truth`
    is a mapping or a function, as for a Gas, and measured() makes one."""
    dimensions, species = rule.steps.shape[1], rule.species[-1] + 1

    def tensors(latgas):
        truths = truth(latgas) if callable(truth) else truth
        shape = dimensions, dimensions, species, species
        pairs = [truths.get(mode_name(*at, species), (np.nan, np.nan))[:2]
                 for at in np.ndindex(shape)]
        return np.array(pairs).T.reshape(2, *shape)

    def mapped(matrix):
        frame = cartesian(rule.lattice)
        turn = (frame @ matrix @ np.linalg.inv(frame)).round(14)
        factors = np.einsum("ac,bd->abcd", turn, turn)[..., None, None]

        def truths(latgas):
            values, errors = tensors(latgas)
            return as_truths(np.where(factors, factors * values, 0).sum((2, 3)),
                             np.where(factors, abs(factors) * errors, 0).sum((2, 3)))
        return truths

    def twice(latgas):
        return as_truths(*(np.kron(np.eye(2), tensor) for tensor in tensors(latgas)))

    made = {"turned": rule.turned().gas(mapped(TURN[rule.lattice])),
            "mirrored": rule.mirrored().gas(mapped(MIRROR[rule.lattice])),
            "permuted": rule.permuted().gas(truth), "dual": rule.dual().gas(truth)}
    if len(rule.steps) <= 4:
        made["doubled"] = rule.doubled().gas(twice)
    return made


def measured(rule, command, keys, **columns):
    """The truth of a rule as one command of latgas finds it, for copies() to be held against."""
    return once(by_another_method(rule.gas(), command, keys, **columns).truth)
