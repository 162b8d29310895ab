"""The rule files and the mask that `make bench` runs."""

import random
from collections import defaultdict

BITS = {"E": (1, 0), "NE": (0, 1), "NW": (-1, 1), "W": (-1, 0), "SW": (0, -1), "SE": (1, -1),
        "Z": (0, 0)}


def random_fluid() -> str:
    """Seven bits on the hexagonal lattice, with no structure for a circuit to use. A coin chooses
    between two random permutations of the states of equal mass and momentum."""
    classes = defaultdict(list)
    for state in range(1, 1 << len(BITS)):
        names = [name for i, name in enumerate(BITS) if state >> i & 1]
        momentum = tuple(sum(BITS[name][axis] for name in names) for axis in (0, 1))
        classes[len(names), momentum].append(" ".join(names))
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


SPECIES_BITS = [species + way for species in "ab" for way in "ENWS"]
SPECIES_GAS = ["[gas]", "lattice = square", "[velocities]",
               *(f"{bit} = {step}" for bit, step in
                 zip(SPECIES_BITS, ["1, 0", "0, 1", "-1, 0", "0, -1"] * 2))]


def reacting_species() -> str:
    """Two shuffled species of four bits, and four reactions whose rates have many digits."""
    return "\n".join([
        *SPECIES_GAS, "[species]", "A = aE aN aW aS", "B = bE bN bW bS", "[parameters]", "f = 0.3",
        "[reactions]", "none -> A = 0.0371", "A -> none = 0.0713", "2 A + B -> 3 A = 0.00217",
        "none -> B = 0.0113", "[collisions]", "shuffle = species", ""])


def flat_list() -> str:
    """Two such species with their whole rule as one list of collisions. A bit flips with a small
    probability that depends on both species' counts, and then each species turns by a random
    multiple of a right angle. The list has over a thousand different probabilities."""
    def spelt(state: int) -> str:
        return " ".join(bit for i, bit in enumerate(SPECIES_BITS) if state >> i & 1) or "none"

    def rotations(four_bits: int) -> list[int]:
        return [(four_bits * 17 >> turn) & 15 for turn in range(4)]

    def turned(state: int) -> list[int]:
        return [a | b << 4 for a in rotations(state & 15) for b in rotations(state >> 4)]

    lines = []
    for state in range(256):
        a, b = bin(state & 15).count("1"), bin(state >> 4).count("1")
        birth = (0.07 + 0.31 * a * a * b / 16, 0.017 + 0.13 * a / 3)
        death = (0.23 + 0.011 * b, 0.19 + 0.029 * a)
        flips = [(death if state >> i & 1 else birth)[i // 4] for i in range(8)]
        plain: dict[int, float] = defaultdict(float)
        small: dict[int, float] = defaultdict(float)
        for after in turned(state):
            plain[after] += 1 / 16
            small[after] -= sum(flips) / 16
        for i, rate in enumerate(flips):
            for after in turned(state ^ 1 << i):
                small[after] += rate / 16
        lines += [f"{spelt(state)} -> {spelt(after)} = {plain[after]} + r * ({rate:.12g})"
                  for after, rate in small.items() if after != state]
    return "\n".join([*SPECIES_GAS, "[parameters]", "r = 1/256", "f = 0.3", "[ordering]", "r = 2",
                      "[collisions]", *lines, ""])


def random_mask(side: int, solid_share: float) -> bytes:
    """A PBM image that covers a hexagonal box, with dark pixels at random. Its rows are whole
    bytes, so `side` is a multiple of 8."""
    generator = random.Random(1)
    height = round(side * 3**0.5 / 2)
    pixels = "".join("01"[generator.random() < solid_share] for _ in range(side * height))
    return f"P4\n{side} {height}\n".encode() + int(pixels, 2).to_bytes(side * height // 8, "big")
