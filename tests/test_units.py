"""Runs each cmocka program of tests/unit/, so that one command and one count cover all tests."""

import subprocess

import pytest

from driver import BUILD, ROOT

UNITS = sorted(str(path.relative_to(ROOT).with_suffix(""))
               for path in (ROOT / "tests" / "unit").rglob("test_*.c"))


@pytest.mark.parametrize("unit", UNITS)
def test_unit(unit):
    done = subprocess.run([BUILD / unit], cwd=ROOT, stdin=subprocess.DEVNULL, timeout=600,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
    assert done.returncode == 0, done.stdout
