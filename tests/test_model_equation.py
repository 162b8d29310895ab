"""The equation that `latgas model` prints, read back from its text, against the slow eigenvalues of
the linear Boltzmann equation."""

import json
import re

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from driver import ROOT

LINE = [(1, 0), (-1, 0), (0, 0)]
SQUARE = [(1, 0), (0, 1), (-1, 0), (0, -1)]
NINE = [*SQUARE, (1, 1), (-1, 1), (-1, -1), (1, -1), (0, 0)]
HEXAGON = [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)]
TURN = {"line": [[-1, 0], [0, 1]], "square": [[0, -1], [1, 0]], "hexagonal": [[0, -1], [1, 1]]}
NUMBER = r"-?\d[\d.]*(?:e[-+]\d+)?"

# Lattice, steps, invariants besides momentum, whether that is conserved, and the least rotations
# that the rule is symmetric under, if any.
KINDS = {
    "chiral": ("hexagonal", [*HEXAGON, (0, 0)], [[1] * 7], True, 1),
    "threefold": ("hexagonal", [*HEXAGON, (0, 0)], [[1] * 7], True, 2),
    "anisotropic": ("hexagonal", [*HEXAGON, (0, 0)], [[1] * 7], True, 3),
    "chiral square": ("square", NINE, [[1] * 9], True, 1),
    "energy": ("square", NINE, [[1] * 9, [1, 1, 1, 1, 2, 2, 2, 2, 0]], True, 1),
    "anisotropic energy": ("square", NINE, [[1] * 9, [1, 1, 1, 1, 2, 2, 2, 2, 0]], True, 2),
    "flowing energy": ("square", NINE, [[1] * 9, [1, 1, 1, 1, 2, 2, 2, 2, 0]], True, 0),
    "mixture": ("line", LINE * 2, [[1] * 6, [1, 1, 1, 0, 0, 0]], True, 1),
    "heavy at rest": ("line", LINE, [[1, 1, 2]], True, 0),
    "species": ("square", SQUARE * 2, [[1] * 4 + [0] * 4, [0] * 4 + [1] * 4], False, 1),
    "skew species": ("hexagonal", HEXAGON, [[1, 0] * 3, [0, 1] * 3], False, 0),
    "traps": ("line", [*LINE, (0, 0)], [[1, 1, 1, 0], [0, 0, 1, 1]], False, 1)}


class RandomGas:
    """Any states with the same invariants may turn into each other."""
    def __init__(self, kind, seed, balanced):
        self.lattice, steps, scalars, fluid, turns = KINDS[kind]
        chance = np.random.default_rng(seed)
        self.steps, self.bits = np.array(steps), len(steps)
        momenta = list(self.steps.T[:1 if self.lattice == "line" else 2]) if fluid else []
        invariants = np.array(scalars + momenta)
        self.set = (np.arange(2**self.bits)[:, None] >> np.arange(self.bits)) & 1
        classes = np.unique(self.set @ invariants.T, axis=0, return_inverse=True)[1].ravel()
        self.table = np.zeros((len(classes), len(classes)))
        for weight in (1 / 2, 1 / 4, 1 / 8):
            for members in (np.flatnonzero(classes == k) for k in range(classes.max() + 1)):
                order = chance.permutation(members)
                self.table[order, np.roll(order, 1)] += weight
        if not balanced:
            self.table *= chance.integers(2, 5, (len(classes), 1)) / 4
        if turns:
            self.symmetrize(np.linalg.matrix_power(TURN[self.lattice], turns))
        np.fill_diagonal(self.table, 0)
        lean = chance.uniform(-0.4, 0.4, len(invariants))
        lean[len(scalars):] *= not turns
        self.occupations = 1 / (1 + np.exp(lean @ invariants))

    def symmetrize(self, rotation):
        bit = []
        for step in self.steps @ rotation.T:
            bit.append(next(i for i in range(self.bits)
                            if i not in bit and (self.steps[i] == step).all()))
        once = image = self.set @ (1 << np.array(bit))
        tables = [self.table]
        while (image != np.arange(len(image))).any():
            tables.append(self.table[image][:, image])
            image = once[image]
        self.table = np.mean(tables, axis=0)

    def write(self, latgas):
        latgas.write("t.csv", "".join(f"{a},{b},{self.table[a, b]:.17g}\n"
                                      for a, b in zip(*self.table.nonzero())))
        axes = 1 if self.lattice == "line" else 2
        return latgas.write("random.rules", "\n".join([
            "[gas]", f"lattice = {self.lattice}", "[velocities]",
            *(f"b{i} = {', '.join(map(str, step[:axes]))}" for i, step in enumerate(self.steps)),
            "[occupations]", *(f"b{i} = {f:.17g}" for i, f in enumerate(self.occupations)),
            "[collisions]", "table = t.csv", "states = decimal"]))

    def step(self, occupations, k):
        """exp(-i k.c) (1 + J)"""
        drift = self.table @ self.set - self.table.sum(1)[:, None] * self.set
        chance = np.where(self.set, occupations, 1 - occupations).prod(1)
        assert np.allclose(chance @ drift, 0, atol=1e-12)
        score = (self.set - occupations) / (occupations * (1 - occupations))
        skew = [[1, 0], [1 / 2, 3**0.5 / 2]] if self.lattice == "hexagonal" else np.eye(2)
        return np.exp(-1j * self.steps @ skew @ k)[:, None] * (
            np.eye(self.bits) + drift.T @ (chance[:, None] * score))


