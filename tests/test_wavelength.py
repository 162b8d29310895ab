"""The theory at a wave vector, against reference values, exact Markov chains and measurement."""

import itertools
import math

import numpy as np
import pytest

from driver import ROOT, one, read_table, select
from gases import Gas

DATA = ROOT / "tests" / "data"
REFERENCE = read_table(DATA / "reference_correlations.csv")


def reference_groups(measured):
    """The measured or the computed rows, in a list for each deck."""
    def deck_of(row):
        return " ".join(row[key] for key in ("model", "parameters", "size", "waves"))

    rows = sorted((row for row in REFERENCE if (row["method"] == "fluctuations") == measured),
                  key=deck_of)
    return [pytest.param(list(group), id=name) for name, group in itertools.groupby(rows, deck_of)]


def overrides(rows, section):
    times = ",".join(map(str, sorted({int(row["time"]) for row in rows})))
    return [*(f"model.{key}" for key in rows[0]["parameters"].split()),
            f"{section}.waves={rows[0]['waves']}", f"{section}.times={times}"]


def theory(latgas, deck, **keys):
    return latgas.theory(deck, *(f"theory.{key}={value}" for key, value in keys.items()),
                         "--overwrite")


def exact_correlation(gas, sites, waves, steps):
    """F(k, t) of the density for t from 1 on, from the Markov chain of a whole periodic line."""
    shape = (2, ) * (gas.bits * sites)  # axis x * bits + j is bit bits - 1 - j of site x
    phases = np.exp(-2j * np.pi * waves * np.arange(sites) / sites)
    amplitude, chance = np.zeros(1), np.ones(1)
    for phase in phases:
        amplitude = np.add.outer(amplitude, phase * (gas.set - gas.f).sum(1)).ravel()
        chance = np.outer(chance, np.where(gas.set, gas.f, 1 - gas.f).prod(1)).ravel()
    came_from = [(x - gas.steps[gas.bits - 1 - j][0]) % sites * gas.bits + j
                 for x in range(sites) for j in range(gas.bits)]
    weighted, found = chance * amplitude.conj(), []
    for _ in range(steps):
        for _ in range(sites):  # collides the first site, and moves it to the end
            weighted = weighted.reshape(len(gas.table), -1).T @ gas.table
        weighted = weighted.reshape(shape).transpose(came_from).ravel()
        found.append((weighted @ amplitude).real / (gas.bits * sites * gas.f * (1 - gas.f)))
    return found


@pytest.mark.parametrize("rows", reference_groups(measured=False))
def test_reference_correlations(latgas, rows):
    found = latgas.theory(latgas.deck(rows[0]["model"]), *overrides(rows, "theory"),
                          f"theory.size={rows[0]['size']}", "theory.ring=yes", "theory.bbgky=2")
    for row in rows:
        columns = {key: row[key] for key in ("size", "waves", "time", "method", "order", "mode")}
        assert one(found, quantity="correlation", status="ok", **columns) == pytest.approx(
            (float(row["value"]), 0), abs=1e-10)


@pytest.mark.parametrize("seed, sites, waves", [(1, 3, 1), (2, 4, 1), (3, 4, 2), (4, 5, 2)])
def test_every_mark_gives_the_markov_chain(latgas, seed, sites, waves):
    gas = Gas(seed)
    marks = gas.bits * sites
    rows = theory(latgas, latgas.deck(gas.write(latgas)), size=sites, waves=waves, times="1:12:1",
                  bbgky=f"2,{marks}", length=2)
    exact = exact_correlation(gas, sites, waves, 12)
    found = {order: [one(rows, quantity="correlation", order=order, time=time)[0]
                     for time in range(1, 13)] for order in (2, marks)}
    assert found[marks] == pytest.approx(exact, abs=1e-13)
    assert found[2] != pytest.approx(exact, abs=1e-7)


def test_short_tau_is_exact_for_one_step_more_than_tau(latgas):
    """The first collision leaves a density alone. No diagram of length 4 winds round 7 sites."""
    gas = Gas(5)
    rows = theory(latgas, latgas.deck(gas.write(latgas)), size=7, waves=2, times="4,5", short_tau=4)
    exact = exact_correlation(gas, 7, 2, 5)
    for order, time in itertools.product((2, 3, 4), (4, 5)):
        found = one(rows, method="short-tau", quantity="correlation", order=order, time=time)[0]
        assert (abs(found - exact[time - 1]) < 1e-13) == (order + 1 >= time)


