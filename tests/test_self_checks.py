"""Gases that are unlike what a bias expects. Each gets the right value, or is told the cause."""

import re

import numpy as np
import pytest

from calibrate.generator import NEIGHBOURS, Rule
from calibrate.known import lorentz, rule_file, shuffled, walk
from driver import ROOT, read_table, select

RULES = ROOT / "tests" / "data" / "measure"
SECTIONS = {"size": "lattice", "window": "measure", "replicas": "measure", "warmup": "measure"}


class Found:
    """The rows of a run, and what it printed."""

    def __init__(self, latgas, deck, *keys, command="run"):
        self.shown = latgas(command, deck, *keys, "-o", "out", "--overwrite").stdout
        table = "measured.csv" if command == "run" else "theory.csv"
        self.rows = read_table(latgas.folder / "out" / table)

    def __call__(self, quantity, **columns):
        """A row's value, error and status; by default one that is not Boltzmann's."""
        row, = (row for row in select(self.rows, quantity=quantity, **columns)
                if "method" in columns or row["method"] != "boltzmann")
        return float(row["value"]), float(row["error"]), row["status"]

    def is_right(self, truth, quantity="diffusivity", **columns):
        value, error, status = self(quantity, **columns)
        bias = self("bias", **columns)[0]
        return status == "ok" and abs(value - truth) < 4 * error + bias

    def advice(self, key):
        number = re.search(rf"{key}(?: along [^)]*\))? to (\d+)", self.shown)[1]
        return f"{SECTIONS[key]}.{key}={number}"


def test_a_current_that_is_carried_across_lines_gets_the_plain_sum(latgas):
    """Local sums alone find 4 in a large box."""
    found = Found(latgas, latgas.deck(RULES / "carrier.rules", size=128, mode="x", replicas=64))
    assert found.is_right(7.5) and found("diffusivity")[1] < 0.4
    assert "local sums" not in found.shown


def slow_rest_sound(r, lines):
    """The speed and the damping of the eigenvalue of Boltzmann's step that is closest to sound."""
    steps = np.array(NEIGHBOURS["hexagonal"] + [(0, 0)])
    table = np.eye(128)
    for rest in (0, 64):
        for group in (np.array([9, 18, 36]) + rest, np.array([21, 42]) + rest):
            table[np.ix_(group, group)] = (1 - np.eye(len(group))) / (len(group) - 1)
    for i in range(6):
        pair = [64 + 2**i, 2**((i - 1) % 6) + 2**((i + 1) % 6)]
        table[np.ix_(pair, pair)] = [[1 - r, r], [r, 1 - r]]
    jacobian = Rule("", "hexagonal", steps, np.zeros(7), np.full(7, 0.3), table).jacobian()
    turn = 2 * np.pi / lines
    step = np.exp(-1j * turn * steps[:, 1:]) * (np.eye(7) + jacobian)
    k = turn / np.sqrt(0.75)
    rate = min(-np.log(np.linalg.eigvals(step)), key=lambda rate: abs(rate - 0.68j * k))
    return rate.imag / k, rate.real / k**2


@pytest.mark.parametrize("r, lines", [(1e-5, 4096), (1e-3, 1024), (1e-2, 1024), (1e-4, 256)])
def test_the_theory_finds_sound_at_its_eigenvalue(latgas, r, lines):
    found = Found(latgas, latgas.deck(RULES / "slowrest.rules"), f"model.r={r}",
                  f"theory.size=4x{lines}", "theory.waves=1", command="theory")
    speed, damping = slow_rest_sound(r, lines)
    assert found("sound_speed", method="boltzmann")[0] == pytest.approx(speed, rel=1e-4)
    assert found("sound_damping", method="boltzmann")[0] == pytest.approx(damping, rel=0.1)


def test_a_measurement_finds_sound_on_the_right_branch(latgas):
    """Euler's speed is 0.655, and in its frame the wave turns several times in an interval."""
    deck = latgas.deck(RULES / "slowrest.rules", size="64x512", method="fluctuations", replicas=16)
    found = Found(latgas, deck, "model.r=1e-5")
    speed, error, status = found("sound_speed")
    assert status == "ok" and error < 2e-3
    assert abs(speed - slow_rest_sound(1e-5, 512)[0]) < 4 * error
    assert found.is_right(np.sqrt(3 / 7), "sound_speed", mode="sound")


SPIN = 1 / (2 * (63 * (1 - (255 / 256)**2) + (255 / 256)**2))


@pytest.mark.parametrize("method", ["green-kubo", "wave-decay", "fluctuations", "forced"])
def test_a_frozen_function_of_two_bits_is_disorder(latgas, method):
    found = Found(latgas, latgas.deck(RULES / "spin.rules", method=method, replicas=512))
    assert found("diffusivity")[2] == "unconverged"
    assert "scatterers" in found.shown or "slow tail" in found.shown


