"""Fluctuations in equilibrium. The fluids are held against the theory at the same wave vector."""

from calibrate.case import Gas, measure
from calibrate.cases_waves import (FHP1, FHP2, FHP3, HALF, PAPER, PLANE, RANDOM, TWO,
                                   at_its_wavelength)
from calibrate.known import burgers, walk
from driver import ROOT


def watch(*arguments, **keys):
    return measure("fluctuations", *arguments, **keys)


def from_file(name):
    return Gas(name, rules=(ROOT / "tests" / "data" / "theory" / f"{name}.rules").read_text())


CASES = [
    watch(HALF, 128, replicas=2048), watch(TWO, 192, replicas=1024),
    *(watch(gas, 128, replicas=2048, quick=gas is PAPER[0]) for gas in PAPER),
    *(watch(gas, 96, replicas=2048) for gas in RANDOM[:2]),
    watch(PAPER[0], 384, waves="3,4", replicas=1024),
    *(watch(gas, 64, replicas=512) for gas in PLANE[:2]),
    watch(walk("line", {1: 0.25}, 0.95), 63, replicas=1024),
    watch(walk("square", {1: 0.5, 2: 0.125}), "33x17", axis=1, replicas=512),
    watch(walk("hexagonal", {1: 0.25, 2: 0.5}, 0.75), 32, replicas=512),
    watch(burgers(0.1), replicas=1024),
    at_its_wavelength("fluctuations", FHP1, 64, replicas=256),
    at_its_wavelength("fluctuations", FHP2, 48, replicas=256),
    at_its_wavelength("fluctuations", FHP3, "24x33", replicas=192, mode="shear"),
    at_its_wavelength("fluctuations", from_file("chiral"), 64, replicas=256)]
