"""Whatever fails on one rank, all ranks end with one message, and the next run ends on the right
bytes. `make faults` fails every file operation in turn; the quick tests take a seeded sample."""

import os
import random
import re
import shutil
import subprocess

import pytest

from driver import BUILD, ROOT, Latgas, files_in, wait_until

# On three ranks, one lattice is loaded and written by all, and another is parked and copied.
# The steps outlast the time that a stop takes to reach every rank of a busy machine.
DECK = dict(gas="fhp1", size="1600x6", method="wave-decay", replicas=16, steps=32000)
AT_ONCE = "run.walltime=0.001s"
RESUME = ["run", "deck.ini", "run.grid=3x1", AT_ONCE]
SHARED_SUM = ["theory", "sums.ini"]
LIBRARY = BUILD / "tests" / "faults.so"


def fault(words, rank=None, log=None):
    # After a failure mpirun waits two seconds, in which ranks that were aborted could speak.
    return {"LD_PRELOAD": str(LIBRARY), "FAULT": words, "FAULT_LOG": str(log or os.devnull),
            "OMPI_MCA_odls_base_sigkill_timeout": "0" if words.startswith("file") else "1",
            **({} if rank is None else {"FAULT_RANK": str(rank)})}


class Stopped:
    """A run that was stopped twice, to be resumed again and again."""

    def __init__(self, folder):
        subprocess.run(["make", "-s", f"BUILD={BUILD}", LIBRARY], cwd=ROOT, check=True)
        self.latgas, self.out, self.kept = Latgas(folder), folder / "out", folder / "kept"
        self.latgas.write("sums.ini", "[model]\nname = 1d3p\n[theory]\nbbgky = 4\nsize = 24\n")
        self.expected = self.latgas.measured_bytes(self.latgas.deck(**DECK))
        for _ in range(2):
            self.latgas("run", "deck.ini", "run.grid=1x1", AT_ONCE, "-o", "kept", ranks=2,
                        status=75)
        self.done = self.share_done(self.restore()("run", "deck.ini", "-o", "out"))
        assert self.done < 90

    @staticmethod
    def share_done(run):
        return float(re.search(r"resuming: ([\d.]+)%", run.stderr)[1])

    def restore(self):
        shutil.rmtree(self.out, ignore_errors=True)
        shutil.copytree(self.kept, self.out)
        return self.latgas

    def attempt(self, command, kind, number, rank):
        """The outcome of a job in which that call fails, and all the calls of its kind."""
        log = self.latgas.folder / "calls"
        log.unlink(missing_ok=True)
        run = self.restore()(*command, "-o", "out", ranks=3, status=None, timeout=60,
                             env=fault(f"{kind} {number}", rank, log))
        return run, log.read_text().split()

    def survives(self, kind, number, rank, command=RESUME):
        """Whether the fault was reported; one that harms nothing, as in closing what was only read,
        need not be."""
        run, calls = self.attempt(command, kind, number, rank)
        story = f"{kind} {number} on rank {rank}: {[c for c in calls if '!' in c]}\n{run.stderr}"
        assert run.returncode in (1, 75 if AT_ONCE in command else 0), story
        assert run.stderr.count("latgas: error") == (run.returncode == 1), story
        assert not list(self.out.glob("*damaged*")) and "damaged" not in run.stderr, story
        if command[0] == "run":
            after = self.latgas("run", "deck.ini", "-o", "out")
            assert "already" in after.stderr or self.share_done(after) >= self.done, story
            assert (self.out / "measured.csv").read_bytes() == self.expected, story
            assert not list(self.out.glob("*.new*")), story
        return run.returncode == 1

    def numbers(self, kind, rank, sample, command=RESUME):
        calls = self.attempt(command, kind, 0, rank)[1]
        assert len(calls) > 5
        every = range(1, len(calls) + 1)
        return sorted(random.Random(rank).sample(every, min(sample, len(calls))))


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    return Stopped(tmp_path_factory.mktemp("faults"))


def samples(quick, long):
    return pytest.mark.parametrize("sample", [quick, pytest.param(long, marks=pytest.mark.long)])


@samples(5, 1000)
@pytest.mark.parametrize("rank", [0, 1])
def test_each_file_operation_of_a_resume_and_a_checkpoint(stopped, rank, sample):
    reported = [stopped.survives("file", n, rank) for n in stopped.numbers("file", rank, sample)]
    print(f"rank {rank}: {len(reported)} faults, {sum(reported)} reported")
    assert sum(reported) > len(reported) / 2


