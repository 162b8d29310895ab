"""method = fluctuations, against reference measurements, exact chains and the theory."""

import math

import numpy as np
import pytest

import latgas as results
from driver import ROOT, one, select
from gases import Gas
from test_wavelength import exact_correlation, overrides, reference_groups, theory

RULES = ROOT / "tests" / "data" / "theory"


def agree(a, b):
    return abs(a[0] - b[0]) <= 4 * math.hypot(a[1], b[1])


def series_of(latgas, name, **columns):
    return [series for series in results.load(latgas.folder / "out").series if series.name == name
            and all(getattr(series, key) == value for key, value in columns.items())]


@pytest.mark.parametrize("rows", reference_groups(measured=True))
def test_reference_measurements(latgas, rows):
    deck = latgas.deck(rows[0]["model"], size=rows[0]["size"], method="fluctuations",
                       replicas=512 if rows[0]["model"] == "fhp1" else 64, steps=4096)
    found = latgas.run(deck, *overrides(rows, "measure"))
    seen = 0
    for row in rows:
        columns = dict(quantity="correlation", mode="shear", time=row["time"], status="ok")
        measured = one(found, method="fluctuations", **columns)
        assert agree(measured, (float(row["value"]), float(row["uncertainty"])))
        seen += abs(measured[0] - one(found, method="boltzmann", **columns)[0]) > 2 * measured[1]
    assert seen > 0


def test_a_tiny_ring_follows_its_markov_chain_in_k_and_in_space(latgas):
    gas, sites = Gas(4), 5
    rows = latgas.run(latgas.deck(gas.write(latgas), size=sites, method="fluctuations",
                                  waves="1,2", times="1,2,3,5,8", replicas=24576, steps=64))
    exact = {waves: exact_correlation(gas, sites, waves, 8) for waves in (1, 2)}
    for row in select(rows, method="fluctuations", quantity="correlation"):
        assert float(row["error"]) < 2e-3 and agree(
            (float(row["value"]), float(row["error"])),
            (exact[int(row["waves"])][int(row["time"]) - 1], 0))
    space, = series_of(latgas, "space_correlation", order=2)
    for waves in (1, 2):
        cosine = np.cos(2 * np.pi * waves * space["distance"] / sites)
        error = np.linalg.norm(cosine * space["error"])
        assert error < 0.01 and agree((cosine @ space["value"], error), (exact[waves][1], 0))


def test_the_space_correlation_of_walkers_is_boltzmanns(latgas):
    """These walkers drift, so this tells the sign of the distance too."""
    rules = latgas.write("drift.rules",
                         "[gas]\nlattice = line\n[velocities]\nL = -1\nA = 1\nB = 1\n"
                         "[collisions]\nL -> A\nA -> B\nB -> L\nL A -> A B\nA B -> L B\nL B -> L A")
    latgas.run(latgas.deck(rules, size=64, method="fluctuations", replicas=4096, steps=64))
    space, = series_of(latgas, "space_correlation", order=16)
    assert space["distance"] @ space["boltzmann"] == pytest.approx(16 / 3)
    pulls = (space["value"] - space["boltzmann"]) / space["error"]
    assert space["error"].max() < 3e-3 and np.mean(pulls**2) < 2


def test_the_spectrum_is_the_transform_of_the_theorys_correlation(latgas):
    deck = latgas.deck("fhp3", size=16, method="fluctuations", replicas=256)
    latgas.run(deck)
    latgas.theory(deck, "theory.size=16", "theory.waves=1", "theory.bbgky=2", "theory.times=500")
    for mode in ("density", "shear"):
        curve, = series_of(latgas, "scattering", method="bbgky", mode=mode)
        spectrum, = series_of(latgas, "structure_factor", mode=mode)
        assert (np.diff(curve["time"]) == 1).all() and (np.diff(spectrum["frequency"]) > 0).all()
        exact = 2 * np.cos(np.outer(spectrum["frequency"], curve["time"])) @ curve["value"] - 1
        slack = 4 * spectrum["error"] + 0.01 * exact.max()  # the lags end at 5% of F
        assert (abs(spectrum["value"] - exact) < slack).all()
        assert mode == "density" or (abs(spectrum["boltzmann"] - exact) > slack).any()
        peak = abs(spectrum["frequency"][spectrum["value"].argmax()])
        sound = math.sqrt(3 / 7) * 2 * math.pi / 16 / math.sqrt(3 / 4)
        assert peak == pytest.approx(sound if mode == "density" else 0, abs=0.02 * sound)


@pytest.mark.parametrize("gas, size, keys, modes", [
    (RULES / "chiral.rules", "48x48", dict(axis=1), ["shear", "odd", "sound"]),
    (RULES / "nine.rules", "32x40", dict(replicas=192), ["shear-axes", "heat", "sound"]),
    ("fhp2", "24x24", {}, ["shear", "bulk", "sound"])], ids=["chiral", "nine", "fhp2"])
