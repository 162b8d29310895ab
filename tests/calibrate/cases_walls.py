"""Flows among walls. The truths are the exact diffusivity of a linear gas, Stokes's permeability,
and for any other gas its result in a turned, mirrored or doubled copy of the medium."""

import math
import shlex
from dataclasses import replace

import numpy as np

import media
from calibrate.case import Case, Gas, Truth, row
from calibrate.generator import once, random_rule
from calibrate.known import by_another_method
from media import ROW, Medium, inside, random_disks, random_grains
from driver import one

FLOW = {"method": "flow"}


def flow(gas, medium, truth, quick=False, **measure):
    keys = [f"measure.{key}={value}" for key, value in {"replicas": 16, **measure}.items()]
    return Case(inside(gas, medium), "run", shlex.join(medium.keys() + keys), FLOW, truth, quick)


def bouncing_rule(seed, lattice, bits=(4, 5, 6), **options):
    """A random gas in which each bit has an opposite."""
    rules = (random_rule(seed + 1000 * k, lattice, **options) for k in range(100))
    return next(rule for rule in rules if len(rule.steps) in bits
                and sorted(map(tuple, rule.steps)) == sorted(map(tuple, -rule.steps)))


def linear(rule, medium, quick=False, steps=40000, **measure):
    def truth(latgas):
        collision = np.eye(len(rule.steps)) + rule.jacobian()
        return {"x": Truth(media.diffusivity(rule.steps, collision, medium))}

    return flow(rule.gas(), medium, truth, quick, steps=steps, **measure)


def with_long_steps(seed):
    rule = bouncing_rule(seed, "cubic", linear=True)
    steps = np.array([(1, 0), (0, 1), (2, 0), (-1, 0), (0, -1), (-2, 0)])
    return replace(rule, name=f"long_{seed}", lattice="square", steps=steps)


def twins(seed):
    """Two species that do not see each other, and so have the same flow."""
    rule, medium = bouncing_rule(seed, "square", [4], linear=True), random_grains(seed, (40, 18))
    single = linear(rule, medium).truth
    return flow(rule.doubled().gas(), medium,
                lambda latgas: dict.fromkeys(("x:1:1", "x:2:2"), single(latgas)["x"]))


def box(seed, even=1):
    return 50 + seed * 7 % 15, (14 + seed * 5 % 11) // even * even


LINEAR = [
    *(linear(bouncing_rule(seed, "square", linear=True, rate=1 / 4 if seed % 24 == 5 else 1),
             random_grains(seed, box(seed), channel=seed % 4 == 3), quick=seed == 0)
      for seed in range(88)),
    *(linear(bouncing_rule(seed, "hexagonal", linear=True),
             random_disks(seed, box(seed), "rhombus", channel=seed % 3 == 2))
      for seed in range(20)),
    *(linear(bouncing_rule(seed, "hexagonal", linear=True),
             random_disks(seed, box(seed, 2), "rectangle", channel=seed % 3 == 2), quick=seed == 20)
      for seed in range(20, 40)),
    *(linear(bouncing_rule(seed, "cubic", linear=True),
             random_grains(seed, (60 + seed % 5, 8, 3 + seed % 2), channel=seed % 3 == 2),
             quick=seed == 0, steps=20000) for seed in range(12)),
    *(linear(with_long_steps(seed), random_grains(seed, (64, 20), scale=2)) for seed in range(4)),
    *(linear(bouncing_rule(seed, "hexagonal", linear=True),
             Medium("channel", (64, 5 + seed), "rhombus", channel=True)) for seed in range(4)),
    twins(0)]


def at_density(rule, f):
    return replace(rule, name=f"{rule.name}_at{f}", occupations=np.full(len(rule.steps), f))


def with_steps(seed, lattice, *steps):
    """A linear gas of these three steps and their opposites."""
    rule = bouncing_rule(seed, "cubic", linear=True)
    return replace(rule, name=f"steps_{seed}", lattice=lattice,
                   steps=np.vstack([steps, -np.array(steps)]))


def awkward_media(seed):
    return [media.snake((64, 10 + seed % 3)), media.comb((64, 12), 3 + 2 * (seed % 4)),
            media.pinholes((63, 9), 3), media.random_sites(seed, (61, 11), 0.35)]


