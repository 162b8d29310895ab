"""measured.csv depends on the deck alone: not on the ranks, their grid, or the kernel."""

import os
import platform
import shutil
import subprocess

import pytest
from hypothesis import HealthCheck, given, settings, strategies

from driver import BUILD, OVER_TCP, PROGRAM, ROOT, kernels

METHODS = ["green-kubo", "wave-decay", "forced", "profile"]


@pytest.mark.parametrize("gas, size, method, replicas, ranks", [
    ("1d3p", "67", "green-kubo", 101, (2, 7)),
    ("1d3p", "5003", "wave-decay", 1, (3, )),
    ("1d3p", "1201", "forced", 3, (5, )),
    ("2d4p", "131x37", "green-kubo", 2, (2, 6)),
    ("2d4p", "47x5", "wave-decay", 1, (7, )),
    ("fhp1", "61x53", "forced", 3, (4, )),
    ("fhp1", "1021x31", "wave-decay", 1, (2, 5)),
    ("fhp3", "29x23", "green-kubo", 19, (3, )),
    ("burgers", "101", "profile", 20, (3, )), ])
def test_prime_sizes_on_any_rank_count(latgas, gas, size, method, replicas, ranks):
    deck = latgas.deck(gas, size=size, method=method, replicas=replicas, steps=150)
    expected = latgas.measured_bytes(deck)
    for count in ranks:
        assert latgas.measured_bytes(deck, ranks=count) == expected


@pytest.mark.parametrize("method", METHODS[:3])
def test_any_grid(latgas, method):
    deck = latgas.deck("fhp1", size="1543x41", method=method, replicas=2, steps=200)
    expected = latgas.measured_bytes(deck)
    for grid, env in (("2x2", None), ("4x1", None), ("1x2", OVER_TCP)):
        assert latgas.measured_bytes(deck, f"run.grid={grid}", ranks=4, env=env) == expected


@settings(max_examples=8, deadline=None, derandomize=True, database=None,
          suppress_health_check=list(HealthCheck))
@given(strategies.sampled_from(["1d3p", "2d4p", "fhp1", "fhp2"]),
       strategies.sampled_from(METHODS[:3]), strategies.integers(1, 150), strategies.integers(1, 9),
       strategies.integers(1, 20), strategies.integers(1, 70), strategies.integers(1, 3))
def test_any_kernel_and_size(latgas, gas, method, width, height, replicas, steps, ranks):
    size = width if gas == "1d3p" else f"{width}x{height}"
    deck = latgas.deck(gas, size=size, method=method, replicas=replicas, steps=steps)
    expected = latgas.measured_bytes(deck, "--kernel=reference", ranks=ranks)
    for kernel in kernels():
        assert latgas.measured_bytes(deck, f"--kernel={kernel}") == expected


def test_target_error_ends_at_the_same_replica(latgas):
    deck = latgas.deck("1d3p", replicas=20, steps=256, window=24, target_error=2e-3)
    assert latgas.measured_bytes(deck, ranks=3) == latgas.measured_bytes(deck)
    rows = latgas.run(deck, output="alone")
    found = next(row for row in rows
                 if (row["method"], row["quantity"]) == (METHODS[0], "diffusivity"))
    assert 1.5e-3 < float(found["error"]) / float(found["value"]) <= 2e-3


@pytest.mark.skipif(not shutil.which("qemu-x86_64") or platform.machine() != "x86_64",
                    reason="needs qemu-user on x86-64")
@pytest.mark.parametrize("processor, kernel", [("Nehalem", "scalar"), ("Haswell", "avx2")])
def test_one_binary_serves_older_processors(latgas, processor, kernel):
    deck = latgas.deck("fhp1", size="70x9", method="forced", replicas=3, steps=80)
    env = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS")}
    done = subprocess.run(["qemu-x86_64", "-cpu", processor, PROGRAM, "run", deck, "-o", "old"],
                          cwd=latgas.folder, env=env, capture_output=True, text=True, timeout=300)
    assert f"{kernel} kernel" in done.stderr, done.stderr
    assert (latgas.folder / "old" / "measured.csv").read_bytes() == latgas.measured_bytes(deck)


@pytest.mark.skipif(not (shutil.which("qemu-aarch64") and shutil.which("aarch64-linux-gnu-gcc")),
                    reason="needs qemu-user and gcc-aarch64-linux-gnu")
def test_neon_kernel_under_qemu():
    subprocess.run(["make", "-s", f"BUILD={BUILD}", "kernel-digests"], cwd=ROOT, check=True)

    def digests(*command):
        lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        return dict(line.split() for line in lines.splitlines())

    here = digests(BUILD / "tests" / "cross" / "digest")
    there = digests("qemu-aarch64", BUILD / "aarch64" / "digest")
    assert "neon" in there and set(there.values()) == set(here.values()) == {here["reference"]}
