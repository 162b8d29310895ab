"""`bbgky = 2` without semi-detailed balance, against reference values and the closure in real
space."""

import json
import re

import numpy as np
import pytest

from closure import Closure
from driver import ROOT, select
from steady_states import rule_text

SCHLOEGL, STICKY = ROOT / "input/schloegl.rules", ROOT / "tests/data/closure/sticky.rules"
PREDATORS = ROOT / "input/predators.rules"
SQUARE = [(1, 0), (0, 1), (-1, 0), (0, -1)]


def theory(latgas, rules, size, *keys):
    return latgas.theory(latgas.deck(rules), "theory.bbgky=2", f"theory.size={size}", *keys,
                         "--overwrite")


def value(rows, quantity, mode="density", method="bbgky", **columns):
    row, = select(rows, method=method, mode=mode, quantity=quantity, **columns)
    assert row["status"] == "ok"
    return float(row["value"])


def table_rule(latgas, lattice, steps, weights, species):
    """The table and the file of a rule that moves half of the sites by these weights."""
    table = (weights / weights.sum(axis=1)[:, None] + np.eye(len(weights))) / 2
    latgas.write("table.csv", "in,out,probability\n" + "".join(
        f"{a},{b},{float(table[a, b])!r}\n" for a, b in zip(*np.nonzero(table)) if a != b))
    velocities = "".join(f"n{i} = {', '.join(map(str, c))}\n" for i, c in enumerate(steps))
    return table, latgas.write(
        "table.rules", f"[gas]\nlattice = {lattice}\n[velocities]\n{velocities}{species}"
        "[parameters]\nf = 0.35\n[collisions]\ntable = table.csv\nstates = decimal\n")


def random_rule(latgas, seed, lattice, steps, conserving):
    """A rule without any symmetry."""
    random, states = np.random.default_rng(seed), np.arange(2**len(steps))
    count = np.array([bin(state).count("1") for state in states])
    allowed = np.equal.outer(count, count) | (not conserving)
    table = allowed * random.random(allowed.shape)**3
    return table_rule(latgas, lattice, steps, table, "[species]\nA = n0\nB = n1 n2\n")


@pytest.mark.parametrize("rules, boltzmann, closure", [
    (SCHLOEGL, 0.245978980, (0.251005000, 0.011813996, 0.015333555)),
    (STICKY, 0.3, (0.3, 0.018676450, -0.030430562))])
def test_the_reference_values(latgas, rules, boltzmann, closure):
    rows = theory(latgas, rules, "16x16")
    assert value(rows, "occupation", method="boltzmann") == pytest.approx(boltzmann, abs=1e-8)
    assert [value(rows, "occupation"), value(rows, "covariance", distance=0),
            value(rows, "covariance", distance=2)] == pytest.approx(closure, abs=1e-8)
    assert value(rows, "covariance", distance=1) == 0


@pytest.mark.parametrize("lattice, steps, sides, conserving", [
    ("line", [(1,), (-2,), (0,)], (7,), True),
    ("square", SQUARE, (4, 6), True),
    ("square", [(2, 1), (0, 1), (-1, 0)], (5, 3), False),
    ("hexagonal", [(1, 0), (-1, 1), (0, -1), (0, 0)], (5, 4), True),
    ("cubic", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (-1, -1, -1)], (3, 2, 4), False)])
def test_a_random_gas_in_a_box(latgas, lattice, steps, sides, conserving):
    table, rules = random_rule(latgas, len(steps), lattice, steps, conserving)
    upright = lattice == "hexagonal"
    rows = theory(latgas, rules, "x".join(map(str, sides)), *["lattice.shape=rectangle"] * upright)
    truth = Closure(steps, table, sides, upright)
    truth.start(0.35)
    truth.step(500)
    assert value(rows, "occupation", "B") == pytest.approx(truth.f[0, 1:3].mean(), abs=1e-10)
    for distance in (0, 1):
        assert value(rows, "covariance", distance=distance) == pytest.approx(
            truth.covariance(distance), abs=1e-10)
        assert value(rows, "covariance", "A:B", distance=distance) == pytest.approx(
            truth.covariance(distance, slice(0, 1), slice(1, 3)), abs=1e-10)


