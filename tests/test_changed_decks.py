"""What a directory keeps and gives when its deck changes, or a job starts afresh in it."""

import os
import re

AT_ONCE = "run.walltime=0.001s"


def measured(latgas):
    return (latgas.folder / "out/measured.csv").read_bytes()


def test_the_theory_follows_the_measurement_that_it_is_timed_for(latgas):
    fhp1 = latgas.deck("fhp1")
    keys = "measure.method=wave-decay theory.size=16 theory.waves=1 theory.bbgky=2".split()
    first = latgas.theory(fhp1, *keys)
    keys += ["measure.steps=40", "measure.warmup=2"]
    assert first != latgas.theory(fhp1, *keys) == latgas.theory(fhp1, *keys, output="fresh")


def test_overwrite_removes_the_report_but_no_other_files(latgas):
    deck, out = latgas.deck("1d3p", size=16, replicas=1, steps=16), latgas.folder / "out"
    latgas.run(deck)
    (out / "figures").mkdir()
    for name in ("report.html", "figures/a.png", "figures/a.pdf", "figures/notes.txt"):
        (out / name).touch()
    latgas.run(deck, "--overwrite")
    assert not (out / "report.html").exists() and os.listdir(out / "figures") == ["notes.txt"]


def test_overwrite_does_not_remove_the_snapshot_that_the_deck_starts_from(latgas):
    deck = latgas.deck("2d4p", size=16, method="profile", replicas=1, times="0, 4", equations="no")
    latgas.run(deck, "output.snapshot_every=4", "output.snapshot_block=1")
    start = max((latgas.folder / "out/snapshots").glob("*/step*.h5"))
    key = f"measure.initial={start.relative_to(latgas.folder)}"
    refusal = latgas("run", deck, key, "-o", "out", "--overwrite", status=2).stderr
    assert "would remove" in refusal and start.exists()


def test_an_unfinished_run_can_drop_a_size_and_keeps_its_work(latgas):
    deck = latgas.deck("1d3p", replicas=2, steps=20000, window=8)
    small, both = "lattice.size=8192", "lattice.size=8192,32768"
    for sizes, ranks in ((both, 1), (small, 1), (small, 2)):
        latgas("run", deck, sizes, AT_ONCE, "-o", "out", ranks=ranks, status=75)
    latgas("run", deck, "lattice.size=64", "-o", "out", status=2)
    assert "keeps the work on 1 point" in latgas("run", deck, small, "-o", "out").stderr
    assert measured(latgas) == latgas.measured_bytes(deck, small)
    log = latgas("run", deck, both, "-o", "out").stderr
    assert float(re.search(r"resuming: (\S+)%", log)[1]) > 20  # the small one is a fifth
    assert measured(latgas) == latgas.measured_bytes(deck, both)
    latgas("run", deck, small, "-o", "out", status=2)


def test_an_unfinished_theory_can_drop_an_order_and_a_tolerance(latgas):
    deck = latgas.deck("1d3p")
    latgas.theory(deck, "theory.bbgky=2")
    latgas("theory", deck, "theory.bbgky=2,4", "theory.tolerance=1e-7", AT_ONCE, "-o", "out",
           status=75)
    assert latgas.theory(deck, "theory.bbgky=2,3") == latgas.theory(deck, "theory.bbgky=2,3",
                                                                    output="fresh")
