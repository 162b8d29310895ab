"""Runs the program as a user would, and reads its tables."""

import csv
import os
import platform
import subprocess
import textwrap
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / os.environ.get("LATGAS_BUILD", "build")
PROGRAM = BUILD / "bin" / "latgas"

# Lets tests run as root and on more ranks than cores, and cuts the start-up time.
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_ess_singleton_isolated": "1",
}
OVER_TCP = {"OMPI_MCA_btl": "self,tcp", "OMPI_MCA_btl_tcp_if_include": "lo",
            "OMPI_MCA_oob_tcp_if_include": "lo"}


def read_table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def select(rows, **columns):
    """The rows whose columns have these values."""
    return [row for row in rows if all(row[key] == str(want) for key, want in columns.items())]


def one(rows, **columns):
    """The value and error of the single row whose columns have these values."""
    found = select(rows, **columns)
    assert len(found) == 1, f"{len(found)} rows match {columns}"
    return float(found[0]["value"]), float(found[0]["error"])


def kernels():
    """The vector kernels that this processor can run."""
    if platform.machine() == "aarch64":
        return ["scalar", "neon"]
    flags = Path("/proc/cpuinfo").read_text().split()
    return ["scalar"] + ["avx2"] * ("avx2" in flags) + ["avx512"] * ("avx512vl" in flags)


def wait_until(condition, seconds=120, pause=0.01):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)


def ranks_of(job):
    """The process numbers of the ranks that Latgas.start() started."""
    if job.args[0] != "mpirun":
        return [job.pid]
    return [int(child) for path in Path(f"/proc/{job.pid}/task").glob("*/children")
            for child in path.read_text().split()]


def files_in(folder):
    """The contents and the time of each file, to tell that nothing was touched."""
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns)
            for path in folder.iterdir() if path.is_file()}


class Latgas:
    def __init__(self, folder):
        self.folder = folder

    def write(self, name, text):
        path = self.folder / name
        path.write_text(textwrap.dedent(text).lstrip("\n"))
        return path

    def deck(self, gas, size=None, **measure):
        """A deck for a built-in gas or a rule file."""
        lines = ["[model]", f"{'file' if '.' in str(gas) else 'name'} = {gas}"]
        lines += ["[lattice]", f"size = {size}"] if size else []
        lines += ["[measure]"] + [f"{key} = {value}" for key, value in measure.items()]
        return self.write("deck.ini", "\n".join(lines) + "\n")

    @staticmethod
    def command(*arguments, ranks=1):
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        return [*launcher, str(PROGRAM), *map(str, arguments)]

    def __call__(self, *arguments, ranks=1, status=0, env=None, timeout=600):
        """Runs a command and checks its exit status, unless that is None."""
        done = subprocess.run(self.command(*arguments, ranks=ranks), cwd=self.folder,
                              env={**os.environ, **(env or {})}, stdin=subprocess.DEVNULL,
                              capture_output=True, text=True, errors="replace", timeout=timeout)
        assert status in (None, done.returncode), f"exit {done.returncode}\n{done.stderr}"
        return done

    @contextmanager
    def start(self, *arguments, ranks=1, env=None):
        """Runs a command in the background, and ends it if the test does not."""
        job = subprocess.Popen(self.command(*arguments, ranks=ranks), cwd=self.folder,
                               env={**os.environ, **(env or {})}, stdin=subprocess.DEVNULL,
                               stdout=subprocess.DEVNULL)
        try:
            yield job
        finally:
            if job.poll() is None:
                for process in {*ranks_of(job), job.pid}:
                    os.kill(process, 9)
                job.wait()

    def measured_bytes(self, deck, *arguments, **options):
        """measured.csv of a fresh run."""
        self("run", deck, *arguments, "-o", "fresh", "--overwrite", **options)
        return (self.folder / "fresh" / "measured.csv").read_bytes()

    def run(self, deck, *arguments, output="out", **options):
        """The rows of measured.csv."""
        self("run", deck, *arguments, "-o", output, **options)
        return read_table(self.folder / output / "measured.csv")

    def theory(self, deck, *arguments, output="out", **options):
        """The rows of theory.csv."""
        self("theory", deck, *arguments, "-o", output, **options)
        return read_table(self.folder / output / "theory.csv")
