"""What `ok`, `unconverged` and `divergent` promise of a sum, away from the paper's points."""

import re
import shutil
import signal
import time

import numpy as np
import pytest

from driver import ROOT, one, read_table, select, wait_until

DATA = ROOT / "tests" / "data" / "theory"


def deck(latgas, gas):
    path = DATA / f"{gas}.rules"
    return latgas.deck(path if path.exists() else gas)


def words_and_rows(latgas, gas, keys, **options):
    done = latgas("theory", deck(latgas, gas), *keys.split(), "-o", "out", **options)
    return done.stdout + done.stderr, read_table(latgas.folder / "out" / "theory.csv")


def assert_right(rows, truth, uncertainty=0, **columns):
    value, error = one(rows, status="ok", **columns)
    assert abs(value - truth) <= 2 * error + uncertainty
    return error


@pytest.mark.parametrize("c, p, tolerance", [
    (0.1, 0.1, 1), (0.3, 0.2, 1e-4), pytest.param(0.02, 0.05, 1e-5, marks=pytest.mark.long)])
def test_widths_pass_a_long_free_path(latgas, c, p, tolerance):
    _, rows = words_and_rows(latgas, "lorentz", f"model.c={c} model.p={p} model.q=0 "
                             f"theory.bbgky=2,3 theory.tolerance={tolerance}")
    exact, boltzmann = (1 - p) / (2 * c * p), (1 - c * p) / (2 * c * p)
    for order in (2, 3):
        error = assert_right(rows, exact, 1e-7, order=order, quantity="diffusivity")
        assert error < (boltzmann - exact) / 4


@pytest.mark.long
@pytest.mark.parametrize("keys, truth", [("model.p=0.25 model.f=0.02 theory.tolerance=1e-3", 41.6),
                                         ("model.p=0.05 model.f=0.05", 87.42)])
def test_a_dilute_gas_gets_its_value(latgas, keys, truth):
    _, rows = words_and_rows(latgas, "1d3p", f"{keys} theory.bbgky=3")
    assert assert_right(rows, truth, 0.05, method="bbgky", quantity="diffusivity") < 0.1


def test_the_whole_series_adds_a_slow_tail(latgas):
    _, rows = words_and_rows(latgas, "lorentz", "theory.all_orders=yes theory.tolerance=3e-3")
    assert assert_right(rows, 0.875, method="all-orders", quantity="diffusivity") < 0.006


def test_rare_strong_scatterers_are_summed_by_two_marks_alone(latgas):
    """They double the resistance, but a walker finds that out only after 1e10 steps."""
    words, rows = words_and_rows(latgas, "lorentz", "model.p=0.99999 model.c=0.00001 model.q=1/2 "
                                 "theory.bbgky=2 theory.all_orders=yes theory.tolerance=1e-2")
    assert assert_right(rows, 1 / (4 * 0.99999), 1e-8, order=2, quantity="diffusivity") < 1e-6
    assert {row["status"] for row in select(rows, method="all-orders")} == {"unconverged"}
    assert "meet again and again" in words and "take bbgky = 2" in words


@pytest.mark.parametrize("rare", [1e-5, 1e-9])
def test_rare_scatterers_are_found_under_the_tail_of_common_ones(latgas, rare):
    _, rows = words_and_rows(latgas, "two_scatterers", f"model.c={rare} model.p={1 - rare} "
                             f"model.r={1 - rare} theory.bbgky=2,3 theory.tolerance=1e-2")
    assert_right(rows, 1 / (2 * (1 + 0.3 * 4 + 0.7 / 3)), 1e-5, order=2, quantity="diffusivity")
    assert {row["status"] for row in select(rows, order=3)} == {"unconverged"}


def test_a_tiny_sum_that_still_grows_is_not_converged(latgas):
    """A scatterer needs both of two rare bits, so two marks see only weak ones."""
    words, rows = words_and_rows(latgas, "two_scatterers", "model.y=0.003 model.c=0.003 "
                                 "model.q=1/2 model.s=1/2 model.r=1/2 theory.all_orders=yes "
                                 "theory.tolerance=1e-2")
    assert {row["status"] for row in select(rows, method="all-orders")} == {"unconverged"}
    assert "has not died away" in words


