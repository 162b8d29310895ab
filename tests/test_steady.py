"""method = steady, against a plain simulator's measurements and exact steady states, and its
verdicts on gases that have no steady state."""

import json
import math

import numpy as np
import pytest

import latgas as results
from driver import ROOT, kernels, one, select
from latgas.report.steady_figures import structure_factors
from steady_states import VELOCITIES, Ring, births_and_deaths, rule_text, schloegl

STICKY = """
    [gas]
    lattice = square
    symmetry = rotations, reflections
    [velocities]
    E = 1, 0
    N = 0, 1
    W = -1, 0
    S = 0, -1
    [parameters]
    f = 0.3
    [collisions]
    E -> N = 1/4
    E W -> E N = 1/4
    E N -> E W = 1/20
    """


def deck(latgas, rules, size, **measure):
    return latgas.deck(latgas.write("gas.rules", rules).name, size, method="steady", **measure)


def agree(a, b):
    return abs(a[0] - b[0]) <= 4 * math.hypot(a[1], b[1])


def series_of(latgas, name, mode):
    found, = [series for series in results.load(latgas.folder / "out").series
              if (series.name, series.mode, series.method) == (name, mode, "steady")]
    return found


# The occupation, and the covariances at distances 0 and 2, by a simulator that shares no code.
@pytest.mark.parametrize("rules, reference", [
    (schloegl(0.3, 1.2, 3, 0.25), [(0.2511466, 493e-7), (0.0143256, 642e-7), (0.017844, 67e-6)]),
    (STICKY, [(0.2987633, 9152e-7), (0.0201193, 3093e-7), (-0.0300618, 4084e-7)])],
    ids=["schloegl", "sticky"])
def test_reference_measurements(latgas, rules, reference):
    rows = select(latgas.run(deck(latgas, rules, 16, replicas=384, distances="0, 2")),
                  method="steady", mode="density", status="ok")
    found = [one(rows, quantity="occupation"),
             *(one(rows, quantity="covariance", distance=distance) for distance in (0, 2))]
    for measured, known in zip(found, reference):
        assert agree(measured, known) and measured[1] < 0.04 * abs(known[0])


@pytest.mark.parametrize("shuffle", [False, True])
def test_a_tiny_ring_has_the_steady_state_of_its_markov_chain(latgas, shuffle):
    ring = Ring(11, shuffle)
    rows = select(latgas.run(deck(latgas, ring.rules, 3, replicas=1024, distances="0:2")),
                  method="steady", status="ok")
    for mode in ("density", "A", "B", "A:B"):
        if ":" not in mode:
            assert agree(one(rows, mode=mode, quantity="occupation"), (ring.occupation(mode), 0))
        for distance in range(3):
            assert agree(one(rows, mode=mode, quantity="covariance", distance=distance),
                         (ring.covariance(mode, distance), 0))
        factor = series_of(latgas, "structure_factor", mode)
        assert factor["k"] == pytest.approx([2 * math.pi / 3])
        assert agree((factor["value"][0], factor["error"][0]), (ring.structure_factor(mode), 0))
    backwards = (ring.covariance("A:B", 2), 0)
    assert not agree(one(rows, mode="A:B", quantity="covariance", distance=1), backwards)


def test_the_structure_factor_of_a_line_is_the_transform_of_its_covariances(latgas):
    sites = 15
    rows = latgas.run(deck(latgas, schloegl(0.1, 1.2, 3, 0.25, "line").replace(
        "A[1] -> A[2] = 0.1", "A[1] -> A[2] = 0.6"), sites, replicas=512, distances="0:14"))
    covariance = [one(rows, method="steady", mode="A", quantity="covariance", distance=r)[0]
                  for r in range(sites)]
    factor = series_of(latgas, "structure_factor", "A")
    wanted = factor["independent"] + np.fft.rfft(covariance).real[1:]
    assert np.all(np.abs(factor["value"] - wanted) < 4 * factor["error"])
    assert np.ptp(wanted) > 20 * factor["error"].mean()

    latgas("theory", "deck.ini", "theory.bbgky=2", f"theory.size={sites}", "-o", "out")
    for drawn in structure_factors(results.load(latgas.folder / "out")):
        assert {series.method for series in drawn} == {"steady", "bbgky"}


@pytest.mark.parametrize("lattice, size, grid", [
    ("line", "1500", "3"), ("hexagonal", "700x6", "3x1"), ("cubic", "130x9x4", "2x1x2")])
