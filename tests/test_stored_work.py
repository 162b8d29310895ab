"""Directories that a release finished or stopped are recognised, and none of their work is done
again. Results that others replace are kept.

This pins the identities of decks and the keys of tasks. Each folder of `release2` holds what that
release wrote for its deck, apart from the HDF5 results.
"""

import gzip
import re
import shutil

import pytest

from driver import ROOT, one, read_table

KEPT = ROOT / "tests" / "data" / "release2"
FORMAT_3 = ROOT / "tests" / "data" / "format3"
STOPPED = ROOT / "tests" / "data" / "stopped_sums"


@pytest.mark.parametrize("name", sorted(path.name for path in KEPT.iterdir()))
def test_no_stored_work_is_done_again(latgas, name):
    command, table = ("run", "measured.csv") if "run" in name else ("theory", "theory.csv")
    shutil.copytree(KEPT / name, latgas.folder / "out")
    log = latgas(command, KEPT / name / "deck.ini", "-o", "out").stderr
    assert re.search(r"resuming: (100.0%|(\d+) of \2 tasks)", log), log
    rows = read_table(latgas.folder / "out" / table)
    compared = 0
    for then in read_table(KEPT / name / table):
        value = then.pop("value")
        del then["error"], then["status"]
        if value and then["quantity"] in ("diffusivity", "viscosity", "correlation", "mobility"):
            assert one(rows, **then)[0] == pytest.approx(float(value), rel=1e-6), then
            compared += 1
    assert compared > 2


@pytest.mark.parametrize("name", sorted(path.parent.name for path in FORMAT_3.glob("*/*.h5.gz")))
def test_a_stopped_run_of_scheme_3_ends_on_its_kept_numbers(latgas, name):
    """Each was stopped inside a replica. This pins the random bits and the sums."""
    kept, out = FORMAT_3 / name, latgas.folder / "out"
    out.mkdir()
    (out / "checkpoint.h5").write_bytes(gzip.decompress((kept / "checkpoint.h5.gz").read_bytes()))
    log = latgas("run", kept / "deck.ini", "-o", "out").stderr
    assert "resuming" in log and "damaged" not in log
    assert (out / "measured.csv").read_bytes() == latgas.measured_bytes(kept / "deck.ini")
    rows = read_table(out / "measured.csv")
    for then in read_table(kept / "measured.csv"):
        value = then.pop("value")
        del then["error"], then["status"]
        if value and not then["quantity"].endswith("bias"):
            assert one(rows, **then)[0] == pytest.approx(float(value), rel=1e-9, abs=1e-12), then


@pytest.mark.parametrize("name", sorted(path.name for path in STOPPED.iterdir()))
def test_a_stopped_sum_goes_on_from_its_progress(latgas, name):
    """Each folder has the progress of a stopped job, and the table of one that was not stopped."""
    def resume(output, damage):
        out = shutil.copytree(STOPPED / name, latgas.folder / output,
                              ignore=shutil.ignore_patterns("theory.csv"))
        for path in (out / "theory.progress").iterdir():
            path.write_bytes(damage(path.read_bytes()))
        return latgas("theory", STOPPED / name / "deck.ini", "-o", output).stderr

    assert "damaged" in resume("cut", lambda whole: whole[:100]), "the progress is not read"
    assert "damaged" not in resume("out", lambda whole: whole)
    rows = read_table(latgas.folder / "out" / "theory.csv")
    for then in read_table(STOPPED / name / "theory.csv"):
        value, error = float(then.pop("value")), float(then.pop("error"))
        assert one(rows, **then)[0] == pytest.approx(value, abs=2 * error, rel=1e-9), then


def results_in(folder, ending="", stem="measured"):
    return [(folder / f"{stem}.{kind}{ending}").read_bytes() for kind in ("csv", "h5")]


def test_the_results_of_an_earlier_release_are_kept(latgas):
    out = shutil.copytree(KEPT / "run_flow", latgas.folder / "out")
    (out / "measured.h5").write_bytes(b"the series of release 2")
    before = results_in(out)
    assert "measured.csv.superseded" in latgas("run", out / "deck.ini", "-o", "out").stderr
    assert results_in(out, ".superseded") == before and results_in(out)[0] != before[0]
    assert "nothing to do" in latgas("run", out / "deck.ini", "-o", "out").stderr
    (out / "measured.h5").write_bytes(b"damaged")
    latgas("run", out / "deck.ini", "-o", "out")
    assert len(list(out.glob("*superseded*"))) == 2


def test_results_outlive_their_checkpoints(latgas):
    deck, out = latgas.deck("1d3p", size=16, steps=32), latgas.folder / "out"
    latgas.run(deck, "measure.replicas=64")
    long_run = results_in(out)
    for path in out.glob("checkpoint*"):
        path.unlink()
    (out / "report.html").touch()
    log = latgas("run", deck, "measure.replicas=16", "-o", "out").stderr
    assert "all the work is done again" in log and "report.html is older" in log
    short_run = results_in(out)
    (out / "measured.h5").rename(out / "measured.h5.superseded.2")  # as a kill may leave it
    latgas.run(deck, "measure.replicas=32")
    assert results_in(out, ".superseded") == long_run
    assert results_in(out, ".superseded.2") == short_run
    latgas.run(deck, "measure.replicas=16", "--overwrite")
    assert not list(out.glob("*superseded*"))


def test_a_theory_that_changes_keeps_its_earlier_results(latgas):
    deck, out = latgas.deck("1d3p"), latgas.folder / "out"
    latgas.theory(deck, "theory.short_tau=2")
    before = results_in(out, stem="theory")
    latgas.theory(deck, "theory.short_tau=3")
    assert results_in(out, ".superseded", "theory") == before