def named_numbers(text):
    return {name: float(value) for name, value in re.findall(
        rf"(?:^|, )([^,=\n]+) = ({NUMBER})(?=,|$)", text, re.M)}


def terms(text):
    """Those of a sum, as (coefficient, what it multiplies)."""
    return [(float(number), rest.strip()) for number, rest in (
        re.fullmatch(rf"({NUMBER})(.*)", term).groups()
        for term in text.strip().replace(" - ", " + -").split(" + "))]


def vector_form(text, d):
    value = named_numbers(text)
    j, further = ["jx", "jy"][:1 + ("zeta lap j" not in text)], re.findall(r"d (Q\d)/dt", text)
    lap, rates = sum(x * x for x in d.values()), {}
    div = np.array([d[name[1]] for name in j])
    viscous = value["zeta"] * np.outer(div, div)
    if "nu lap j" in text:
        viscous = viscous + value["nu"] * lap * np.eye(2)
    if "+ nu_o z x lap j" in text:
        viscous = viscous + value["nu_o"] * lap * np.array([[0, -1], [1, 0]])
    if "div sigma" in text:
        strains = {"d jx/dy + d jy/dx": np.array([d["y"], d["x"]]),
                   "d jx/dx - d jy/dy": np.array([d["x"], -d["y"]])}
        xy, xx = (sum((-1 if sign == "-" else 1) * value[name] * strains[strain]
                      for sign, name, strain in re.findall(r"([=+-]) (nu\S+) \((.*?)\)", line))
                  for line in re.findall(r"sigma_x. = .*", text))
        viscous = viscous + np.array([d["x"] * xx + d["y"] * xy, d["x"] * xy - d["y"] * xx])
    for a, name in enumerate(j):
        rates["rho", name] = -div[a]
        for slope, scalar in re.findall(r"\+ (\S+) \((\w+) - ", text):
            rates[name, scalar] = -div[a] * value[slope]
        rates.update({(name, other): viscous[a, b] for b, other in enumerate(j)})
        rates.update({(scalar, name): -value[f"h{scalar[1]}"] * div[a] for scalar in further})
    for scalar, side in re.findall(r"d (Q\d)/dt \+ h\d div j = (.*)", text):
        rates.update({(scalar, what[4:]): number * lap for number, what in terms(side) if what})
    return list(rates.items())


def flux_form(text, d):
    rates = []
    for axis, name, side in re.findall(r"F(.)\[(\w+)\] =(.*)", text):
        rates.append(((name, name), 0))
        for number, what in terms(side):
            if gradient := re.fullmatch(r"d (\w+)/d(.)", what):
                rates.append(((name, gradient[1]), -d[axis] * d[gradient[2]] * number))
            elif what:
                rates.append(((name, what.rstrip("'")), -d[axis] * number))
    return rates


def species_form(text, d):
    rates = []
    for name, line, numbers in re.findall(r"d (Q\d)/dt(.*)\n  with(.*)", text):
        value = named_numbers(numbers)
        rates.append(((name, name), 0))
        for axis in re.findall(r"\+ d A(.)/d", line):
            rates += [((name, key[-2:]), -d[axis] * slope) for key, slope in value.items()
                      if key.startswith(f"d A{axis}/")]
        rates += [((name, other), d[a] * d[b] * value[key])
                  for a, key, other, b in re.findall(r"d/d(.) \((\S+) d (Q\d)/d(.)\)", line)]
    return rates


def printed_rates(text, k):
    """The eigenvalues of d/dt for a wave exp(i k.x)."""
    form = flux_form if "Fx[u]" in text else vector_form if "div j" in text else species_form
    entries = form(text, {"x": 1j * k[0], "y": 1j * k[1]})
    names = sorted({row for (row, _), _ in entries})
    matrix = np.zeros((len(names), len(names)), complex)
    for (row, column), rate in entries:
        matrix[names.index(row), names.index(column)] += rate
    return np.linalg.eigvals(matrix)