def test_any_grid_and_kernel_gives_the_same_bytes(latgas, lattice, size, grid):
    rules = births_and_deaths(lattice, {"A": (0.011, 0.023), "B": (0.05, 0.0071)})
    path = deck(latgas, rules, size, replicas=2, steps=48, warmup=7, distances="0, 1, 63, 129")
    alone = latgas.measured_bytes(path)
    factor = results.load(latgas.folder / "fresh").series[0]["value"]
    ranks = math.prod(map(int, grid.split("x")))
    assert latgas.measured_bytes(path, f"run.grid={grid}", ranks=ranks) == alone
    assert np.array_equal(results.load(latgas.folder / "fresh").series[0]["value"], factor)
    for kernel in ["reference", *kernels()[:-1]] if lattice == "line" else []:
        assert latgas.measured_bytes(path, f"--kernel={kernel}") == alone


def one_species(reactions, start):
    return rule_text("square", {"A": VELOCITIES["square"]}, reactions, start)


BLINKING = one_species([f"A[{n}] -> A[{4 - n}] = 1" for n in (0, 1, 3, 4)], 0.3)

# A is a switch, and B follows it slowly and then throws it back: a relaxation oscillator.
SWITCH = rule_text("square", dict.fromkeys("AB", VELOCITIES["square"]), [
    "A[3] -> A[4] = 0.2", "A[1] -> A[0] = 0.2",
    *(f"A[0] + B[{n}] -> A[1] + B[{n}] = {0.15 * (4 - n)}" for n in range(4)),
    *(f"A[4] + B[{4 - n}] -> A[3] + B[{4 - n}] = {0.15 * (4 - n)}" for n in range(4)),
    *(f"A[4] + B[{n}] -> A[4] + B[{n + 1}] = 0.02" for n in range(4)),
    *(f"A[0] + B[{n + 1}] -> A[0] + B[{n}] = 0.02" for n in range(4))], 0.4)

# B would thrive on A, but its first particle is long in coming.
INVADED = rule_text("line", dict.fromkeys("AB", VELOCITIES["line"]), [
    "none <-> A = 0.05", "A + B -> 2 B = 0.05", "B -> none = 0.01", "none -> B = 1e-11"],
    0.3) + "[occupations]\nA = f\nB = 0\n"

# A patch of particles at rest dies out once in 1e9 steps, and for good.
PATCHES = rule_text("line", {"A": ["0"] * 8, "B": ["1", "-1"] * 4}, [
    "A -> 2 A = 0.1", "A -> none = 0.008", "none <-> B = 0.01"], 0.99)

# B only has to be waited for.
SEEDED = rule_text("line", dict.fromkeys("AB", VELOCITIES["line"]), [
    "none <-> A = 0.05", "A + B -> B = 0.05", "none <-> B = 1e-9, 1e-7"],
    0.3) + "[occupations]\nA = f\nB = 0\n"

# Particles at rest come and go in pairs, so a site keeps its parity until a lone one decays.
PAIRS = rule_text("line", {"A": ["0"] * 3}, ["2 A <-> none = 0.02", "A -> none = 1e-9"], 0.1)


@pytest.mark.parametrize("rules, size, keys, cause", [
    (births_and_deaths("square", {"A": (1e-5, 3e-5)}), 32, dict(warmup=100), "drifts"),
    (births_and_deaths("square", {"A": (1e-9, 3e-9)}), 16, dict(warmup=100), "may still drift"),
    (one_species(["2 A -> none = 0.01"], 0.3), 64, dict(warmup=100, steps=400), "drifts"),
    *((births_and_deaths("square", {"A": (rate, 3 * rate)}), 16, dict(warmup=100),
       "may still drift") for rate in (1e-11, 1e-15)),
    (PATCHES, 64, dict(warmup=1000), "slowest rate is"),
    (PAIRS, 256, dict(warmup=1000), "may still drift"),
    (INVADED, 64, {}, "waits for a rare event"),
    (one_species(["A -> 2 A = 0.1", "A -> none = 0.005"], 0.05), 3, dict(replicas=64), "dies out"),
    (BLINKING, 16, {}, "oscillates"),
    (BLINKING.replace("f = 0.3", "f = 0.499"), 16, {}, "does not damp"),
    (BLINKING.replace("] = 1", "] = 0.9998").replace("f = 0.3", "f = 0.47"), 16,
     dict(warmup=0, steps=512, replicas=256), "still changes within 1 step"),
    (SEEDED, 64, dict(warmup=1000), "slowest rate is 1e-07"),
    (SWITCH, 17, dict(warmup=2000, steps=8000), "oscillates"),
    (schloegl(0.3, 1.2, 1.2, 0.25), 16, dict(replicas=64), "different states"),
    (schloegl(0.3, 0.5, 0.5, 0.5), 17, dict(warmup=2000), "different states"),
    (one_species(["A -> 2 A = 0.02", "A -> none = 0.03"], 0.3), 16, {}, "dies out"),
    (one_species(["A -> 2 A = 0.036", "A -> none = 0.03", "2 A -> A = 0.02"], 0.3), 9,
     dict(warmup=500, steps=500), "dies out")],
    ids=["slow", "frozen", "annihilating", "slower", "slowest", "patches",
         "parity", "invaded", "never begun",
         "blinking", "faint", "fading", "seeded", "cycling",
         "crossing", "bistable", "extinct", "dying"])
