"""Profiles of linear gases, whose mean follows the lattice Boltzmann equation exactly. What is left
is noise, so chi squared per point is 1."""

from calibrate.case import Case, Truth, row
from calibrate.generator import linear_gas


def profile(seed, lattice, size, initial):
    keys = (f"measure.method=profile lattice.size={size} measure.initial={initial} "
            "measure.replicas=512 measure.times=8,40 measure.equations=yes")
    truth = {row(quantity="chi2_lattice_boltzmann"): Truth(1),
             row(quantity="rms_lattice_boltzmann"): Truth(0, scale=0.1)}
    return Case(linear_gas(seed, lattice), "run", keys, {"method": "profile"}, truth)


CASES = [profile(60 + k, *box, initial) for k, (box, initial) in enumerate(
    (box, initial) for box in [("line", 257), ("square", "130x9"), ("hexagonal", "96x12"),
                               ("cubic", "80x4x3")] for initial in ("step", "gaussian"))]
