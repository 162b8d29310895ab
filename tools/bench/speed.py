"""make bench: whole runs of latgas, each against a yardstick or another run. The cases take turns
for several rounds, so that a slow minute of the machine touches all alike, and each keeps its best
figure. The table is that of docs/performance.md, and the targets follow it."""

import argparse
import re
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import rules
from timing import BUILD, latgas, yardstick

ROOT = Path(__file__).resolve().parents[2]
FILES = BUILD / "yardstick"
WAVE, FORCED = "measure.method=wave-decay", "measure.method=forced"

# The runs below last a few seconds where fhp3_in_cache has this rate, and are scaled elsewhere.
USUAL_RATE = 4e10


@dataclass(frozen=True)
class Case:
    name: str
    measure: Callable[[], float]
    pools_rounds: bool = False  # its last figure has taken in the earlier ones


@dataclass(frozen=True)
class Row:
    case: Case
    base: Case
    target: float | None = None


@dataclass(frozen=True)
class Setting:
    pace: float  # of this processor
    kernel: list[str]  # the option that chooses it, if any
    release: Path | None
    public: bool  # FHPLatticeGas has been built

    def run(self, name: str, gas: str, side: int, replicas: int, steps: int, *keys: str) -> Case:
        """Site updates a second. An ensemble shrinks with the pace, and a lone lattice takes fewer
        steps."""
        if replicas == 1:
            steps = 64 * max(1, round(steps * self.pace / 64))
        unit = 8 if replicas >= 64 else 1
        replicas = unit * max(1, round(replicas * self.pace / unit))

        def measure() -> float:
            done = latgas("run", gas, f"lattice.size={side}", f"measure.replicas={replicas}",
                          f"measure.steps={steps}", *keys, *self.kernel)
            return done.updates / done.processor_seconds
        return Case(name, measure)

    def deck(self, name: str, deck: Path, *keys: str, earlier: bool = False) -> Case:
        def measure() -> float:
            program, more = self.program(earlier)
            done = latgas("run", str(deck), *keys, *more, program=program)
            return done.updates / done.processor_seconds
        return Case(name, measure)

    def program(self, earlier: bool) -> tuple[Path | None, list[str]]:
        """Without an earlier program, this one runs that program's scheme."""
        if earlier and not self.release:
            return None, ["measure.scheme=2", *self.kernel]
        return self.release if earlier else None, self.kernel

    def earlier_name(self) -> str:
        return "`RELEASE`" if self.release else "`scheme = 2`"


@dataclass
class Precision:
    """1/(error² × processor time) of the diffusivity along x. One run knows its error² only to a
    fifth, so that is averaged over new seeds in every round. The time is the least."""
    setting: Setting
    earlier: bool
    arguments: list[str]
    seeds_a_round: int
    variances: list[float] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    def __call__(self) -> float:
        program, more = self.setting.program(self.earlier)
        for _ in range(self.seeds_a_round):
            done = latgas("run", *self.arguments, f"measure.seed={1 + len(self.seconds)}", *more,
                          program=program)
            self.seconds.append(done.processor_seconds)
            self.variances.append(next(
                float(row["error"])**2 for row in done.rows
                if (row["method"], row["quantity"], row["mode"])
                == ("green-kubo", "diffusivity", "x")))
        return len(self.variances) / sum(self.variances) / min(self.seconds)


def limit(setting: Setting, gas: str) -> Case:
    program = "avx2/kernel_limit" if setting.kernel == ["--kernel=avx2"] else "native/kernel_limit"
    return Case(f"`{gas}_in_cache`", lambda: yardstick(program, gas, "0.7")[0])


def public_code(gas: str, name: str) -> Case:
    return Case(f"{name} by FHPLatticeGas", lambda: yardstick("native/public_code", gas, "0.7")[0])


def plane_rows(setting: Setting) -> list[Row]:
    run = setting.run
    fhp1, fhp3, square = (limit(setting, gas) for gas in ("fhp1", "fhp3", "2d4p"))
    wave = run("FHP-I 1024x1024, `wave-decay`", "fhp1", 1024, 16, 32768, WAVE)
    forced = run("FHP-I 2048x2048, `forced`", "fhp1", 2048, 4, 16384, FORCED)
    # This row shows what the walls cost. Its force is as weak as that of `forced`, and with fewer
    # steps than eight times the side no lattice Boltzmann flow is solved beforehand.
    walls = ["measure.method=flow", f"walls.image={FILES}/mask.pbm", "measure.warmup=0",
             "measure.viscosity=1", "measure.speed=1e-5"]
    wave3 = run("FHP-III 1024x1024, `wave-decay`", "fhp3", 1024, 12, 32768, WAVE)
    public = [Row(wave, public_code("fhp1", "FHP-I")), Row(wave3, public_code("fhp3", "FHP-III"))]
    return (public if setting.public else []) + [
        Row(wave, fhp1, 1.1),
        Row(run("The same in an upright box", "fhp1", 1024, 12, 32768, WAVE,
                "lattice.shape=rectangle"), wave),
        Row(run("FHP-I 16384x16384, `wave-decay`", "fhp1", 16384, 1, 2048, WAVE), fhp1, 0.85),
        Row(run("FHP-I 64x64, `green-kubo`", "fhp1", 64, 24576, 4096), fhp1, 0.9),
        Row(wave3, fhp3, 1.5),
        Row(run("A random fluid of 7 bits, the same", f"{FILES}/fluid.rules", 1024, 2, 32768, WAVE),
            fhp3),
        Row(run("2D4P 64x64, `forced`", "2d4p", 64, 2048, 4096, FORCED), square, 0.15),
        Row(run("FHP-I 2048x2048, `flow`, a tenth of the sites solid", "fhp1", 2048, 2, 8192,
                *walls), forced, 0.75),
        Row(setting.deck("`input/porous.ini`", ROOT / "input/porous.ini"), forced, 0.4)]


