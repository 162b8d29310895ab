"""`latgas model` for cubic, wide and reacting gases, and the mistakes in their rule files."""

import json

import numpy as np
import pytest

from driver import ROOT

SQUARE = "[gas]\nlattice = square\n[velocities]\nE = 1,0\nN = 0,1\nW = -1,0\nS = 0,-1\n"
TWO = SQUARE + "P = 1,0\nQ = 0,1\nR = -1,0\nT = 0,-1\n[species]\nA = E N W S\nB = P Q R T\n"
SHUFFLE = "[collisions]\nshuffle = species\n"


def model(latgas, *arguments):
    return json.loads(latgas("model", *arguments, "--json").stdout)


def step_matrix(gas, k):
    velocity = np.array([bit["velocity"] for bit in gas["bits"]])
    return np.exp(-1j * velocity @ k)[:, None] * (np.eye(len(velocity)) + gas["jacobian"])


@pytest.mark.parametrize("rules, direction", [("fchc", (1, 2, 2)), ("3d6p", (2, 1, 2)),
                                              (ROOT / "input/thermal19.rules", (3, 4))])
def test_the_linear_equation_has_the_slow_eigenvalues(latgas, rules, direction):
    gas = model(latgas, rules, "f=0.2")
    k = 1e-3 * np.array(direction) / np.linalg.norm(direction)
    terms = gas["linear_equation"]
    rates = np.linalg.eigvals(-1j * np.einsum("a,akl", k, terms["advection"])
                              - np.einsum("a,b,abkl", k, k, terms["diffusion"]))
    factors = np.linalg.eigvals(step_matrix(gas, k))
    slow = np.log(factors[np.argsort(-abs(factors))[:len(rates)]])
    assert np.sort(rates.real) == pytest.approx(np.sort(slow.real), rel=1e-4)
    assert np.sort(rates.imag) == pytest.approx(np.sort(slow.imag), abs=1e-8)


def test_fchc(latgas):
    gas = model(latgas, "fchc", "f=0.5", "--vertices")
    modes = {mode["mode"]: mode for mode in gas["transport"]}
    assert modes["shear-axes"]["value"] == pytest.approx(0.16650, abs=1e-5)
    assert all(mode["exists"] for mode in modes.values())
    assert gas["sound_speed"]**2 == pytest.approx(1 / 2) and len(gas["symmetries"]) == 48
    assert [each["kind"] for each in gas["spurious_invariants"]] == ["staggered"] * 4
    assert "nu-axes (d jx/dy + d jy/dx)" in gas["equation"]
    singles = [own for own in gas["vertex_classes"] if len(own["in"]) == len(own["out"]) == 1]
    assert sum(own["count"] * own["correlation"] for own in singles) == pytest.approx(24)


def test_an_anisotropic_fluid_has_a_shear_for_each_plane(latgas):
    steps = [(x, y, z) for x in (-1, 0, 1) for y in (-1, 0, 1) for z in (-1, 0, 1)
             if abs(x) + abs(y) + abs(z) == 1 or abs(x) + abs(y) + abs(z) == 2 and x != 0]
    rules = latgas.write("flat.rules", "[gas]\nlattice = cubic\n[velocities]\n" + "".join(
        f"n{i} = {x}, {y}, {z}\n" for i, (x, y, z) in enumerate(steps))
        + "[collisions]\nshuffle = mass, momentum\n")
    modes = {mode["mode"]: mode["value"] for mode in model(latgas, rules)["transport"]}
    assert modes["shear-axes"] == pytest.approx(modes["shear-axes-xz"])
    assert abs(modes["shear-diagonal"] - modes["shear-diagonal-yz"]) > 0.01
    assert "shear-axes-yz" not in modes