@pytest.mark.parametrize("rules, quantity, mode, columns", [
    (SCHLOEGL, "occupation", "A", {}), (STICKY, "covariance", "density", {"distance": 2}),
    (STICKY, "delta_lambda", "x", {})])
def test_boxes_approach_the_infinite_lattice(latgas, rules, quantity, mode, columns):
    rows = theory(latgas, rules, "48x48,96x96,infinite")
    small, large, limit = (value(rows, quantity, mode, size=size, **columns)
                           for size in ("48x48", "96x96", "infinite"))
    assert limit == pytest.approx(large + (large - small) / 3, abs=1e-6)


def test_a_wave_of_a_drifting_gas(latgas):
    steps, times = [(1,), (-1,), (0,)], [5, 20, 60]
    table, rules = random_rule(latgas, 4, "line", steps, True)
    rows = theory(latgas, rules, "24", "theory.waves=1", "theory.times=5,20,60")
    jacobian = np.array(json.loads(latgas("model", rules, "--json").stdout)["jacobian"])
    response = np.linalg.solve(jacobian + 1, np.ones(3))
    truth = Closure(steps, table, (24,))
    truth.start(0.35)
    truth.step(1500)
    left = truth.relaxation(np.exp(2j * np.pi * np.arange(24) / 24), response, np.ones(3), times)
    assert [value(rows, "correlation", time=time) for time in times] == pytest.approx(
        left.real, abs=1e-7)


def test_the_reference_rate_of_a_wave(latgas):
    """The plain simulator finds 2.056(10), and Boltzmann 1.79."""
    rows = theory(latgas, STICKY, "32x32", "theory.waves=1", "theory.times=16,32")
    early, late = (value(rows, "correlation", time=time) for time in (16, 32))
    assert np.log(early / late) / 16 / (2 * np.pi / 32)**2 == pytest.approx(2.034, abs=5e-4)


def test_long_waves_decay_by_the_diffusivity(latgas):
    """The coefficient comes from an expansion in the wave number, and the waves from stepping.
    Their gap goes as k^2, but for one part in the number of sites from the pair at k = 0."""
    text = STICKY.read_text().replace("rotations, reflections", "reflections")
    rules = latgas.write("oblong.rules", text + "N -> E = 1/4\nN S -> E N = 1/8\n")
    rows = theory(latgas, rules, "64x6,128x6", "theory.waves=1", "theory.axis=1",
                  "measure.method=wave-decay", "measure.warmup=200", "measure.steps=200")
    gaps = [value(rows, "diffusivity_at_wavelength", "x", size=size)
            - value(rows, "diffusivity", "x", size=size) for size in ("64x6", "128x6")]
    shift = value(rows, "diffusivity", "x", size="128x6") - value(
        rows, "diffusivity", "x", "boltzmann")
    assert abs(gaps[1] + (gaps[1] - gaps[0]) / 3) < 0.01 * abs(shift)


def test_the_diffusivity_follows_a_change_of_frame(latgas):
    """Adding a velocity to all bits changes nothing, and a shear acts on the tensor."""
    def tensor(lattice, drift):
        steps = [(x + drift, y) for x, y in [(1, 0), (0, 1), (-1, 0), (-1, -1)]]
        rows = theory(latgas, random_rule(latgas, 5, lattice, steps, True)[1], "6x5")
        return np.array([[value(rows, "diffusivity", mode) for mode in modes]
                         for modes in (("x", "xy"), ("yx", "y"))])

    still, shear = tensor("square", 0), np.array([[1, 1 / 2], [0, np.sqrt(3) / 2]])
    assert tensor("hexagonal", 0) == pytest.approx(shear @ still @ shear.T, abs=1e-7)
    assert tensor("square", 1) == pytest.approx(still, abs=1e-7)


@pytest.mark.parametrize("gas, size, mode, imbalance", [
    ("1d3p", "infinite", "x", "L -> Z = 1e-9\nR -> Z = 1e-9"),
    ("1d3p", "10", "x", "L -> Z = 1e-9\nR -> Z = 1e-9"),
    ("hpp", "6x6", "shear-diagonal", None), ("fhp2", "4x4", "shear", None)])
