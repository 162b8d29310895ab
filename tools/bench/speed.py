"""make bench: whole runs against the yardsticks. Each figure is the best of several rounds, which
take turns, so that a slow minute of the machine touches all alike."""

import re
from collections.abc import Callable

from timing import latgas, yardstick

ROUNDS = 3
WAVE = "measure.method=wave-decay"


def rate(gas: str, side: int, replicas: int, steps: int, *more: str, ranks: int = 1) -> float:
    run = latgas("run", gas, f"lattice.size={side}", f"measure.replicas={replicas}",
                 f"measure.steps={steps}", *more, ranks=ranks)
    return side * side * replicas * steps / run.seconds


def precision() -> float:
    run = latgas("run", "1d3p", "lattice.size=64", "measure.window=40", "measure.replicas=262144")
    error = next(
        float(row["error"]) for row in run.rows
        if (row["method"], row["quantity"]) == ("green-kubo", "diffusivity"))
    return 1 / (error * error * run.seconds)


def plain_precision() -> float:
    _, error, seconds = yardstick("green_kubo", "2")
    return 1 / (error * error * seconds)


CASES: dict[str, Callable[[], float]] = {
    "fhp1_in_cache": lambda: yardstick("kernel_limit", "fhp1", "0.7")[0],
    "2d4p_in_cache": lambda: yardstick("kernel_limit", "2d4p", "0.7")[0],
    "plain Green-Kubo": plain_precision,
    "FHP-I 1024x1024, wave-decay": lambda: rate("fhp1", 1024, 16, 16384, WAVE),
    "FHP-I 16384x16384, wave-decay": lambda: rate("fhp1", 16384, 1, 1024, WAVE),
    "FHP-I 64x64, green-kubo": lambda: rate("fhp1", 64, 16384, 4096),
    "2D4P 1024x1024, wave-decay": lambda: rate("2d4p", 1024, 32, 16384, WAVE),
    "FHP-I 1000x1000, wave-decay": lambda: rate("fhp1", 1000, 16, 16384, WAVE),
    "FHP-I 50x50, green-kubo": lambda: rate("fhp1", 50, 16384, 4096),
    "FHP-I 1024x1024, forced": lambda: rate("fhp1", 1024, 16, 16384, "measure.method=forced"),
    "AVX2 kernel": lambda: rate("fhp1", 1024, 4, 16384, WAVE, "--kernel=avx2"),
    "64-bit kernel": lambda: rate("fhp1", 1024, 1, 16384, WAVE, "--kernel=scalar"),
    "1D3P, 1/(error² × time)": precision,
    "8192x8192, one rank": lambda: rate("fhp1", 8192, 1, 20000, WAVE),
    "8192x8192, two ranks": lambda: rate("fhp1", 8192, 1, 20000, WAVE, ranks=2),
    "64x64 ensemble, two ranks": lambda: rate("fhp1", 64, 32768, 4096, ranks=2), }

TARGETS = [("FHP-I 1024x1024, wave-decay", "fhp1_in_cache", 0.6),
           ("FHP-I 16384x16384, wave-decay", "fhp1_in_cache", 0.5),
           ("FHP-I 64x64, green-kubo", "fhp1_in_cache", 0.45),
           ("2D4P 1024x1024, wave-decay", "2d4p_in_cache", 0.5),
           ("FHP-I 1000x1000, wave-decay", "FHP-I 1024x1024, wave-decay", 0.7),
           ("FHP-I 50x50, green-kubo", "FHP-I 64x64, green-kubo", 0.7),
           ("FHP-I 1024x1024, forced", "FHP-I 1024x1024, wave-decay", 0.6),
           ("AVX2 kernel", "64-bit kernel", 2.5),
           ("1D3P, 1/(error² × time)", "plain Green-Kubo", 10),
           ("8192x8192, two ranks", "8192x8192, one rank", 1.8),
           ("64x64 ensemble, two ranks", "FHP-I 64x64, green-kubo", 1.8)]


def print_ratios() -> None:
    cases = dict(CASES)
    with open("/proc/cpuinfo") as processor:
        if "avx2" not in processor.read().split():
            del cases["AVX2 kernel"]
    best = dict.fromkeys(cases, 0.0)
    for _ in range(ROUNDS):
        for name, case in cases.items():
            best[name] = max(best[name], case())
    print("| run | figure | against | ratio | target |\n|---|---|---|---|---|")
    for name, base, target in (line for line in TARGETS if line[0] in best):
        ratio = best[name] / best[base]
        print(
            f"| {name} | {best[name]:.3g} | {base} | {ratio:.2f} | {target}"
            f"{', missed' * (ratio < target)} |", flush=True)


def print_costs() -> None:
    output = latgas("bench", ranks=2).output
    tuned, circuit = (float(line.split()[-1]) for line in re.findall(r"^  fhp1 .*", output, re.M))
    print(
        f"\n{output}\nFHP-I through the general circuit: {circuit / tuned:.2f} of its tuned kernel "
        "(target 1/6)")


if __name__ == "__main__":
    print_ratios()
    print_costs()
