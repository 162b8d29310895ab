"""The contract of docs/architecture.md, for every row of the tables of methods and sums.

The program lists its rows, so a new one is tested here without a new test. `make contract` adds
the long form. Times are those of the processor, and so do not depend on how busy the machine is.
"""

import os
import random
import shutil
import signal
import time
from pathlib import Path

import h5py
import pytest

from contract import GASES, KEYS, ROWS, THERMAL, bare, forecast, grow, usage
from driver import Latgas, files_in, wait_until

# Another value for each key, which any small deck can take.
OTHER = {
    "lattice.size": "12", "lattice.shape": "rectangle", "measure.method": "fluctuations",
    "measure.replicas": "3", "measure.steps": "96", "measure.warmup": "4", "measure.window": "8",
    "measure.estimator": "plain", "measure.mode": "x", "measure.amplitude": "0.05",
    "measure.waves": "2", "measure.axis": "1", "measure.speed": "0.01", "measure.viscosity": "2",
    "measure.initial": "step", "measure.width": "3", "measure.times": "1,3",
    "measure.distances": "1,2", "measure.equations": "no", "measure.target_error": "0.9",
    "measure.seed": "2", "measure.scheme": "2", "walls.channel": "no", "walls.disks": "8 8 2",
    "walls.spheres": "4 4 4 2", "walls.image": "grain.pbm", "walls.solid": "light",
    "walls.join": "mirror", "walls.reflect": "mirror", "walls.inflow": "0.05",
    "theory.waves": "1,2", "theory.axis": "1", "theory.times": "1,2", "theory.size": "6,8",
    "theory.length": "5", "theory.tolerance": "1e-2", "output.snapshot_every": "32",
    "output.snapshot_block": "4", "run.walltime": "1h", "run.checkpoint_every": "1h",
    "run.memory": "1GB", "run.grid": "1x1", "run.bind": "no", "model.f": "0.55"}
OTHER |= {word.split("=")[0]: "yes" if word.endswith("yes") else "3" for row in ROWS
          for word in row.asked_by if word.split("=")[0] not in OTHER}

# The memory of the program itself varies by about this much with the libraries that it touches.
SLACK = 12e6

STEP = 4  # the column of a checkpoint's pieces

long = pytest.mark.long


def each_row(condition=lambda row: True):
    return pytest.mark.parametrize("row", list(filter(condition, ROWS)),
                                   ids=lambda row: f"{row.kind} {row.name}")


class Finished:
    """A row's small deck, and a directory in which it has been done."""

    def __init__(self, row, folder):
        self.row, self.latgas = row, Latgas(folder)
        self.deck = row.deck(self.latgas)
        self.latgas.write("grain.pbm", "P1\n16 16\n" + "0 " * 120 + "1 " + "0 " * 135)
        self.latgas(row.command, *self.deck, "-o", "kept")
        self.out = folder / "out"

    def table(self, folder):
        return (self.latgas.folder / folder / f"{self.row.table}.csv").read_bytes()

    def restore(self):
        shutil.rmtree(self.out, ignore_errors=True)
        shutil.copytree(self.latgas.folder / "kept", self.out)

    def changed(self, keys):
        return [*(word for word in self.deck if str(word).split("=")[0] not in keys),
                *(f"{key}={OTHER[key]}" for key in keys)]

    def is_refused_or_fresh(self, deck, hint=""):
        """Whether the directory took the deck."""
        self.restore()
        before = files_in(self.out)
        done = self.latgas(self.row.command, *deck, "-o", "out", status=None)
        assert done.returncode in (0, 2), done.stderr
        if done.returncode == 2:
            assert files_in(self.out) == before
        else:
            self.latgas(self.row.command, *deck, "-o", "fresh", "--overwrite")
            same = self.table("out") == self.table("fresh")
            assert same, f"{deck[1:]} gives another table in a fresh directory. {hint}"
        return done.returncode == 0


@pytest.fixture(scope="module")
def finished_rows():
    return {}


@pytest.fixture
def finished(row, finished_rows, tmp_path_factory):
    if row not in finished_rows:
        finished_rows[row] = Finished(row, tmp_path_factory.mktemp("contract"))
    return finished_rows[row]


def sweep(points):
    return f"model.f=0.55:{0.55 + (points - 1) * 1e-4:.4f}:0.0001"


@each_row()
def test_the_keys_that_it_does_not_declare_change_nothing(row, finished):
    assert not set(KEYS) - set(OTHER), "a new key needs another value in OTHER"
    always = ("method", "replicas", "target_error", "seed", "scheme") * (row.kind == "method")
    in_deck = [other for other in ROWS
               if other.kind == row.kind and set(other.asked_by) <= set(row.asked_by)]
    keys = [key for key in KEYS if key.startswith("measure.") and key.split(".")[1] not in always
            and not any(other.reads_key(key) for other in in_deck)]
    assert finished.is_refused_or_fresh(finished.changed(keys), f"`reads` lacks one of {keys}")
    values = [[line.split(b",") for line in table]
              for table in (finished.table(name).splitlines() for name in ("kept", "out"))]
    width = len(values[0][0])  # a method of waves adds two empty columns to the theory's table
    assert [line[:width] for line in values[1]] == values[0], f"`reads` lacks one of {keys}"


