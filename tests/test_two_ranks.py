"""A short pass through every part on two ranks. `make sanitize` runs it under ASan and UBSan."""

import pytest

from driver import ROOT, one


@pytest.mark.parametrize("gas, size, method", [("1d3p", 70, "green-kubo"),
                                               ("fhp1", "600x20", "forced"),
                                               ("2d4p", "33x31", "wave-decay"),
                                               ("3d6p", "9x8x5", "steady"),
                                               ("fchc", "5x6x4", "fluctuations"),
                                               ("burgers", 40, "profile")])
def test_a_run_stops_and_resumes(latgas, gas, size, method):
    deck = latgas.deck(gas, size=size, method=method, replicas=3, steps=400)
    grid = ["2", "1x2", "1x1x2"][str(size).count("x")]
    keys = ["output.snapshot_every=200", f"run.grid={grid}"]
    latgas("run", deck, *keys, "--kernel=reference", "run.walltime=0.001s", "-o", "out", ranks=2,
           status=75)
    latgas("run", deck, *keys, "-o", "out", ranks=2)
    assert (latgas.folder / "out" / "measured.csv").read_bytes() == latgas.measured_bytes(deck)


def test_a_flow_through_a_picture(latgas):
    keys = ["measure.replicas=2", "measure.steps=640", "measure.warmup=64"]
    deck = ROOT / "input" / "porous.ini"
    latgas("run", deck, *keys, "run.grid=1x2", "-o", "out", ranks=2)
    assert (latgas.folder / "out" / "measured.csv").read_bytes() == latgas.measured_bytes(
        deck, *keys)


def test_the_closure(latgas):
    deck = latgas.deck(ROOT / "input" / "schloegl.rules")
    keys = ["theory.bbgky=2", "theory.size=6x5"]
    assert latgas.theory(deck, *keys, ranks=2) == latgas.theory(deck, *keys, output="alone")


def test_every_sum(latgas):
    keys = [
        "short_tau=7", "small_ell=8", "ring=yes", "bbgky=2,3", "expansion=1", "all_orders=yes",
        "tolerance=1e-3"]
    rows = latgas.theory(latgas.deck(ROOT / "input" / "biased_1d3p.rules"),
                         *(f"theory.{key}" for key in keys), ranks=2)
    assert one(rows, method="bbgky", order=2,
               quantity="advection")[0] == pytest.approx(0.006234906, abs=1e-8)
    assert "Vertices" in latgas("model", "fhp2", "--vertices").stdout
