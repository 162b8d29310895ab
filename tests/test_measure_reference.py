"""Measurements against independent ones, against exact terms, and against each other. Seeds are the
default ones, and a comparison allows four standard errors."""

import math

import numpy as np
import pytest

from driver import ROOT, one, read_table, select
from gases import Gas

DATA = ROOT / "tests" / "data"
REPLICAS = {"1d3p": 16384, "2d4p": 1024, "fhp1": 12288}


def agree(a, b, slack=0):
    return abs(a[0] - b[0]) <= 4 * math.hypot(a[1], b[1]) + slack


@pytest.mark.parametrize("row", [
    pytest.param({**row, "more": more}, id=f"{row['model']} {row['parameters']} x{more}",
                 marks=[pytest.mark.long] * (more > 1))
    for row in read_table(DATA / "reference_measured.csv") for more in (1, 30)
    if int(row["window"]) < 256])
def test_reference_measurements_and_exact_terms(latgas, row):
    deck = latgas.deck(row["model"], size=row["size"], window=row["window"], mode=row["mode"],
                       replicas=REPLICAS[row["model"]] * row["more"])
    rows = latgas.run(deck, *(f"model.{key}" for key in row["parameters"].split()))
    found = one(rows, method="green-kubo", quantity="delta_lambda", status="ok")
    assert abs(found[0]) > 10 * found[1] and agree(found,
                                                   (float(row["value"]), float(row["error"])))

    exact = select(read_table(DATA / "reference_theory.csv"), model=row["model"],
                   parameters=row["parameters"], method="short-tau")
    terms = [
        1 + one(rows, method="boltzmann", mode=row["mode"], quantity="lambda")[0], 0,
        *np.diff([0, *(float(partial["value"]) for partial in exact)])]
    for tau, term in enumerate(terms, start=1):
        assert agree(one(rows, quantity="term", order=tau), (term, 0)), tau
    assert abs(terms[2]) > 5 * one(rows, quantity="term", order=3)[1]


@pytest.mark.parametrize("gas, size, mode, replicas", [("1d3p", 128, "x", (4096, 400000, 8192)),
                                                       ("2d4p", 64, "x", (1024, 16384, 96)),
                                                       ("fhp1", 96, "shear", (2048, 8192, 1024))])
def test_the_three_methods_agree(latgas, gas, size, mode, replicas):
    quantity, found = "viscosity" if gas == "fhp1" else "diffusivity", []
    for method, count in zip(("green-kubo", "wave-decay", "forced"), replicas):
        rows = latgas.run(latgas.deck(gas, size=size, method=method, mode=mode, replicas=count),
                          "--overwrite")
        bias = sum(float(row["value"]) for row in select(rows, quantity="bias"))
        found.append((one(rows, method=method, quantity=quantity, status="ok"), bias))
        assert not agree(found[-1][0], one(rows, method="boltzmann", mode=mode, quantity=quantity),
                         bias)
    for (a, bias), (b, other) in zip(found, found[1:] + found[:1]):
        assert agree(a, b, bias + other)


def test_boltzmann_at_the_same_wavelength(latgas):
    rows = latgas.run(
        latgas.deck("1d3p", size=80, method="wave-decay", waves=2, replicas=16, warmup=100,
                    steps=64))
    step = np.exp(-2j * np.pi * 2 / 80 * np.array([[-1], [0], [1]])) * (np.eye(3) *
                                                                        (1 - 3 / 8) + 1 / 8)
    exact = -np.log(abs(np.linalg.eigvals(step)).max()) / (2 * np.pi * 2 / 80)**2
    assert one(rows, method="boltzmann", size=80)[0] == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("keys", [
    dict(estimator="low-noise", replicas=256, steps=1024),
    *(pytest.param(keys, marks=pytest.mark.long)
      for keys in (dict(estimator="plain", replicas=256, steps=1024, window=24),
                   dict(size=4096, replicas=1, steps=16384, window=24),
                   dict(size=128, method="wave-decay", replicas=1024),
                   dict(method="forced", replicas=128, steps=2048)))], ids=str)
