"""The two promises, held against the released programs themselves: their decks give the same
digits under their scheme, and what they began is finished. `make releases` builds them from git."""

import os
import subprocess
from pathlib import Path

import pytest

from driver import BUILD, read_table

pytestmark = pytest.mark.long
RELEASES = Path(os.environ.get("LATGAS_RELEASES", BUILD / "releases"))
DECKS = [pytest.param(release, scheme, deck, id=f"{release}-{deck.parent.name}-{deck.stem}")
         for release, scheme in [("31e12b4", 1), ("2665ecc", 2)]
         for deck in sorted((RELEASES / release / "input").rglob("*.ini"))
         if "cluster" not in deck.name]

# Fewer replicas, and less of the few decks that take minutes with any number of them.
BRIEF = ["measure.replicas=16", "measure.target_error=none"]
SHORTER = {
    "fhp1_long_run": ["lattice.size=256", "measure.steps=auto", "output.snapshot_every=none"],
    "vortex_street": ["measure.steps=640", "measure.warmup=64", "output.snapshot_every=none"],
    "porous": ["measure.steps=3200", "measure.warmup=640"]}
AMONG_WALLS = ("mobility", "permeability", "drag", "slip_length", "reynolds_number")


def released(release, latgas, *arguments):
    command = [RELEASES / release / "build/bin/latgas", *arguments]
    return subprocess.run(command, cwd=latgas.folder, capture_output=True).returncode


def promised(row):
    """Rows keep every digit, but for those of a flow that rest on the lattice Boltzmann equation,
    whose iteration stops at 1e-10. Two of their errors were corrected: the releases counted the
    bias in that of a slip length, and left the measured speed out of that of Boltzmann's drag."""
    if row["quantity"] not in AMONG_WALLS:
        return row["value"], row["error"]
    corrected = (row["method"], row["quantity"]) in [("flow", "slip_length"), ("boltzmann", "drag")]
    return [f"{float(row[column]):.10g}" for column in ["value"] + ["error"] * (not corrected)]


def digits(path):
    """Each row's value and error. Its status and bias are verdicts, which may be corrected."""
    return {tuple(cell for name, cell in row.items() if name not in ("value", "error", "status")):
            promised(row) for row in read_table(path) if not row["quantity"].endswith("bias")}


def assert_same_digits(latgas, table):
    old, new = (digits(latgas.folder / name / table) for name in ("old", "new"))
    assert {key: new.get(key) for key in old} == old


def test_the_releases_are_built():
    assert len({deck.values[0] for deck in DECKS}) == 2, "run `make releases`"


@pytest.mark.parametrize("release, scheme, deck", DECKS)
def test_a_released_deck_gives_the_released_digits(latgas, release, scheme, deck):
    text = deck.read_text()
    if "[measure]" in text:
        keys = BRIEF + SHORTER.get(deck.stem, [])
        assert released(release, latgas, "run", deck, *keys, "-o", "old") == 0
        latgas("run", deck, *keys, f"measure.scheme={scheme}", "-o", "new")
        assert_same_digits(latgas, "measured.csv")

        assert released(release, latgas, "run", deck, *keys, "run.walltime=0.001s", "-o",
                        "stopped") in (0, 75)
        latgas("run", deck, *keys, "-o", "stopped")
        assert digits(latgas.folder / "stopped/measured.csv") == digits(
            latgas.folder / "new/measured.csv")
    if "[theory]" in text and scheme == 2:
        assert released(release, latgas, "theory", deck, "-o", "old") == 0
        latgas("theory", deck, "-o", "new")
        assert_same_digits(latgas, "theory.csv")
        latgas("theory", deck, "-o", "old")
        assert digits(latgas.folder / "old/theory.csv") == digits(latgas.folder / "new/theory.csv")
