"""Steady states: gases that end as independent bits, and the Markov chains of tiny rings."""

from calibrate.case import Case, Gas, Truth, row
from steady_states import Ring, births_and_deaths, schloegl

ROWS = {"method": "steady"}


def independent_bits(name, rules, occupations, bits, keys, quick=False):
    """A covariance of 0 is held against the variance that a site's particle number has."""
    truth = {}
    for mode, f in occupations.items():
        truth[row(mode=mode, quantity="occupation")] = Truth(f)
        for distance in (0, 2):
            truth[row(mode=mode, quantity="covariance", distance=distance)] = \
                Truth(0, scale=bits * f * (1 - f))
    return Case(Gas(name, rules=rules), "run", f"measure.method=steady {keys}", ROWS, truth, quick)


def births(lattice, bits, rates, start, keys):
    occupations = {name: birth / (birth + death) for name, (birth, death) in rates.items()}
    return independent_bits(f"births_{lattice}", births_and_deaths(lattice, rates, start),
                            occupations, bits, keys)


def ring(seed):
    def truth(_latgas):
        known = {row(mode=mode, quantity="occupation"): Truth(chain.occupation(mode))
                 for mode in ("density", "A", "B")}
        known.update({row(mode=mode, quantity="covariance", distance=distance):
                      Truth(chain.covariance(mode, distance), scale=0.5)
                      for mode in ("density", "A", "A:B") for distance in range(3)})
        return known
    chain = Ring(seed, shuffle=seed % 2 == 0)
    keys = "measure.method=steady lattice.size=3 measure.distances=0:2 measure.replicas=256"
    return Case(Gas(f"ring{seed}", rules=chain.rules), "run", keys, ROWS, truth)


TWO = {"A": (0.011, 0.023), "B": (0.05, 0.0071)}

CASES = [
    independent_bits("schloegl", schloegl(1 / 8, 2, 8, 0.25), {"A": 1 / 3}, 4,
                     "lattice.size=64 measure.replicas=16", quick=True),
    independent_bits("schloegl", schloegl(1 / 8, 2, 8, 0.9), {"A": 1 / 3}, 4,
                     "lattice.size=33x7 measure.replicas=64 measure.warmup=0"),
    births("line", 2, TWO, 0.5, "lattice.size=250 measure.replicas=128"),
    births("square", 4, TWO, 0.01, "lattice.size=64x9 measure.replicas=32"),
    births("hexagonal", 6, TWO, 0.99,
           "lattice.size=40x10 lattice.shape=rectangle measure.replicas=32"),
    births("cubic", 6, TWO, 0.2, "lattice.size=20x8x3 measure.replicas=16"),
    births("square", 4, {"A": (1e-4, 0.1)}, 0.3, "lattice.size=64x16 measure.replicas=32"),
    births("square", 4, {"A": (1e-6, 0.1)}, 1e-3, "lattice.size=64x16 measure.replicas=256"),
    births("line", 2, {"A": (2e-4, 3e-4)}, 0.9, "lattice.size=256 measure.replicas=32"),
    births("line", 2, {"A": (2e-4, 3e-4)}, 0.41,
           "lattice.size=256 measure.replicas=64 measure.warmup=2000 measure.steps=30000"),
    births("square", 4, {"A": (0.02, 0.1)}, 0.5, "lattice.size=64 measure.replicas=2"),
    *(ring(seed) for seed in range(4))]