def test_a_gas_without_a_steady_state_is_not_ok_and_says_why(latgas, rules, size, keys, cause):
    done = latgas("run", deck(latgas, rules, size, **{"replicas": 16, **keys}), "-o", "out")
    rows = results.load(latgas.folder / "out").select(method="steady")
    assert {row.status for row in rows} == {"unconverged"}
    assert cause in done.stdout


def test_a_few_replicas_of_a_sound_gas_are_not_doubted(latgas):
    rows = latgas.run(latgas.deck(ROOT / "input/predators.rules", 64, method="steady", replicas=4,
                                  warmup=1000, steps=16000, distances=0),
                      "model.s=0.01:0.02:0.0002")
    assert {row["status"] for row in select(rows, quantity="occupation")} == {"ok"}


def test_a_conserved_difference_is_not_taken_for_a_slow_mode(latgas):
    rules = rule_text("square", dict.fromkeys("AB", VELOCITIES["square"]),
                      ["A + B <-> none = 0.03, 0.005"], 0.3)
    rows = latgas.run(deck(latgas, rules, 16, replicas=32))
    assert {row["status"] for row in select(rows, method="steady")} == {"ok"}


def test_a_short_warm_up_is_lengthened_and_its_advice_works(latgas):
    rules = births_and_deaths("square", {"A": (0.001, 0.003)}, 0.9)
    path = deck(latgas, rules, 32, replicas=16, warmup=0, steps=8192)
    assert "lengthened to 4096 steps" in latgas("run", path, "-o", "out").stdout
    history = series_of(latgas, "occupation_history", "A")
    wanted = 0.25 + 0.65 * np.mean(0.996**np.arange(8192).reshape(64, -1), axis=1)
    assert np.all(np.abs(history["value"] - wanted) < 5 * history["error"])

    short = latgas("run", path, "measure.steps=600", "-o", "short").stdout
    warmup = short.split("Set warmup to ")[1].split(".")[0]
    rows = latgas.run(path, "measure.steps=600", f"measure.warmup={warmup}", output="advised")
    assert agree(one(rows, method="steady", mode="A", quantity="occupation", status="ok"),
                 (0.25, 0))
    assert one(rows, method="boltzmann", mode="A", quantity="occupation")[0] == pytest.approx(0.25)


@pytest.mark.parametrize("key, words", [
    ("measure.distances=0:16", "at most 15"), ("measure.steps=5", "at least 16 steps")])
def test_what_cannot_be_measured_is_refused(latgas, key, words):
    assert words in latgas("run", deck(latgas, STICKY, 16), key, status=2).stderr


def test_a_turing_pattern_has_the_wavelength_that_grows_fastest(latgas):
    rules = ROOT / "input" / "turing.rules"
    predicted = json.loads(latgas("model", rules, "--json").stdout)["pattern_wavelength"]
    rows = latgas.run(ROOT / "input" / "turing.ini", "lattice.size=192", "measure.replicas=2",
                      "measure.warmup=3000", "measure.steps=1500")
    wavelength, error = one(rows, method="steady", mode="A", quantity="wavelength")
    assert abs(wavelength - predicted) < 0.15 * predicted and error < 0.15 * predicted
    factor = series_of(latgas, "structure_factor", "A")
    assert factor["value"].max() > 20 * factor["independent"][0]