@pytest.mark.parametrize("gas, axis, marks", [("2d4p", 2, 4), ("hexagonal", 1, 3)])
def test_short_tau_and_bbgky_agree_in_a_plane(latgas, gas, axis, marks):
    """A diagram of length 3 has at most a mark for each bit."""
    deck = latgas.deck(gas if gas == "2d4p" else Gas(6, gas).write(latgas))
    rows = theory(latgas, deck, size="5x5", axis=axis, waves=1, times=4, short_tau=3,
                  bbgky=marks, length=2)
    by = {method: one(rows, method=method, quantity="correlation", order=order)[0]
          for method, order in (("boltzmann", ""), ("short-tau", 3), ("bbgky", marks))}
    assert abs(by["short-tau"] - by["bbgky"]) < 1e-13 < 1e-5 < abs(by["bbgky"] - by["boltzmann"])


def test_long_waves_give_the_coefficients_of_the_gas(latgas):
    for name, modes in (("chiral", ["shear", "odd"]), ("nine", ["shear-axes", "heat"])):
        for axis in (1, 2):
            rows = theory(latgas, latgas.deck(DATA / "theory" / f"{name}.rules"), size=4096,
                          waves=1, axis=axis)
            for mode in modes:
                at_zero, = select(rows, mode=mode, size="infinite", quantity="viscosity") or select(
                    rows, mode=mode, size="infinite", quantity="diffusivity")
                found = one(rows, mode=mode, quantity=at_zero["quantity"] + "_at_wavelength")[0]
                assert found == pytest.approx(float(at_zero["value"]), rel=2e-4)
    assert one(rows, quantity="sound_damping", waves=1)[0] == pytest.approx(0.636843, rel=2e-4)
    rows = theory(latgas, latgas.deck("fhp3"), size=4096, waves=1)
    assert one(rows, quantity="sound_speed", waves=1)[0] == pytest.approx(math.sqrt(3 / 7), 1e-6)
    assert one(rows, mode="bulk", waves=1)[0] == pytest.approx(
        1 / (98 * 0.21 * (1 - 2 * 0.21)) - 1 / 28, rel=1e-4)


def test_the_theory_predicts_wave_decay_over_its_own_steps(latgas):
    deck = latgas.deck("fhp3", size=24, method="wave-decay", amplitude=0.1, warmup=10, steps=50,
                       replicas=16384)
    measured = latgas.run(deck)
    rows = theory(latgas, deck, size=24, waves=1, bbgky=2)
    quantity = dict(quantity="viscosity_at_wavelength", mode="shear")
    bare = one(rows, method="boltzmann", **quantity)[0]
    assert one(measured, method="boltzmann", **quantity)[0] == pytest.approx(bare, rel=1e-10)
    value, error = one(measured, method="wave-decay", **quantity)
    assert value - bare > 10 * error
    assert abs(value - one(rows, method="bbgky", **quantity)[0]) < 4 * error


def test_self_consistent_lines_are_bare_in_a_small_box_and_damp_more_in_a_large_one(latgas):
    rows = theory(latgas, latgas.deck("fhp3"), size="3x3, 16, 32, 64", bbgky=2,
                  self_consistent="yes")

    def added(method, side):
        return one(rows, method=method, size=f"{side}x{side}", mode="shear",
                   quantity="delta_lambda", status="ok")[0]

    assert added("self-consistent", 3) == pytest.approx(added("bbgky", 3), rel=1e-10)
    lags = [1 - added("self-consistent", side) / added("bbgky", side) for side in (16, 32, 64)]
    assert lags[0] < lags[1] < lags[2] < 0.1 and lags[2] > 0.005


def test_self_consistent_lines_pass_no_pole(latgas):
    rows = theory(latgas, latgas.deck("hpp"), size="16, 64, 256", self_consistent="yes")
    found = [float(row["value"]) for row in select(rows, method="self-consistent", status="ok",
                                                   mode="shear-diagonal", quantity="viscosity")]
    assert len(found) == 3 and 0 < found[0] < found[1] < found[2]


@pytest.mark.long
def test_a_stopped_hierarchy_goes_on_to_the_same_bytes(latgas):
    deck, keys = latgas.deck("1d3p"), ["theory.size=40", "theory.waves=1", "theory.bbgky=4",
                                       "theory.times=200", "theory.length=2"]
    latgas.theory(deck, *keys, output="whole")
    stops = 0
    while latgas("theory", deck, *keys, "run.walltime=1s", "-o", "cut", status=None).returncode:
        stops += 1
        assert stops < 60
    assert read_table(latgas.folder / "cut" / "theory.csv") == read_table(
        latgas.folder / "whole" / "theory.csv")


@pytest.mark.parametrize("keys, cause", [
    (["waves=1"], "need a theory.size"), (["self_consistent=yes"], "needs a theory.size"),
    (["waves=9", "size=16"], "a period needs two sites"),
    (["waves=1", "size=256", "bbgky=5", "length=2"], "does not fit")])
def test_what_cannot_be_summed_is_refused(latgas, keys, cause):
    assert cause in latgas("theory", latgas.deck("fhp1"), *(f"theory.{key}" for key in keys),
                           status=2).stderr