@pytest.mark.long
@pytest.mark.parametrize("method, replicas", [("wave-decay", 512), ("green-kubo", 64)])
def test_the_advice_for_frozen_disorder_works(latgas, method, replicas):
    deck = latgas.deck(RULES / "spin.rules", method=method, replicas=replicas)
    first = Found(latgas, deck)
    keys = [first.advice("size")] + [first.advice("window") for _ in range(method == "green-kubo")]
    assert Found(latgas, deck, *keys).is_right(SPIN)


def test_rare_strong_scatterers_are_in_the_bias(latgas):
    gas = lorentz(0.001, (0.999, 0.125))
    found = Found(latgas, gas.deck(latgas), "measure.replicas=64")
    value, _, status = found("diffusivity")
    assert status == "unconverged" and "fixed scatterers" in found.shown
    assert found("bias")[0] == pytest.approx(value - gas.truth["x"].value, rel=0.1)


@pytest.mark.parametrize("steps, flip", [(("0", "0"), 1e-4), (("1", "-1"), 1)], ids=str)
def test_scatterers_that_only_seem_to_move_or_change_are_doubted(latgas, steps, flip):
    """A scatterer at rest seldom turns harmless, or it swings between two sites."""
    def moves(state):
        strong = "Y" in state or "Z" in state and flip == 1
        turn, swap = 0.99 if strong else 0.25, min(flip, 0.999)
        return [({**walkers, **scatterers}, turns * swaps)
                for walkers, turns in (({"L": "R", "R": "L"}, turn), ({}, 1 - turn))
                for scatterers, swaps in (({"Y": "Z", "Z": "Y"}, swap), ({}, 1 - swap))]

    bits = {"L": "-1", "R": "1", "Y": steps[0], "Z": steps[1]}
    rules = latgas.write("slow.rules", rule_file(
        "line", bits, {"L": 0.5, "R": 0.5, "Y": 0.004, "Z": 0.004}, shuffled(list(bits), moves)))
    mode = "x:1:1" if flip == 1 else "x"
    deck = latgas.deck(rules, size=128, method="fluctuations", replicas=64, mode=mode)
    found = Found(latgas, deck)
    assert found("diffusivity", mode=mode)[2] == "unconverged" and "scatterers" in found.shown


def test_no_row_with_a_large_error_is_ok_and_the_advice_mends_it(latgas):
    deck = latgas.deck("fhp2", size=24, method="fluctuations", replicas=16, steps=256)
    found = Found(latgas, deck)
    measured = select(found.rows, method="fluctuations", status="ok")
    assert all(float(row["error"]) <= 0.1 * max(abs(float(row["value"])), 0.1) for row in measured
               if "lambda" not in row["quantity"])
    assert found("viscosity_at_wavelength", mode="bulk")[2] == "unconverged"
    most = max(map(int, re.findall(r"replicas to (\d+)", found.shown)))
    again = Found(latgas, deck, f"measure.replicas={most}")
    assert "The error is above" not in again.shown


def test_the_sound_speed_has_a_bias_that_reaches_eulers(latgas):
    found = Found(latgas, latgas.deck("fhp1", size=48, method="fluctuations", replicas=64))
    speed, error, _ = found("sound_speed")
    assert speed - np.sqrt(1 / 2) > 5 * error
    assert found.is_right(np.sqrt(1 / 2), "sound_speed", mode="sound")


def test_correlations_that_speed_up_sound_are_in_its_bias(latgas):
    """Boltzmann's dispersion is a third of HPP's, and its damping grows with the box."""
    found = Found(latgas, latgas.deck("hpp", method="fluctuations", replicas=64))
    assert found("sound_speed")[0] - found("sound_speed", method="boltzmann")[0] > 0.003
    assert found.is_right(np.sqrt(1 / 2), "sound_speed", mode="sound")
    assert "damping belongs to its size" in found.shown


def test_a_small_coefficient_needs_a_small_error_and_only_zero_does_not(latgas):
    """Walkers that nearly always turn back have D = 1/126. Two species have no cross term."""
    deck = walk("line", {1: 63 / 64}).deck(latgas)
    found = Found(latgas, deck, "lattice.size=32", "measure.method=fluctuations",
                  "measure.replicas=64", "measure.steps=512")
    value, error, status = found("diffusivity")
    assert 0.1 * value < error < 0.005 and status == "unconverged"
    found = Found(latgas, lorentz(0.5, (0.5, 0.25), (0.25, 0.125)).deck(latgas),
                  "measure.replicas=64")
    assert found.is_right(0, mode="x:1:2") and "may be zero" in found.shown
