"""Rule files with no structure for a circuit to use, as the worst that a user may bring."""

import random
from collections import defaultdict

BITS = {"E": (1, 0), "NE": (0, 1), "NW": (-1, 1), "W": (-1, 0), "SW": (0, -1), "SE": (1, -1),
        "Z": (0, 0)}


def random_rule(fluid: bool) -> str:
    """Seven bits on the hexagonal lattice. A coin chooses between two random permutations of the
    states of equal mass, and for a fluid of equal momentum too."""
    classes = defaultdict(list)
    for state in range(1, 1 << len(BITS)):
        names = [name for i, name in enumerate(BITS) if state >> i & 1]
        momentum = tuple(sum(BITS[name][axis] for name in names) for axis in (0, 1))
        classes[len(names), momentum if fluid else ()].append(" ".join(names))
    generator = random.Random(1)
    chance: dict[tuple[str, str], float] = defaultdict(float)
    for states in classes.values():
        for _ in range(2):
            for before, after in zip(states, generator.sample(states, len(states))):
                chance[before, after] += 0.5
    return "\n".join([
        "[gas]", "lattice = hexagonal", "[velocities]",
        *(f"{name} = {x}, {y}" for name, (x, y) in BITS.items()), "[parameters]", "f = 0.3",
        "[collisions]", *(f"{before} -> {after} = {p}" for (before, after), p in chance.items()
                          if before != after), ""])


def random_mask(side: int, solid_share: float) -> bytes:
    """A PBM image that covers a hexagonal box, with dark pixels at random."""
    generator = random.Random(1)
    height = round(side * 3**0.5 / 2)
    pixels = "".join("01"[generator.random() < solid_share] for _ in range(side * height))
    return f"P1\n{side} {height}\n{pixels}\n".encode()
