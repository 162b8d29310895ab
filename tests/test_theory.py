"""The diagram sums against closed forms, brute force and theorems, and the farm that runs them."""

import os
import signal
import time

import numpy as np
import pytest

import latgas as results
from driver import OVER_TCP, ROOT, files_in, one, ranks_of, read_table, select, wait_until
from gases import Gas


def jacobians(latgas, *keys, gas):
    latgas.theory(latgas.deck(gas.write(latgas)), *keys, "--overwrite")
    return {(series.method, series.order): series.values
            for series in results.load(latgas.folder / "out").series if series.name == "jacobian"}


@pytest.mark.parametrize("seed, lattice, longest", [(1, "line", 4), (2, "line", 4),
                                                    (3, "square", 3), (4, "hexagonal", 4)])
def test_contraction_equals_listing_the_diagrams(latgas, seed, lattice, longest):
    gas = Gas(seed, lattice)
    listed = gas.diagrams(longest)
    hierarchy = ["theory.bbgky=9", f"theory.length={longest}"] * (lattice == "line")
    found = jacobians(latgas, f"theory.short_tau={longest}", "theory.small_ell=7", *hierarchy,
                      gas=gas)

    def up_to(length, vertices):
        return gas.jacobian() + sum(
            part for key, part in listed.items() if key[0] <= length and key[1] <= vertices)

    assert abs(up_to(longest, 99) - gas.jacobian()).max() > 1e-5
    for tau in range(1, longest + 1):
        assert np.allclose(found["short-tau", tau], up_to(tau, 99), rtol=0, atol=1e-13)
    ell = longest + 2  # a longer diagram has more vertices than this
    assert np.allclose(found["small-ell", ell], up_to(longest, ell), rtol=0, atol=1e-13)
    if lattice == "line":
        assert np.allclose(found["bbgky", 9], up_to(longest, 99), rtol=0, atol=1e-13)


