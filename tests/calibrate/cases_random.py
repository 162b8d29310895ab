"""Random gases. The linear ones are held against Boltzmann, and copies against their original."""

from calibrate.case import Case
from calibrate.generator import linear_gas

CASES = [Case(linear_gas(seed, lattice), "run", "lattice.size=16 measure.replicas=128",
              {"method": "green-kubo"}) for seed, lattice in enumerate(("line", "hexagonal"))]