def test_every_mode_agrees_with_the_theory(latgas, gas, size, keys, modes):
    deck = latgas.deck(gas, size=size, method="fluctuations", steps=2048,
                       **{"replicas": 128, **keys})
    measured, exact = latgas.run(deck), theory(latgas, deck, size=size, waves=1, bbgky=2)
    assert set(modes) <= {row["mode"] for row in select(measured, waves=1, time="")}
    for row in select(measured, method="fluctuations", waves=1):
        if row["quantity"] == "bias":
            continue
        columns = {key: row[key] for key in ("mode", "quantity", "time", "waves")}
        found = float(row["value"]), float(row["error"])
        assert found[1] < 0.05 and agree(found, one(exact, method="bbgky", **columns)), row
        assert one(measured, method="boltzmann", **columns) == pytest.approx(
            one(exact, method="boltzmann", **columns), abs=1e-12)


@pytest.mark.long
def test_the_three_waves_agree(latgas):
    found = [
        one(latgas.run(latgas.deck("fhp3", size=32, method=method, replicas=replicas),
                       "--overwrite"), method=method, mode="shear", quantity="viscosity")
        for method, replicas in (("fluctuations", 4096), ("wave-decay", 65536), ("forced", 1024))]
    assert all(value - 0.098774 > 15 * error for value, error in found)
    assert all(agree(a, b) for a, b in zip(found, found[1:] + found[:1]))


@pytest.mark.parametrize("keys", [
    dict(replicas=32, steps=512),
    pytest.param(dict(replicas=1, steps=16384), marks=pytest.mark.long)], ids=str)
def test_error_bars_match_the_scatter(latgas, keys):
    """Each point of a sweep has random bits of its own."""
    rows = latgas.run(latgas.deck("burgers", size=32, method="fluctuations", times=10, **keys),
                      "model.a=0", "model.f=0.5:0.5000001:1e-9")
    for quantity in ("correlation", "diffusivity_at_wavelength"):
        exact = float(select(rows, method="boltzmann", quantity=quantity)[0]["value"])
        pulls = np.array([(float(row["value"]) - exact) / float(row["error"])
                          for row in select(rows, method="fluctuations", quantity=quantity)])
        assert len(pulls) > 95 and abs(pulls.mean()) < 0.4 and 0.75 < pulls.std() < 1.3


def test_the_bytes_depend_on_neither_ranks_nor_kernels(latgas):
    deck = latgas.deck("fhp1", size=130, method="fluctuations", waves="2,5", times="7,33",
                       replicas=2, steps=160)
    expected = latgas.measured_bytes(deck)
    assert latgas.measured_bytes(deck, "run.grid=2x2", ranks=4) == expected
    assert latgas.measured_bytes(deck, "--kernel", "scalar") == expected


@pytest.mark.long
def test_a_run_that_is_stopped_again_and_again_gives_the_same_bytes(latgas):
    deck = latgas.deck("fhp1", size=512, method="fluctuations", waves="8,13", times=77, replicas=1,
                       steps=120000)
    stops = 0
    while latgas("run", deck, "run.walltime=1s", "-o", "cut", ranks=1 + stops % 2,
                 status=None).returncode:
        stops += 1
        assert stops < 100
    assert stops > 0
    assert (latgas.folder / "cut" / "measured.csv").read_bytes() == latgas.measured_bytes(deck)


def test_a_wave_too_short_to_decay_is_not_ok(latgas):
    deck = latgas.deck("fhp3", size=9, method="fluctuations", waves=4, replicas=16, steps=1024)
    for rows in (latgas.run(deck, "model.f=0.95"),
                 latgas.theory(deck, "model.f=0.95", "theory.size=9", "theory.waves=4")):
        found = select(rows, mode="shear", quantity="viscosity_at_wavelength")
        assert found and all(float(row["value"]) < 0 and row["status"] == "unconverged"
                             for row in found)


def test_a_gas_without_balance_agrees_with_its_decaying_wave(latgas):
    rules = latgas.write("lopsided.rules", "[gas]\nlattice = line\nsymmetry = reflections\n"
                         "[velocities]\nL = -1\nZ = 0\nR = 1\n"
                         "[collisions]\nL -> Z = 1/2\nZ -> L = 1/8\nL Z -> Z R = 1/2\n")
    found = [one(latgas.run(latgas.deck(rules, size=64, method=method, replicas=replicas),
                            "--overwrite"), method=method, quantity="diffusivity_at_wavelength")
             for method, replicas in (("fluctuations", 512), ("wave-decay", 65536))]
    assert agree(*found) and all(error < 0.03 * value for value, error in found)


@pytest.mark.parametrize("keys, cause", [
    (dict(waves=17), "a period needs two sites"), (dict(times=500, steps=100), "shorter than"),
    (dict(warmup=50, window=40), "raise window"), (dict(waves="1:65:1"), "at most 64 waves")])
def test_what_cannot_be_recorded_is_refused(latgas, keys, cause):
    deck = latgas.deck("fhp1", size=32, method="fluctuations", **keys)
    assert cause in latgas("run", deck, status=2).stderr