def test_the_fixed_points_of_schloegls_gas(latgas):
    rules = ROOT / "input/schloegl.rules"
    assert model(latgas, rules)["bits"][0]["occupation"] == pytest.approx(0.245978980, abs=1e-9)
    assert model(latgas, rules, "r=1/8", "a=2", "b=8")["bits"][0]["occupation"] == pytest.approx(
        1 / 3, abs=1e-14)
    f = np.polynomial.Polynomial([0, 1])
    rate = 1.2 * (1 - f)**4 - 4 * f * (1 - f)**3 + 4 * f**3 * (1 - f) - 1.2 * f**4
    roots = np.sort(rate.trim(1e-12).roots().real)
    # Slow reactions must find the same states, from either side of the unstable one.
    for r, start, reached in [(0.3, 0.49, 0), (1e-7, 0.49, 0), (1e-7, 0.51, 2)]:
        points = model(latgas, rules, "a=1.2", "b=1.2", f"r={r}", f"f={start}")["fixed_points"]
        assert [point["occupations"][0] for point in points] == pytest.approx(roots, abs=1e-8)
        assert [point["stable"] for point in points] == [True, False, True]
        assert [point["reached"] for point in points].index(True) == reached
        assert points[0]["growth_rate"] == pytest.approx(
            np.log1p(r * rate.deriv()(roots[0]) / 4), rel=1e-6)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_a_multiple_root_is_one_fixed_point(latgas, order):
    rules = latgas.write("join.rules", TWO + "[parameters]\nf = 0.3\n[reactions]\n"
                         f"{order} A -> B = 0.001\n" + SHUFFLE)
    point, = model(latgas, rules)["fixed_points"]
    assert point["reached"]
    assert point["densities"] == pytest.approx({"A": 0, "B": 1.2 + 1.2 / order}, abs=0.01)


def test_the_rate_equation_is_that_of_mass_action(latgas):
    rules = latgas.write("a.rules", TWO + "[reactions]\n2A + B -> A = 0.001\nB -> none = 0.05\n")
    assert model(latgas, rules)["rate_equation"].splitlines() == [
        "d A/dt = -0.001 A^2 B", "d B/dt = -0.05 B - 0.001 A^2 B"]


def test_a_gas_that_oscillates_or_dies_out_says_so(latgas):
    text = (ROOT / "input/turing.rules").read_text()
    cycle = latgas("model", latgas.write("cycle.rules", text), "breed=0.145").stdout
    assert "the densities oscillate" in cycle and "the start does not settle here" in cycle
    dying = latgas.write("dying.rules", TWO + "[reactions]\n2 A -> none = 0.01\nB -> none = 0.1\n"
                         + SHUFFLE)
    assert [bit["occupation"] for bit in model(latgas, dying)["bits"]] == [0] * 8


def test_the_pattern_has_the_fastest_wave(latgas):
    gas = model(latgas, ROOT / "input/turing.rules")
    lengths = np.linspace(0.01, 0.5, 491)
    rates = [np.log(abs(np.linalg.eigvals(step_matrix(gas, np.array([k, 0])))).max())
             for k in lengths]
    fastest = lengths[np.argmax(rates)]
    assert 2 * np.pi / gas["pattern_wavelength"] == pytest.approx(fastest, abs=1e-3)
    own = next(point for point in gas["fixed_points"] if point["reached"])
    assert own["stable"] and own["peak"]["growth_rate"] == pytest.approx(max(rates), rel=1e-3)
    assert model(latgas, ROOT / "input/schloegl.rules")["pattern_wavelength"] is None


def test_a_reaction_that_conserves_something_has_transport(latgas):
    rules = latgas.write("swap.rules", TWO + "[parameters]\nf = 0.3\n[reactions]\n"
                         "A <-> B = 0.1, 0.05\n" + SHUFFLE)
    gas = model(latgas, rules)
    assert [each["density"] for each in gas["invariants"]] == pytest.approx([2.4])
    assert gas["transport"][0]["value"] == pytest.approx(1 / 4)


@pytest.mark.parametrize("bits", [4, 12])
def test_a_table_of_outcomes_is_the_rule_that_lists_them(latgas, bits):
    random = np.random.default_rng(bits)
    count = np.array([bin(state).count("1") for state in range(2**bits)])
    table = np.arange(2**bits)
    for particles in range(bits + 1):
        table[count == particles] = random.permutation(table[count == particles])
    head = "[gas]\nlattice = line\n[velocities]\n" + "".join(
        f"n{i} = {i % 5 - 2}\n" for i in range(bits)) + "[parameters]\nf = 0.3\n[collisions]\n"
    np.savetxt(latgas.folder / "t.csv", table, fmt="%d")
    listed = model(latgas, latgas.write("t.rules", head + "table = t.csv\nstates = decimal\n"))
    np.save(latgas.folder / "a.npy", table)
    np.save(latgas.folder / "b.npy", table.astype(">u2"))
    table.astype("<u4").tofile(latgas.folder / "c.bin")
    table.astype(">u4").tofile(latgas.folder / "d.raw")
    for name in ["a.npy", "b.npy", "c.bin", "d.raw"]:
        gas = model(latgas, latgas.write("t.rules", head + f"table = {name}\n"))
        assert np.array(gas["jacobian"]) == pytest.approx(np.array(listed["jacobian"]), abs=1e-13)
        assert gas["semi_detailed_balance"] and listed["semi_detailed_balance"]
    for wrong, words in [(table[1:], "shape"), (table + 1, "no state"), (table / 1, "integers")]:
        np.save(latgas.folder / "a.npy", wrong)
        refusal = latgas("model", latgas.write("t.rules", head + "table = a.npy\n"), status=2)
        assert "t.rules:" in refusal.stderr and words in refusal.stderr