def test_error_bars_are_honest_over_100_seeds(latgas, keys):
    deck = latgas.deck("1d3p", **keys)
    found = [
        one(latgas.run(deck, f"measure.seed={seed}", "--overwrite"), quantity="delta_lambda")
        for seed in range(100)]
    deviations = np.array([(value + 0.009440) / error for value, error in found])
    assert abs(deviations.mean()) < 0.35 and 0.78 < deviations.std() < 1.25
    assert abs(np.corrcoef(deviations[1:], deviations[:-1])[0, 1]) < 0.35  # neighbouring seeds


def test_neighbouring_points_and_replicas_are_uncorrelated(latgas):
    rows = latgas.run(latgas.deck("1d3p", estimator="plain", window=16, replicas=64, steps=512),
                      "model.p=0.25:0.2500002:1e-9")
    values, errors = np.array([
        (row["value"], row["error"]) for row in select(rows, quantity="delta_lambda")], float).T
    assert len(values) > 190 and abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 0.25
    assert values.std() / errors.mean() == pytest.approx(1, abs=0.2)


def test_low_noise_agrees_with_plain_and_is_the_default_where_it_wins(latgas):
    """Scheme 1 has only these two to choose from; under scheme 2, 2D4P takes local sums."""
    for gas, replicas, scheme, winner in (("1d3p", 32768, 2, "low-noise"),
                                          ("2d4p", 256, 1, "plain")):
        deck = latgas.deck(gas, window=40, replicas=replicas, mode="x", scheme=scheme)
        found = {
            name: one(latgas.run(deck, f"measure.estimator={name}", "--overwrite"),
                      quantity="delta_lambda")
            for name in ("auto", "plain", "low-noise")}
        assert found["auto"] == found[winner] and agree(found["plain"], found["low-noise"])
        assert abs(found["plain"][0]) > 15 * found["plain"][1]
        assert gas == "2d4p" or found["plain"][1] > 3.5 * found["low-noise"][1]


def check_terms(latgas, deck, longest):
    measured, exact = latgas.run(deck), latgas.theory(deck, f"theory.short_tau={longest}")
    seen = 0
    for row in select(exact, quantity="term"):
        term = one(measured, quantity="term", mode=row["mode"], order=row["order"])
        assert agree(term, (float(row["value"]), 0)), row
        seen += int(row["order"]) > 2 and abs(float(row["value"])) > 5 * term[1]
    assert seen > 0


@pytest.mark.parametrize("gas", ["fhp2", "fhp3"])
def test_terms_of_the_larger_fluids(latgas, gas):
    check_terms(latgas, latgas.deck(gas, size="64x8", window=4, replicas=1024, steps=4096), 4)


@pytest.mark.parametrize("seed, lattice, estimator", [(11, "line", "plain"),
                                                      (12, "line", "low-noise"),
                                                      (13, "square", "low-noise"),
                                                      (14, "hexagonal", "low-noise"),
                                                      (15, "hexagonal", "plain")])
def test_terms_of_random_gases(latgas, seed, lattice, estimator):
    size = 16 if lattice == "line" else "64x9"  # no diagram of length 5 winds round 9 rows
    check_terms(
        latgas,
        latgas.deck(
            Gas(seed, lattice).write(latgas), size=size, window=5, estimator=estimator,
            replicas=16384, steps=1024), 5)


@pytest.mark.parametrize("gas, keys, advice", [
    ("1d3p", dict(size=8), "raise size"), ("1d3p", dict(window=4), "raise window"),
    ("2d4p", dict(window=12, replicas=2048), "tail has not decayed"),
    ("fhp1", dict(replicas=2, steps=50), "raise replicas"),
    ("fhp1", dict(method="wave-decay", size=64, waves=8, replicas=64), "lower waves"),
    ("2d4p", dict(method="forced", amplitude=0.2, replicas=16, steps=256), "lower amplitude")])