def test_rows_say_that_small_parameters_are_off(latgas):
    words = latgas("theory", latgas.deck(ROOT / "input" / "biased_1d3p.rules"), "theory.ring=yes",
                   "theory.size=8", "-o", "out").stdout
    assert re.search(r"ring .*diffusivity .*ok \[\d\]", words) and "small parameters" in words


def test_a_free_path_out_of_reach_is_said_at_once(latgas):
    words, rows = words_and_rows(latgas, "1d3p", "model.f=1e-4 theory.bbgky=4 "
                                 "theory.all_orders=yes theory.tolerance=1", timeout=60)
    for method in ("bbgky", "all-orders"):
        assert {row["status"] for row in select(rows, method=method)} == {"unconverged"}
    assert "free path" in words and "relaxation time" in words and "theory.tolerance =" not in words


@pytest.mark.parametrize("gas, keys", [
    ("lorentz", "model.c=0.1 model.p=0.1 model.q=0 theory.bbgky=3 theory.tolerance=1"),
    pytest.param("1d3p", "theory.bbgky=4 theory.tolerance=4e-7", marks=pytest.mark.long),
    pytest.param("2d4p", "theory.all_orders=yes theory.tolerance=1e-2", marks=pytest.mark.long)])
def test_an_unconverged_sum_goes_on_with_the_memory_that_it_asked_for(latgas, gas, keys):
    words, rows = words_and_rows(latgas, gas, f"{keys} run.memory=5MB")
    assert select(rows, status="unconverged")
    assert "already finished" in words_and_rows(latgas, gas, f"{keys} run.memory=5MB")[0]
    asked = re.search(r"run\.memory = ([\d.]+ ?\w+)", words)[1].replace(" ", "")
    _, rows = words_and_rows(latgas, gas, f"{keys} run.memory={asked}")
    assert {row["status"] for row in rows} == {"ok"}


def test_the_tolerance_that_a_note_names_is_reached(latgas):
    keys = "theory.bbgky=4 run.memory=5MB"
    words, _ = words_and_rows(latgas, "1d3p", f"{keys} theory.tolerance=1e-9")
    named = re.search(r"theory\.tolerance = (\S+)", words)[1]
    _, rows = words_and_rows(latgas, "1d3p", f"{keys} theory.tolerance={named} --overwrite")
    assert_right(rows, -0.0094801, 3e-7, method="bbgky", quantity="delta_lambda")


def test_a_wrong_record_of_the_first_release_is_summed_again(latgas):
    """Its widths ended far below the free path, and it says that D is 48.4 +- 1.3."""
    shutil.copytree(DATA / "first_release", latgas.folder, dirs_exist_ok=True)
    shutil.copy(DATA / "lorentz.rules", latgas.folder)
    log = latgas("theory", "deck.ini", "-o", "out").stderr
    rows = read_table(latgas.folder / "out" / "theory.csv")
    assert "resuming" in log and assert_right(rows, 45, method="bbgky", quantity="diffusivity") < 1


def test_a_mean_flow_has_no_diffusivity_by_any_sum(latgas):
    words, rows = words_and_rows(latgas, "flow4", "theory.ring=yes theory.bbgky=2,3 "
                                 "theory.all_orders=yes theory.short_tau=3 theory.tolerance=3e-3")
    limits = [row for row in select(rows, quantity="diffusivity")
              if row["method"] in ("ring", "bbgky", "all-orders")]
    assert [(row["status"], row["value"]) for row in limits] == [("divergent", "")] * 4
    assert "belongs to its order" in words


def test_no_value_is_read_off_past_the_pole(latgas):
    _, rows = words_and_rows(latgas, "hpp", "theory.ring=yes theory.size=64,128,256,infinite")
    found = select(rows, method="ring", quantity="viscosity")
    assert [row["status"] for row in found] == ["ok"] + ["divergent"] * 3
    assert float(found[0]["value"]) > 0 and not any(row["value"] for row in found[1:])
    small, large = (one(rows, size=size, quantity="delta_lambda")[0]
                    for size in ("128x128", "256x256"))
    growth, _ = one(rows, quantity="delta_lambda_growth")
    assert growth == pytest.approx(512 * (large - small) / 128, rel=0.01)