def misses(found, expected):
    difference = np.subtract.outer(found, expected)
    return difference[linear_sum_assignment(abs(difference))]


def mismatch(found, expected):
    """The largest miss of a rate from its own among the expected ones."""
    return abs(misses(found, expected)).max()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed, balanced", [(1, True), (3, False)])
def test_the_printed_equation_has_the_slow_eigenvalues(latgas, kind, seed, balanced):
    gas = RandomGas(kind, seed, balanced)
    model = json.loads(latgas("model", gas.write(latgas), "--json").stdout)
    occupations = np.array([bit["occupation"] for bit in model["bits"]])
    linear = model["linear_equation"]
    size = 2e-4  # eight printed digits and the terms in k^3 then each miss by about 1e-4 k^2
    for angle in [0] if gas.lattice == "line" else [0, 0.4, np.pi / 4, 2]:
        k = size * np.array([np.cos(angle), np.sin(angle)])
        exact = np.log(np.linalg.eigvals(gas.step(occupations, k)) + 0j)
        printed = printed_rates(model["equation"], k)
        assert len(printed) == len(model["invariants"])
        along = k[:len(linear["advection"])]
        matrix = -1j * np.tensordot(along, linear["advection"], 1) - np.einsum(
            "a,b,abkl->kl", along, along, linear["diffusion"])
        for rates in (printed, np.linalg.eigvals(matrix)):
            miss = misses(rates, exact)
            if not balanced and kind in ("energy", "anisotropic energy"):
                # Shear feeds heat at order k, so a feedback of order k^3 moves their rates apart
                # at order k^2. Only the sum of the two is a matter of the equation.
                standing = abs(rates.imag) < size / 10
                miss = np.append(miss[~standing], miss[standing].sum())
            assert abs(miss).max() < 2e-3 * size**2, model["equation"]
        if angle == 0:
            modes = {mode["mode"]: mode["value"] for mode in model["transport"]}
            waves = [-modes[name] * size**2 for name in ("heat", "heat-x") if name in modes]
            if balanced:  # else heat may have no mode of its own
                assert waves or kind not in ("energy", "anisotropic energy")
                assert "div j" in model["equation"] or kind not in ("chiral", "energy")
            if model["fluid"]:
                waves.append(-1j * size * model["sound_speed"] - model["sound_damping"] * size**2)
            assert not waves or mismatch(waves, exact) < 2e-3 * size**2


def model_of(latgas, rules):
    model = json.loads(latgas("model", rules, "--json").stdout)
    return model, {mode["mode"]: mode["value"] for mode in model["transport"]}


def test_heat_and_sound_of_the_gas_with_nine_bits(latgas):
    model, modes = model_of(latgas, ROOT / "tests/data/theory/nine.rules")
    # The references are decay rates over k^2 at k = 0.01.
    assert (modes["heat"], model["sound_damping"]) == pytest.approx((0.706153, 0.636843), abs=5e-5)
    assert "h4 div j" in model["equation"] and "P_Q4 (Q4 - Q4_0)" in model["equation"]


def test_the_odd_viscosity_of_a_chiral_gas(latgas):
    model, modes = model_of(latgas, ROOT / "tests/data/theory/chiral.rules")
    assert modes == pytest.approx({"shear": 0.482386, "odd": 0.350674}, abs=1e-6)
    assert "+ nu_o z x lap j" in model["equation"] and "nu_o = 0.350674" in model["equation"]
    assert not model["transport"][0]["exists"]


def test_the_slopes_of_the_small_terms(latgas):
    # Burgers' flux is a Q (1 - Q/2).
    model = json.loads(latgas("model", "burgers", "a=0.1", "f=0.3", "--json").stdout)
    value = named_numbers(model["equation"])
    assert (value["Ax"], value["d Ax/d Q1"]) == pytest.approx((0.1 * 0.6 * 0.7, 0.1 * 0.4))


def test_a_nonlinear_invariant_is_found(latgas):
    rules = latgas.write("sticky.rules", """
        [gas]
        lattice = line
        [velocities]
        A = 1
        B = 1
        Z = 0
        [collisions]
        A <-> B = 1/2
        A Z <-> B Z = 1/2
        A B <-> Z = 1/2
        """)
    assert "nonlinear: A + B - 2 A B" in latgas("model", rules).stdout
    assert [(one["kind"], one["formula"]) for one in model_of(latgas, rules)[0][
        "spurious_invariants"]] == [("nonlinear", "A + B - 2 A B")]
