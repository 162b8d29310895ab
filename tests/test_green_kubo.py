"""What Green-Kubo says of its tail, its box and its target, and its local sums."""

import re

import numpy as np
import pytest

from calibrate.known import lorentz, reference, rule_file, shuffled
from driver import ROOT, kernels, one, read_table, select

RULES = ROOT / "tests" / "data" / "theory"
LORENTZ = lorentz(0.5, (0.5, 0.125))


def measure(latgas, deck, *keys, mode="x", quantity="diffusivity"):
    """The coefficient's value, error, bias and status, and what was printed."""
    shown = latgas("run", deck, *keys, "-o", "out", "--overwrite").stdout
    table = read_table(latgas.folder / "out" / "measured.csv")
    rows = select(table, method="green-kubo", mode=mode)
    status = select(rows, quantity=quantity)[0]["status"]
    return (*one(rows, quantity=quantity), one(rows, quantity="bias")[0], status, shown)


def advised(shown):
    """The overrides that follow the advice."""
    sections = {"window": "measure", "size": "lattice"}
    keys = [f"{sections[key]}.{key}={value}"
            for key, value in re.findall(r"(window|size) to (\d+)", shown)]
    assert keys, shown
    return keys


def test_a_slow_tail_is_in_the_bias_and_the_advice_halves_it(latgas):
    deck, keys, biases = LORENTZ.deck(latgas), [], []
    for _ in range(2):
        value, error, bias, status, shown = measure(latgas, deck, "measure.replicas=2048", *keys)
        assert status == "ok" and 4 * error < value - 0.875 < bias < 3 * (value - 0.875)
        keys, biases = advised(shown), [*biases, bias]
    assert biases[1] < 0.7 * biases[0]


def test_a_window_far_past_its_box_does_not_hide_the_bias(latgas):
    value, error, bias, status, shown = measure(latgas, LORENTZ.deck(latgas), "lattice.size=40",
                                                "measure.window=512", "measure.replicas=1024")
    assert status == "ok" and 4 * error < value - 0.875 < bias
    assert advised(shown)[0].startswith("lattice.size")


def test_a_target_out_of_reach_buys_no_replicas(latgas):
    value, error, bias, status, shown = measure(latgas, LORENTZ.deck(latgas), "measure.replicas=64",
                                                "measure.target_error=1e-5")
    assert status == "unconverged" and "out of reach" in shown and advised(shown)
    assert error > bias / 30 > 1e-5 * value


def test_a_target_counts_the_bias(latgas):
    deck = latgas.deck("1d3p", replicas=16, target_error=2e-3)
    value, error, bias, status, _ = measure(latgas, deck)
    assert status == "ok" and 1e-3 < (error + bias) / value <= 2e-3


def test_scatterers_that_come_and_go_slowly_set_the_window(latgas):
    """The current's free time is 2 steps, but a scatterer lives for 64."""
    def moves(state):
        turn = 0.5 if "Z" in state else 0.125
        return [({**walkers, **scatterers}, turns * flips)
                for walkers, turns in (({"L": "R", "R": "L"}, turn), ({}, 1 - turn))
                for scatterers, flips in (({"Z": "A", "A": "Z"}, 1 / 128), ({}, 127 / 128))]

    bits = {"L": "-1", "R": "1", "Z": "0", "A": "0"}
    rules = latgas.write("flicker.rules", rule_file("line", bits, dict.fromkeys(bits, 0.5),
                                                    shuffled(list(bits), moves)))
    deck = latgas.deck(rules, replicas=64)
    *_, status, shown = measure(latgas, deck, "measure.window=64")
    assert status == "unconverged" and "slow kinetic mode" in shown
    assert measure(latgas, deck, *advised(shown))[3] == measure(latgas, deck)[3] == "ok"


def test_a_mean_flow_has_a_diffusivity_only_for_its_size_and_window(latgas):
    deck = latgas.deck(RULES / "flow4.rules", size=512, replicas=1024, estimator="plain")
    short, long = (measure(latgas, deck, f"measure.window={window}") for window in (32, 512))
    assert "infinite lattice has no diffusivity" in short[4]
    assert long[0] - short[0] > 6 * long[1]