def test_with_balance_it_is_the_sum_of_two_marks(latgas, gas, size, mode, imbalance):
    """The least imbalance hands a gas over to the closure."""
    text = (ROOT / f"input/gases/{gas}.rules").read_text()
    if gas == "hpp":
        text = re.sub(r"symmetry.*", "", text[:text.index("[collisions]")])
        text += "[collisions]\nE W -> N S = 1\nN S -> E W = 1 - 1e-9\n"
    elif gas == "fhp2":
        lines = text.rstrip().splitlines()
        before, after = re.split("<?->", lines[-1].split("=")[0])
        text = "\n".join([*lines[:-1], f"{before}->{after}", f"{after}->{before} = 1 - 1e-9"])
    else:
        text = text.replace("[collisions]", f"[collisions]\n{imbalance}")
    rows = theory(latgas, latgas.write("nearly.rules", text), size, "model.f=0.4")
    assert select(rows, method="bbgky", quantity="occupation")
    assert value(rows, "delta_lambda", mode) == pytest.approx(
        value(theory(latgas, gas, size, "model.f=0.4"), "delta_lambda", mode), abs=1e-6)


def test_independent_bits_stay_so(latgas):
    rows = theory(latgas, SCHLOEGL, "6x6,infinite", "model.r=1/8", "model.a=2", "model.b=8")
    for row in select(rows, method="bbgky"):
        assert float(row["value"]) == pytest.approx(
            1 / 3 if row["quantity"] == "occupation" else 0, abs=1e-12)


@pytest.mark.parametrize("rules, size, keys, words", [
    (SCHLOEGL, "16x16", ["model.a=1.8", "model.b=1.8", "model.f=0.2"], "runs away"),
    (SCHLOEGL, "infinite", ["model.a=1.8", "model.b=1.8", "model.f=0.2"], "runs away"),
    (ROOT / "input/turing.rules", "40x40", [], "waves grow"),
    (ROOT / "input/turing.rules", "4x4", ["model.breed=0.145"], "no stable fixed point")])
def test_a_closure_without_a_steady_state_says_so(latgas, rules, size, keys, words):
    done = latgas("theory", latgas.deck(rules), "theory.bbgky=2", f"theory.size={size}", *keys,
                  "-o", "out")
    rows = select(latgas.theory(latgas.deck(rules), "theory.bbgky=2", f"theory.size={size}", *keys),
                  method="bbgky")
    assert rows and all(row["status"] == "unconverged" and row["value"] == "" for row in rows)
    assert words in " ".join((done.stdout + done.stderr).split())


def test_short_jobs_on_any_ranks_add_up_to_the_long_one(latgas):
    keys = [latgas.deck(STICKY), "theory.bbgky=2", "theory.size=96x96", "theory.waves=1"]
    whole = latgas.theory(*keys, output="whole")
    jobs = 0
    while latgas("theory", *keys, f"run.walltime={0.2 * 1.3 ** jobs:.3f}s", "-o", "parts",
                 ranks=2 - jobs % 2, status=None).returncode:
        jobs += 1
        assert jobs < 100
    assert jobs > 0 and latgas.theory(*keys, output="parts") == whole


def reacting_line(latgas, reactions):
    return latgas.write("line.rules", "[gas]\nlattice = line\n[velocities]\nL = -1\nZ = 0\nR = 1\n"
                        "[species]\nA = L Z R\n[parameters]\nf = 0.3\n[reactions]\n"
                        f"{reactions}\n[collisions]\nshuffle = species\n")


def test_a_chemist_s_arrows_mean_what_the_plain_ones_do(latgas):
    plain, typeset = (theory(latgas, reacting_line(latgas, reactions), "8") for reactions in (
        "none <-> A = 0.01, 0.02\n2 A -> A = 0.03",
        "\u2205 \u21cc A = 0.01, 0.02\n2A --> A = 0.03"))
    assert plain == typeset


