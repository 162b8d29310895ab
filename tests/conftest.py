"""Fixtures for the tests that drive the program."""

import atexit
import os
import shutil
import tempfile

import pytest

from driver import BUILD, MPI_ENVIRONMENT, Latgas

for name, value in MPI_ENVIRONMENT.items():
    os.environ.setdefault(name, value)
os.environ["LATGAS_PREFIX"] = str(BUILD)

# Programs that start Open MPI at the same moment must not share its scratch folder.
os.environ["OMPI_MCA_orte_tmpdir_base"] = tempfile.mkdtemp(prefix="mpi")
atexit.register(shutil.rmtree, os.environ["OMPI_MCA_orte_tmpdir_base"], ignore_errors=True)


@pytest.fixture
def latgas(tmp_path):
    """The program, run in a scratch folder."""
    return Latgas(tmp_path)


@pytest.hookimpl(tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    """One line for all the tests that were skipped. With -rs, pytest lists them too."""
    skipped = terminalreporter.stats.get("skipped", [])
    if terminalreporter.config.option.reportchars == "a":  # as setup.cfg has it
        terminalreporter.reportchars = terminalreporter.reportchars.replace("s", "")
    if skipped:
        terminalreporter.write_line(
            f"{len(skipped)} of the tests need more than this machine has, such as Slurm, qemu or "
            "root. `tools/quickstart develop` installs the tools; TESTS=-rs gives each reason.")