def test_what_cannot_be_resolved_is_marked(latgas, gas, keys, advice):
    shown = latgas("run", latgas.deck(gas, **keys), "-o", "out").stdout
    rows = select(read_table(latgas.folder / "out" / "measured.csv"), quantity="delta_lambda")
    assert {row["status"] for row in rows} == {"unconverged"} and advice in shown


def test_the_measured_flux_is_the_renormalized_one(latgas):
    """It is taken to no bias from two; the renormalized value is that of BBGKY with k = 4."""
    rows = latgas.run(latgas.deck(DATA / "biased_1d3p.rules", replicas=32768, window=16),
                      "model.a=0.03125,0.0625")
    weak, strong = (np.array(one(rows, method="green-kubo", quantity="advection", a=a)) / a
                    for a in (0.03125, 0.0625))
    limit = 2 * weak[0] - strong[0], math.hypot(2 * weak[1], strong[1])
    assert agree(limit, (0.63379, 0)) and abs(limit[0] - 2 / 3) > 15 * limit[1]


def test_the_source_from_the_drift_of_the_density(latgas):
    rows = latgas.run(
        latgas.deck(ROOT / "input" / "autocatalysis.rules", replicas=200000, steps=256, window=16))
    f, r = 0.3, 0.002
    exact = r * (3 * f * f * (1 - f) - f**3)
    assert one(rows, method="boltzmann", quantity="source")[0] == pytest.approx(exact, rel=1e-12)
    found = one(rows, method="green-kubo", quantity="source")
    assert found[1] < exact / 100 and agree(found, (exact, 0),
                                            exact * 0.01)  # the whole rule has r^2 terms


TWO_SPECIES = """
    [gas]
    lattice = line
    symmetry = reflections
    [velocities]
    AL = -1
    AR = 1
    BL = -1
    BR = 1
    [parameters]
    f = 0.4
    [collisions]
    AL -> AR = 1/4
    BL -> BR = 1/2
    AL BR -> AR BL = 1/2
    AL BL -> AR BR = 1/8
    AL AR BL -> AL AR BR = 1/2
    AL BL BR -> AR BL BR = 1/4
    """


@pytest.mark.parametrize("method", ["green-kubo", "wave-decay", "forced"])
def test_several_species_give_a_matrix(latgas, method):
    deck = latgas.deck(latgas.write("two.rules", TWO_SPECIES), size=192, method=method, window=60,
                       replicas=50000 if method == "wave-decay" else 2048)
    measured, exact = latgas.run(deck), latgas.theory(deck, "theory.bbgky=4", "theory.length=60")
    for mode in ("x:1:1", "x:1:2", "x:2:1", "x:2:2"):
        found, expected = (one(rows, method=name, mode=mode, quantity="diffusivity")
                           for rows, name in ((measured, method), (exact, "bbgky")))
        bias = sum(float(row["value"]) for row in select(measured, mode=mode, quantity="bias"))
        # Diagrams of five and more bits are missing, which are a small part of the correction.
        correction = abs(expected[0]
                         - one(exact, method="boltzmann", mode=mode, quantity="diffusivity")[0])
        assert agree(found, expected, bias + correction / 20) and abs(expected[0]) > 10 * found[1]


def test_a_gas_without_balance_is_simulated_but_not_summed(latgas):
    rules = latgas.write(
        "lopsided.rules", """
        [gas]
        lattice = line
        symmetry = reflections
        [velocities]
        L = -1
        Z = 0
        R = 1
        [collisions]
        L -> Z = 1/2
        Z -> L = 1/8
        L Z -> Z R = 1/2
        """)
    deck = latgas.deck(rules, method="wave-decay", replicas=20000)
    rows = latgas.run(deck)
    assert one(rows, method="wave-decay", quantity="diffusivity")[0] == pytest.approx(
        one(rows, method="boltzmann", quantity="diffusivity")[0], rel=0.5)
    assert "state" in latgas("theory", deck, "theory.ring=yes", status=2).stderr
