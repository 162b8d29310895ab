"""However a run is stopped, extended or damaged, it ends on the bytes of an unbroken one."""

import os
import random
import re
import shutil
import signal
import subprocess
import time

import h5py
import pytest

from driver import OVER_TCP, ROOT, files_in, one, ranks_of, read_table, wait_until

# The reference kernel is slow enough to be interrupted; any other then finishes at once.
SLOW = "--kernel=reference"
DECKS = {
    "ensemble": dict(gas="1d3p", size=61, replicas=3000, steps=600, window=24),
    "lattices": dict(gas="fhp1", size="1100x23", method="forced", replicas=5, steps=1500),
    "waves": dict(gas="2d4p", size="70x45", method="wave-decay", replicas=30, steps=900), }


@pytest.fixture(params=["lattices"])
def deck(latgas, request):
    return latgas.deck(**DECKS[request.param])


def table(latgas):
    return (latgas.folder / "out" / "measured.csv").read_bytes()


def pause(latgas, deck, *arguments, ranks=1):
    latgas("run", deck, SLOW, "run.walltime=0.2s", *arguments, "-o", "out", ranks=ranks, status=75)


@pytest.mark.parametrize("deck", DECKS, indirect=True)
def test_resumes_on_any_rank_count(latgas, deck):
    for ranks in (4, 1, 3, 6, 2):
        pause(latgas, deck, ranks=ranks)
    assert not (latgas.folder / "out" / "measured.csv").exists()
    assert "resuming" in latgas("run", deck, "-o", "out", ranks=2).stderr
    assert table(latgas) == latgas.measured_bytes(deck)


def test_resumes_on_another_grid_with_each_snapshot_once(latgas, deck):
    every = "output.snapshot_every=100"
    pause(latgas, deck, every, "run.grid=2x2", ranks=4)
    pause(latgas, deck, every, "run.grid=3x1", ranks=3)
    latgas("run", deck, every, "-o", "out")
    latgas("run", deck, every, "-o", "whole")
    assert table(latgas) == (latgas.folder / "whole" / "measured.csv").read_bytes()
    names = [
        sorted(
            path.relative_to(latgas.folder / run) for path in (latgas.folder / run).rglob("step_*"))
        for run in ("out", "whole")]
    assert names[0] == names[1] and len(names[0]) == 16
    for name in names[0]:
        with h5py.File(latgas.folder / "out" / name) as split, h5py.File(latgas.folder / "whole"
                                                                         / name) as whole:
            assert (split["velocity"][()] == whole["velocity"][()]).all()
            assert h5py.h5g.get_objinfo(split.id).mtime == 0  # a time would change the bytes


@pytest.mark.parametrize("way", ["USR1", "TERM", "INT", "file"])
def test_every_way_of_stopping(latgas, way):
    deck = latgas.deck(**{**DECKS["lattices"], "steps": 15000 if way == "file" else 4000})
    out = latgas.folder / "out"
    with latgas.start("run", deck, SLOW, "-o", "out", ranks=2) as job:
        wait_until((out / "run.status").exists)
        assert "running" in latgas("status", "out", status=75).stdout
        if way == "file":
            assert "in use" in latgas("run", deck, "-o", "out", status=2).stderr
            (out / "stop").touch()
        else:
            os.kill(ranks_of(job)[-1], getattr(signal, f"SIG{way}"))
        assert job.wait(60) == 75
    shown = latgas("status", "out", status=75).stdout
    assert "stopped" in shown and "last checkpoint: 20" in shown and "viscosity" in shown
    latgas("run", deck, "-o", "out")
    assert table(latgas) == latgas.measured_bytes(deck)
    assert "finished" in latgas("status", "out").stdout


def test_a_second_interrupt_ends_it_at_once(latgas):
    deck = latgas.deck("fhp1", size=8192, replicas=1, steps=100)
    with latgas.start("run", deck, SLOW, "-o", "out") as job:
        wait_until((latgas.folder / "out" / "run.status").exists)
        job.send_signal(signal.SIGINT)
        time.sleep(0.1)
        job.send_signal(signal.SIGINT)
        assert job.wait(60) == -signal.SIGINT


def test_a_finished_run_is_left_alone(latgas, deck):
    latgas("run", deck, "-o", "out")
    (latgas.folder / "out" / "stop").touch()
    before = files_in(latgas.folder / "out")
    assert "already finished" in latgas("run", deck, "run.walltime=1h", "-o", "out", ranks=2).stderr
    refusal = latgas("run", deck, "measure.seed=2", "model.f=0.2", "-o", "out", status=2).stderr
    assert "measure.seed was 1 and is now 2" in refusal and "model.f was 0.3" in refusal
    assert files_in(latgas.folder / "out") == before
    (latgas.folder / "out" / "stop").unlink()
    latgas("run", deck, "measure.seed=2", "-o", "out", "--overwrite")
    assert table(latgas) != before["measured.csv"][0]


