"""A fluid of the plane, written on the cubic lattice, is that fluid in a box of one layer."""

from driver import select

HPP = """
    [gas]
    lattice = cubic
    [velocities]
    E = 1, 0, 0
    N = 0, 1, 0
    W = -1, 0, 0
    S = 0, -1, 0
    [parameters]
    f = 0.3
    [collisions]
    E W -> N S = 1
    N S -> E W = 1
    """


def test_a_fluid_in_one_layer_has_the_viscosity_of_the_plane(latgas):
    latgas.write("hpp.rules", HPP)
    found = []
    for gas, size in [("hpp", "24x16"), ("hpp.rules", "24x16x1")]:
        deck = latgas.deck(gas, size=size, replicas=16, window=16, steps=256)
        keys = [f"theory.size={size}", "theory.ring=yes", "theory.length=10"]
        rows = latgas.run(deck, output=size) + latgas.theory(deck, *keys, output=size)
        found.append([(row["method"], row["mode"], row["value"], row["error"])
                      for row in select(rows, quantity="viscosity")])
    assert found[0] == found[1] and {"green-kubo", "ring"} <= {row[0] for row in found[0]}
    assert "one layer" in latgas("run", deck, "lattice.size=16", status=2).stderr
