"""What a rank stores and sends does not grow with the rank count, and is what the model says."""

import re
import subprocess

import pytest


def planned(latgas, deck, ranks):
    shown = latgas("check", deck, "--ranks", ranks).stdout
    return [
        float(number)
        for number in re.search(r"halos: (\S+) messages and (\S+) bytes", shown).groups()]


@pytest.mark.parametrize("ranks", [6, pytest.param(64, marks=pytest.mark.long)])
def test_counted_halos_are_the_planned_ones(latgas, ranks):
    size, steps = ("2048x1024", 2048) if ranks == 6 else (4096, 512)
    deck = latgas.deck("fhp1", size=size, method="wave-decay", replicas=1, steps=steps, warmup=0)
    grid = "run.grid=2x3" if ranks == 6 else "run.grid=auto"
    deck.write_text(deck.read_text() + "[run]\n" + grid[4:])
    log = latgas("run", deck, ranks=ranks).stderr
    counted = [
        int(number) / steps
        for number in re.search(r"sent (\d+) messages and (\d+) bytes", log).groups()]
    print(f"{ranks} ranks, a step: counted {counted}, planned {planned(latgas, deck, ranks)}")
    # Calls are cut by the clock, and a short one sends an exchange early.
    messages, size = planned(latgas, deck, ranks)
    assert messages <= counted[0] < 3 * messages and size <= counted[1] < 1.5 * size


def test_weak_scaling_keeps_each_rank_s_halos_and_memory(latgas):
    figures = []
    for side in (32, 100, 316):
        deck = latgas.deck("fhp1", size=8192 * side, window=16, replicas=1)
        shown = latgas("check", deck, "--ranks", side * side).stdout
        figures.append([
            *planned(latgas, deck, side * side),
            float(re.search(r"memory per rank: (\S+) MB", shown)[1])])
    assert all(large <= 1.1 * small for small, large in zip(figures[0], figures[-1]))


def test_rank_0_needs_no_more_memory_than_the_others(latgas):
    deck = latgas.deck("fhp1", size=16384, method="wave-decay", replicas=1, steps=400)
    run = latgas.command("run", deck, "output.snapshot_every=400", "output.snapshot_block=64",
                         "run.walltime=0.001s")
    script = (f"import resource, subprocess; subprocess.run({run!r}); "
              "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)")
    sizes = subprocess.run(["mpirun", "-n", "2", "python3", "-c", script], cwd=latgas.folder,
                           capture_output=True, text=True).stdout.split()
    assert (latgas.folder / "results/deck/checkpoint.h5").stat().st_size > 6 * 16384**2 / 8
    assert len(sizes) == 2 and max(map(int, sizes)) < 1.1 * min(map(int, sizes))


def test_bench_reports_costs_and_marks_projections(latgas):
    shown = latgas("bench", "--kernel=scalar", ranks=2).stdout
    assert re.search(r"fhp1 +\d", shown) and "(measured)" in shown and "plain synced write" in shown
    assert "Rank 0's traffic" in shown
    assert "Projections, not measurements" in shown and " 100000 " in shown and not list(
        latgas.folder.iterdir())
