"""Fixtures for the tests that drive the program."""

import os

import pytest

from driver import MPI_ENVIRONMENT, Latgas

for name, value in MPI_ENVIRONMENT.items():
    os.environ.setdefault(name, value)


@pytest.fixture
def latgas(tmp_path):
    """The program, run in a scratch folder."""
    return Latgas(tmp_path)