@pytest.mark.parametrize("seed, bits, sites", [(5, 3, 3), (6, 3, 2), (7, 2, 5)])
def test_bbgky_with_every_particle_is_the_markov_chain(latgas, seed, bits, sites):
    gas = Gas(seed, bits=bits)
    rows = latgas.theory(latgas.deck(gas.write(latgas)), f"theory.bbgky={bits * sites}",
                         f"theory.size={sites}")
    value, error = one(rows, method="bbgky", quantity="diffusivity")
    assert error < 1e-8 and value == pytest.approx(gas.ring_diffusivity(sites), abs=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_the_two_theorems(latgas, seed):
    """Corrections leave the hydrodynamic modes alone, and commute with the symmetries. Small-ell
    assumes neither, so it shows them; the others must then agree in kind."""
    gas = Gas(seed, ["line", "square"][seed % 2], mirrored=True)
    found = jacobians(latgas, "theory.short_tau=5", "theory.small_ell=8", "theory.ring=yes",
                      "theory.bbgky=2,3", "theory.size=5", gas=gas)
    mirror = [1, 0, *range(2, gas.bits)]
    assert abs(found["small-ell", 8] - gas.jacobian()).max() > 1e-6
    for matrix in found.values():
        assert abs(matrix.sum(0)).max() < 1e-10 and abs(matrix.sum(1)).max() < 1e-10
        assert np.allclose(matrix[mirror][:, mirror], matrix, rtol=0, atol=1e-10)


def test_closed_forms_for_lengths_3_and_4(latgas):
    rows = latgas.theory(latgas.deck("1d3p"), "model.p=0.1,0.37,0.5", "model.f=0.2,0.55,1",
                         "theory.short_tau=4")
    for row in select(rows, quantity="term", order=3):
        p, f = float(row["p"]), float(row["f"])
        third = -9 * p**3 * f**2 * (1 - f) * (1 - 3 * f * p)
        assert float(row["value"]) == pytest.approx(third, abs=1e-14)
        fourth, _ = one(rows, p=row["p"], f=row["f"], quantity="term", order=4)
        assert fourth == pytest.approx(-third * p * (4 - 3 * f - 3 * f * f * p), abs=1e-14)


@pytest.mark.parametrize("lattice", ["line", "square"])
def test_sums_over_wave_vectors_equal_those_in_space(latgas, lattice):
    deck = latgas.deck(Gas(8, lattice).write(latgas))
    keys = ["theory.size=7" + "x5" * (lattice == "square"), "theory.ring=yes", "theory.bbgky=2"]
    endless, cut = latgas.theory(deck, *keys), latgas.theory(deck, *keys, "theory.length=400",
                                                             output="cut")
    for method in ("ring", "bbgky"):
        wanted = dict(method=method, mode="x", quantity="delta_lambda")
        assert one(endless, **wanted)[0] == pytest.approx(one(cut, **wanted)[0], abs=1e-10)


@pytest.mark.parametrize("quantity", ["diffusivity", "advection"])
def test_all_orders_against_a_deep_hierarchy(latgas, quantity):
    gas = Gas(9).write(
        latgas) if quantity == "diffusivity" else ROOT / "input" / "biased_1d3p.rules"
    rows = latgas.theory(latgas.deck(gas), "theory.all_orders=yes", "theory.bbgky=5",
                         "theory.tolerance=1e-4")
    (whole, error), (deep, other), (plain, _) = (one(rows, method=method, quantity=quantity)
                                                 for method in ("all-orders", "bbgky", "boltzmann"))
    assert abs(whole - deep) < error + other < abs(whole - plain) / 10


@pytest.mark.parametrize("row", [
    pytest.param(row, id=row["parameters"], marks=[pytest.mark.long] * (index > 0))
    for index, row in enumerate(
        select(read_table(ROOT / "tests/data/reference_measured.csv"), model="1d3p"))])
def test_all_orders_agrees_with_measurement(latgas, row):
    rows = latgas.theory(latgas.deck("1d3p"),
                         *(f"model.{key}" for key in row["parameters"].split()),
                         "theory.all_orders=yes", "theory.tolerance=3e-5")
    value, error = one(rows, method="all-orders", quantity="delta_lambda", status="ok")
    assert error <= 3e-5 and abs(value - float(row["value"])) < error + 2 * float(row["error"])


def test_burgers_has_no_correction(latgas):
    rows = latgas.theory(latgas.deck("burgers"), "model.f=0.3", "theory.short_tau=9",
                         "theory.small_ell=9", "theory.ring=yes", "theory.bbgky=2:4",
                         "theory.all_orders=yes")
    assert len({row["method"] for row in rows}) == 6 and {row["status"] for row in rows} == {"ok"}
    for quantity, exact in (("diffusivity", 0.5), ("advection", 0.05 * 0.6 * 0.7)):
        assert [float(row["value"])
                for row in select(rows, quantity=quantity)] == pytest.approx([exact] * 24,
                                                                             abs=1e-13)


def test_a_fluid_diverges_and_gives_its_growth(latgas):
    rows = latgas.theory(latgas.deck("fhp1"), "theory.ring=yes", "theory.size=infinite,256,512")
    limit = select(rows, method="ring", size="infinite", quantity="viscosity")[0]
    assert (limit["status"], limit["value"]) == ("divergent", "")
    small, large = (one(rows, size=size, quantity="delta_lambda")[0]
                    for size in ("256x256", "512x512"))
    growth, _ = one(rows, quantity="delta_lambda_growth")
    assert growth == pytest.approx((large - small) / np.log(2), rel=0.02)


def test_a_limit_that_is_not_reached_is_unconverged(latgas):
    rows = latgas.theory(latgas.deck("1d3p"), "theory.bbgky=5", "theory.tolerance=1e-10",
                         "run.memory=100MB")
    assert {row["status"] for row in select(rows, method="bbgky")} == {"unconverged"}
    value, error = one(rows, method="bbgky", quantity="delta_lambda")
    assert abs(value + 0.009437) < error + 5e-6


@pytest.mark.parametrize("gas, key, words", [("1d3p", "short_tau=60", "largest order that fits is"),
                                             ("fhp1", "small_ell=40", "largest order that fits is"),
                                             ("2d4p", "bbgky=9", "largest order that fits is"),
                                             ("fhp1", "expansion=2", "1d3p alone"),
                                             ("fhp1", "all_orders=yes", "needs a `length`"),
                                             ("fhp1", "bbgky=3 theory.size=8", "needs a `length`")])
def test_what_cannot_be_done_is_refused_at_once(latgas, gas, key, words):
    log = latgas("theory", latgas.deck(gas), *f"theory.{key}".split(), "-o", "out", ranks=2,
                 status=2).stderr
    assert log.count(words) == 1 and not (latgas.folder / "out").exists()


def test_slices_fit_a_small_memory(latgas):
    rows = latgas.theory(latgas.deck("1d3p"), "theory.short_tau=13", "run.memory=2MB")
    assert one(rows, order=13,
               quantity="delta_lambda")[0] == pytest.approx(-0.00927341850815478, abs=1e-12)


def test_any_rank_count_gives_the_same_sums(latgas):
    deck = latgas.deck("2d4p")
    keys = [
        "model.mu=0.3,0.5", "theory.short_tau=6", "theory.small_ell=9", "theory.ring=yes",
        "theory.size=300"]
    expected = latgas.theory(deck, *keys)
    for ranks, env in ((3, None), (2, OVER_TCP)):
        assert latgas.theory(deck, *keys, "--overwrite", ranks=ranks, env=env) == expected


def test_one_system_spans_ranks(latgas):
    keys = ["model.mu=0.3", "model.nu=0.3", "theory.bbgky=3", "theory.size=12", "run.memory=3MB"]
    assert "does not fit" in latgas("theory", latgas.deck("2d4p"), *keys, status=2).stderr
    rows = latgas.theory(latgas.deck("2d4p"), *keys, ranks=4)
    assert one(rows, method="bbgky", mode="x",
               quantity="delta_lambda")[0] == pytest.approx(-0.125725100531, abs=1e-8)


def test_resumes_after_kills_and_stops(latgas):
    deck, out = latgas.deck("1d3p"), latgas.folder / "out"
    keys = ["theory.short_tau=15", "model.f=0.4,0.5"]
    with latgas.start("theory", deck, *keys, "-o", "out", ranks=2) as job:
        wait_until(lambda: (out / "theory.tasks").exists() and
                   (out / "theory.tasks").stat().st_size > 400)
        for rank in ranks_of(job):
            os.kill(rank, signal.SIGKILL)
        assert job.wait(60) != 0
    latgas("theory", deck, *keys, "run.walltime=0.5s", "-o", "out", status=75)
    assert "stopped" in latgas("status", "out", status=75).stdout
    assert "resuming" in latgas("theory", deck, *keys, "-o", "out", ranks=2).stderr
    assert read_table(out / "theory.csv") == latgas.theory(deck, *keys, output="whole", ranks=2)
    before = files_in(out)
    assert "already finished" in latgas("theory", deck, *keys, "-o", "out").stderr
    assert "model.p" in latgas("theory", deck, *keys, "model.p=0.1", "-o", "out", status=2).stderr
    assert files_in(out) == before


def test_a_long_solve_keeps_its_own_progress(latgas):
    deck, saves = latgas.deck("1d3p"), latgas.folder / "out" / "theory.progress"
    keys = ["theory.bbgky=5", "theory.size=30", "run.checkpoint_every=0.1s"]
    with latgas.start("theory", deck, *keys, "-o", "out") as job:
        wait_until(lambda: any(path.suffix == "" for path in saves.glob("*")))
        time.sleep(0.2)
        job.send_signal(signal.SIGTERM)
        assert job.wait(60) == 75
    assert max(path.stat().st_size for path in saves.iterdir()) > 10**6  # it holds the vector
    wanted = dict(method="bbgky", quantity="delta_lambda")
    resumed, error = one(latgas.theory(deck, *keys[:2], ranks=2), **wanted)
    assert abs(resumed
               - one(latgas.theory(deck, *keys[:2], output="whole"), **wanted)[0]) < error < 1e-8
    assert not saves.exists()
