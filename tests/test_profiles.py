"""Profiles against exact solutions, and the snapshots that go with them."""

import os
import signal
import subprocess
import xml.etree.ElementTree as xml

import h5py
import numpy as np
import pytest

import latgas as results
from driver import ROOT, one

INPUT = ROOT / "input"
STOPPED = 75


def profiles(latgas, name="profile"):
    return {
        series.order: series
        for series in results.load(latgas.folder / "out").series if series.name == name}


def test_the_shock_of_burgers_is_that_of_cole_and_hopf(latgas):
    latgas.run(INPUT / "burgers_shock.ini")
    a, size, diffusivity = 0.04, 1024, 0.5
    k, x = 2 * np.pi * np.fft.fftfreq(size), np.arange(size)
    # u = a (1 - Q) obeys Burgers' equation, so u = -2 D d(ln phi)/dx with a diffusing phi.
    phi = np.fft.fft(np.exp(-a * 0.8 * np.cos(k[1] * x) / k[1] / (2 * diffusivity)))
    for time, series in profiles(latgas).items():
        later = phi * np.exp(-diffusivity * k * k * time)
        exact = 1 + 2 * diffusivity / a * np.fft.ifft(1j * k * later).real / np.fft.ifft(later).real
        assert abs(series["boltzmann"] - exact).max() < 2e-3
        assert np.mean(((series["mean"] - exact) / series["error"])**2) == pytest.approx(1, abs=0.2)
    diffused = 1 + 0.8 * np.sin(k[1] * x) * np.exp(-diffusivity * k[1]**2 * time)
    assert np.mean(((series["mean"] - diffused) / series["error"])**2) > 10


def test_the_results_so_far_of_a_large_profile_are_thinned(latgas):
    deck = latgas.deck("1d3p", size=2048, method="profile", times="0:255", amplitude=0.2,
                       replicas=10**8)
    latgas("run", deck, "run.walltime=1.5s", "-o", "out", status=STOPPED)
    found = profiles(latgas)
    assert sorted(found) == list(range(1, 256, 2))
    x, mean = found[1]["position"], found[1]["mean"]
    assert list(x) == list(range(0, 2048, 4))
    wave = 2 * np.mean(mean * np.sin(2 * np.pi * x / 2048))
    assert wave == pytest.approx(3 * 0.2, abs=0.06)


@pytest.mark.parametrize("deck", ["1d3p_profile.ini", "2d4p_profile.ini"])
def test_nonlinear_diffusion_needs_the_renormalized_coefficient(latgas, deck):
    rows = latgas.run(INPUT / deck)
    fit, error = one(rows, quantity="chi2_renormalized")
    assert abs(fit - 1) < 4 * error and one(rows, quantity="chi2_boltzmann")[0] > 1 + 20 * error


def test_reaction_and_diffusion(latgas):
    rows = latgas.run(INPUT / "reaction_diffusion.ini")
    for equation in ("lattice_boltzmann", "boltzmann", "renormalized"):
        fit, error = one(rows, quantity=f"chi2_{equation}")
        assert abs(fit - 1) < 4 * error
    first, last = (profiles(latgas)[time] for time in (0, 600))
    assert last["mean"].mean() > first["mean"].mean() + 20 * last["error"].mean()


def test_a_column_of_numbers_and_a_step(latgas):
    latgas.write("start.txt", "0.2\n0.8\n0.5\n0.4\n")
    for initial, expected in (("start.txt", [0.2, 0.8, 0.5,
                                             0.4]), ("step", [0.75, 0.75, 0.25, 0.25])):
        latgas.run(latgas.deck("burgers", size=32, method="profile", initial=initial, times="0, 4"),
                   "--overwrite")
        start = profiles(latgas)[0]
        assert (abs(start["mean"] - 2 * np.repeat(expected, 8)) < 5 * start["error"]).all()


def test_a_fluids_equations_are_solved_and_the_solver_can_be_stopped(latgas):
    """Sound is only in an equation that has the pressure, so a fit shows that it was solved."""
    deck = latgas.deck("fhp1", size="128x16", method="profile", amplitude=0.03, replicas=64,
                       times="0, 45, 90")
    rows = latgas.run(deck)
    for equation in ("lattice_boltzmann", "boltzmann", "renormalized"):
        fit, error = one(rows, quantity=f"chi2_{equation}", status="ok")
        assert abs(fit - 1) < 4 * error
    first, last = (profiles(latgas, "profile:1")[time] for time in (0, 90))
    assert np.corrcoef(first["boltzmann"], last["boltzmann"])[0, 1] < -0.95  # half a period

    command = latgas.command("run", deck, "lattice.size=256x2", "measure.replicas=8",
                             "measure.times=0, 600", "-o", "long")
    with subprocess.Popen(command, cwd=latgas.folder, stdout=subprocess.PIPE, text=True,
                          env={**os.environ, "PETSC_OPTIONS": "-profile_ts_monitor"}) as job:
        assert "TS dt" in job.stdout.readline()
        job.send_signal(signal.SIGTERM)
        steps_after = job.stdout.read().count("TS dt")
    assert job.returncode == STOPPED and steps_after < 600
    assert not (latgas.folder / "long" / "measured.csv").exists()


def test_axis_chooses_the_side_of_a_profile(latgas):
    deck = latgas.deck("2d4p", size="16x24", method="profile", axis=2, times="0, 2", replicas=8)
    assert "side 2 (24 sites)" in latgas("check", deck).stdout
    assert "different sides" in latgas("run", deck, "measure.mode=x", status=2).stderr


def test_snapshots_have_the_true_geometry_and_keep_the_mass(latgas):
    deck = latgas.deck("fhp1", size="600x24", method="wave-decay", amplitude=0.2, replicas=1,
                       steps=20)
    latgas.run(deck, "output.snapshot_every=10", "output.snapshot_block=4", ranks=3)
    (paths, ) = results.find_snapshots(latgas.folder / "out")
    first, _, last = map(results.load_snapshot, paths)
    assert last.step == 20 and last.fields["density"].sum() == pytest.approx(
        first.fields["density"].sum())
    assert first.fields["density"].mean() == pytest.approx(1.8, abs=0.04)
    assert (first.corners[-1, -1] - first.corners[0, 0])[:2] == pytest.approx([612, 12 * 3**0.5])
    wave = np.cos(2 * np.pi * np.arange(24) / 24).reshape(6, 4).mean(1)
    assert first.fields["velocity"][..., 0].mean(1) == pytest.approx(0.6 / 1.8 * wave, abs=0.04)

    items = list(xml.parse(paths[0].with_name("snapshots.xdmf")).iter("DataItem"))
    assert len(items) >= 3 * len(paths)
    for item in items:
        name, dataset = item.text.strip().split(":")
        with h5py.File(paths[0].with_name(name)) as file:
            assert np.prod(file[dataset].shape) == np.prod([
                int(side) for side in item.get("Dimensions").split()])
