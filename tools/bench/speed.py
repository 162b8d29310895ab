"""make bench: whole runs against the yardsticks. Each figure is the best of several rounds, which
take turns, so that a slow minute of the machine touches all alike."""

import argparse
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from rules import random_mask, random_rule
from timing import BUILD, latgas, yardstick

WAVE, FORCED = "measure.method=wave-decay", "measure.method=forced"
FILES = BUILD / "yardstick"
SEEDS = 9


@dataclass(frozen=True)
class Case:
    name: str
    measure: Callable[[], float]


@dataclass(frozen=True)
class Row:
    case: Case
    base: Case
    target: float


@cache
def pace() -> float:
    """Scales the work so that a run takes a few seconds on any processor."""
    return yardstick("native/kernel_limit", "fhp1", "0.3")[0] / 1e11


def rate(gas: str, side: int, replicas: int, steps: int, *more: str, ranks: int = 1) -> float:
    """An ensemble shrinks with the pace, and a lone lattice takes fewer steps, down to 1024."""
    if replicas == 1:
        steps = max(1024, 64 * round(steps * pace() / 64))
    unit = 8 if side <= 64 else 1
    replicas = unit * max(1, round(replicas * pace() / unit))
    done = latgas("run", gas, f"lattice.size={side}", f"measure.replicas={replicas}",
                  f"measure.steps={steps}", *more, ranks=ranks)
    return done.updates / (done.seconds if ranks > 1 else done.processor_seconds)


def precision(gas: str, replicas: int, *more: str, program: Path | None = None) -> float:
    """1/(error² × time) of the diffusivity along x. One run knows its error² only to a fifth, so
    the replicas are spread over several seeds."""
    variance = seconds = 0.0
    for seed in range(1, SEEDS + 1):
        done = latgas("run", gas, "lattice.size=64", f"measure.seed={seed}",
                      f"measure.replicas={256 * max(1, round(replicas * pace() / SEEDS / 256))}",
                      *more, program=program)
        variance += next(
            float(row["error"])**2 / SEEDS**2 for row in done.rows
            if (row["method"], row["quantity"], row["mode"]) == ("green-kubo", "diffusivity", "x"))
        seconds += done.processor_seconds
    return 1 / (variance * seconds)


def plain_precision() -> float:
    _, error, seconds = yardstick("native/green_kubo", "2")
    return 1 / (error * error * seconds)


def run(name: str, gas: str, side: int, replicas: int, steps: int, *more: str,
        ranks: int = 1) -> Case:
    return Case(name, partial(rate, gas, side, replicas, steps, *more, ranks=ranks))


def kernel_rows(avx2: bool, release: Path | None) -> list[Row]:
    """The rows that are asked of the widest kernel, and again of AVX2 if that is narrower."""
    flags, tag = (["--kernel=avx2"], ", AVX2") if avx2 else ([], "")

    def limit(gas: str) -> Case:
        program = f"{'avx2' if avx2 else 'native'}/kernel_limit"
        return Case(f"{gas}_in_cache{tag}", lambda: yardstick(program, gas, "0.7")[0])

    def on(name: str, gas: str, side: int, replicas: int, steps: int, *more: str) -> Case:
        return run(name + tag, gas, side, replicas, steps, *more, *flags)

    def error_bar(name: str, target: float, gas: str, replicas: int, *keys: str) -> Row:
        measure = partial(precision, gas, replicas, "measure.window=64", *keys, *flags)
        old = partial(measure, program=release) if release else partial(measure, "measure.scheme=1")
        return Row(Case(f"{name}, 1/(error² × time){tag}", measure),
                   Case(f"{name}, {'release 1' if release else 'scheme 1'}{tag}", old), target)

    def walls(name: str, gas: str, replicas: int) -> Row:
        """The force is as weak as that of `forced`, so the row shows the cost of the walls. At this
        size no lattice Boltzmann flow is computed."""
        flow = ["measure.method=flow", f"walls.image={FILES}/mask.pbm", "measure.warmup=0",
                "measure.viscosity=1", "measure.speed=1e-5"]
        return Row(on(f"{name} 2048x2048, flow, random mask", gas, 2048, replicas, 8192, *flow),
                   on(f"{name} 2048x2048, forced", gas, 2048, replicas, 8192, FORCED), 0.7)

    fhp1 = on("FHP-I 1024x1024, wave-decay", "fhp1", 1024, 16, 16384, WAVE)
    fhp3 = on("FHP-III 1024x1024, wave-decay", "fhp3", 1024, 12, 16384, WAVE)
    has_vaes = "vaes" in processor_flags()
    return [
        Row(fhp1, limit("fhp1"), 0.95 if has_vaes else 0.6),
        Row(on("FHP-I 64x64, green-kubo", "fhp1", 64, 16384, 4096), limit("fhp1"), 0.7),
        Row(fhp3, limit("fhp3"), 0.6),
        Row(on("FHP-II 1024x1024, wave-decay", "fhp2", 1024, 12, 16384, WAVE), fhp3, 1),
        Row(on("A random fluid of 7 bits, the same", f"{FILES}/fluid.rules", 1024, 8, 16384, WAVE),
            limit("fhp3"), 0.3),
        Row(on("A random diffusive gas of 7 bits, the same", f"{FILES}/diffusive.rules", 1024, 4,
               16384, WAVE), limit("fhp3"), 0.3),
        Row(on("2D4P 64x64, forced", "2d4p", 64, 2048, 4096, FORCED), limit("2d4p"), 0.1),
        Row(on("FHP-I 1024x1024, forced", "fhp1", 1024, 16, 16384, FORCED), fhp1, 0.6),
        walls("FHP-I", "fhp1", 8),
        walls("FHP-III", "fhp3", 6),
        error_bar("2D4P at 1/2", 20, "2d4p", 24576),
        error_bar("2D4P at 1/4", 5, "2d4p", 24576, "model.mu=0.25", "model.nu=0.25"),
        error_bar("1D3P at p = 0.37", 3, "1d3p", 786432, "model.p=0.37")]


