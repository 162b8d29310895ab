"""Tables and profiles through the command line. tests/unit has their many spellings."""

import json

import pytest

LINE = "line\n[velocities]\nL = -1\nR = 1"
REST = "line\n[velocities]\nL = -1\nZ = 0\nR = 1"
SQUARE = "square\n[velocities]\nW = -1, 0\nN = 0, 1\nE = 1, 0\nS = 0, -1"
HEXAGONAL = ("hexagonal\n[velocities]\nE = 1, 0\nNE = 0, 1\nNW = -1, 1\nW = -1, 0\nSW = 0, -1\n"
             "SE = 1, -1")
PAIRS = "E W <-> NE SW = 1/2\nNE SW <-> NW SE = 1/2\nNW SE <-> E W = 1/2"
HEX_PAIRS = "09,12,0.5\n09,24,0.5\n12,09,0.5\n12,24,0.5\n24,09,0.5\n24,12,0.5\n"
EVERY_STATE = "".join(f"{state}\n" for state in (0, 1, 2, 3, 4, 10, 6, 7, 8, 9, 5, *range(11, 16)))


def rules(latgas, lattice, collisions="table = t.csv"):
    return latgas.write("gas.rules", f"[gas]\nlattice = {lattice}\n[collisions]\n{collisions}\n")


@pytest.mark.parametrize("lattice, table, key, meaning, warning", [
    (LINE, "out_state,in_state,probability\n2,1,0.6\n1,2,0.4\n", "", "L -> R = 0.6\nR -> L = 0.4",
     None),
    (SQUARE, "0001,0010,0.5\n0010,0001,0.5\n", "", "W <-> N = 1/2", "states = binary"),
    (HEXAGONAL, HEX_PAIRS, "", "E W <-> NW W = .5\nNW W <-> W SW = .5\nW SW <-> E W = .5",
     "states = hex"),
    (HEXAGONAL, HEX_PAIRS, "states = hex", PAIRS, None),
    (SQUARE, "0x5,0xA\n0xA,0x5\n", "", "W E <-> N S", None),
    (SQUARE, EVERY_STATE, "", "W E <-> N S", None),
    (HEXAGONAL, "in,out1,out2\n2,2,2\n9,18,36\n18,36,9\n36,9,18\n", "", PAIRS, None)])
def test_a_table_is_the_gas_that_it_means(latgas, lattice, table, key, meaning, warning):
    expected = json.loads(latgas("model", rules(latgas, lattice, meaning), "--json").stdout)
    latgas.write("t.csv", table)
    done = latgas("model", rules(latgas, lattice, f"{key}\ntable = t.csv"), "--json")
    assert json.loads(done.stdout) == expected
    assert warning in done.stderr if warning else not done.stderr


def test_a_forgotten_row_is_refused(latgas):
    latgas.write("t.csv", "3,3,0.5\n3,5,0.25\n5,5,0.5\n5,3,0.25\n5,6,0.25\n6,6,0.5\n6,3,0.25\n"
                 "6,5,0.25\n")
    log = latgas("model", rules(latgas, REST), status=2).stderr
    assert "t.csv:1: the probabilities from 'L Z' add up to 0.75" in log


@pytest.mark.parametrize("column, line", [("density\n0.2\n0.4\n#DIV/0!\n0.6\n0.8\n", 4),
                                          ("density\n0.2\n0.4\n\n0.6\n0.8\n", 4),
                                          ("density\nn/a\n0.2\n0.4\n0.6\n0.8\n", 2)])
def test_a_profile_that_lacks_a_cell_is_refused(latgas, column, line):
    latgas.write("profile", column)
    deck = latgas.deck("burgers", size=40, method="profile", initial="profile")
    assert f"profile:{line}: " in latgas("check", deck, status=2).stderr


def test_a_profile_beside_its_positions(latgas):
    deck = latgas.deck("burgers", size=40, method="profile", times="0, 1", replicas=8,
                       initial="p.csv")
    found = set()
    for column in ("0.2\n0.4\n0.6\n0.8\n", "x,density\n0,0.2\n1,0.4\n2,0.6\n3,0.8\n"):
        latgas.write("p.csv", column)
        found.add(latgas.measured_bytes(deck, "model.a=0"))
    assert len(found) == 1


def test_comments_may_change_under_a_run_but_not_the_reading(latgas):
    deck = latgas.deck(rules(latgas, LINE).name, replicas=16, steps=64)
    latgas.write("t.csv", "1,2,0.25\n2,1,0.5\n")
    latgas.run(deck)
    latgas.write("t.csv", "# a biased walk\n1,2,0.25 # to the right\n2,1,0.5\n")
    latgas.run(deck, "measure.replicas=32")
    latgas.write("t.csv", "# out,in,probability\n1,2,0.25\n2,1,0.5\n")
    assert "model.file was" in latgas("run", deck, "-o", "out", status=2).stderr


def test_a_warning_is_given_once(latgas):
    latgas.write("t.csv", "1,2,0.25\n2,1,0.25\n0,0,\n")
    deck = latgas.deck(rules(latgas, LINE).name, replicas=16, steps=64)
    for command, ranks in (("run", 2), ("check", 1)):
        assert latgas(command, deck, ranks=ranks).stderr.count("t.csv:3: the probability") == 1
