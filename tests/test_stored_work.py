"""Directories that release 2 finished are recognised, and none of their work is done again.

This pins the identities of decks and the keys of tasks. Each folder holds what that release wrote
for its deck, apart from the HDF5 results.
"""

import re
import shutil

import pytest

from driver import ROOT, one, read_table

KEPT = ROOT / "tests" / "data" / "release2"


@pytest.mark.parametrize("name", sorted(path.name for path in KEPT.iterdir()))
def test_no_stored_work_is_done_again(latgas, name):
    command, table = ("run", "measured.csv") if "run" in name else ("theory", "theory.csv")
    shutil.copytree(KEPT / name, latgas.folder / "out")
    log = latgas(command, KEPT / name / "deck.ini", "-o", "out").stderr
    assert re.search(r"resuming: (100.0%|(\d+) of \2 tasks)", log), log
    rows = read_table(latgas.folder / "out" / table)
    compared = 0
    for then in read_table(KEPT / name / table):
        value = then.pop("value")
        del then["error"], then["status"]
        if value and then["quantity"] in ("diffusivity", "viscosity", "correlation", "mobility"):
            assert one(rows, **then)[0] == pytest.approx(float(value), rel=1e-6), then
            compared += 1
    assert compared > 2
