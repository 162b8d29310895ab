"""Every long sum can be stopped, and short jobs on any ranks add up to the bytes of a long one."""

import signal

import pytest

from driver import read_table, wait_until

# Each has the file that shows that its long phase has saved.
LONG_SUMS = {
    "ring": ("fhp3", "theory.ring=yes theory.size=250x249", "*"),
    "self-consistent": ("fhp3", "theory.self_consistent=yes theory.size=480", "*"),
    "two marks at a wave": ("fhp3", "theory.bbgky=2 theory.size=150 theory.waves=1", "*"),
    "lines at a wave": ("fhp1", "theory.self_consistent=yes theory.size=48x40 theory.waves=1", "*"),
    "short-tau at a wave": ("fhp3", "theory.short_tau=3 theory.size=4x1024 theory.waves=1", "*.*"),
    "small-ell": ("1d3p", "theory.small_ell=19", "*"),
    "matrix product state": ("1d3p", "theory.all_orders=yes theory.tolerance=3e-5", "*.chain"),
    "wide, with a length": ("fchc", "theory.bbgky=2 theory.size=6 theory.length=60", "?" * 16),
}
QUICK = ("self-consistent", "two marks at a wave", "matrix product state")


@pytest.mark.parametrize("name", [
    pytest.param(name, marks=[pytest.mark.long] * (name not in QUICK))
    for name in LONG_SUMS])
def test_stopped_jobs_add_up_to_the_bytes_of_a_long_one(latgas, name):
    gas, keys, pattern = LONG_SUMS[name]
    deck, saves = latgas.deck(gas), latgas.folder / "out" / "theory.progress"
    expected = latgas.theory(deck, *keys.split(), output="whole")

    def saved():
        return {path.name: path.read_bytes()[:4096] for path in saves.glob(pattern)
                if ".new." not in path.name}

    for _ in range(2):
        before = saved()
        with latgas.start("theory", deck, *keys.split(), "run.checkpoint_every=0.1s",
                          "-o", "out") as job:
            wait_until(lambda: job.poll() is not None or saved() not in (before, {}))
            job.send_signal(signal.SIGTERM)
            assert job.wait(60) == 75 and saved()
    log = latgas("theory", deck, *keys.split(), "-o", "out", ranks=3).stderr
    assert read_table(latgas.folder / "out" / "theory.csv") == expected and "damaged" not in log


@pytest.mark.parametrize("gas, keys, ranks", [
    ("1d3p", "theory.bbgky=3 theory.size=80", 1),
    ("1d3p", "theory.expansion=3", 1),
    pytest.param("1d3p", "theory.bbgky=3 model.p=0.05", 1, marks=pytest.mark.long),
    pytest.param("1d3p", "theory.bbgky=4 theory.size=48", 3, marks=pytest.mark.long)])
def test_the_solver_of_the_hierarchy_resumes_without_changing_a_bit(latgas, gas, keys, ranks):
    """Each short job does a cycle of the solver or a few."""
    arguments = [latgas.deck(gas), *keys.split()]
    expected = latgas.theory(*arguments, output="whole", ranks=ranks)
    saves, saved = latgas.folder / "out" / "theory.progress", set()
    for _ in range(3):
        latgas("theory", *arguments, "run.walltime=0.001s", "-o", "out", ranks=ranks, status=75)
        saved |= {path.read_bytes() for path in saves.iterdir()}
    assert len(saved) > 1 and latgas.theory(*arguments, ranks=ranks) == expected


def test_ranks_share_a_wave_that_one_cannot_hold(latgas):
    deck = latgas.deck("fhp3")
    keys = ["theory.bbgky=2", "theory.size=112", "theory.waves=1"]
    expected = latgas.theory(deck, *keys, output="whole")
    keys.append("run.memory=20MB")
    assert "does not fit" in latgas("theory", deck, *keys, "-o", "out", status=2).stderr
    assert latgas.theory(deck, *keys, ranks=3) == expected


def test_a_damaged_wave_is_summed_again(latgas):
    deck, saves = latgas.deck("fhp1"), latgas.folder / "out" / "theory.progress"
    keys = ["theory.ring=yes", "theory.size=96", "theory.waves=1"]
    with latgas.start("theory", deck, *keys, "run.checkpoint_every=0.1s", "-o", "out") as job:
        wait_until(lambda: any(path.stat().st_size > 10**6 for path in saves.glob("?" * 16)))
        job.send_signal(signal.SIGTERM)
        assert job.wait(60) == 75
    path = max(saves.glob("?" * 16), key=lambda path: path.stat().st_size)
    path.write_bytes(path.read_bytes()[:5000] + b"damage" + path.read_bytes()[5006:])
    assert "damaged" in latgas("theory", deck, *keys, "-o", "out").stderr
    assert read_table(latgas.folder / "out" / "theory.csv") == latgas.theory(deck, *keys,
                                                                             output="whole")
