"""The kernels on a shared lattice against the reference kernel, with walls, forces and probes."""

import os
import subprocess

from driver import BUILD, MPI_ENVIRONMENT, ROOT


def test_kernels_on_four_ranks():
    done = subprocess.run(["mpirun", "-n", "4", BUILD / "tests/unit/lattice/test_kernels"],
                          cwd=ROOT, env={**MPI_ENVIRONMENT, **os.environ, "LATGAS_TRIALS": "5"},
                          stdin=subprocess.DEVNULL, timeout=600,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
    assert done.returncode == 0, done.stdout
