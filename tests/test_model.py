"""`latgas model` against closed forms."""

import json

import numpy as np
import pytest

from gases import Gas


def model(latgas, *arguments):
    return json.loads(latgas("model", *arguments, "--json").stdout)


@pytest.mark.parametrize("f", [0.1, 0.3, 0.65])
def test_the_fluids(latgas, f):
    e = 1 - f
    forms = {
        "FHP-I": (1 / (12 * f * e**3), None, 1 / 2, 1 / 2),
        "fhp2": (1 / (28 * f * e**3 * (1 - 4 * f / 7)), 1 / (98 * f * e**4), 3 / 7, 7 / 12),
        "fhp3": (1 / (28 * f * e * (1 - 8 * f * e / 7)), 1 / (98 * f * e *
                                                              (1 - 2 * f * e)), 3 / 7, 7 / 12)}
    for name, (shear, bulk, sound, factor) in forms.items():
        gas = model(latgas, name, f"f={f}")
        assert {mode["mode"]: mode["value"]
                for mode in gas["transport"]} == pytest.approx({
                    "shear": shear - 1 / 8, **({"bulk": bulk - 1 / 28} if bulk else {})})
        assert (gas["sound_speed"]**2, gas["g"], gas["pressure"]) == pytest.approx(
            (sound, factor * (1 - 2 * f) / e, 3 * f))
        assert gas["fluid"] and gas["detailed_balance"] and len(gas["symmetries"]) == 12


@pytest.mark.parametrize("gas, kinds", [("1d3p", []), ("burgers", ["checkerboard"]),
                                        ("2d4p", ["per row"] * 2), ("fhp1", ["staggered"] * 3),
                                        ("fhp3", ["staggered"] * 3), ("hpp", ["per row"] * 6)])
def test_spurious_invariants_are_named(latgas, gas, kinds):
    assert [invariant["kind"] for invariant in model(latgas, gas)["spurious_invariants"]] == kinds
    shown = latgas("model", gas).stdout
    assert all(kind in shown for kind in kinds) and "/dt" in shown


def test_the_geometry_modes_and_vertices_of_1d3p(latgas):
    p, f = 0.2, 0.3
    gas = model(latgas, "1d3p", f"p={p}", f"f={f}", "--vertices")
    assert gas["fermi_metric"] == [[pytest.approx(3 * f * (1 - f))]]
    assert gas["fermi_connection"] == [[[pytest.approx(-(1 - 2 * f) / (6 * f * (1 - f)))]]]
    assert [mode["eigenvalue"][0]
            for mode in gas["modes"]] == pytest.approx([0, -3 * p * f, -3 * p * f])
    assert sum(vertex["count"] for vertex in gas["vertex_classes"]) == 37
    for vertex in gas["vertex_classes"]:
        entering, leaving = set(vertex["in"]), set(vertex["out"])
        # A pair goes by the bit that it lacks.
        same = float(entering == leaving if len(entering) == len(leaving) else not entering
                     & leaving)
        assert (vertex["mean"], vertex["correlation"]) == pytest.approx({
            (1, 1): (same, p * f + same * (1 - 3 * p * f)), (2, 1): (p * (3 * same - 1), p *
                                                                     (3 * same - 1)),
            (1, 2): (0, (3 * same - 1) * p * f * (1 - f)), (2, 2): (p + same * (1 - 3 * p), p *
                                                                    (1 - f) + same * (1 - 3 * p *
                                                                                      (1 - f))),
            (3, 3): (1, 1)}[len(entering), len(leaving)])


@pytest.mark.parametrize("seed", range(3))
def test_vertices_of_random_gases_match_their_definition(latgas, seed):
    gas = Gas(seed, "square")
    expected, found = gas.vertices(), model(latgas, gas.write(latgas), "--vertices")
    for vertex in found["vertex_classes"]:
        leaving, entering = (sum(1 << int(name[1]) for name in vertex[side])
                             for side in ("out", "in"))
        assert vertex["correlation"] == pytest.approx(expected[leaving, entering], abs=1e-13)
    assert np.allclose(found["jacobian"], gas.jacobian()) and found["semi_detailed_balance"]


def test_vertices_are_drawn(latgas):
    latgas("model", "2d4p", "--draw", "vertices.pdf")
    assert (latgas.folder / "vertices.pdf").read_bytes().startswith(b"%PDF")
    assert ".png" in latgas("model", "2d4p", "--draw", "vertices.doc", status=2).stderr
