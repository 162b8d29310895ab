"""Gases with known coefficients: closed forms, reference values, or another method's."""

import cmath
import itertools
import math
from dataclasses import replace
from fractions import Fraction

import gases
from calibrate.case import Gas, Truth
from driver import ROOT, read_table, select

DIRECTIONS = {
    "line": ["1", "-1"], "square": ["1, 0", "0, 1", "-1, 0", "0, -1"],
    "hexagonal": ["1, 0", "0, 1", "-1, 1", "-1, 0", "0, -1", "1, -1"]}


def rule_file(lattice, velocities, occupations, collisions):
    """`collisions` has the probability of each pair of states, which are tuples of bits' names."""
    def words(state):
        return " ".join(state) or "none"

    return "\n".join([
        "[gas]", f"lattice = {lattice}",
        "[velocities]", *(f"{bit} = {step}" for bit, step in velocities.items()),
        "[occupations]", *(f"{bit} = {f!r}" for bit, f in occupations.items()),
        "[collisions]", *(f"{words(before)} -> {words(after)} = {chance!r}"
                          for (before, after), chance in collisions.items()
                          if chance > 0 and before != after), ""])


def states(bits):
    return [tuple(itertools.compress(bits, held))
            for held in itertools.product((0, 1), repeat=len(bits))]


def shuffled(bits, moves):
    """The collisions in which a site's bits are renamed. `moves(state)` lists each renaming with
    its probability. The mean of such a rule is linear in the bits that it renames."""
    collisions = {}
    for before in states(bits):
        for renaming, chance in moves(before):
            held = {renaming.get(bit, bit) for bit in before}
            pair = before, tuple(bit for bit in bits if bit in held)
            collisions[pair] = collisions.get(pair, 0) + chance
    return collisions


def walk(lattice, turns, f=0.5):
    """Persistent walkers: all at a site turn left by k directions with probability turns[k]. With
    z the mean of exp(i angle), D_xx + i D_yx = (1/(1 - z) - 1/2) / dimensions."""
    count = len(DIRECTIONS[lattice])
    bits = [f"b{i}" for i in range(count)]
    moves = [({bits[i]: bits[(i + k) % count] for i in range(count)}, chance)
             for k, chance in turns.items()]
    z = 1 + sum(chance * (cmath.exp(2j * math.pi * k / count) - 1) for k, chance in turns.items())
    tensor = (1 / (1 - z) - 1 / 2) / (1 if lattice == "line" else 2)
    truth = {"x": Truth(tensor.real), "y": Truth(tensor.real), "yx": Truth(tensor.imag),
             "xy": Truth(-tensor.imag)}
    name = "_".join(["walk", lattice, *(f"{k}by{p:g}" for k, p in turns.items()), f"{f:g}"])
    return Gas(name, truth=truth, rules=rule_file(
        lattice, dict(zip(bits, DIRECTIONS[lattice])), dict.fromkeys(bits, f),
        shuffled(bits, lambda state: moves)))


def lorentz(c, *chances, f=0.5, lattice="line"):
    """Walkers among fixed scatterers of density c. Each species has a pair (p, q), its chances to
    turn back on a scatterer and elsewhere. Resistances in series add, so exactly
    1/(2 D) = c p/(1 - p) + (1 - c) q/(1 - q). On the square lattice one species keeps to the rows
    and another to the columns."""
    pairs = [(f"R{k}", f"L{k}") for k in range(len(chances))]
    velocities = {}
    for k, (right, left) in enumerate(pairs):
        steps = DIRECTIONS[lattice] if lattice == "line" else DIRECTIONS[lattice][k::2]
        velocities[right], velocities[left] = steps
    occupations = {**dict.fromkeys(velocities, f), "Z": c}
    velocities["Z"] = "0" if lattice == "line" else "0, 0"

    def moves(state):
        for turned in itertools.product((False, True), repeat=len(pairs)):
            renaming, weight = {}, 1
            for turns, (right, left), (p, q) in zip(turned, pairs, chances):
                chance = p if "Z" in state else q
                weight *= chance if turns else 1 - chance
                renaming.update({right: left, left: right} if turns else {})
            yield renaming, weight

    exact = [Truth(1 / (2 * (c * p / (1 - p) + (1 - c) * q / (1 - q)))) for p, q in chances]
    if lattice == "line" and len(chances) > 1:
        truth = {f"x:{k + 1}:{j + 1}": exact[k] if j == k else Truth(0)
                 for k in range(len(exact)) for j in range(len(exact))}
    else:
        truth = dict(zip("xy", exact))
    name = "_".join(["lorentz", lattice, f"{c:g}", *(f"{p:g}-{q:g}" for p, q in chances), f"{f:g}"])
    return Gas(name, truth=truth, rules=rule_file(lattice, velocities, occupations,
                                                  shuffled(list(velocities), moves)))


def burgers(f):
    return Gas("burgers", {"a": 0, "f": f}, truth={"x": Truth(1 / 2)})


def reference(name, parameters, size):
    """A point of the reference measurements. The coefficient is scale (-1/lambda - 1/2)."""
    row, = select(read_table(ROOT / "tests" / "data" / "reference_measured.csv"), model=name,
                  parameters=parameters, size=size)
    at = {key: float(Fraction(text))
          for key, text in (pair.split("=") for pair in parameters.split())}
    if name == "1d3p":
        scale, boltzmann = 2 / 3, -3 * at["p"] * at["f"]
    elif name == "2d4p":
        scale, boltzmann = 1, -4 * at["nu"] * (1 - at["nu"])
    else:
        scale, boltzmann = 1 / 4, -3 * at["f"] * (1 - at["f"])**3
    eigenvalue = boltzmann + float(row["value"])
    return Gas(name, at, truth={row["mode"]: Truth(
        scale * (-1 / eigenvalue - 1 / 2), scale * float(row["error"]) / eigenvalue**2)})


def by_another_method(gas, command, keys, **columns):
    """The gas, with the `ok` rows of this command as its truth. A bias counts as an error."""
    def truth(latgas):
        run = latgas.run if command == "run" else latgas.theory
        rows = select(run(gas.deck(latgas), *keys.split(), "--overwrite", output="truth"),
                      status="ok", **columns)
        return {
            row["mode"]: Truth(float(row["value"]), float(row["error"]) + sum(
                float(bias["value"]) for bias in select(rows, mode=row["mode"], quantity="bias")))
            for row in rows if row["quantity"] in ("diffusivity", "viscosity")}

    return replace(gas, truth=truth)


def random_gas(seed, lattice="line", **options):
    """One of gases.Gas. It has no truth yet."""
    source = gases.Gas(seed, lattice, **options)
    bits = [f"b{i}" for i in range(source.bits)]
    named = [tuple(itertools.compress(bits, held)) for held in source.set]
    steps = [f"{x}" if source.lattice == "line" else f"{x}, {y}" for x, y in source.steps]
    collisions = {(named[before], named[after]): float(source.table[before, after])
                  for before, after in zip(*source.table.nonzero())}
    name = "_".join(["random", lattice, str(seed), *options])
    return Gas(name, rules=rule_file(source.lattice, dict(zip(bits, steps)),
                                     dict.fromkeys(bits, float(source.f)), collisions))
