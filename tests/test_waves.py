"""Wave decay and forced flow: their bias, their advice, and the side that a wave spans."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from calibrate.generator import random_rule
from driver import ROOT, one, read_table, select

RULES = ROOT / "tests" / "data" / "theory"
D_2D4P = 1 / 1.17312 - 1 / 2  # at half filling, from the reference measurements


def coefficient(rows, method="wave-decay", quantity="diffusivity", mode="x"):
    """Its value, error and bias."""
    return (*one(rows, method=method, quantity=quantity, mode=mode),
            one(rows, method=method, quantity="bias", mode=mode)[0])


@pytest.mark.parametrize("keys", [dict(amplitude=0.25, replicas=512),
                                  dict(size=32, amplitude=0.1, replicas=65536)], ids=str)
def test_the_bias_of_2d4p_covers_the_truth_and_little_more(latgas, keys):
    value, error, bias = coefficient(latgas.run(latgas.deck("2d4p", method="wave-decay", **keys)))
    off = abs(value - D_2D4P)
    assert off > 5 * error and off - 3 * error < bias < 3 * off


def test_the_default_wave_of_2d4p_has_a_small_bias(latgas):
    rows = latgas.run(latgas.deck("2d4p", method="wave-decay", replicas=1024))
    value, error, bias = coefficient(rows)
    assert bias < 3e-3 and abs(value - D_2D4P) < bias + 4 * error


def test_a_slow_tail_is_in_the_bias(latgas):
    """A few strong scatterers leave a bias that falls only as 1/size."""
    c, p, q = 1 / 8, 3 / 4, 1 / 16
    deck = latgas.deck(RULES / "lorentz.rules", size=512, method="wave-decay", amplitude=0.125,
                       replicas=8192)
    value, error, bias = coefficient(latgas.run(deck, f"model.c={c}", f"model.p={p}",
                                                f"model.q={q}"))
    off = value - 1 / (2 * (c * p / (1 - p) + (1 - c) * q / (1 - q)))
    assert off > 4 * error and off - 3 * error < bias < 4 * off


@pytest.mark.parametrize("method, replicas", [("wave-decay", 256), ("fluctuations", 16)])
def test_scatterers_that_a_wave_has_no_time_to_cross_are_doubted(latgas, method, replicas):
    """D is 0.22, but over the life of this wave it looks four times as large."""
    deck = latgas.deck(RULES / "lorentz.rules", size=256, method=method, replicas=replicas)
    shown = latgas("run", deck, "model.p=0.99", "model.q=0.2", "model.c=0.02").stdout
    assert "The wave is too short: raise size" in shown


def test_a_wave_in_a_mean_flow_steepens_and_belongs_to_its_size(latgas):
    deck = latgas.deck(RULES / "flow4.rules", size=512, method="wave-decay", replicas=192)
    high = latgas("run", deck, "measure.scheme=1", "-o", "high").stdout
    assert "belongs to its size" in high and "has no diffusivity" in high
    advised = re.search(r"too high: lower amplitude to ([\d.]+\d)", high)[1]
    before = coefficient(read_table(latgas.folder / "high" / "measured.csv"))[2]
    lower = latgas("run", deck, f"measure.amplitude={advised}", "-o", "lower").stdout
    after = coefficient(read_table(latgas.folder / "lower" / "measured.csv"))[2]
    assert after < before / 2 and "too high" not in lower
    assert "too high" not in latgas("run", deck, "-o", "default").stdout


def test_the_forced_current_states_the_bias_of_a_small_ring(latgas):
    """The mean of 1/resistance over rings of n sites is larger by its relative variance over n."""
    deck = latgas.deck(RULES / "lorentz.rules", size=32, method="forced", replicas=1024)
    bias = coefficient(latgas.run(deck), "forced")[2]
    exact = 0.875 * (3 / 4)**2 / 32
    assert exact < bias < 4 * exact


@pytest.mark.parametrize("method", ["wave-decay", pytest.param("forced", marks=pytest.mark.long)])
def test_axis_chooses_the_side_of_a_fluids_wave(latgas, method):
    deck = latgas.deck("fhp1", size="96x16", method=method, amplitude=0.1,
                       replicas=512 if method == "forced" else 4096)
    assert "side 2 (16 sites)" in latgas("check", deck).stdout
    short = latgas("run", deck, "measure.replicas=16", "-o", "short").stdout
    assert "raise size along side 2 (16 sites), or set axis = 1" in short

    along_first = latgas.run(deck, "measure.axis=1", output="first")
    along_second = latgas.run(deck, "lattice.size=16x96", output="second")
    quantity = dict(quantity="viscosity_at_wavelength")
    assert one(along_first, method="boltzmann", **quantity)[0] == pytest.approx(
        one(along_second, method="boltzmann", **quantity)[0], rel=1e-9)
    a, b = (one(rows, method=method, **quantity) for rows in (along_first, along_second))
    assert a[1] < 0.02 * a[0] and abs(a[0] - b[0]) < 4 * math.hypot(a[1], b[1])


def test_axis_picks_one_diffusivity(latgas):
    rows = latgas.run(latgas.deck("2d4p", size="64x48", method="wave-decay", axis=1, replicas=16))
    assert {row["mode"] for row in select(rows, method="wave-decay")} == {"x"}


def test_sound_is_not_fitted_as_diffusion(latgas):
    """With friction along y this gas is no fluid, but its mass and j_x still carry sound."""
    rules = latgas.write("half.rules", "[gas]\nlattice = square\n[velocities]\nE = 1,0\nN = 0,1\n"
                         "W = -1,0\nS = 0,-1\n[parameters]\nf = 0.3\n[collisions]\n"
                         "E W <-> N S = 1/2\nN <-> S = 1/2\n")
    deck = latgas.write("half.ini", f"[model]\nfile = {rules}\n[lattice]\nsize = 32\n[measure]\n"
                        "method = fluctuations\nreplicas = 16\nsteps = 1000\n")
    for axis in 1, 2:
        rows = latgas.run(deck, f"measure.axis={axis}", output=f"along{axis}")
        assert select(rows, quantity="correlation")
        assert bool(select(rows, quantity="diffusivity_at_wavelength")) == (axis == 2)


def test_a_second_amplitude_tells_what_correlations_do_at_the_first(latgas):
    """Among fixed scatterers correlations take off a fifth, but the wave stays exactly linear. A
    run without the test has to assume that they change with the density."""
    deck = latgas.deck(RULES / "lorentz.rules", size=256, method="wave-decay", amplitude=0.25,
                       replicas=16384)
    assert "tested at half the length and at amplitude 0.5" in latgas("check", deck).stdout
    value, error, bias = coefficient(latgas.run(deck))
    untested = coefficient(latgas.run(deck, "measure.scheme=2", output="old"))[2]
    assert abs(value - 0.875) < bias + 3 * error and bias < 0.7 * untested


def test_a_rare_species_does_not_limit_the_wave_of_a_common_one(latgas):
    rule = random_rule(6, linear=True, species=2)
    rule = replace(rule, occupations=np.where(rule.species, 0.005, 0.5))
    rows = latgas.run(rule.gas().deck(latgas), "measure.method=wave-decay", "measure.replicas=2048")
    value, error, bias = coefficient(rows, mode="x:1:1")
    assert error < 0.05 * value and abs(value - rule.boltzmann()[0, 0, 0, 0]) < 4 * error + bias