def test_a_single_steady_state_is_found_from_a_dilute_start(latgas):
    rules = reacting_line(latgas, "A -> 2 A = 0.2\nA -> none = 0.05\nnone -> A = 0.001")
    dilute, dense = (value(theory(latgas, rules, "16", f"model.f={f}"), "occupation")
                     for f in (0, 0.8))
    assert dilute == pytest.approx(dense, abs=1e-9)


def test_a_very_slow_reaction_is_not_taken_for_none(latgas):
    rules = reacting_line(latgas, "A <-> none = 2e-11, 1e-11")
    density = max(np.roots([1 / 27, 0, 2, -1]).real)
    assert value(theory(latgas, rules, "16"), "occupation", method="boltzmann") == pytest.approx(
        density / 3, abs=1e-4)


def test_an_undamped_cycle_has_no_steady_state(latgas):
    rules = reacting_line(latgas, "A[0] <-> A[3] = 1\nA[1] <-> A[2] = 1")
    assert {row["status"] for row in select(theory(latgas, rules, "16"), method="bbgky")} == {
        "unconverged"}


@pytest.mark.parametrize("source, status", [(2e-4, "unconverged"), (2.5e-4, "ok")])
def test_every_size_loses_its_steady_state_at_the_same_rate(latgas, source, status):
    """Boltzmann's fixed point is stable at both. Stepping the closure in time shows that an
    oscillation grows about its own fixed point at the first."""
    rows = theory(latgas, PREDATORS, "256,infinite", f"model.s={source}")
    assert {row["status"] for row in select(rows, method="bbgky")} == {status}


def test_a_fixed_point_is_tested_where_the_closure_is_too_slow_to_follow(latgas):
    done = latgas("theory", latgas.deck(PREDATORS), "theory.bbgky=2", "-o", "out",
                  "theory.size=8192", "model.k=2e-4", "model.c=6", "model.s=1e-7", "model.f=0.055")
    assert "an oscillation or a pattern grows" in " ".join(done.stdout.split())


@pytest.mark.parametrize("rate, noted", [(0.03, False), (0.3, True)])
def test_a_large_shift_has_a_note(latgas, rate, noted):
    """The closure gives 97% and 86% of the measured covariance."""
    done = latgas("theory", latgas.deck(SCHLOEGL), "theory.bbgky=2", "theory.size=32",
                  f"model.r={rate}", "-o", "out")
    assert ("three-particle correlations" in " ".join(done.stdout.split())) == noted


@pytest.mark.parametrize("steps, reactions", [
    (["0", "0"], ["none <-> A = 0.1", "A + B -> B = 0.01", "none <-> B = 0.1"]),
    (["1", "0", "-1"], ["A <-> B = 0.01, 0.03"])], ids=["at rest", "conserving"])
def test_weak_correlations_have_no_note(latgas, steps, reactions):
    rules = latgas.write("weak.rules", rule_text("line", dict.fromkeys("AB", steps), reactions, .3))
    done = latgas("theory", latgas.deck(rules), "theory.bbgky=2", "theory.size=24,infinite",
                  "-o", "out")
    assert "bbgky" in done.stdout and "[1]" not in done.stdout


@pytest.mark.parametrize("reactions, parameter, words", [
    ("A -> none = K", "k = 0.1", "'K' would mean 'k'"),
    ("a -> none = 1e-3", "E = 0.1", "'a' would mean 'A'"),
    ("none -> A = F", "F = 0.1", "'F' would also be f"),
    ("A -> none = 0.1, 0.2", "k = 0.1", "two rates need")])
def test_a_chemist_s_names_are_not_confused(latgas, reactions, parameter, words):
    text = reacting_line(latgas, reactions).read_text().replace("f = 0.3", parameter)
    assert words in latgas("model", latgas.write("line.rules", text), status=2).stderr


def test_a_symmetric_start_on_a_saddle_is_not_called_an_oscillation(latgas):
    rules = latgas.write("frank.rules", rule_text("line", dict.fromkeys("LD", ["1", "0", "-1"]), [
        "L -> 2 L = 0.02", "D -> 2 D = 0.02", "L + D -> none = 0.05"], 0.2))
    printed = latgas("model", rules).stdout
    assert "break the symmetry" in printed and "densities oscillate" not in printed
