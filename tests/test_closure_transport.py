"""The closure's transport coefficients, against the decay of a long wave in a plain program."""

import itertools

import numpy as np
import pytest

from closure import LongWaves
from driver import select
from test_closure import SQUARE, random_rule, theory, table_rule, value

SMALL = 3e-4
THERMAL = [(0, 0), *SQUARE, (1, 1), (-1, 1), (-1, -1), (1, -1)]
THERMAL_SUMS = [[1] * 9, *np.transpose(THERMAL), np.square(THERMAL).sum(axis=1)]
HEXAGON = [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1), (0, 0)]
HEXAGON_SUMS = [[1] * 7, *np.transpose(HEXAGON)]
CUBE = [tuple(sign * axis) for axis in np.eye(3, dtype=int) for sign in (1, -1)]
MIXTURE = [(1,), (0,), (-1,), (1,), (0,), (0,), (-1,)]
MIXTURE_SUMS = [[1] * 3 + [0] * 4, [0] * 3 + [1] * 4]


def decay(truth, direction, count):
    """The rates over q^2 of the modes that stand, and of those that travel, in rising order."""
    q = SMALL * np.array(direction) / np.linalg.norm(direction)
    exponents = np.log(truth.factors(q, count))
    travels = abs(exponents.imag) > 100 * SMALL**2
    return [np.sort(-exponents[kind].real) / SMALL**2 for kind in (~travels, travels)]


def biased_shuffle(latgas, lattice, steps, sums, species="", bias=3):
    """Half of the sites go to a state with the same sums, and prefer pairs that meet head-on."""
    states = (np.arange(2**len(steps))[:, None] >> np.arange(len(steps))) & 1
    opposite = np.array([[any(a) and not np.add(a, b).any() for a in steps] for b in steps])
    kept = states @ np.transpose(sums)
    head_on = ((states @ opposite) * states).sum(axis=1)
    table = (kept[:, None] == kept).all(axis=2) * (1. + head_on)**bias
    return table_rule(latgas, lattice, steps, table, species)


def check(rows, mode, quantity, wanted):
    """The correlations must matter a hundred times as much as the two programs differ."""
    found, boltzmann = (value(rows, quantity, mode, method) for method in ("bbgky", "boltzmann"))
    assert found == pytest.approx(wanted, abs=2e-5) and abs(found - boltzmann) > 2e-3


def test_the_diffusion_tensor_of_a_drifting_gas_in_a_volume(latgas):
    steps = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (-1, -1, -1)]
    table, rules = random_rule(latgas, 8, "cubic", steps, True)
    rows, truth = theory(latgas, rules, "3x3x5"), LongWaves(steps, table, (3, 3, 5), 0.35)
    tensor = np.array([[value(rows, "diffusivity", a + b * (a != b)) for b in "xyz"]
                       for a in "xyz"])
    for direction in itertools.islice(itertools.product((0, 1), repeat=3), 1, 7):
        rate, = np.concatenate(decay(truth, direction, 1))
        assert direction @ tensor @ direction / sum(direction) == pytest.approx(rate, abs=1e-6)
    assert abs(tensor[2, 2] - value(rows, "diffusivity", "z", "boltzmann")) > 1e-4


def test_two_species_diffuse_down_each_other_s_gradients(latgas):
    table, rules = biased_shuffle(latgas, "line", MIXTURE, MIXTURE_SUMS,
                                  "[species]\nA = n0 n1 n2\nB = n3 n4 n5 n6\n")
    rows = theory(latgas, rules, "7")
    closure, boltzmann = (np.sort(np.linalg.eigvals(
        [[value(rows, "diffusivity", f"x:{a}:{b}", method) for b in "AB"] for a in "AB"]))
        for method in ("bbgky", "boltzmann"))
    rates, _ = decay(LongWaves(MIXTURE, table, (7,), 0.35), [1], 2)
    assert closure == pytest.approx(rates, abs=2e-5)
    assert min(abs(closure - boltzmann)) > 2e-3


def test_the_viscosities_of_a_fluid(latgas):
    table, rules = biased_shuffle(latgas, "hexagonal", HEXAGON, HEXAGON_SUMS)
    rows = theory(latgas, rules, "5x5")
    # A Cartesian wave along x has the components (1, 1/2) on the lattice's axes.
    shear, sound = (rates * 1.25 for rates in decay(LongWaves(HEXAGON, table, (5, 5), 0.35),
                                                    [1, 0.5], 3))
    check(rows, "shear", "viscosity", shear[0])
    check(rows, "bulk", "viscosity", 2 * sound[0] - shear[0])


def test_heat_and_the_two_shears_of_a_thermal_gas(latgas):
    table, rules = biased_shuffle(latgas, "square", THERMAL, THERMAL_SUMS)
    rows, truth = theory(latgas, rules, "3x3"), LongWaves(THERMAL, table, (3, 3), 0.35, 1500)
    (along, _), (across, _) = decay(truth, [1, 0], 4), decay(truth, [1, 1], 4)
    heat = min(along, key=lambda rate: min(abs(across - rate)))  # the same in all directions
    check(rows, "heat", "diffusivity", heat)
    check(rows, "shear-axes", "viscosity", along.sum() - heat)
    check(rows, "shear-diagonal", "viscosity", across.sum() - heat)


@pytest.mark.parametrize("lattice, steps, sums, size", [
    ("square", THERMAL, THERMAL_SUMS, "4x3"), ("line", MIXTURE, MIXTURE_SUMS, "6"),
    ("cubic", CUBE, [[1] * 6], "3x4x2")])
def test_with_balance_every_coefficient_is_the_sum_of_two_marks(latgas, lattice, steps, sums, size):
    """Head-on pairs are preferred by next to nothing, which hands the gas over to the closure."""
    def rows_at(bias):
        _, rules = biased_shuffle(latgas, lattice, steps, sums, bias=bias)
        return select(theory(latgas, rules, size), method="bbgky")

    closure, diagrams = rows_at(1e-7), rows_at(0)
    assert select(closure, quantity="occupation") and not select(diagrams, quantity="occupation")
    for row in diagrams:
        assert value(closure, row["quantity"], row["mode"]) == pytest.approx(float(row["value"]),
                                                                             abs=1e-5)