@pytest.mark.parametrize("count", [2, pytest.param(None, marks=long)])
@each_row()
def test_a_changed_key_is_refused_or_gives_what_a_fresh_directory_would(row, finished, count):
    keys = [key for key in OTHER if not count or row.reads_key(key)] or ["model.f"]
    for key in random.Random(row.name).sample(keys, min(count or len(keys), len(keys))):
        finished.is_refused_or_fresh(finished.changed([key]))


@each_row()
def test_a_damaged_result_is_written_again(row, finished):
    finished.restore()
    table, series = (finished.out / f"{row.table}{ending}" for ending in (".csv", ".h5"))
    with h5py.File(series) as file:
        values, place = file["rows/value"][()], file["rows/value"].id.get_chunk_info(0).byte_offset
    if ROWS.index(row) % 2:
        os.truncate(table, table.stat().st_size - 2)
    else:
        data = bytearray(series.read_bytes())
        data[place] ^= 1
        series.write_bytes(data)
    assert "written again" in finished.latgas(row.command, *finished.deck, "-o", "out").stderr
    assert finished.table("out") == finished.table("kept")
    with h5py.File(series) as file:
        assert file["rows/value"][()].tobytes() == values.tobytes()


@each_row()
def test_short_jobs_add_up_to_the_long_one(row, finished):
    latgas, deck = finished.latgas, [*finished.deck, sweep(3)]
    shutil.rmtree(finished.out, ignore_errors=True)
    for ranks in (1, 2):
        done = latgas(row.command, *deck, "run.walltime=0.001s", "-o", "out", ranks=ranks,
                      status=None)
        assert done.returncode in ((75,) if ranks == 1 else (0, 75)), done.stderr
    latgas(row.command, *deck, "-o", "out")
    latgas(row.command, *deck, "-o", "fresh", "--overwrite")
    assert finished.table("out") == finished.table("fresh")


@each_row(lambda row: row.kind == "method")
def test_a_replica_resumes_in_the_middle_of_its_measured_steps(row, finished):
    """A short job takes one or two calls of `advance`, of some 100 steps on this lattice."""
    size = 128 if "fhp1" in finished.deck[1] else 32768
    deck = [*finished.deck[:2], *row.asked_by, *["walls.channel=yes"] * ("walls" in row.supports),
            f"lattice.size={size}", "measure.replicas=1", "measure.steps=1024", "measure.warmup=16",
            "measure.equations=no"]
    shutil.rmtree(finished.out, ignore_errors=True)
    for _ in range(200):
        finished.latgas("run", *deck, "run.walltime=0.001s", "-o", "out", status=75)
        with h5py.File(finished.out / "checkpoint.h5") as file:
            if len(file["planes"]) and file["pieces"][:, STEP].max() > 32:
                break
    finished.latgas("run", *deck, "-o", "out")
    finished.latgas("run", *deck, "-o", "fresh", "--overwrite")
    same = finished.table("out") == finished.table("fresh")
    assert same, "a resumed replica differs; all that it remembers must be in batch->memory"


@each_row(lambda row: row.size_key or row.order_key)
def test_what_cannot_fit_is_refused_at_once(row, finished):
    """A sum that needs no memory for its size may take it, and `check` then says so at once."""
    huge = f"{row.size_key}=1e12" if row.size_key else f"{row.order_key}=1000"
    deck = [word for word in finished.deck if str(word).split("=")[0] != huge.split("=")[0]]
    used = usage(finished.latgas, "check", *deck, huge, "run.memory=1GB")
    assert used.status == 2 or (used.status, row.kind) == (0, "sum"), used.log
    assert used.seconds < bare().seconds + 1
    assert used.memory < bare().memory + 50e6


SPECIAL = {"cubic": ["model.name=3d6p"], "wide": [f"model.file={THERMAL}"],
           "upright": ["model.name=fhp1", "lattice.shape=rectangle"],
           "no-balance": ["model.file=unbalanced_line.rules"], "walls": ["walls.channel=yes"]}


@pytest.mark.parametrize("kind", [pytest.param(kind, marks=[long] * (kind != "cubic"))
                                  for kind in SPECIAL])
@each_row()
def test_a_special_gas_or_box_is_taken_or_refused(row, finished, kind):
    deck = [word for word in finished.deck
            if not (str(word).startswith("model.") and kind != "walls")]
    done = finished.latgas("check", *deck, *SPECIAL[kind], status=None)
    assert done.returncode in (0, 2), done.stderr
    applies = row.size_key if kind == "upright" else kind != "no-balance" or row.kind == "method"
    if kind not in row.supports and applies and row.asked_by:
        assert "does not take" in done.stderr or "needs a periodic box" in done.stderr


