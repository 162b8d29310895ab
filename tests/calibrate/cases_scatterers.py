"""Walkers among fixed scatterers, whose exact diffusivities come from scatterers.py: mazes up to
the threshold of percolation, rotators that nearly fix every path, and random rules."""

from calibrate.case import measure
from calibrate.scatterers import lanes, maze, random_scatterers, rotators

IN_A_PLANE = {"green-kubo": 256, "wave-decay": 64, "fluctuations": 256}
ON_A_LINE = {"green-kubo": 256, "wave-decay": 16384, "fluctuations": 1024}

PLANES = [maze(0.1), maze(0.2), maze(0.3, side=128), maze(0.36, side=128), rotators(0.5, 7 / 8),
          rotators(0.5, 31 / 32, side=96), rotators(0.5, 3 / 4, "hexagonal"),
          random_scatterers(0, "square"), random_scatterers(1, "square"),
          random_scatterers(1, "hexagonal"),
          random_scatterers(2, "square", reach=2)]
LINES = [*(random_scatterers(seed) for seed in (0, 1, 3, 6)),
         *(random_scatterers(seed, reach=2) for seed in (2, 5)), lanes(1 / 128, 1 / 64)]

CASES = [
    *(measure(method, gas, replicas=replicas, mode="y", quick=gas is PLANES[0])
      for gas in PLANES for method, replicas in IN_A_PLANE.items()),
    *(measure(method, gas, replicas=replicas)
      for gas in LINES for method, replicas in ON_A_LINE.items()),
    *(measure("green-kubo", gas, "47x33", replicas=5, window=48, mode="y") for gas in PLANES[:5]),
    *(measure("wave-decay", lanes(1 / 128, 1 / 1024), size, replicas=8192) for size in (128, 512)),
    measure("green-kubo", random_scatterers(3, "cubic"), 24, replicas=32, window=64, mode="z")]
