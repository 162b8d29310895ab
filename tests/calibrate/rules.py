"""Fluids and other nonlinear gases as tables, written from their definitions and not from latgas's
rule files."""

from collections import defaultdict

import numpy as np

from calibrate.generator import NEIGHBOURS, Rule, occupied, renamed_states


def classes_of(steps):
    """The sets of states with one mass and one momentum."""
    classes = defaultdict(list)
    for state, held in enumerate(occupied(len(steps))):
        classes[(held.sum(), *(held @ steps))].append(state)
    return list(classes.values())


def rule_of(name, lattice, steps, f, table):
    return Rule(name, lattice, np.array(steps), np.zeros(len(steps), int), np.full(len(steps), f),
                table)


def mixing(states, groups):
    """Each state of a group turns into each of the others evenly."""
    table = np.eye(states)
    for group in (group for group in groups if len(group) > 1):
        table[np.ix_(group, group)] = (1 - np.eye(len(group))) / (len(group) - 1)
    return table


def fhp(version, f):
    """Bits 0 to 5 go round the hexagon, and bit 6 is at rest."""
    steps = np.array(NEIGHBOURS["hexagonal"] + [(0, 0)] * (version > 1))
    groups = [[9, 18, 36], [21, 42]]
    if version > 1:
        groups += [[state + 64 for state in group] for group in groups]
    if version == 2:
        groups += [[64 + 2**i, 2**((i - 1) % 6) + 2**((i + 1) % 6)] for i in range(6)]
    if version == 3:
        groups = [group for group in classes_of(steps) if 21 not in group and 85 not in group]
        groups += [[21, 42], [85, 106], [73, 82, 100], [27, 45, 54]]
    return rule_of(f"fhp{version}", "hexagonal", steps, f, mixing(2**len(steps), groups))


def six_in_a_cube(p, f):
    """3D6P: two particles at a right angle turn back, and head-on ones may take another axis."""
    table, head_on = np.eye(64), [9, 18, 36]
    for state, reverse in enumerate(renamed_states([3, 4, 5, 0, 1, 2])):
        if bin(state).count("1") == 2 and state not in head_on:
            table[state] = np.eye(64)[reverse]
    table[np.ix_(head_on, head_on)] = p + (1 - 3 * p) * np.eye(3)
    return rule_of("3d6p", "cubic", NEIGHBOURS["cubic"], f, table)


def random_fluid(seed, f, rest=True):
    """Two random cycles through each class of mass and momentum, in all six rotations. So it is
    isotropic, and as a rule chiral. Every probability is a multiple of 1/12."""
    chance = np.random.default_rng(seed)
    steps = np.array(NEIGHBOURS["hexagonal"] + [(0, 0)] * rest)
    table = np.zeros((2**len(steps),) * 2)
    for _ in range(2):
        for group in classes_of(steps):
            order = chance.permutation(group)
            table[order, np.roll(order, 1)] += 1 / 2
    turns = [renamed_states([*np.roll(range(6), k), 6][:len(steps)]) for k in range(6)]
    table = sum(table[turn][:, turn] for turn in turns) / 6
    return rule_of(f"fluid_{seed}_{f:g}", "hexagonal", steps, f, table)