@samples(2, 25)
@pytest.mark.parametrize("rank", [0, 2])
@pytest.mark.parametrize("command", [RESUME, RESUME[:2], SHARED_SUM], ids=["stop", "end", "sum"])
def test_failed_allocations(stopped, command, rank, sample):
    if sample == 2 and rank == 0 and command is not RESUME:
        sample = 1
    assert any([stopped.survives("memory", number, rank, command)
                for number in stopped.numbers("memory", rank, sample, command)])


@samples(1, 8)
@pytest.mark.parametrize("rank", [0, 1])
def test_an_mpi_error_on_one_rank(stopped, rank, sample):
    assert any([stopped.survives("mpi", n, rank) for n in stopped.numbers("mpi", rank, sample)])


@pytest.mark.parametrize("there", ["nothing", "an older checkpoint"])
def test_a_rank_in_another_directory_stops_the_job_and_renames_nothing(stopped, there):
    latgas, elsewhere = stopped.restore(), stopped.latgas.folder / there
    (elsewhere / "out").mkdir(parents=True)
    if there != "nothing":
        shutil.copy(stopped.kept / "checkpoint.previous.h5", elsewhere / "out" / "checkpoint.h5")
    before, run = files_in(stopped.out), latgas.command("run", "deck.ini", "-o", "out")
    done = subprocess.run(["mpirun", "-n", "1", *run, ":", "-n", "1", "-wdir", elsewhere, *run],
                          cwd=latgas.folder, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and done.stderr.count("latgas: error") == 1, done.stderr
    assert files_in(stopped.out) == before


def test_a_second_damaged_checkpoint_does_not_replace_the_first(stopped):
    latgas = stopped.restore()
    for junk in (b"first", b"second"):
        (stopped.out / "checkpoint.h5").write_bytes(junk)
        assert "damaged" in latgas("run", "deck.ini", AT_ONCE, "-o", "out", status=75).stderr
    assert {path.read_bytes() for path in stopped.out.glob("*.damaged*")} == {b"first", b"second"}


def test_a_file_system_without_locks_or_reservations(stopped, latgas):
    deck, plain = latgas.deck(**{**DECK, "steps": 10**7}), fault("plain")
    with latgas.start("run", deck, "run.checkpoint_every=0.1s", "-o", "out", env=plain) as job:
        wait_until((latgas.folder / "out" / "checkpoint.h5").exists)
        for env in (plain, None):
            assert "run: running" in latgas("status", "out", status=75, env=env).stdout
        job.kill()
        job.wait()
    assert "run: interrupted" in latgas("status", "out", status=75, env=plain).stdout


@pytest.mark.parametrize("grid", ["2x1", "1x2", "2x2"])
def test_a_checkpoint_takes_few_writes_on_any_grid(stopped, latgas, grid):
    deck = latgas.deck("fhp1", size=2048, method="wave-decay", replicas=1)
    log = latgas.folder / "log"
    latgas("run", deck, f"run.grid={grid}", AT_ONCE, "-o", "out", ranks=2 + 2 * (grid == "2x2"),
           status=75, env=fault("file", 1, log))
    # For each of the six bits: the whole pages of a run of rows, and the parts at its two ends.
    assert 0 < log.read_text().split().count("write") <= 3 * 6


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_no_draft_is_named_twice_and_no_rank_has_files_of_its_own(latgas):
    deck = latgas.deck(**DECK)
    for _ in range(2):
        run = latgas.command("run", deck, "run.grid=2x1", "output.snapshot_every=1", AT_ONCE, "-o",
                             "out")
        done = subprocess.run(["mpirun", "-n", "2", "strace", "-Aotrace", "-etrace=openat", *run],
                              cwd=latgas.folder, capture_output=True, text=True, timeout=60)
        assert done.returncode == 75, done.stderr
    made = re.findall(r'"(out/[^"]*)", O_\w+\|O_CREAT\|O_TRUNC|"(out/[^"]*)", O_\w+\|O_CREAT',
                      (latgas.folder / "trace").read_text())
    drafts, others = [name for name, _ in made if name], [name for _, name in made if name]
    assert len(set(drafts)) == len(drafts) > 8
    assert all(re.search(r"(\.lock|\.part|\.xdmf|\.new\.\w+-\w+-\w+)$", name) for name in others)


def test_the_wrong_launcher_is_refused(latgas):
    deck = latgas.deck(**DECK)
    step = {"SLURM_STEP_NUM_TASKS": "3", "SLURM_PROCID": "0"}
    assert "srun --mpi=" in latgas("run", deck, "-o", "out", env=step, status=2).stderr
    assert not latgas("run", deck, "-o", "out", env={**step, "SLURM_PROCID": "1"}, status=2).stderr
    assert not (latgas.folder / "out").exists()
    latgas("run", deck, "-o", "out", env={**step, "SLURM_PTY_PORT": "1"})