def test_odd_viscosity_and_the_heat_mode_are_the_sums_of_their_terms(latgas):
    """A window of two holds no diagram, so it must give Boltzmann's values."""
    for rules, mode, quantity, exact in (("chiral", "odd", "viscosity", 0.350674),
                                         ("nine", "heat", "diffusivity", 0.706159)):
        deck = latgas.deck(RULES / f"{rules}.rules", size="64x4", window=2, replicas=256, mode=mode,
                           estimator="plain")
        value, error, *_ = measure(latgas, deck, mode=mode, quantity=quantity)
        assert abs(value - exact) < 4 * error < exact / 20


@pytest.mark.parametrize("gas, mode, quantity", [
    ("1d3p", "x", "diffusivity"), ("2d4p", "y", "diffusivity"), ("fhp1", "shear", "viscosity")])
def test_the_defaults_end_ok(latgas, gas, mode, quantity):
    value, error, bias, status, _ = measure(latgas, latgas.deck(gas), mode=mode, quantity=quantity)
    assert status == "ok" and error + bias < value / 100


@pytest.mark.parametrize("f, mode, gain", [(0.5, "x", 40), (0.25, "y", 8), (0.1, "x", 8)])
def test_local_sums_are_right_and_far_less_noisy(latgas, f, mode, gain):
    gas = reference("2d4p", f"mu={f} nu={f}", "128x64")
    keys = ["measure.window=64", "lattice.size=64", f"measure.mode={mode}"]
    plain = measure(latgas, gas.deck(latgas), *keys, "measure.replicas=128",
                    "measure.estimator=plain", mode=mode)
    value, error, bias, status, shown = measure(latgas, gas.deck(latgas), *keys,
                                                "measure.replicas=1024", mode=mode)
    truth = gas.truth["x"]
    assert status == "ok" and "local sums" in shown and (plain[1] / error)**2 > 8 * gain
    assert abs(value - truth.value) < 4 * np.hypot(error, truth.error) + bias < value / 30


def test_local_sums_and_long_windows_keep_their_bytes(latgas):
    for deck, grid in ((dict(gas="2d4p", size="131x19", window=41, warmup=7, steps=301), "2x2"),
                       (dict(gas="1d3p", size=200, window=1000, steps=20000), "4")):
        path = latgas.deck(**deck, replicas=19)
        keys = ["model.mu=0.3"] * (deck["gas"] == "2d4p")
        expected = latgas.measured_bytes(path, *keys)
        assert latgas.measured_bytes(path, *keys, f"run.grid={grid}", ranks=4) == expected
        for kernel in kernels()[:-1]:
            assert latgas.measured_bytes(path, *keys, f"--kernel={kernel}") == expected


@pytest.mark.parametrize("gas, sweep, truth, keys", [
    ("2d4p", "nu=0.5:0.5000001:1e-9", -0.17312, dict(mode="x", window=48, steps=512)),
    ("2d4p", "nu=0.25:0.2500001:1e-9 mu=0.25", -0.1185, dict(mode="x", window=64, steps=512)),
    ("fhp1", "f=0.3:0.3000001:1e-9", 0.01054, dict(window=60, steps=1024))])
def test_error_bars_are_honest_over_100_points(latgas, gas, sweep, truth, keys):
    """Points of a sweep have random bits of their own, however close they lie."""
    rows = latgas.run(latgas.deck(gas, size=64, replicas=32, **keys),
                      *(f"model.{key}" for key in sweep.split()))
    values, errors = np.array([
        (row["value"], row["error"]) for row in select(rows, quantity="delta_lambda")], float).T
    assert len(values) >= 100 and 0.78 < values.std() / errors.mean() < 1.25
    assert abs(values.mean() - truth) < 0.4 * errors.mean() + abs(truth) / 100