def test_extending_redoes_nothing(latgas):
    deck = latgas.deck(**{**DECKS["ensemble"], "replicas": 101})
    latgas("run", deck, "-o", "out")
    steps = [["measure.replicas=203"], ["model.f=0.3,0.5"], ["measure.target_error=6e-3"],
             ["measure.target_error=2e-3"]]
    keys = []
    # Progress counts towards the target: a third of the error takes nine times the replicas.
    for more, done in zip(steps, ((49.7, 49.7), (50, 50), (1, 99), (8, 20))):
        keys = [key for key in keys if key.split("=")[0] != more[0].split("=")[0]] + more
        with h5py.File(latgas.folder / "out" / "measured.h5"):  # as in a viewer
            log = latgas("run", deck, *keys, "-o", "out").stderr
        assert done[0] <= float(re.search(r"resuming: (\S+)%", log)[1]) <= done[1]
        assert table(latgas) == latgas.measured_bytes(deck, *keys)


@pytest.mark.parametrize("much, less", [
    (["measure.replicas=1e9"], ["measure.replicas=20"]),
    (["measure.target_error=1e-7"], ["measure.target_error=0.5"]),
    (["measure.target_error=1e-7"], [])])
def test_a_run_is_finished_from_what_it_has(latgas, much, less):
    deck = latgas.deck("2d4p", size=16, method="forced", replicas=20, steps=200)

    def ensemble_size():
        with h5py.File(latgas.folder / "out" / "checkpoint.h5") as file:
            return file["ensembles"][0, 4]

    for _ in range(20):  # a busy machine takes several jobs to climb past the deck's replicas
        latgas("run", deck, *much, "run.walltime=0.6s", "-o", "out", ranks=2, status=75)
        if ensemble_size() > 24:
            break
    assert float(re.search(r"(\S+)% done", latgas("status", "out", status=75).stdout)[1]) < 50
    latgas("run", deck, *less, "-o", "out")
    replicas = ensemble_size()
    assert 20 < replicas < 1e6
    assert table(latgas) == latgas.measured_bytes(deck, f"measure.replicas={replicas}",
                                                  *(key for key in less if "target" in key))


def test_a_sweep_can_grow_in_front_of_a_stopped_point(latgas, deck):
    pause(latgas, deck, ranks=2)
    latgas("run", deck, "model.f=0.2,0.3", "-o", "out")
    assert table(latgas) == latgas.measured_bytes(deck, "model.f=0.2,0.3")


def flip(path, dataset):
    with h5py.File(path) as file:
        place = file[dataset].id.get_offset() + 17 if dataset else 60
    data = bytearray(path.read_bytes())
    data[place] ^= 4
    path.write_bytes(data)


