"""Fluids and 3D6P against the plain simulator, and tiny boxes against their exact Markov chains."""

import math

from calibrate.case import Gas, Truth, measure, row
from calibrate.chain import Chain, weights_of
from calibrate.generator import random_rule
from calibrate.plain import POINTS, boltzmann
from calibrate.rules import fhp, random_fluid, six_in_a_cube

SCALE = 0.3  # what the error of a correlation is held against


def against_the_plain_simulator(point, quick):
    """A fluid's viscosity belongs to its box and times, so those are the simulator's. A steady flow
    weighs all times, which may change what correlations add by a quarter."""
    gas, side, wave = point.gas, point.side, point.truth("wave")
    lags = dict(warmup=point.begin, window=point.end, times=f"{point.begin},{point.end}")
    correlations = {
        row(mode="shear" if point.fluid else "density", quantity="correlation", time=time):
        point.truth(name) for name, time in (("early", point.begin), ("late", point.end))}
    if not point.fluid:
        return [measure("fluctuations", gas, side, truth=correlations, replicas=64, **lags)]
    spread = math.hypot(wave.error, (wave.value - boltzmann(point)[0]) / 4)
    return [
        measure("green-kubo", gas, side, quick, {"shear": point.truth("green-kubo")},
                window=point.begin, replicas=128, mode="shear"),
        measure("fluctuations", gas, side, quick, {"shear": wave, **correlations}, replicas=128,
                mode="shear", **lags),
        measure("wave-decay", gas, side, quick, {"shear": wave}, warmup=point.begin, mode="shear",
                steps=point.end - point.begin, replicas=8192),
        measure("forced", gas, side, quick, {"shear": Truth(wave.value, spread)}, replicas=256,
                mode="shear")]


def against_the_chain(gas, rule, sides, modes=("density",), times=(2, 5), quick=False):
    def truth(latgas):
        chain = Chain(rule, sides)
        return {row(mode=mode, quantity="correlation", time=time): Truth(value, 0, SCALE)
                for mode in modes for time, value in zip(
                    times, chain.correlation(weights_of(rule, mode), len(sides) - 1, 1, times))}

    return measure("fluctuations", gas or rule.gas(), "x".join(map(str, sides)), quick, truth,
                   times=",".join(map(str, times)), replicas=1024, steps=256)


FLUID = ("density", "longitudinal", "shear")

CHAINS = [
    *(against_the_chain(Gas("fhp1", {"f": f}), fhp(1, f), (1, 3), FLUID, quick=f == 0.2)
      for f in (0.2, 0.6)),
    against_the_chain(Gas("fhp2", {"f": 0.3}), fhp(2, 0.3), (1, 2), FLUID),
    against_the_chain(Gas("fhp3", {"f": 0.4}), fhp(3, 0.4), (1, 2), FLUID),
    against_the_chain(None, random_fluid(4, 0.25, rest=False), (1, 3), FLUID),
    against_the_chain(Gas("3d6p", {"p": 0.25, "f": 0.3}), six_in_a_cube(0.25, 0.3), (1, 1, 3)),
    against_the_chain(None, random_rule(0, "cubic"), (1, 1, 3)),
    *(against_the_chain(None, random_rule(seed, reach=2), (5,)) for seed in range(2)),
    against_the_chain(None, random_rule(0, species=2), (3,))]

CASES = CHAINS + [case for number, point in enumerate(POINTS)
                  for case in against_the_plain_simulator(point, quick=number == 4)]
