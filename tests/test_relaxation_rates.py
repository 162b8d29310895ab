"""method = fluctuations for gases with reactions, with small parameters, or without balance."""

import math

import numpy as np
import pytest

from calibrate.chain import Chain
from calibrate.generator import Rule, occupied
from calibrate.known import DIRECTIONS
from driver import ROOT, one, select
from test_self_checks import RULES, Found

AUTOCATALYSIS = ROOT / "input" / "autocatalysis.rules"


def agree(found, value, error=0):
    return found[2] == "ok" and abs(found[0] - value) < 4 * math.hypot(found[1], error)


def autocatalysis(r, p=0.25):
    """The bits are L, Z and R."""
    table = np.zeros((8, 8))
    for group in ([1, 2, 4], [3, 5, 6]):
        table[np.ix_(group, group)] = p * (1 - np.eye(3))
    table[[3, 5, 6], 7] = r
    table[7, 5] = r
    table += np.diag(1 - table.sum(1))
    return Rule("", "line", np.array([[-1], [0], [1]]), np.zeros(3), np.full(3, 0.75), table)


def test_correlations_are_those_of_the_whole_rule(latgas):
    deck = latgas.deck(AUTOCATALYSIS, size=5, method="fluctuations", times=2, replicas=2048,
                       steps=128)
    found = Found(latgas, deck, "model.f=0.75", "model.r=1/4")
    exact, without = (Chain(autocatalysis(r), (5,)).correlation(np.ones(3), 0, 1, [2], 150)[0]
                      for r in (1 / 4, 0))
    assert agree(found("correlation", time=2), exact)
    assert not agree(found("correlation", time=2), without)
    assert "small parameters set to zero" in found.shown


def test_a_fast_reaction_shows_in_the_measurement_and_in_boltzmanns_row(latgas):
    deck = latgas.deck(AUTOCATALYSIS, size=256, method="fluctuations", times=64, replicas=64)
    keys = "model.f=0.75", "model.r=1/16"
    found = Found(latgas, deck, *keys)
    assert 0.03 < found("correlation", method="boltzmann")[0] < 0.07
    assert 0.02 < found("correlation")[0] < 0.09
    theory = Found(latgas, deck, *keys, "theory.size=256", "theory.waves=1", "theory.ring=yes",
                   command="theory")
    assert theory("correlation", method="boltzmann") == found("correlation", method="boltzmann")
    assert theory("correlation", method="ring")[2] == "unconverged"
    assert Found(latgas, deck, *keys, "measure.scheme=2")("correlation")[2] == "unconverged"


def test_a_gas_that_still_drifts_is_not_ok(latgas):
    deck = latgas.deck(AUTOCATALYSIS, size=64, method="fluctuations", times=8, replicas=64)
    found = Found(latgas, deck, "model.f=0.4", "model.r=2e-5")
    assert found("correlation")[2] == "unconverged" and "not stationary" in found.shown


def test_the_rate_of_a_conserving_gas_without_balance(latgas):
    """A plain simulator finds 2.056(10) k^2, and Boltzmann 1.79 k^2."""
    deck = latgas.deck(RULES / "sticky.rules", size=32, method="fluctuations", warmup=16,
                       window=32, replicas=128)
    square = (2 * math.pi / 32)**2
    found = Found(latgas, deck)
    assert agree(found("relaxation_rate"), 2.056 * square, 0.01 * square)
    assert found("relaxation_rate")[1] < 0.05 * square
    assert found("relaxation_rate", method="boltzmann")[0] == pytest.approx(1.79 * square, rel=3e-3)


TWO_SPECIES = """
    [gas]
    lattice = line
    [velocities]
    AL = -1
    AR = 1
    B = 0
    [species]
    A = AL AR
    C = B
    [reactions]
    A -> none = 1/32
    C -> none = 1/4
    none -> A = 1/32
    none -> C = 1/8
    [collisions]
    shuffle = species
    """