@pytest.mark.parametrize("gas, keys, mode", [
    ("fhp3", "", "shear"), pytest.param("fhp2", "model.f=0.2", "bulk", marks=pytest.mark.long),
    pytest.param("chiral", "model.f=0.25", "shear", marks=pytest.mark.long)])
def test_the_growth_is_the_slope_of_large_boxes(latgas, gas, keys, mode):
    _, rows = words_and_rows(latgas, gas, f"{keys} theory.ring=yes theory.size=128,256")
    small, large = (one(rows, size=size, mode=mode, quantity="delta_lambda")[0]
                    for size in ("128x128", "256x256"))
    words, rows = words_and_rows(latgas, gas, f"{keys} theory.bbgky=3 --overwrite")
    growth, _ = one(rows, mode=mode, quantity="delta_lambda_growth")
    assert growth == pytest.approx((large - small) / np.log(2), rel=0.06)
    assert not select(rows, method="bbgky", quantity="viscosity", status="ok")
    if gas == "fhp3":
        assert abs(one(rows, mode=mode, quantity="viscosity_growth")[0] - 0.0076) < 5e-5


def test_triples_make_a_fluid_on_a_line_grow(latgas):
    _, rows = words_and_rows(latgas, "line4", "theory.bbgky=2,3 theory.all_orders=yes "
                             "theory.tolerance=1e-2")
    assert [row["status"] for row in select(rows, quantity="viscosity")[1:]] == [
        "ok", "divergent", "divergent"]
    growth, _ = one(rows, method="all-orders", quantity="viscosity_growth")
    short, long = (one(words_and_rows(latgas, "line4", f"theory.bbgky=3 theory.length={length} "
                                      "--overwrite")[1], method="bbgky", quantity="viscosity")[0]
                   for length in (16, 64))
    assert growth / 2 == pytest.approx((long - short) / np.log(4), rel=0.1)


@pytest.mark.long
def test_two_marks_converge_at_half_filling(latgas):
    _, rows = words_and_rows(latgas, "fhp1", "model.f=0.5 theory.bbgky=2")
    value, error = one(rows, method="bbgky", quantity="delta_lambda", status="ok")
    _, rows = words_and_rows(latgas, "fhp1", "model.f=0.5 theory.bbgky=2 theory.length=64 "
                             "--overwrite")
    assert error < 1e-5
    assert value == pytest.approx(one(rows, method="bbgky", quantity="delta_lambda")[0], rel=0.02)


@pytest.mark.long
def test_three_marks_converge_at_half_filling(latgas):
    _, rows = words_and_rows(latgas, "fhp1", "model.f=0.5 theory.bbgky=3 theory.tolerance=1e-3")
    value, error = one(rows, method="bbgky", quantity="delta_lambda", status="ok")
    assert 10 * error < value and not select(rows, quantity="viscosity_growth")


@pytest.mark.parametrize("gas, mode, quantity", [
    ("chiral", "odd", "viscosity"),
    pytest.param("nine", "heat", "diffusivity", marks=pytest.mark.long)])
def test_every_sum_has_the_odd_and_heat_rows(latgas, gas, mode, quantity):
    _, rows = words_and_rows(latgas, gas, "theory.short_tau=3 theory.small_ell=4 theory.ring=yes "
                             "theory.bbgky=2 theory.all_orders=yes theory.length=3")
    found = {row["method"]: float(row["value"])
             for row in select(rows, mode=mode, quantity=quantity, status="ok")}
    assert len(found) == 6 and found["short-tau"] != found["boltzmann"]
    assert found["all-orders"] == pytest.approx(found["short-tau"], abs=1e-12)


def test_a_solve_stops_when_asked(latgas):
    keys = ["model.f=0.02", "theory.bbgky=4", "theory.size=120"]
    status = latgas.folder / "out" / "theory.status"
    with latgas.start("theory", latgas.deck("1d3p"), *keys, "-o", "out") as job:
        wait_until(status.exists)
        time.sleep(2)
        job.send_signal(signal.SIGTERM)
        assert job.wait(30) == 75
