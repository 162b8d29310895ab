"""Whole sweeps go to all ranks, and `latgas check` says so beforehand."""

import re
import subprocess

import pytest

from driver import BUILD


def sweep(points):
    return "model.f=" + ",".join(f"{0.1 + 0.8 * k / points:.4f}" for k in range(points))


def counted(log):
    """The ranks that had work, the tasks, and rank 0's messages and bytes."""
    found = re.search(r"farm: (\d+) of .* in (\d+) tasks; rank 0 passed (\d+) .* (\d+) bytes", log)
    return [int(number) for number in found.groups()]


@pytest.mark.parametrize("ranks", [3, 19])  # from 18 on, sums pass through other ranks
def test_the_farm_s_unit_tests_on_several_ranks(ranks):
    subprocess.run(["mpirun", "-n", str(ranks), BUILD / "tests/unit/parallel/test_farm"],
                   check=True, timeout=120, stdin=subprocess.DEVNULL)


@pytest.mark.parametrize("ranks", [5, pytest.param(64, marks=pytest.mark.long)])
def test_a_sweep_of_small_points_gives_every_rank_work(latgas, ranks):
    deck = latgas.deck("fhp1", size=16, replicas=8, steps=200)
    shown = latgas("check", deck, sweep(ranks), "--ranks", ranks).stdout
    assert f"busy: {ranks} of {ranks} " in shown
    used, tasks, messages, size = counted(latgas("run", deck, sweep(ranks), "-o", "out",
                                                 ranks=ranks).stderr)
    print(f"{used} ranks, {tasks} tasks; rank 0: {messages} messages, {size} bytes")
    # A piece and an analysis for each point, each with an order, a notice and perhaps sums.
    assert (used, tasks) == (ranks, 2 * ranks) and messages <= 4 * tasks
    assert (latgas.folder / "out/measured.csv").read_bytes() == latgas.measured_bytes(deck,
                                                                                      sweep(ranks))


def test_teams_of_several_sizes_stop_and_resume_in_one_sweep(latgas):
    deck = latgas.deck("fhp1", size="16, 2048x256, 40x9", method="wave-decay", replicas=1,
                       steps=6000)
    assert len(set(re.findall(r"decomposition: (\dx\d)",
                              latgas("check", deck, "--ranks", 5).stdout))) > 1
    for ranks in (5, 2):
        latgas("run", deck, "run.walltime=0.001s", "-o", "out", ranks=ranks, status=75)
    latgas("run", deck, "-o", "out", ranks=3)
    assert (latgas.folder / "out/measured.csv").read_bytes() == latgas.measured_bytes(deck)


def test_check_counts_the_ranks_that_a_sweep_can_keep_busy(latgas):
    deck = latgas.deck("1d3p", size=64, replicas=64)
    assert "busy: 328 of 512 ranks" in latgas("check", deck, sweep(41), "--ranks", 512).stdout
    assert "busy: 8 of 512 ranks" in latgas("check", deck, "--ranks", 512).stdout
    shown = latgas("check", latgas.deck("1d3p"), "theory.short_tau=8", "--ranks", 512).stdout
    assert re.search(r"busy: \d+ of 512 ranks; wall time: about \d", shown)
