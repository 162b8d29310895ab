"""Cubic gases and gases of more than nine bits."""

import numpy as np

from calibrate.case import Gas, Truth, measure, row
from calibrate.generator import NEIGHBOURS, cartesian, copies, measured, random_rule
from calibrate.known import by_another_method
from driver import ROOT


def shuffled_mixture(lattice, *species):
    """Each species, given by its steps and its occupation, is shuffled at every step. So it forgets
    its velocity at once, and its diffusivity is half the variance of that."""
    lines = ["[gas]", f"lattice = {lattice}", "[velocities]"]
    names, occupations, truth = ["[species]"], ["[occupations]"], {}
    for name, (steps, f) in zip("AB", species):
        bits = [f"{name}{i}" for i in range(len(steps))]
        lines += [f"{bit} = {', '.join(map(str, step))}" for bit, step in zip(bits, steps)]
        names.append(f"{name} = {' '.join(bits)}")
        occupations += [f"{bit} = {f}" for bit in bits]
        for axis, variance in zip("xyz", np.var(steps @ cartesian(lattice).T, axis=0)):
            truth[f"{axis}:{name}:{name}" if len(species) > 1 else axis] = Truth(variance / 2)
    rules = "\n".join([*lines, *names, *occupations, "[collisions]", "shuffle = species", ""])
    bits = sum(len(steps) for steps, _ in species)
    return Gas(f"shuffled_{lattice}_{bits}", rules=rules, truth=truth)


HEXAGON, CUBE = np.array(NEIGHBOURS["hexagonal"]), np.array(NEIGHBOURS["cubic"])
TWO_HEXAGONS = shuffled_mixture("hexagonal", (HEXAGON, 0.25), (2 * HEXAGON, 0.5))
TWO_CUBES = shuffled_mixture("cubic", (CUBE, 0.5), (np.vstack([CUBE, [0, 0, 0]]), 0.25))
TWELVE = shuffled_mixture("hexagonal", (np.vstack([HEXAGON, 2 * HEXAGON]), 0.375))

SHUFFLED = [
    measure("green-kubo", TWO_HEXAGONS, 20, window=8, replicas=32, quick=True),
    measure("green-kubo", TWO_CUBES, 10, window=8, replicas=32),
    measure("green-kubo", TWELVE, "19x18", window=8, replicas=32, shape="rectangle"),
    measure("wave-decay", TWO_HEXAGONS, 48, amplitude=0.2, replicas=256),
    measure("wave-decay", TWO_CUBES, 20, amplitude=0.2, replicas=32),
    measure("wave-decay", TWELVE, 48, amplitude=0.3, replicas=128, shape="rectangle"),
    measure("fluctuations", TWO_HEXAGONS, 32, replicas=64),
    measure("fluctuations", TWO_CUBES, 12, replicas=32)]


def correlations(mode, values):
    return {row(mode=mode, quantity="correlation", time=time): Truth(*value)
            for time, value in values.items()}


# FCHC's F(k, t) is from a table code. The sums of two marks, from a program of their own, are given
# an error as large as what they add to Boltzmann's value.
FCHC = Gas("fchc", {"f": 0.3}, truth={"shear-axes": Truth(0.16974 + 0.0006, 0.0006),
                                      "shear-diagonal": Truth(0.16974 + 0.0015, 0.0015)})
THERMAL = Gas("thermal19", rules=(ROOT / "input" / "thermal19.rules").read_text())
SIX = by_another_method(Gas("3d6p", {"p": 0.25, "f": 0.3}), "run",
                        "lattice.size=16 measure.window=24 measure.replicas=64",
                        method="green-kubo")

WIDE_FLUIDS = [
    measure("fluctuations", FCHC, 8, times="4,8,16", replicas=16, steps=2048, truth=correlations(
        "shear", {4: (0.66194, 0.00017), 8: (0.43785, 0.00038), 16: (0.19141, 0.00074)})),
    measure("green-kubo", FCHC, 16, window=16, replicas=32),
    measure("wave-decay", FCHC, "64x16x16", axis=3, replicas=256),
    measure("forced", FCHC, "64x16x16", replicas=16),
    measure("fluctuations", THERMAL, 16, times=20, replicas=64, truth={
        **correlations("density", {20: (0.194203, 0.0002)}),
        **correlations("shear", {20: (0.107982, 0.0001, 0.3)})})]

RANDOM = random_rule(1, "cubic")
CUBIC = [
    measure("wave-decay", SIX, 32, replicas=128, quick=True),
    measure("fluctuations", SIX, "12x12x24", replicas=48),
    measure("green-kubo", SIX, "17x16x18", window=24, replicas=32),
    *(measure("green-kubo", gas, 12, window=16, replicas=16) for name, gas in copies(
        RANDOM, measured(RANDOM, "run", "lattice.size=14 measure.window=16 measure.replicas=16",
                         method="green-kubo")).items() if name in ("turned", "dual"))]

CASES = SHUFFLED + WIDE_FLUIDS + CUBIC