def assert_forecast_holds(row, finished, deck, said, times):
    used = usage(finished.latgas, row.command, *deck, "-o", "large", "--overwrite",
                 listen=times)
    assert used.status == 0, used.log
    memory, seconds = used.memory - bare().memory, used.seconds - bare().seconds
    story = f"{deck[1:]}: {said}; it took {memory / 1e6:.0f} MB and {seconds:.2f} s"
    print(story)
    assert said.memory / 1.5 - SLACK < memory < 1.5 * said.memory + SLACK, story
    for checkpoint in (finished.latgas.folder / "large").glob("checkpoint.h5"):
        assert checkpoint.stat().st_size < 1.5 * said.checkpoint + 2e4, story
    assert not times or used.deaf < 1.5, story
    if times and max(seconds, said.seconds) > 1:
        assert said.seconds / 5 < seconds < 5 * said.seconds, story


@long
@pytest.mark.parametrize("kind", GASES)
@each_row()
def test_check_is_true_for_one_point_and_no_phase_is_deaf(row, finished, kind):
    deck = row.deck(finished.latgas, kind) or pytest.skip("the row refuses such a gas")
    deck, said = grow(finished.latgas, row, deck, lambda said: said.memory > 60e6, longest=3)
    assert_forecast_holds(row, finished, deck, said, times=True)


@pytest.mark.parametrize("points", [40, pytest.param(1000, marks=long)])
@each_row()
def test_check_is_true_for_a_sweep_and_its_memory_is_kept(row, finished, points):
    each = forecast(finished.latgas, *finished.deck).seconds
    deck = [*finished.deck, sweep(max(2, min(points, int(points / 80 / max(each, 1e-3))))),
            "run.memory=40MB"]
    said = forecast(finished.latgas, *deck)
    assert said.memory <= 40e6
    assert_forecast_holds(row, finished, deck, said, times=points > 40)


@long
@each_row(lambda row: row.kind == "method")
def test_the_checkpoint_of_a_stopped_run_is_as_large_as_check_says(row, finished):
    """The forecast is for the largest checkpoint, which holds a lattice and all the sums."""
    deck = [word for word in row.deck(finished.latgas, "plane") if "steps" not in str(word)]
    deck, said = grow(finished.latgas, row, [*deck, "measure.steps=2048"],
                      lambda said: said.checkpoint > 4e6, longest=60)
    sizes = []
    for _ in range(50):
        done = finished.latgas("run", *deck, "run.walltime=0.001s", "-o", "stopped", status=None)
        assert done.returncode in (0, 75), done.stderr
        sizes.append((finished.latgas.folder / "stopped/checkpoint.h5").stat().st_size)
        if done.returncode == 0:
            break
    assert said.checkpoint / 1.5 < max(sizes) < 1.5 * said.checkpoint, (deck, sizes)


def processor_seconds(job):
    fields = Path(f"/proc/{job.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@long
@each_row()
def test_signals_and_the_walltime_are_heeded_and_the_jobs_add_up(row, finished):
    latgas = finished.latgas
    deck = row.deck(latgas, "plane") or row.deck(latgas)
    deck = ["lattice.size=96" if word == "lattice.size=16" else word for word in deck]
    deck, _ = grow(latgas, row, deck, lambda said: said.seconds > 3, longest=8, by_steps=True)
    whole = usage(latgas, row.command, *deck, "-o", "fresh", "--overwrite")
    shutil.rmtree(finished.out, ignore_errors=True)
    for _ in range(4 + int(3 * whole.seconds)):
        with latgas.start(row.command, *deck, "-o", "out") as job:
            wait_until(lambda: job.poll() is not None or processor_seconds(job) > 1)
            job.send_signal(signal.SIGUSR1)
            while job.poll() is None:
                assert processor_seconds(job) < 2.1, deck
                time.sleep(0.01)
        assert job.returncode in (0, 75)
        used = usage(latgas, row.command, *deck, "run.walltime=1.5s", "-o", "out")
        assert used.status in (0, 75) and used.seconds < 1.5, used.log
        if used.status == 0:
            break
    assert used.status == 0, f"{deck[1:]} does not advance"
    assert finished.table("out") == finished.table("fresh")


@long
@each_row(lambda row: row.size_key)
def test_a_long_phase_uses_the_ranks_that_there_are(row, finished):
    deck = [word for word in row.deck(finished.latgas, "plane") if "replicas" not in str(word)]
    deck += ["measure.replicas=1"] * (row.kind == "method")
    deck, said = grow(finished.latgas, row, deck, lambda said: said.seconds > 20, longest=1e9)
    assert said.seconds < 20 or forecast(finished.latgas, *deck, "--ranks", 4).busy > 2, deck
