"""Truths for gases that have no closed form, from the plain simulator in plain.c.

    PYTHONPATH=tests python3 -m calibrate.plain

adds to tests/data/plain.csv the POINTS that it lacks, at about ten seconds each."""

import csv
import math
import subprocess
import tempfile
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from calibrate.case import Gas, Truth
from calibrate.generator import Rule, occupied
from calibrate.rules import fhp, random_fluid, six_in_a_cube
from driver import ROOT, read_table, select

TABLE = ROOT / "tests" / "data" / "plain.csv"
CHOICES, STEPS, UPDATES, BINS = 24, 4096, 1e9, 32


class Point(NamedTuple):
    """The longest wave of shear, or in a cube of density, is followed from lag `begin` to `end`.
    Green-Kubo's window is `begin` too."""
    gas: Gas
    rule: Rule
    side: int
    begin: int
    end: int

    @property
    def fluid(self):
        return self.rule.lattice == "hexagonal"

    def truth(self, quantity):
        line, = select(read_table(TABLE), gas=self.gas, side=self.side, quantity=quantity)
        return Truth(float(line["value"]), float(line["error"]))


def built_in(version, f, *box):
    return Point(Gas(f"fhp{version}", {"f": f}), fhp(version, f), *box)


def from_table(rule, *box):
    return Point(rule.gas(), rule, *box)


POINTS = [
    built_in(1, 0.3, 36, 16, 40), built_in(1, 0.2, 36, 16, 40), built_in(2, 0.3, 24, 16, 40),
    built_in(2, 0.15, 28, 16, 48), built_in(3, 0.3, 20, 16, 48), built_in(3, 0.5, 16, 16, 48),
    built_in(3, 0.8, 20, 16, 48), from_table(random_fluid(1, 0.25), 20, 16, 48),
    from_table(random_fluid(2, 0.625), 20, 16, 48),
    from_table(random_fluid(3, 0.375, rest=False), 20, 16, 48),
    Point(Gas("3d6p", {"p": 0.25, "f": 0.3}), six_in_a_cube(0.25, 0.3), 12, 8, 16)]


def fields(point):
    """The weights of the bits in the wave, and in its current."""
    velocities = point.rule.velocities
    weights = velocities[:, 0] if point.fluid else np.ones(len(velocities))
    return weights, weights * velocities[:, -1]


def simulate(program, point):
    """The wave's amplitudes and the total current, each as [replica, step]."""
    rule = point.rule
    bits, dimensions = rule.steps.shape
    sides = [point.side] * dimensions + [1] * (3 - dimensions)
    replicas = BINS * math.ceil(UPDATES / math.prod(sides) / STEPS / BINS)
    shares = np.rint(rule.table * CHOICES).astype(int)
    assert np.allclose(shares, rule.table * CHOICES)
    numbers = [*sides, bits, CHOICES, replicas, STEPS, zlib.crc32(str(point.gas).encode())]
    for step, f in zip(rule.steps, rule.occupations):
        numbers += [*step, *[0] * (3 - dimensions), round(f * 2**32)]
    numbers += [after for row in shares for after in np.repeat(np.arange(len(row)), row)]
    numbers += [value for weights in fields(point) for value in occupied(bits) @ weights]
    written = subprocess.run([program], input=" ".join(map(str, numbers)).encode(),
                             stdout=subprocess.PIPE, check=True).stdout
    sums = np.frombuffer(written).reshape(replicas, STEPS, 3)
    return sums[..., 0] + 1j * sums[..., 1], sums[..., 2]


def boltzmann(point):
    """The coefficient, its factor of -1/lambda - 1/2, k^2, and F(k, t)."""
    rule, (weights, current) = point.rule, fields(point)
    jacobian = rule.jacobian()
    life = -current @ np.linalg.pinv(jacobian, 1e-9) @ current
    turn = 2 * math.pi / point.side
    step = np.exp(-1j * turn * rule.steps[:, -1:]) * (np.eye(len(weights)) + jacobian)
    norm = weights @ weights

    def correlation(time):
        return (weights @ np.linalg.matrix_power(step, time) @ weights).real / norm

    return ((life - current @ current / 2) / norm, current @ current / norm,
            turn**2 * (4 / 3 if point.fluid else 1), correlation)


def estimates(point, amplitude, current):
    """Each quantity's value, and its error by the jackknife."""
    bare, scale, square, expected = boltzmann(point)

    def binned(series, lag, longest):
        products = series[:, lag:STEPS - longest + lag] * series[:, :STEPS - longest].conj()
        return products.real.reshape(BINS, -1).sum(1)

    def from_sums(sums):
        early, late = sums[1:3] / sums[0]
        correlation, terms = sums[3:] / sums[3], []
        for t in range(1, point.begin + 1):  # C(t) = sum of M(tau) C(t - tau)
            terms.append(correlation[t] - np.dot(terms, correlation[t - 1:0:-1]))
        added = math.log(early / late * expected(point.end) / expected(point.begin))
        return {"early": early, "late": late, "green-kubo": scale * (1 / (1 - sum(terms)) - 1 / 2),
                "wave": bare + added / (point.end - point.begin) / square}

    bins = np.array([binned(amplitude, lag, point.end) for lag in (0, point.begin, point.end)]
                    + [binned(current, lag, point.begin) for lag in range(point.begin + 1)])
    others = [from_sums(bins.sum(1) - own) for own in bins.T]
    return {quantity: (value, np.std([other[quantity] for other in others]) * math.sqrt(BINS - 1))
            for quantity, value in from_sums(bins.sum(1)).items()}


def main():
    known = read_table(TABLE)
    with tempfile.TemporaryDirectory() as folder, open(TABLE, "a", newline="") as file:
        program = Path(folder) / "plain"
        subprocess.run(["cc", "-O3", Path(__file__).with_suffix(".c"), "-lm", "-o", program],
                       check=True)
        for point in POINTS:
            if select(known, gas=point.gas, side=point.side):
                continue
            for quantity, (value, error) in estimates(point, *simulate(program, point)).items():
                csv.writer(file, lineterminator="\n").writerow(
                    [point.gas, point.side, quantity, f"{value:.6f}", f"{error:.6f}"])
            file.flush()


if __name__ == "__main__":
    main()
