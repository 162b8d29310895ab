"""Random gases without any symmetry. The linear ones are held against Boltzmann, and the others'
copies against their original, which another method or box has measured."""

import itertools

import numpy as np

from calibrate.case import measure
from calibrate.generator import as_truths, copies, measured, random_rule

PLANES = ("square", "hexagonal")


def linear(method, seed, lattice, size, keys=None, quick=False, **options):
    """Boltzmann is exact at any amplitude, so a wave may be nearly as high as it can be."""
    rule = random_rule(seed, lattice, linear=True, **options)
    keys = dict(keys or {})
    if method == "wave-decay":
        keys["amplitude"] = round(0.9 * np.minimum(rule.occupations, 1 - rule.occupations).max(), 3)
    return measure(method, rule.gas(as_truths(rule.boltzmann())), size, quick, **keys)


def green_kubo(replicas=64, **keys):
    return dict(replicas=replicas, window=16, **keys)


LINEAR = [
    *(linear("green-kubo", seed, "line", 33, green_kubo()) for seed in range(8)),
    *(linear("green-kubo", seed, "line", 64, green_kubo(256), species=2) for seed in range(6)),
    *(linear("green-kubo", seed, "line", 64, green_kubo(256), species=3) for seed in range(2)),
    *(linear("green-kubo", seed, "line", None, {"replicas": 512}, rate=1 / 8) for seed in range(3)),
    *(linear("green-kubo", seed, lattice, "24x19", green_kubo(), quick=seed == 0)
      for seed in range(8) for lattice in PLANES),
    *(linear("green-kubo", seed, "hexagonal", "22x20", green_kubo(shape="rectangle"))
      for seed in range(8, 11)),
    *(linear("green-kubo", seed, lattice, 40, green_kubo(), reach=2)
      for seed in range(2) for lattice in ("line", *PLANES)),
    *(linear("green-kubo", seed, "cubic", 16, green_kubo(32)) for seed in range(3)),

    *(linear("wave-decay", seed, "line", 63, {"replicas": 8192}) for seed in range(8, 14)),
    *(linear("wave-decay", seed, "line", 96, {"replicas": 8192}, species=2) for seed in (6, 7, 8)),
    *(linear("wave-decay", seed, lattice, "40x33", {"replicas": 512})
      for seed in range(11, 15) for lattice in PLANES),
    *(linear("wave-decay", seed, "hexagonal", "37x32", {"replicas": 512, "shape": "rectangle"},
             quick=seed == 15) for seed in range(15, 19)),
    *(linear("wave-decay", 2, lattice, 64, {"replicas": replicas}, reach=2)
      for lattice, replicas in (("line", 16384), ("square", 256), ("hexagonal", 256))),
    *(linear("wave-decay", seed, "cubic", "32x24x20", {"replicas": 32}) for seed in range(3, 6)),

    *(linear("fluctuations", seed, "line", 32, {"replicas": 256}) for seed in range(14, 20)),
    *(linear("fluctuations", seed, "line", 48, {"replicas": 512}, species=2) for seed in (9, 10)),
    *(linear("fluctuations", seed, lattice, 24, {"replicas": 128})
      for seed in range(19, 22) for lattice in PLANES),
    *(linear("fluctuations", seed, "hexagonal", 24, dict(replicas=128, shape="rectangle", axis=1))
      for seed in (22, 23)),
    linear("fluctuations", 3, "line", 64, {"replicas": 512}, reach=2),
    *(linear("fluctuations", 6, "cubic", 16, {"replicas": 64, "axis": axis}) for axis in (1, 3))]

ON_A_LINE = [("green-kubo", 64, dict(replicas=256)), ("wave-decay", 96, dict(replicas=16384)),
             ("fluctuations", 64, dict(replicas=512))]


def line_copies(seed, **options):
    """The copies take the methods in turn."""
    rule = random_rule(seed, **options)
    truth = measured(rule, "run", "lattice.size=128 measure.replicas=1024", method="green-kubo")
    methods = itertools.islice(itertools.cycle(ON_A_LINE), seed, None)
    made = copies(rule, truth)
    return [measure("green-kubo", made.pop("doubled"), 64, replicas=256, estimator="plain"),
            *(measure(method, gas, size, **keys)
              for gas, (method, size, keys) in zip(made.values(), methods))]


def plane_copies(seed, lattice):
    rule = random_rule(seed, lattice)
    truth = measured(rule, "run", "lattice.size=32 measure.window=48 measure.replicas=256 "
                     "measure.estimator=plain", method="green-kubo")
    return [measure("green-kubo", gas, "27x26", window=32, replicas=96, estimator="plain")
            for name, gas in copies(rule, truth).items() if name != "doubled"]


COPIES = [*(case for seed in range(6) for case in line_copies(seed)),
          *(case for seed in range(3) for lattice in PLANES
            for case in plane_copies(seed, lattice))]

CASES = LINEAR + COPIES