@cache
def processor_flags() -> set[str]:
    return set(Path("/proc/cpuinfo").read_text().split())


def all_rows(release: Path | None) -> list[Row]:
    rows = kernel_rows(False, release)
    known = {case.name: case for row in rows for case in (row.case, row.base)}
    large, small = known["FHP-I 1024x1024, wave-decay"], known["FHP-I 64x64, green-kubo"]
    rows += [
        Row(run("FHP-I 16384x16384, wave-decay", "fhp1", 16384, 1, 1024, WAVE),
            known["fhp1_in_cache"], 0.5),
        Row(run("2D4P 1024x1024, wave-decay", "2d4p", 1024, 32, 16384, WAVE),
            known["2d4p_in_cache"], 0.5),
        Row(run("FHP-I 1000x1000, wave-decay", "fhp1", 1000, 16, 16384, WAVE), large, 0.7),
        Row(run("FHP-I 50x50, green-kubo", "fhp1", 50, 16384, 4096), small, 0.7),
        Row(run("FHP-I 256x256, fluctuations, 4 waves", "fhp1", 256, 384, 8192,
                "measure.method=fluctuations", "measure.waves=1,2,3,4"),
            run("FHP-I 256x256, wave-decay", "fhp1", 256, 384, 8192, WAVE), 0.6),
        Row(Case("1D3P at p = 1/4, window 40, 1/(error² × time)",
                 partial(precision, "1d3p", 786432, "measure.window=40")),
            Case("plain Green-Kubo", plain_precision), 10),
        Row(run("8192x8192, two ranks", "fhp1", 8192, 1, 20000, WAVE, ranks=2),
            run("8192x8192, one rank", "fhp1", 8192, 1, 20000, WAVE), 1.8),
        Row(run("64x64 ensemble, two ranks", "fhp1", 64, 131072, 4096, ranks=2), small, 1.8)]
    if "avx2" in processor_flags():
        rows.append(Row(run("The AVX2 kernel", "fhp1", 1024, 8, 16384, WAVE, "--kernel=avx2"),
                        run("the 64-bit kernel", "fhp1", 1024, 1, 32768, WAVE, "--kernel=scalar"),
                        2.5))
    return rows + (kernel_rows(True, release) if "avx512bw" in processor_flags() else [])


def print_ratios(rows: list[Row], rounds: int) -> None:
    (FILES / "fluid.rules").write_text(random_rule(fluid=True))
    (FILES / "diffusive.rules").write_text(random_rule(fluid=False))
    (FILES / "mask.pbm").write_bytes(random_mask(2048, 0.1))
    cases = {case.name: case for row in rows for case in (row.base, row.case)}
    best = dict.fromkeys(cases, 0.0)
    for turn in range(1, rounds + 1):
        for name, case in cases.items():
            figure = case.measure()
            print(f"round {turn} of {rounds}: {name}: {figure:.3g}", file=sys.stderr, flush=True)
            best[name] = max(best[name], figure)
    print("| run | figure | against | ratio | target |\n|---|---|---|---|---|")
    for row in rows:
        ratio = best[row.case.name] / best[row.base.name]
        print(f"| {row.case.name} | {best[row.case.name]:.3g} | {row.base.name} | {ratio:.2f} | "
              f"{row.target}{', missed' * (ratio < row.target)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", default="", help="a regular expression for the rows to run")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--release", type=Path, help="the program of release 1, for the error bars")
    options = parser.parse_args()
    rows = [row for row in all_rows(options.release) if re.search(options.rows, row.case.name)]
    print_ratios(rows, options.rounds)
    if not options.rows:
        print(f"\n{latgas('bench', ranks=2).output}")


if __name__ == "__main__":
    main()
