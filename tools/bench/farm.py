"""make bench-farm: what the task farm makes of two ranks, and a checkpoint's time on each grid.
Each figure is the best of several rounds, which take turns."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import BUILD, ENVIRONMENT, latgas

ROUNDS = int(os.environ.get("ROUNDS", 3))
SWEEP = ["model.f=" + ",".join(f"{0.2 + k / 100:.2f}" for k in range(20)), "lattice.size=256",
         "measure.replicas=8", "measure.steps=16384"]
ENSEMBLE = ["lattice.size=64", "measure.replicas=1536", "measure.steps=4096"]


def start(folder: str, *arguments: str) -> "subprocess.Popen[str]":
    deck = Path(folder, "deck.ini")
    deck.write_text("[model]\nname = fhp1\n")
    command = ["mpirun", "-n", "2", str(BUILD / "bin" / "latgas"), "run", str(deck), *arguments]
    return subprocess.Popen([*command, "-o", folder], env=ENVIRONMENT, stdin=subprocess.DEVNULL,
                            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def rate_in(log: str) -> float:
    return float(re.findall(r"(\S+) a second", log)[0])


def rate_with_one_slowed(rank: int) -> float:
    """That rank is made to stand still for 10 ms in every 20."""
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        job = start(folder, *ENSEMBLE)
        while not Path(folder, "run.status").exists() and job.poll() is None:
            time.sleep(0.001)
        children = [child for path in Path(f"/proc/{job.pid}/task").glob("*/children")
                    for child in path.read_text().split()]
        slowed = sorted(map(int, children))[rank]
        try:
            while job.poll() is None:
                for order in (signal.SIGSTOP, signal.SIGCONT):
                    os.kill(slowed, order)
                    time.sleep(0.01)
        except ProcessLookupError:
            pass
        return rate_in(job.communicate()[1])


def checkpoint_seconds(grid: str) -> float:
    """From the first sight of the draft to that of the checkpoint."""
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        job = start(folder, "lattice.size=8192", "measure.method=wave-decay", "measure.replicas=1",
                    f"run.grid={grid}", "run.walltime=0.001s")
        seen = []
        for pattern in ("checkpoint.h5*", "checkpoint.h5"):
            while not any(Path(folder).glob(pattern)) and job.poll() is None:
                time.sleep(0.002)
            seen.append(time.monotonic())
        job.communicate()
        return seen[1] - seen[0]


def sweep() -> None:
    times = [[latgas("run", "fhp1", *SWEEP, ranks=n).seconds for n in (1, 2)]
             for _ in range(ROUNDS)]
    one, two = (float(min(column)) for column in zip(*times))
    print(f"20 points of 8 replicas: {one:.2f} s on one rank, {one / two:.2f} times as fast on two "
          "(target 1.8)")


def slowed() -> None:
    rates = [[rate_in(latgas("run", "fhp1", *ENSEMBLE).output), *map(rate_with_one_slowed, (0, 1))]
             for _ in range(ROUNDS)]
    alone, first, second = (float(max(column)) for column in zip(*rates))
    print(f"Part of the joint rate with rank 0 at half speed: {first / alone / 1.5:.2f}; "
          f"with rank 1: {second / alone / 1.5:.2f} (target 0.9)")


def grids() -> None:
    times = [[checkpoint_seconds(grid) for grid in ("1x2", "2x1")] for _ in range(ROUNDS)]
    rows, columns = (float(min(column)) for column in zip(*times))
    print(f"A checkpoint of 8192x8192: {rows:.3f} s on 1x2 and {columns:.3f} s on 2x1, a ratio of "
          f"{max(rows, columns) / min(rows, columns):.2f} (target 2 at most)")


if __name__ == "__main__":
    for case in (sweep, slowed, grids):
        if case.__name__ in sys.argv or len(sys.argv) == 1:
            case()