def test_reactions_that_are_too_costly_to_average_are_refused(latgas):
    text = (ROOT / "input/thermal19.rules").read_text()
    rules = latgas.write("dear.rules", text + "[species]\nR = Z\n[reactions]\nR -> none = 0.1\n")
    assert "more than 18 bits" in latgas("model", rules, status=2).stderr


@pytest.mark.parametrize("lines, words", [
    ("[reactions]\nA -> C = 1", "unknown species 'C'"),
    ("[reactions]\nA -> B", "not 'reactants -> products = rate'"),
    ("[reactions]\nA B -> none = 1", "no term of a reaction"),
    ("[reactions]\nA + -> B = 1", "no term of a reaction"),
    ("[reactions]\n5 A -> B = 1", "cannot hold 5"),
    ("[reactions]\nA[1] -> A = 1", "on one side only"),
    ("[reactions]\nA -> A = 1", "changes nothing"),
    ("[reactions]\nA -> B = 0.1\nB <-> A = 0.1", "repeated"),
    ("[reactions]\nA -> B = -0.1", "negative"),
    ("[reactions]\nA <-> B = 0,1", "decimal comma"),
    ("[reactions]\nnone -> B = 0.1\nA -> none = 0.25", "A[4] + B[0] add up to 1.1"),
    ("[parameters]\nk = 0.1\nK = 0.2", "differ only in case"),
    ("C = E", "belongs to the species 'A'"),
    ("[collisions]\nshuffle = spin", "unknown shuffle 'spin'"),
    ("[collisions]\nshuffle = isometric", "FCHC's 24 velocities")])
def test_a_mistake_is_refused_with_its_line(latgas, lines, words):
    text = TWO + lines
    message = latgas("model", latgas.write("bad.rules", text), status=2).stderr
    assert f"bad.rules:{len(text.splitlines())}:" in message and words in message


def test_duality_is_refused_beside_reactions(latgas):
    text = TWO.replace("square\n", "square\nsymmetry = duality\n") + "[reactions]\nA -> B = 0.1\n"
    message = latgas("model", latgas.write("dual.rules", text), status=2).stderr
    assert "completes only listed collisions" in message


def test_raw_outcomes_whose_order_of_bytes_is_in_doubt_are_refused(latgas):
    bits = "".join(f"b{k} = {k % 2 * 2 - 1}\n" for k in range(16))
    rules = latgas.write("a.rules", f"[gas]\nlattice = line\n[velocities]\n{bits}[parameters]\n"
                         "f = 0.3\n[collisions]\ntable = a.bin\n")
    table = np.arange(1 << 16)
    table[[1, 2]] = 2, 1
    table.astype(">u2").tofile(latgas.folder / "a.bin")
    assert "big-endian" in latgas("model", rules, status=2).stderr


def test_a_fluid_with_mirrors_has_no_odd_viscosity_though_its_axes_differ(latgas):
    steps = [(x, y, 2 * z) for x in (-1, 0, 1) for y in (-1, 0, 1) for z in (-1, 0, 1)
             if x * x + y * y + z * z == 2]
    bits = "".join(f"b{k} = {x}, {y}, {z}\n" for k, (x, y, z) in enumerate(steps))
    gas = model(latgas, latgas.write("a.rules", f"[gas]\nlattice = cubic\n[velocities]\n{bits}"
                                     "[collisions]\nshuffle = mass, momentum\n"))
    modes = {entry["mode"] for entry in gas["transport"]}
    assert "shear-axes-xz" in modes and not any(mode.startswith("odd") for mode in modes)
