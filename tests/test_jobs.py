"""Jobs that once ignored their memory or walltime, or never advanced.

`make contract` adds the long ones. Times are those of the processor.
"""

import math
import os
import random
import re
import shutil
import signal
import subprocess
import time

import h5py
import numpy
import pytest

from contract import bare, forecast, usage
from driver import BUILD, ROOT, files_in, one, wait_until
from gases import Gas

long = pytest.mark.long
AT_ONCE = "run.walltime=0.001s"


@pytest.fixture
def fhp1(latgas):
    return latgas.write("fhp1.ini", "[model]\nname = fhp1\n")


def bytes_of(latgas, name):
    return (latgas.folder / name).read_bytes()


def test_a_target_error_is_not_overshot(latgas):
    deck = latgas.deck("1d3p", size=128, method="wave-decay", target_error=0.05)
    value, error = one(latgas.run(deck), method="wave-decay", quantity="diffusivity")
    assert 0.01 < error / value < 0.05


class TestASweepThatMemoryCannotHold:
    """The sums of four points fill a sixteenth of the memory, so the others go to run.sums."""

    POINTS = "model.f=0.3:0.7:0.05"

    @pytest.fixture
    def deck(self, latgas):
        deck = latgas.deck("1d3p", size=64, replicas=24, steps=600, window=200, estimator="plain")
        return [deck, self.POINTS, "run.memory=16MB"]

    def test_it_stops_resumes_and_grows(self, latgas, deck):
        for ranks in (1, 3, 2, 1):
            latgas("run", *deck, AT_ONCE, "-o", "out", ranks=ranks, status=75)
        latgas("run", *deck, "-o", "out")
        assert (latgas.folder / "out/run.sums").exists()
        assert bytes_of(latgas, "out/measured.csv") == latgas.measured_bytes(*deck[:2])
        more = ["measure.replicas=48", "measure.target_error=0.1"]
        latgas("run", *deck, *more, AT_ONCE, "-o", "out", ranks=2, status=75)
        log = latgas("run", *deck, *more, "-o", "out", ranks=2).stderr
        assert float(re.search(r"resuming: (\S+)%", log)[1]) > 0
        assert bytes_of(latgas, "out/measured.csv") == latgas.measured_bytes(*deck[:2], *more)
        before = files_in(latgas.folder / "out")
        assert "nothing to do" in latgas("run", *deck, *more, "-o", "out").stderr
        assert files_in(latgas.folder / "out") == before

    def test_only_a_damaged_point_is_done_again(self, latgas, deck):
        latgas("run", *deck, "-o", "out")
        expected, sums = bytes_of(latgas, "out/measured.csv"), latgas.folder / "out/run.sums"
        data = bytearray(sums.read_bytes())
        data[len(data) // 2] ^= 1
        sums.write_bytes(data)
        log = latgas("run", *deck, "-o", "out").stderr
        assert "run.sums has damaged records" in log and "resuming: 88.8%" in log
        assert bytes_of(latgas, "out/measured.csv") == expected

    def test_its_sums_are_never_taken_for_another_deck_s(self, latgas, deck):
        latgas("run", *deck, "-o", "out")
        for path in (latgas.folder / "out").iterdir():
            if path.name != "run.sums":
                path.unlink()
        assert "measure.seed was 1" in latgas("run", *deck, "measure.seed=2", "-o", "out",
                                              status=2).stderr


def test_the_kept_files_of_format_3_resume(latgas):
    kept = ROOT / "tests/data/format3/run_sweep"
    shutil.copytree(kept, latgas.folder / "out")
    log = latgas("run", kept / "deck.ini", "-o", "out", ranks=2).stderr
    assert 60 < float(re.search(r"resuming: (\S+)%", log)[1]) < 100 and "damaged" not in log
    assert bytes_of(latgas, "out/measured.csv") == latgas.measured_bytes(kept / "deck.ini")


def test_volumes_resume_on_any_grid(latgas):
    """The two boxes have the same width and the same number of rows."""
    deck = latgas.deck("3d6p", size="130x18x6, 130x6x18", method="steady", replicas=1, steps=4000,
                       warmup=0)
    for grid in ("1x2x2", "2x1x2", "1x1x3", "3x1x1", "1x1x1"):
        ranks = math.prod(map(int, grid.split("x")))
        latgas("run", deck, f"run.grid={grid}", AT_ONCE, "-o", "out", ranks=ranks, status=75)
    assert "resuming" in latgas("run", deck, "-o", "out").stderr
    assert bytes_of(latgas, "out/measured.csv") == latgas.measured_bytes(deck)


@long
@pytest.mark.parametrize("gas, size, time", [("1d3p", "2001", 60000), ("fhp3", "96x122", 2000)])
def test_ranks_share_the_lattice_boltzmann_equation_of_a_profile(latgas, gas, size, time):
    """In the plane the start varies within a line, so the equation has a cell for each site."""
    deck = [latgas.deck(gas, size=size, method="profile", replicas=1, times=f"0, 37, {time}")]
    if gas == "fhp3":
        start = numpy.random.default_rng(1).uniform(0.2, 0.4, (122, 96))
        numpy.save(latgas.folder / "start.npy", start)
        deck += ["measure.initial=start.npy", "measure.equations=yes"]
    alone, shared = (forecast(latgas, *deck, "--ranks", ranks).seconds for ranks in (1, 3))
    assert shared < 0.6 * alone
    for ranks in (3, 1, 2):
        latgas("run", *deck, "run.walltime=0.3s", "-o", "out", ranks=ranks, status=None)
    latgas("run", *deck, "-o", "out", ranks=3)
    assert bytes_of(latgas, "out/measured.csv") == latgas.measured_bytes(*deck)


def test_no_page_of_a_shared_file_has_two_writers():
    subprocess.run(["mpirun", "-n", "3", BUILD / "tests/unit/io/test_shared_file"], check=True,
                   timeout=120, stdin=subprocess.DEVNULL)


def test_a_signal_ends_a_job_that_is_still_reading_its_deck(latgas):
    """Its rule file is a pipe, which stays open and gives nothing."""
    os.mkfifo(latgas.folder / "slow.rules")
    with latgas.start("run", latgas.deck("slow.rules")) as job:
        with open(latgas.folder / "slow.rules", "w"):
            job.terminate()
            assert job.wait(60) == 75


def test_a_job_that_starts_after_its_walltime_advances_and_says_what_it_needs(latgas):
    """Its rule file is a pipe, which gives the rule only after the walltime."""
    os.mkfifo(latgas.folder / "slow.rules")
    deck = latgas.deck("slow.rules", size=16, replicas=1, steps=64)
    with subprocess.Popen(latgas.command("run", deck, "run.walltime=1s"), cwd=latgas.folder,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as job:
        with open(latgas.folder / "slow.rules", "w") as pipe:
            time.sleep(2.1)
            pipe.write((ROOT / "input/gases/1d3p.rules").read_text())
        log = job.communicate(timeout=60)[1]
    assert job.returncode == 0 and int(re.search(r"give run.walltime = (\d+)s", log)[1]) > 4


@pytest.mark.parametrize("keys", ["theory.short_tau=2", "measure.replicas=1"])
def test_a_sweep_whose_records_cannot_fit_is_refused_at_once(latgas, fhp1, keys):
    used = usage(latgas, "theory" if "theory" in keys else "run", fhp1, keys,
                 "model.f=0.2:0.39999:0.000002", "run.memory=30MB")
    assert used.status == 2 and "fit in memory" in used.log
    assert used.seconds < bare().seconds + 1 and used.memory < bare().memory + 30e6


def test_a_long_plan_is_saved_and_touches_nothing_else(latgas, fhp1):
    keys = ["model.f=0.2:0.4:0.00001", "theory.size=8", "theory.waves=1", "theory.bbgky=2", AT_ONCE]
    saved = []
    for _ in range(2):
        latgas("theory", fhp1, *keys, "-o", "out", ranks=2, status=75)
        assert os.listdir(latgas.folder / "out") == ["theory.cache"]
        saved.append(bytes_of(latgas, "out/theory.cache"))
    assert len(saved[1]) > len(saved[0]) and saved[1].startswith(saved[0])


@pytest.mark.parametrize("keys", ["measure.method=flow lattice.size=1e6 walls.channel=yes",
                                  "measure.method=fluctuations lattice.size=6e7"])
def test_a_box_that_cannot_fit_is_refused_at_once(latgas, fhp1, keys):
    used = usage(latgas, "run", fhp1, *keys.split())
    assert used.status == 2 and "does not fit in memory" in used.log
    assert used.seconds < bare().seconds + 1


def test_a_saved_table_survives_a_read_error_and_damage_is_told(latgas):
    subprocess.run(["make", "-s", f"BUILD={BUILD}", BUILD / "tests/faults.so"], cwd=ROOT,
                   check=True)
    deck = [latgas.deck(Gas(3, "square").write(latgas)), "theory.all_orders=yes",
            "theory.length=12", "theory.tolerance=1e-3", "-o", "out"]
    saves = latgas.folder / "out/theory.progress"
    with latgas.start("theory", *deck, "run.checkpoint_every=0.05s") as job:
        wait_until(lambda: any(saves.glob("*.sets.*")))
        job.send_signal(signal.SIGTERM)
        assert job.wait(60) == 75
    before = files_in(saves)
    for call in (1, 2, 3):
        fault = {"LD_PRELOAD": str(BUILD / "tests/faults.so"), "FAULT": f"table {call}"}
        assert "Input/output error" in latgas("theory", *deck, env=fault, status=1).stderr
        assert files_in(saves) == before
    table, = saves.glob("*.sets.*")
    os.truncate(table, table.stat().st_size - 8)
    assert "is damaged" in latgas("theory", *deck, AT_ONCE, status=75).stderr


FLOW = "measure.method=flow measure.replicas=1"


@long
@pytest.mark.parametrize("command, keys, memory", [
    ("run", f"model.f=0.2:0.4:0.0005 lattice.size=32x16 walls.channel=yes {FLOW} measure.steps=200 "
     "measure.warmup=20", 60),
    ("run", f"lattice.size=1024 walls.disks=500\t200\t60 {FLOW} measure.steps=4000 "
     "measure.warmup=10", 40),
    ("check", "model.f=0.2:0.4:0.00005 theory.size=8 theory.waves=1 theory.bbgky=2", 100),
    ("run", "model.name=1d3p model.f=0.2:0.39999:0.000002 lattice.size=8 "
     "measure.method=wave-decay measure.replicas=1 measure.steps=16", 120),
    ("theory", "model.name=1d3p model.f=0.2:0.39999:0.000002 theory.short_tau=2", 85)])
def test_memory_is_kept(latgas, fhp1, command, keys, memory):
    """What does not fit may be refused."""
    arguments = [fhp1, *keys.split(" "), f"run.memory={memory}MB"]
    used, said = usage(latgas, command, *arguments), forecast(latgas, *arguments)
    extra = used.memory - bare().memory
    print(f"{said}; it took {extra / 1e6:.0f} MB and {used.seconds:.1f} s")
    assert used.status == (0 if said else 2) and extra < 1e6 * memory, used.log
    if said and command != "check":
        assert extra < 1.5 * said.memory


@long
@pytest.mark.parametrize("command, keys", [
    ("run", "model.f=0.1:0.5:0.02 lattice.size=128 walls.disks=60\t50\t20 measure.method=flow "
     "measure.replicas=8"),
    ("theory", "model.name=fhp3 theory.size=2048 theory.self_consistent=yes"),
    ("theory", "model.name=fhp3 theory.size=96 theory.waves=1 theory.bbgky=2"),
    ("theory", "model.name=fhp3 theory.size=4600 theory.waves=1 theory.short_tau=3")])
def test_jobs_of_three_seconds_keep_their_walltime_and_add_up(latgas, fhp1, command, keys):
    arguments = [fhp1, *keys.split(" ")]
    whole = usage(latgas, command, *arguments, "-o", "fresh")
    assert whole.seconds / 5 < forecast(latgas, *arguments).seconds < 5 * whole.seconds
    spent = 0
    while spent < 3 * whole.seconds + 3:
        used = usage(latgas, command, *arguments, "run.walltime=3s", "-o", "out")
        assert used.status in (0, 75) and used.seconds < 3, used.log
        spent += used.seconds
        if used.status == 0:
            break
    table = "measured.csv" if command == "run" else "theory.csv"
    assert bytes_of(latgas, f"out/{table}") == bytes_of(latgas, f"fresh/{table}")


@long
def test_many_disks_take_a_time_in_proportion(latgas, fhp1):
    seconds = []
    for count, side in ((10000, 2000), (100000, 6324)):
        chance = random.Random(count)
        latgas.write("disks.csv", "".join(
            f"{chance.uniform(0, side):.1f},{chance.uniform(0, 0.86 * side):.1f},4\n"
            for _ in range(count)))
        used = usage(latgas, "check", fhp1, f"lattice.size={side}", "walls.disks=disks.csv",
                     "measure.method=flow")
        assert used.status == 0, used.log
        seconds.append(used.seconds)
    assert seconds[1] < 12 * seconds[0]


@long
def test_check_counts_the_time_of_snapshots(latgas):
    arguments = [latgas.deck("fhp1", size=512, method="wave-decay", replicas=1, steps=200),
                 "output.snapshot_every=1", "output.snapshot_block=2"]
    seconds = usage(latgas, "run", *arguments).seconds
    assert seconds / 5 < forecast(latgas, *arguments).seconds < 5 * seconds


def slow_rule():
    """Eight bits, whose states with equal mass turn into each other with unrelated chances."""
    chance = random.Random(1)
    names = [f"{kind}{way}" for kind in "ab" for way in "ENWS"]
    steps = ["1, 0", "0, 1", "-1, 0", "0, -1"] * 2
    lines = ["[gas]", "lattice = square", "[velocities]", *map(" = ".join, zip(names, steps)),
             "[parameters]", "f = 0.3", "[collisions]"]
    for mass in range(1, 8):
        states = [" ".join(name for i, name in enumerate(names) if state >> i & 1)
                  for state in range(256) if bin(state).count("1") == mass]
        lines += [f"{one} <-> {other} = {chance.uniform(0.1, 0.9) / len(states):.6f}"
                  for k, one in enumerate(states) for other in states[:k]]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("scheme", [2, 3])
def test_a_lone_replica_of_a_slow_rule_is_shared(latgas, scheme):
    deck = latgas.deck(latgas.write("slow.rules", slow_rule()), size=256, method="profile",
                       times="0, 60000", replicas=1, scheme=scheme)
    assert forecast(latgas, deck, "--ranks", 2).busy == 2


@long
@pytest.mark.parametrize("scheme", [2, 3])
def test_term_to_mpirun_saves_a_slow_rule(latgas, scheme):
    deck = latgas.deck(latgas.write("slow.rules", slow_rule()), size=256, method="profile",
                       times="0, 60000", replicas=1, scheme=scheme)
    with latgas.start("run", deck, "-o", "out", ranks=2,
                      env={"OMPI_MCA_odls_base_sigkill_timeout": "1"}) as job:
        wait_until((latgas.folder / "out/run.status").exists)
        time.sleep(3)
        job.terminate()
        job.wait(60)
    with h5py.File(latgas.folder / "out/checkpoint.h5") as file:
        assert len(file["planes"]) > 0