# Dilute, dense and slow gases, and long steps, in pores that wind, end blindly or narrow.
AWKWARD = [
    *(linear(at_density(bouncing_rule(100 + seed, "square", linear=True, rate=rate), f), medium,
             replicas=64)
      for seed, (f, rate) in enumerate([(0.01, 1), (0.99, 1), (0.5, 1 / 32), (0.1, 1 / 8)])
      for medium in awkward_media(seed)),
    linear(with_steps(0, "square", (1, 0), (1, 2), (0, 1)), media.snake((64, 16), 2)),
    linear(with_steps(1, "square", (1, 0), (2, -1), (1, 1)), media.pinholes((64, 10))),
    linear(with_steps(2, "cubic", (1, 0, 0), (1, 0, 2), (0, 1, 1)), media.pinholes((64, 4, 5))),
    linear(with_steps(3, "cubic", (2, 0, 2), (0, 1, 0), (1, 0, 0)),
           random_grains(3, (64, 8, 6), scale=2), steps=20000),
    linear(bouncing_rule(4, "cubic", linear=True), media.random_sites(4, (63, 5, 3), 0.6))]


def stokes(gas, f, medium, permeability, uncertainty):
    truth = Truth(permeability, uncertainty * permeability)
    return flow(Gas(gas, {"f": f}), medium, {row(mode="x", quantity="permeability"): truth},
                replicas=32)


def hexagonal_array(gas, f, side, radius):
    """The sites of a disk give its area. Its ragged rim still moves the result by a percent."""
    medium = Medium("array", (side, side), "rhombus", ((0.7 * side + 0.2, 0.4 * side, radius),))
    return stokes(gas, f, medium, media.hexagonal_array(side, medium.solid().mean()), 0.01)


def slit(gas, f, rows):
    """Poiseuille's flow. A row of small disks beside the channel's wall makes it a medium."""
    medium = Medium("slit", (64, rows + 2), "rhombus", channel=True,
                    disks=tuple((x + 0.5, ROW, 0.4) for x in range(64)))
    return stokes(gas, f, medium, (rows * ROW)**2 / 12 * rows / (rows + 2), 0)


GASES = [("fhp1", 0.3), ("fhp2", 0.3), ("fhp3", 0.3), ("fhp3", 0.15), ("fhp3", 0.7)]
STOKES = [*(hexagonal_array(gas, f, *array) for gas, f in GASES[1:]
            for array in ((32, 7), (40, 12))),
          *(slit(gas, f, rows) for gas, f in GASES for rows in (9, 14))]


def copies(gas, medium, quantity, names=("turned", "mirrored", "doubled")):
    """A gas with the symmetries that the copy needs has the same result in it."""
    original = flow(gas, medium, None, seed=2)

    @once
    def truth(latgas):
        rows = latgas.run(original.gas.deck(latgas), *shlex.split(original.keys), output="original")
        value, error = one(rows, quantity=quantity, mode="x", **FLOW)
        own = "mobility_bias" if quantity == "mobility" else "bias"
        bias, _ = one(rows, quantity=own, mode="x", **FLOW)
        return {row(mode="x", quantity=quantity): Truth(value, math.hypot(error, bias / 4))}

    return [flow(gas, getattr(medium, name)(), truth) for name in names]


COPIES = [
    *(case for seed, f in enumerate((0.2, 0.5))
      for case in copies(Gas("3d6p", {"f": f}), random_grains(seed, (32, 10, 10)),
                         "diffusivity")),
    *(case for seed, (gas, f) in enumerate([*GASES[1:], ("fhp2", 0.1), ("fhp3", 0.5)])
      for case in copies(Gas(gas, {"f": f}),
                         random_disks(seed, (60, 32), "rectangle", seed % 2 == 1, (3, 6)),
                         "mobility")),
    *(case for seed in range(6)
      for case in copies(bouncing_rule(seed, "square").gas(), random_grains(seed, (32, 20)),
                         "diffusivity", ("doubled",)))]


def channel(gas, rows):
    """A channel's profile is half a wave. The truth is of a wave between that length and its own,
    over which the viscosity changes by less than the errors here."""
    wave = f"measure.method=wave-decay lattice.size={rows} measure.replicas=4096"
    return Case(by_another_method(gas, "run", wave, method="wave-decay"), "run",
                f"measure.method=flow walls.channel=yes lattice.size=128x{rows} "
                "measure.replicas=16", FLOW)


CASES = [*LINEAR, *AWKWARD, *STOKES, *COPIES, channel(Gas("fhp1", {"f": 0.3}), 64),
         channel(Gas("fhp2", {"f": 0.3}), 48)]
