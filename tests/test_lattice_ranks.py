"""A lattice that several ranks share, on random grids, with walls, forces and probes: against the
reference kernel on one rank, and against a plain simulation."""

import os
import subprocess

import pytest
from driver import BUILD, MPI_ENVIRONMENT, ROOT


def run_on_ranks(program, ranks, trials):
    done = subprocess.run(["mpirun", "-n", str(ranks), BUILD / "tests/unit/lattice" / program],
                          cwd=ROOT, stdin=subprocess.DEVNULL, timeout=600,
                          env={**MPI_ENVIRONMENT, **os.environ, "LATGAS_TRIALS": str(trials)},
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
    assert done.returncode == 0, done.stdout


def test_kernels_on_four_ranks():
    run_on_ranks("test_kernels", 4, 5)


@pytest.mark.parametrize("ranks", [3, 8])
def test_plain_simulation_on_every_grid(ranks):
    run_on_ranks("test_geometry", ranks, 32)