@pytest.mark.parametrize("ranks", [1, 3, 4])
def test_a_damaged_checkpoint_is_named_and_passed_over(latgas, deck, ranks):
    pause(latgas, deck, ranks=ranks)
    pause(latgas, deck, ranks=ranks)
    out, kept = latgas.folder / "out", latgas.folder / "kept"
    out.rename(kept)
    expected = latgas.measured_bytes(deck)
    damages = [
        lambda path: os.truncate(path,
                                 path.stat().st_size // 2), lambda path: flip(path, "planes")]
    if ranks == 1:
        damages += [
            lambda path, name=name: flip(path, name) for name in ("sums", "memory", "pieces", None)]
    for damage in damages:
        shutil.copytree(kept, out, dirs_exist_ok=True)
        damage(out / "checkpoint.h5")
        log = latgas("run", deck, "-o", "out", ranks=ranks).stderr
        assert log.count("damaged checkpoint") == 1 and "checkpoint.h5" in log and "resuming" in log
        assert table(latgas) == expected


def test_a_newer_format_is_refused_and_kept(latgas, deck):
    pause(latgas, deck)
    with h5py.File(latgas.folder / "out" / "checkpoint.h5", "r+") as file:
        file.attrs.modify("format_version", 99)
    before = files_in(latgas.folder / "out")
    assert "format version 99" in latgas("run", deck, "-o", "out", status=2).stderr
    assert files_in(latgas.folder / "out") == before


@pytest.fixture
def small_disk(latgas):
    disk = latgas.folder / "out"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", disk],
                      capture_output=True).returncode:
        pytest.skip("cannot mount a small file system here")
    yield disk
    subprocess.run(["umount", disk], check=True)


@pytest.mark.parametrize("ranks", [1, 3, 4])
def test_a_full_disk_costs_no_checkpoint(latgas, deck, small_disk, ranks):
    pause(latgas, deck, ranks=ranks)
    good = (small_disk / "checkpoint.h5").read_bytes()
    (small_disk / "filler").write_bytes(bytes(shutil.disk_usage(small_disk).free - 40000))
    log = latgas("run", deck, SLOW, "run.checkpoint_every=0.1s", "-o", "out", ranks=ranks,
                 status=1).stderr
    assert log.count("latgas: error") == 1 and "No space left" in log
    assert (small_disk / "checkpoint.h5").read_bytes() == good
    (small_disk / "filler").unlink()
    latgas("run", deck, "-o", "out")
    assert table(latgas) == latgas.measured_bytes(deck)


def test_a_directory_that_cannot_be_written(latgas, deck):
    log = latgas("run", deck, "-o", "/proc/none", ranks=3, status=1).stderr
    assert log.count("latgas: error") == 1 and "/proc/none" in log


def test_an_error_on_one_rank_ends_all(latgas, deck):
    run = " ".join(latgas.command("run", deck, SLOW, "run.checkpoint_every=0.1s", "-o", "out"))
    (latgas.folder / "elsewhere").mkdir()
    done = subprocess.run([
        "mpirun", "-n", "3", "sh", "-c",
        f'[ $OMPI_COMM_WORLD_RANK = 2 ] && cd elsewhere; exec {run}'], cwd=latgas.folder,
                          capture_output=True, text=True, timeout=120)
    assert done.returncode == 1 and done.stderr.count("latgas: error") == 1, done.stderr


def soak(latgas, kills, env):
    """Half of the kills come while a checkpoint is being written."""
    chance = random.Random(kills)
    out, inside = latgas.folder / "out", 0
    for first in range(0, kills, 20):
        deck = latgas.deck(**{**DECKS["lattices"], "steps": 5000, "seed": first})
        for _ in range(min(20, kills - first)):
            (out / "run.status").unlink(missing_ok=True)
            with latgas.start("run", deck, SLOW, "run.checkpoint_every=0.05s", "-o", "out",
                              ranks=chance.randint(1, 4), env=env) as job:
                wait_until(lambda: (out / "run.status").exists() and any(out.glob("check*.h5")))
                time.sleep(chance.uniform(0, 0.5))
                victims = ranks_of(job)
                if chance.random() < 0.5:
                    wait_until(lambda: any(out.glob("checkpoint.h5.new*")), pause=0)
                for victim in victims:
                    os.kill(victim, signal.SIGKILL)
                assert job.wait(60) != 0
            inside += any(out.glob("checkpoint.h5.new*"))
        log = latgas("run", deck, "-o", "out", ranks=2, env=env).stderr
        assert "resuming" in log and "damaged" not in log and not any(out.glob("*.new*"))
        assert table(latgas) == latgas.measured_bytes(deck)
        shutil.rmtree(out)
    assert inside > 0


@pytest.mark.parametrize("kills", [6, pytest.param(200, marks=pytest.mark.long)])
@pytest.mark.parametrize("env", [None, OVER_TCP], ids=["shared memory", "tcp"])
def test_soak(latgas, kills, env):
    soak(latgas, kills, env)


@pytest.mark.long
def test_a_lattice_past_32_bits(latgas):
    side = 66000
    planes = 6 * side * side / 8
    deck = latgas.deck("fhp1", size=side, method="wave-decay", replicas=1, steps=640)
    with latgas.start("run", deck, "-o", "out") as job:
        wait_until((latgas.folder / "out" / "run.status").exists)
        job.send_signal(signal.SIGUSR1)
        _, status, usage = os.wait4(job.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 75 and 1024 * usage.ru_maxrss < 1.5 * planes
    assert side * side > 2**32 and (latgas.folder / "out" / "checkpoint.h5").stat().st_size > 2**31
    with latgas.start("run", deck, "-o", "out", ranks=2) as job:
        _, status, usage = os.wait4(job.pid, 0)
    assert status == 0 and 1024 * usage.ru_maxrss < 1.5 * planes / 2  # on the larger rank
    assert table(latgas) == latgas.measured_bytes(deck, ranks=2)


def resumes_to_the_kept_numbers(latgas, kept):
    (latgas.folder / "out").mkdir()
    shutil.copy(kept / "checkpoint.h5", latgas.folder / "out")
    log = latgas("run", kept / "deck.ini", "-o", "out", ranks=2).stderr
    assert "resuming" in log and "damaged" not in log
    assert table(latgas) == latgas.measured_bytes(kept / "deck.ini", "measure.scheme=1")
    rows = read_table(latgas.folder / "out" / "measured.csv")
    for then in read_table(kept / "measured.csv"):
        value, error = float(then.pop("value")), float(then.pop("error"))
        del then["status"]
        if then["quantity"] != "bias":
            assert one(rows, **then) == pytest.approx((value, error), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("name",
                         sorted(path.name for path in (ROOT / "tests/data/format1").glob("run_*")))
def test_checkpoints_of_format_1_resume(latgas, name):
    resumes_to_the_kept_numbers(latgas, ROOT / "tests" / "data" / "format1" / name)


def test_a_checkpoint_of_format_2_resumes(latgas):
    resumes_to_the_kept_numbers(latgas, ROOT / "tests" / "data" / "format2" / "run_sweep")
