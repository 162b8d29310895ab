"""The whole series in a plane, and the hierarchy without its empty sets."""

import re
import signal

import pytest

import latgas as results
from driver import ROOT, one, read_table, select, wait_until
from gases import Gas

WHOLE = dict(method="all-orders", quantity="delta_lambda", status="ok")
MEASURED = select(read_table(ROOT / "tests/data/reference_measured.csv"), size="128x64")

IN_ROWS = """
    [gas]
    lattice = square
    [velocities]
    L = -1, 0
    Z = 0, 0
    R = 1, 0
    [parameters]
    f = 0.5
    [collisions]
    L Z <-> Z R = 1/4
    L Z <-> L R = 1/4
    Z R <-> L R = 1/4
    """


@pytest.mark.parametrize("row", [
    pytest.param(row, id=row["parameters"],
                 marks=[pytest.mark.long] * ("0.5" not in row["parameters"]))
    for row in MEASURED])
def test_the_series_of_2d4p_covers_its_measurement(latgas, row):
    rows = latgas.theory(latgas.deck("2d4p"),
                         *(f"model.{key}" for key in row["parameters"].split()),
                         "theory.all_orders=yes", "theory.tolerance=3e-3")
    value, error = one(rows, mode="x", **WHOLE)
    assert abs(value - float(row["value"])) < error <= 3e-3
    series, = (each for each in results.load(latgas.folder / "out").series
               if each.name == "by_threshold" and each.mode == "x")
    assert abs(series.values[-1, 1] - value) < abs(series.values[0, 1] - value)


@pytest.mark.long
@pytest.mark.parametrize("gas, size, keys, window, share", [
    ("2d4p", 64, "model.mu=0.2 model.nu=0.4 theory.tolerance=3e-3", 128, 0.02),
    ("fhp1", 64, "theory.length=30 theory.tolerance=3e-4", 30, 0.02)])
def test_the_series_agrees_with_green_kubo(latgas, gas, size, keys, window, share):
    deck = latgas.deck(gas, size, window=window, target_error=1e-3)
    rows = latgas.theory(deck, "theory.all_orders=yes", *keys.split())
    measured = latgas.run(deck, *keys.split(), timeout=3600)
    assert select(rows, **WHOLE)
    for row in select(rows, **WHOLE):
        value, error = one(measured, method="green-kubo", mode=row["mode"], quantity="delta_lambda")
        assert abs(float(row["value"]) - value) < share * abs(value) + 2 * error


def test_a_gas_that_keeps_to_rows_agrees_with_the_matrix_product_state(latgas):
    keys = ["theory.all_orders=yes", "theory.tolerance=3e-4"]
    table, error = one(latgas.theory(latgas.deck(latgas.write("rows.rules", IN_ROWS)), *keys),
                       **WHOLE)
    chain, other = one(latgas.theory(latgas.deck("1d3p"), *keys, output="line"), **WHOLE)
    assert abs(table - chain) < error + other < abs(chain) / 30


@pytest.mark.parametrize("seed, lattice, length", [
    pytest.param(3, "square", 7, marks=pytest.mark.long), (4, "hexagonal", 9)])
def test_with_a_length_it_tends_to_short_tau(latgas, seed, lattice, length):
    rows = latgas.theory(latgas.deck(Gas(seed, lattice).write(latgas)), "theory.all_orders=yes",
                         f"theory.length={length}", f"theory.short_tau={length}",
                         "theory.tolerance=1e-5")
    for mode in ("x", "y", "xy"):
        wanted = dict(mode=mode, quantity="diffusivity", status="ok")
        value, error = one(rows, method="all-orders", **wanted)
        exact, _ = one(rows, method="short-tau", order=length, **wanted)
        assert abs(value - exact) <= error + 1e-12


def test_any_ranks_and_stops_give_the_same_bytes(latgas):
    """The gas has no symmetry and no time reversal, so both of its tables are saved."""
    deck = latgas.deck(Gas(3, "square").write(latgas))
    saves = latgas.folder / "out" / "theory.progress"
    keys = ["theory.all_orders=yes", "theory.length=12", "theory.tolerance=1e-3"]
    expected = latgas.theory(deck, *keys, output="whole")
    with latgas.start("theory", deck, *keys, "run.checkpoint_every=0.1s", "-o", "out") as job:
        wait_until(lambda: any(saves.glob("*.sets.*")))
        job.send_signal(signal.SIGTERM)
        assert job.wait(60) == 75
    assert len(list(saves.glob("*.sets.*"))) == 1
    assert latgas.theory(deck, *keys, ranks=3) == expected and not saves.exists()


def test_a_stopped_sum_shows_the_thresholds_that_it_has_done(latgas):
    deck, keys = latgas.deck("2d4p"), ["theory.all_orders=yes", "theory.tolerance=1e-5"]
    saves = latgas.folder / "out" / "theory.progress"
    with latgas.start("theory", deck, *keys, "-o", "out") as job:
        wait_until(lambda: any(saves.glob("?" * 16)))
        job.send_signal(signal.SIGTERM)
        assert job.wait(60) == 75
    shown = latgas("status", "out", status=75).stdout
    row = re.search(r"all-orders +x .* (\S+) \+- (\S+) +unconverged", shown)
    value, error = map(float, row.groups())
    assert abs(value + 0.17312) < error < 0.02 and "lower ones are to come" in shown


@pytest.mark.long
def test_ranks_share_a_table_that_one_cannot_hold(latgas):
    keys = ["theory.all_orders=yes", "theory.tolerance=6e-3", "run.memory=11MB"]
    assert select(latgas.theory(latgas.deck("2d4p"), *keys), status="unconverged")
    value, error = one(latgas.theory(latgas.deck("2d4p"), *keys, ranks=3), mode="x", **WHOLE)
    assert abs(value + 0.17312) < error


def test_check_estimates_a_dilute_gas_without_summing_it(latgas):
    """Each digit costs thousands of times more, and a dilute gas must be followed for longer."""
    def seconds(occupation, tolerance):
        plan = latgas("check", latgas.deck("2d4p"), f"model.mu={occupation}",
                      f"model.nu={occupation}", "theory.all_orders=yes", "run.memory=1000GB",
                      f"theory.tolerance={tolerance}", timeout=60).stdout
        time = re.search(r"all-orders +infinite +1 +(.*?) +[\d.]+ .B", plan)[1]
        units = {"s": 1, "min": 60, "h": 3600, "d": 86400, "days": 86400, "years": 3e7}
        return sum(float(count) * units[unit] for count, unit in re.findall(r"(\S+) (\w+)", time))

    dense, dilute = seconds(0.5, 3e-3), seconds(0.01, 1e-4)
    assert 1 < dense < 60 < dilute and seconds(0.5, 3e-4) > 100 * dense


def test_five_marks_fit_at_half_filling(latgas):
    plan = latgas("check", latgas.deck("2d4p"), "theory.bbgky=5", "theory.tolerance=1e-3",
                  "run.memory=4GB").stdout
    assert re.search(r"bbgky +5 +infinite", plan)


@pytest.mark.long
def test_five_marks_give_most_of_the_series(latgas):
    rows = latgas.theory(latgas.deck("2d4p"), "theory.bbgky=5", "theory.tolerance=1e-3",
                         timeout=3600)
    value, _ = one(rows, method="bbgky", mode="x", quantity="delta_lambda", status="ok")
    assert 0.97 < value / -0.17312 < 1.01
