"""Green-Kubo: dilute, dense, slow, chiral and several-species points, in short and long windows."""

import functools

from calibrate import case
from calibrate.known import burgers, by_another_method, lorentz, random_gas, reference, walk

measure = functools.partial(case.measure, "green-kubo")


def summed(gas, keys="theory.all_orders=yes theory.tolerance=1e-4", **columns):
    return by_another_method(gas, "theory", keys, **(columns or {"method": "all-orders"}))


HALF = lorentz(0.5, (0.5, 0.125))
PAPER = [reference("1d3p", point, "64") for point in ("p=0.25 f=0.5", "p=1/3 f=1/3", "p=0.5 f=0.9")]
PLANE = [reference("2d4p", f"mu={f} nu={f}", "128x64") for f in (0.5, 0.25, 0.1)]

SLOW_TAILS = [
    measure(HALF, replicas=2048, quick=True),
    *(measure(HALF, size, window=window, replicas=2048)
      for size, window in ((64, 512), (33, 64), (256, 512), (128, 48))),
    measure(HALF, replicas=256), measure(HALF, replicas=2048, estimator="plain"),
    measure(HALF, replicas=64, target_error=0.03),
    *(measure(lorentz(c, (p, q), f=f), replicas=2048) for c, p, q, f in (
        (0.5, 0.5, 0.25, 0.125), (0.25, 0.5, 0.25, 0.875), (0.875, 0.75, 0.25, 0.5),
        (0.125, 0.25, 0, 0.5), (0.5, 0.25, 0, 0.25), (0.75, 0.5, 0, 0.5), (0.5, 0.875, 0.5, 0.5),
        (0.25, 0.75, 0.125, 0.5))),
    measure(lorentz(0.0625, (0.125, 0)), replicas=128),
    measure(lorentz(0.5, (0.5, 0.25), (0.25, 0.125)), replicas=1024),
    measure(lorentz(0.25, (0.25, 0.5), (0.5, 0.25), f=0.25), 45, replicas=1024),
    measure(lorentz(0.5, (0.5, 0.25), (0.25, 0.125), lattice="square"), replicas=128)]

NO_TAILS = [
    *(measure(walk("line", {1: p}, f), replicas=2048)
      for p, f in ((0.5, 0.5), (0.875, 0.125), (0.0625, 0.5), (0.3, 0.95))),
    measure(walk("square", {1: 0.5, 2: 0.125}), "32x31", replicas=512, quick=True),
    measure(walk("square", {1: 0.125, 3: 0.375}, 0.125), 32, replicas=512),
    measure(walk("hexagonal", {1: 0.25, 2: 0.5}, 0.75), "33x17", replicas=512),
    *(measure(burgers(f), replicas=1024) for f in (0.5, 0.1, 0.9))]

CORRELATED = [
    *(measure(gas, size, replicas=4096, **keys) for gas in PAPER
      for size, keys in ((None, {}), (47, {}), (64, {"window": 48, "estimator": "plain"}))),
    measure(PAPER[0], replicas=64, target_error=3e-4),
    *(measure(gas, replicas=256, mode="x", quick=gas is PLANE[1]) for gas in PLANE),
    *(measure(gas, "41x23", replicas=1024, mode="x", window=48) for gas in PLANE[:2]),
    measure(reference("fhp1", "f=0.3", "64x64"), 64, window=60, replicas=2048),
    *(measure(summed(random_gas(seed)), replicas=4096) for seed in range(6))]

CASES = SLOW_TAILS + NO_TAILS + CORRELATED