def wide_rows(setting: Setting) -> list[Row]:
    run, fhp3 = setting.run, limit(setting, "fhp3")
    fchc = run("FCHC 64x64x64, `wave-decay`", "fchc", 64, 16, 1024, WAVE)
    table = Case("`fchc_table`", lambda: yardstick("native/fchc_table", "0.7")[0])
    return [
        Row(run("3D6P 128x128x128, `wave-decay`", "3d6p", 128, 8, 4096, WAVE), fhp3, 0.3),
        Row(run("3D6P 512x512x512, `wave-decay`", "3d6p", 512, 1, 512, WAVE), fhp3, 0.2),
        Row(fchc, fhp3, 0.025),
        Row(fchc, table, 12),
        Row(run("The thermal gas of 19 bits, 256x256, `wave-decay`",
                str(ROOT / "input/thermal19.rules"), 256, 4, 2048, WAVE), fhp3, 0.002),
        Row(setting.deck("Two reacting species, 256x256, `steady`", FILES / "steady.ini"), fhp3,
            0.03)]


def earlier_rows(setting: Setting) -> list[Row]:
    def error_bar(name: str, gas: str, replicas: int, seeds: int, *keys: str) -> Row:
        replicas = 256 * max(1, round(replicas * setting.pace / 256))
        arguments = [gas, "lattice.size=64", "measure.window=64", f"measure.replicas={replicas}",
                     *keys]
        now, earlier = (Precision(setting, old, arguments, seeds) for old in (False, True))
        return Row(Case(f"{name}, 1/(error² × time)", now, True),
                   Case(f"{gas.upper()} by {setting.earlier_name()}", earlier, True), 2)

    flat = FILES / "flat.ini"
    return [
        Row(setting.deck("A flat list of 15,000 collisions", flat, "measure.times=0,12000"),
            setting.deck(f"The list by {setting.earlier_name()}", flat, "measure.times=0,200",
                         earlier=True), 20),
        # Both draw the same bits for 1D3P, so its errors cancel in the ratio and one seed will do.
        error_bar("1D3P at p = 0.37", "1d3p", 393216, 1, "model.p=0.37"),
        error_bar("2D4P at 0.3 and 0.35", "2d4p", 6144, 3, "model.mu=0.3", "model.nu=0.35")]


def write_inputs() -> None:
    (FILES / "fluid.rules").write_text(rules.random_fluid())
    (FILES / "mask.pbm").write_bytes(rules.random_mask(2048, 0.1))
    (FILES / "species.rules").write_text(rules.reacting_species())
    (FILES / "flat.rules").write_text(rules.flat_list())
    box = "[lattice]\nsize = 256\n[measure]\n"
    (FILES / "steady.ini").write_text(
        f"[model]\nfile = species.rules\n{box}method = steady\nreplicas = 16\n")
    (FILES / "flat.ini").write_text(
        f"[model]\nfile = flat.rules\n{box}method = profile\namplitude = 0.01\nreplicas = 1\n")


def print_ratios(rows: list[Row], rounds: int) -> None:
    cases = {case.name: case for row in rows for case in (row.base, row.case)}
    best = dict.fromkeys(cases, 0.0)
    for turn in range(1, rounds + 1):
        for name, case in cases.items():
            started, figure = time.monotonic(), case.measure()
            print(f"round {turn} of {rounds}: {name}: {figure:.3g}, in "
                  f"{time.monotonic() - started:.1f} s", file=sys.stderr, flush=True)
            best[name] = figure if case.pools_rounds else max(best[name], figure)
    ratios = [best[row.case.name] / best[row.base.name] for row in rows]
    print("| run | rate | against | its rate | ratio |\n|---|---|---|---|---|")
    for row, ratio in zip(rows, ratios):
        rate, base = (re.sub(r"e\+0?", "e", f"{best[case.name]:.1e}")
                      for case in (row.case, row.base))
        print(f"| {row.case.name} | {rate} | {row.base.name} | {base} | {ratio:.3g} |")
    print("\nTargets")
    for row, ratio in zip(rows, ratios):
        if row.target:
            print(f"  {'met' if ratio >= row.target else 'missed':6} {ratio:7.3g} for "
                  f"{row.target:<6} {row.case.name}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", default="", help="a regular expression for the rows to run")
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--release", type=Path, help="an earlier program to compare with")
    parser.add_argument("--kernel", help="in place of the widest")
    parser.add_argument("--public", action="store_true", help="compare with FHPLatticeGas too")
    options = parser.parse_args()
    pace = yardstick("native/kernel_limit", "fhp3", "0.3")[0] / USUAL_RATE
    setting = Setting(pace, [f"--kernel={options.kernel}"] if options.kernel else [],
                      options.release, options.public)
    write_inputs()
    rows = plane_rows(setting) + wide_rows(setting) + earlier_rows(setting)
    print_ratios([row for row in rows if re.search(options.rows, row.case.name)], options.rounds)
    if not options.rows:
        print(f"\n{latgas('bench', '', *setting.kernel, ranks=2).output}")


if __name__ == "__main__":
    main()