def test_species_that_conserve_nothing_relax_as_their_markov_chain_does(latgas):
    rules = latgas.write("two.rules", TWO_SPECIES)
    held, table = occupied(3), np.zeros((8, 8))
    for state, bits in enumerate(held):
        for i, bit in enumerate(bits):
            gain = 1 / 8 if i == 2 else 1 / 32 / max(1, 2 - bits[:2].sum())
            table[state, state ^ 1 << i] = (1 / 4 if i == 2 else 1 / 32) if bit else gain
    table += np.diag(1 - table.sum(1))
    table = (table + table[:, [0, 2, 1, 3, 4, 6, 5, 7]]) / 2
    chain = Chain(Rule("", "line", np.array([[-1], [1], [0]]), np.zeros(3), np.full(3, 0.4), table),
                  (5,))
    found = Found(latgas, latgas.deck(rules, size=5, method="fluctuations", warmup=1, window=2,
                                      replicas=256, steps=512))
    for mode, weights in (("A", [1, 1, 0]), ("C", [0, 0, 1]), ("density", [1, 1, 1])):
        early, late = chain.correlation(weights, 0, 1, [1, 2], 150)
        assert agree(found("correlation", mode=mode, time=1), early)
        rate, error, _ = found("relaxation_rate", mode=mode)
        assert error < 0.05 * rate and abs(rate - math.log(early / late)) < 4 * error
    assert agree(found("relaxation_rate", mode="slowest"), -math.log(1 - 3 / 8))


def test_the_rates_depend_on_neither_ranks_nor_kernels(latgas):
    deck = latgas.deck(ROOT / "input" / "schloegl.rules", size="70x12", method="fluctuations",
                       replicas=3, steps=256, waves="1,2")
    assert latgas.measured_bytes(deck, ranks=2) == latgas.measured_bytes(deck, "--kernel=scalar")
    rows = latgas.run(deck)
    slow, fast = (one(select(rows, method="boltzmann", mode="A"), quantity="relaxation_rate",
                      waves=waves)[0] for waves in (1, 2))
    assert 0 < slow < fast


def test_a_fixed_catalyst_neither_relaxes_nor_lengthens_the_run(latgas):
    rules = latgas.write("catalyst.rules", TWO_SPECIES.replace("C -> none = 1/4", "").replace(
        "none -> C = 1/8", "A + C -> C = 1/8"))
    found = Found(latgas, latgas.deck(rules, method="fluctuations", target_error=0.2))
    assert found("relaxation_rate", mode="C") == pytest.approx((0, 0, "ok"), abs=1e-12)
    assert found("relaxation_rate", mode="A")[0] > 0.01


@pytest.mark.parametrize("birth, dies", [(0.12, True), (0.4, False)])
def test_a_gas_that_dies_out_is_not_ok(latgas, birth, dies):
    """A contact process. The rate equation lets it live at both rates."""
    rules = latgas.write("contact.rules", f"""
        [gas]
        lattice = line
        [velocities]
        L = -1
        Z = 0
        R = 1
        [species]
        A = L Z R
        [parameters]
        f = 0.3
        [reactions]
        A -> 2 A = {birth}
        A -> none = 0.1
        [collisions]
        shuffle = species
        """)
    found = Found(latgas, latgas.deck(rules, size=32, method="fluctuations", replicas=64, times=2))
    assert (found("correlation", mode="A")[2] == "ok") != dies
    assert ("The gas dies out" in found.shown) == dies


@pytest.mark.parametrize("start, status", [(0.5, "unconverged"), (0.2, "ok")])
def test_domains_that_coarsen_are_not_stationary(latgas, start, status):
    """The two stable states are images of one another, so from 1/2 the mean never moves."""
    deck = latgas.deck(ROOT / "input" / "schloegl.rules", size=64, method="fluctuations",
                       replicas=32, times=16)
    found = Found(latgas, deck, "model.a=0.8", "model.b=0.8", f"model.f={start}")
    assert found("correlation", mode="A")[2] == status
    assert ("coarsen" in found.shown) == (status != "ok")


def test_predators_and_their_prey_have_only_the_slowest_rate(latgas):
    rules = latgas.write("prey.rules", "\n".join([
        "[gas]", "lattice = square", "[velocities]",
        *(f"{name}{k} = {step}" for name in "XY" for k, step in enumerate(DIRECTIONS["square"])),
        "[species]", "X = X0 X1 X2 X3", "Y = Y0 Y1 Y2 Y3", "[parameters]", "f = 0.3",
        "[reactions]", "X -> 2 X = 0.02", "X + Y -> 2 Y = 0.03", "Y -> none = 0.02",
        "[collisions]", "shuffle = species", ""]))
    found = Found(latgas, latgas.deck(rules, size=48, method="fluctuations", replicas=64))
    assert found("relaxation_rate", mode="X")[2] == "unconverged"
    assert "oscillates" in found.shown and "not yet exponential" not in found.shown
    assert found("relaxation_rate", mode="slowest")[2] == "ok"
