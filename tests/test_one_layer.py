"""A gas of the plane, written on the cubic lattice, is that gas in a box of one layer."""

from driver import one, select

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
WALK = ("[gas]\nlattice = cubic\n[velocities]\nE = 1, 0, 0\nU = 0, 0, 1\nW = -1, 0, 0\n"
        "D = 0, 0, -1\n[parameters]\nf = 0.3\n[collisions]\nshuffle = mass\n")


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


def test_a_side_along_which_nothing_moves_does_not_count(latgas):
    latgas.write("walk.rules", WALK)
    for method in ("green-kubo", "wave-decay", "forced", "fluctuations"):
        deck = latgas.deck("walk.rules", size="64x1x64", method=method, replicas=32)
        keys = ["measure.window=16", "measure.steps=512", "lattice.size=32x1x32"]
        rows = latgas.run(deck, *keys * (method == "green-kubo"), output=method)
        rows = select(rows, mode="z")
        assert select(rows, method=method, quantity="diffusivity")[0]["status"] == "ok", method
        value, error = one(rows, method=method, quantity="diffusivity")
        # Each particle walks at random, and takes half of its steps along z.
        assert abs(value - 1 / 4) < 4 * error + one(rows, method=method, quantity="bias")[0]
