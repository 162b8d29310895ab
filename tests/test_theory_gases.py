"""The sums for cubic gases, wide sites, steps of 2 and upright boxes."""

import itertools
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

import latgas as results
from calibrate.generator import occupied, random_rule
from driver import ROOT, one, read_table, select

DATA = ROOT / "tests" / "data" / "theory"


def reference_groups():
    groups = defaultdict(list)
    for row in read_table(DATA / "reference_cubic.csv") + read_table(DATA / "reference_wide.csv"):
        groups[row["model"], row["parameters"]].append(row)
    return [pytest.param(rows, id=" ".join(key)) for key, rows in groups.items()]


@pytest.mark.parametrize("rows", reference_groups())
def test_reference_rows(latgas, rows):
    def value_of(key):
        return next((row[key] for row in rows if row[key] not in ("", "infinite")), None)

    model = rows[0]["model"]
    keys = [f"model.{pair}" for pair in rows[0]["parameters"].split()]
    keys += ["theory.ring=yes", "theory.bbgky=2", f"theory.size={value_of('size')}",
             "theory.waves=1", f"theory.times={value_of('time')}",
             f"theory.length={value_of('length') or 'none'}"]
    keys += ["theory.short_tau=3"] * bool(select(rows, method="short-tau"))
    found = latgas.theory(latgas.deck(ROOT / "input" / model if "." in model else model), *keys)
    for row in rows:
        columns = {key: row[key]
                   for key in ("size", "method", "order", "waves", "time", "mode", "quantity")}
        value, _ = one(found, status="ok", **columns)
        # This current spans two kinetic modes. The reference cuts the memory of its one correlation
        # at the length, and latgas the matrix of diagrams. The two cuts differ by about 1e-10.
        other_cut = 1.2e-10 * (row["mode"] == "shear-diagonal" and row["length"] != "")
        assert abs(value - float(row["value"])) <= float(row["uncertainty"]) + other_cut, row


def series_of(latgas, name):
    return {(series.method, series.order): series.values
            for series in results.load(latgas.folder / "out").series if series.name == name}


def two_marks_in_space(rule, sides, upright, axis, steps):
    """F(k, t) of the density, from stepping one mark and two marks on the sites of the box."""
    bits, f = len(rule.steps), rule.occupations
    held = occupied(bits)
    chance = np.where(held, f, 1 - f).prod(1)
    after = held - f
    before = after / (f * (1 - f))
    distinct = 1 - np.eye(bits)
    after2, before2 = (np.einsum("sa,sb->sab", x, x) * distinct for x in (after, before))
    weight = chance[:, None] * rule.table
    v11, v21, v12, v22 = (np.tensordot(out, np.tensordot(weight.T, into, 1), (0, 0))
                          for into in (before, before2) for out in (after, after2))
    along = rule.steps[:, axis] + (rule.steps[:, 1] / 2 if upright and axis == 0 else 0)
    phase = np.exp(-2j * np.pi * along / sides[axis])

    # pair[r, a, b] has mark a on the site that carries the wave's phase, and b at r from it.
    sites = np.array(list(np.ndindex(*sides)))
    target = np.empty((len(sites), bits, bits), int)
    for a, b in itertools.product(range(bits), repeat=2):
        moved = sites + rule.steps[b] - rule.steps[a]
        if upright:
            moved[:, 0] += moved[:, 1] // sides[1] * (sides[1] // 2)
        target[:, a, b] = np.ravel_multi_index(moved.T, sides, mode="wrap")
    lone, pair = f * (1 - f) + 0j, np.zeros(target.shape, complex)
    total = lone.sum()
    for _ in range(steps):
        collided = np.einsum("ac,bd,rcd->rab", v11, v11, pair)
        collided[0] = v21 @ lone + np.tensordot(v22, pair[0]) / 2
        lone = phase * (v11 @ lone + np.tensordot(v12, pair[0]) / 2)
        np.put_along_axis(pair, target, phase[:, None] * collided, 0)
    return (lone.sum() / total).real


@pytest.mark.parametrize("lattice, reach, sides, upright, axis", [
    ("cubic", 1, (4, 3, 5), False, 2), ("cubic", 2, (5, 4, 2), False, 0),
    ("line", 2, (9,), False, 0), ("hexagonal", 1, (5, 6), True, 0),
    ("hexagonal", 2, (7, 4), True, 1), ("hexagonal", 2, (5, 4), False, 0)])
def test_two_marks_at_a_wave_against_numpy(latgas, lattice, reach, sides, upright, axis):
    rule = random_rule(3, lattice, reach=reach)
    rows = latgas.theory(rule.gas().deck(latgas), "theory.bbgky=2", "theory.waves=1",
                         "theory.size=" + "x".join(map(str, sides)), f"theory.axis={axis + 1}",
                         "theory.times=9", *["lattice.shape=rectangle"] * upright)
    value, plain = (one(rows, method=method, quantity="correlation", time=9)[0]
                    for method in ("bbgky", "boltzmann"))
    assert value == pytest.approx(two_marks_in_space(rule, sides, upright, axis, 9), abs=1e-11)
    assert abs(value - plain) > 1e-7


@pytest.mark.parametrize("gas, size, shape", [
    ("3d6p", "4x4x3", "rhombus"), (random_rule(1, "cubic", reach=2), "3x4x5", "rhombus"),
    (random_rule(2, "hexagonal"), "5x6", "rectangle")], ids=["3d6p", "long", "upright"])
def test_sums_over_wave_vectors_equal_those_in_space(latgas, gas, size, shape):
    """With a length, two marks go by the general hierarchy."""
    deck = latgas.deck(gas) if isinstance(gas, str) else gas.gas().deck(latgas)
    keys = [f"theory.size={size}", "theory.bbgky=2",
            *["lattice.shape=rectangle"] * (shape == "rectangle")]
    wanted = dict(method="bbgky", mode="x", quantity="delta_lambda")
    endless, _ = one(latgas.theory(deck, *keys), **wanted)
    cut, _ = one(latgas.theory(deck, *keys, "theory.length=400", output="cut"), **wanted)
    assert endless == pytest.approx(cut, abs=1e-10) and abs(cut) > 1e-5


@pytest.mark.parametrize("size, axis", [("6x8", 1), ("6x8", 2), ("9x6", 1)])
def test_a_symmetric_fluid_in_an_upright_box(latgas, size, axis):
    """The sums over wave vectors use the box's symmetries, and the hierarchy does not. Within three
    steps one mark makes no more than two and gets them back, and none goes round the box."""
    rows = latgas.theory(latgas.deck("fhp2"), "lattice.shape=rectangle", f"theory.size={size}",
                         "theory.bbgky=2", "theory.ring=yes", "theory.length=3", "theory.waves=1",
                         f"theory.axis={axis}", "theory.times=3", "theory.short_tau=2")
    ring, pairs = (one(rows, method=method, mode="shear", quantity="delta_lambda")[0]
                   for method in ("ring", "bbgky"))
    assert ring == pytest.approx(pairs, abs=1e-13) and abs(ring) > 1e-4
    exact, pairs = (one(rows, method=method, order=2, mode="shear", quantity="correlation")[0]
                    for method in ("short-tau", "bbgky"))
    assert exact == pytest.approx(pairs, abs=1e-11)


@pytest.mark.parametrize("lattice, reach", [("cubic", 1), ("cubic", 2), ("hexagonal", 2),
                                            ("line", 2)])
def test_three_ways_of_summing_the_shortest_diagrams_agree(latgas, lattice, reach):
    """A diagram of length 3 has at most a mark for each bit."""
    rule = random_rule(5, lattice, reach=reach)
    bits = len(rule.steps)
    every_mark = [f"theory.bbgky={bits}", "theory.length=3"] * (bits < 4)
    latgas.theory(rule.gas().deck(latgas), "theory.short_tau=3", "theory.small_ell=4", *every_mark)
    found = series_of(latgas, "jacobian")
    if every_mark:
        assert np.allclose(found["bbgky", bits], found["short-tau", 3], rtol=0, atol=1e-13)
    assert abs(found["short-tau", 3] - rule.jacobian()).max() > 1e-5
    # With four vertices, two marks part and meet again, if no two bits have the same step.
    latgas.theory(rule.gas().deck(latgas), "theory.bbgky=2", "theory.length=3", "--overwrite")
    assert np.allclose(series_of(latgas, "jacobian")["bbgky", 2], found["small-ell", 4], rtol=0,
                       atol=1e-13)


def test_a_gas_of_the_plane_in_one_layer_gives_the_values_of_the_plane(latgas):
    flat = random_rule(7, "square")
    layer = replace(flat, lattice="cubic", steps=np.pad(flat.steps, ((0, 0), (0, 1))))
    keys = ["theory.ring=yes", "theory.bbgky=2,3", "theory.short_tau=4", "theory.small_ell=7",
            "theory.waves=1", "theory.axis=2", "theory.times=5", "theory.length=5"]
    plane, volume = (
        latgas.theory(rule.gas().deck(latgas), *keys, f"theory.size={size},infinite", "--overwrite")
        + latgas.theory(rule.gas().deck(latgas), "theory.bbgky=2", "--overwrite")
        for rule, size in ((flat, "5x4"), (layer, "5x4x1")))
    volume = [row for row in volume if "z" not in row["mode"]]
    assert len(volume) == len(plane) and len({row["method"] for row in plane}) == 5
    for row, same in zip(plane, volume):
        assert (same["mode"], same["quantity"], same["status"]) == (
            row["mode"], row["quantity"], "ok")
        assert float(same["value"]) == pytest.approx(float(row["value"]),
                                                     abs=1e-9 + 2 * float(row["error"]))


def test_higher_orders_of_3d6p_approach_short_tau(latgas):
    """Three marks hold most of the diagrams of length 3, and two marks little."""
    rows = latgas.theory(latgas.deck("3d6p"), "theory.short_tau=3", "theory.small_ell=8",
                         "theory.bbgky=2,3", "theory.length=3")
    wanted = dict(mode="z", quantity="delta_lambda", status="ok")
    whole, _ = one(rows, method="short-tau", order=3, **wanted)
    two, three = (one(rows, method="bbgky", order=k, **wanted)[0] for k in (2, 3))
    assert one(rows, method="small-ell", order=4, **wanted)[0] == pytest.approx(two, abs=1e-14)
    assert abs(three - whole) < abs(two - whole)


def test_a_wide_gas_of_two_copies_is_the_narrow_one(latgas):
    """Ten bits go by the modes of one mark, and five by the linear system of the pair."""
    narrow = next(rule for rule in (random_rule(seed, "square") for seed in itertools.count())
                  if len(rule.steps) == 5)
    keys = ["theory.ring=yes", "theory.bbgky=2", "theory.size=6x5", "theory.waves=1",
            "theory.self_consistent=yes", "theory.times=6"]
    for length in ("none", "7"):
        single = latgas.theory(narrow.gas().deck(latgas), *keys, f"theory.length={length}",
                               "--overwrite")
        double = latgas.theory(narrow.doubled().gas().deck(latgas), *keys,
                               f"theory.length={length}", "--overwrite")
        for row in select(single, mode="x") + select(single, quantity="correlation"):
            mode = "x:2:2" if row["mode"] == "x" else row["mode"]
            columns = {key: row[key] for key in ("size", "method", "quantity")}
            assert one(double, mode=mode, **columns)[0] == pytest.approx(float(row["value"]),
                                                                         abs=1e-9)


@pytest.mark.long
def test_boxes_approach_the_viscosities_of_fchc_as_one_over_their_side(latgas):
    rows = latgas.theory(latgas.deck("fchc"), "theory.bbgky=2", "theory.size=20,40,infinite")
    for mode in ("shear-axes", "shear-diagonal"):
        small, large, limit = (one(rows, size=size, method="bbgky", mode=mode, status="ok",
                                   quantity="delta_lambda")[0]
                               for size in ("20x20x20", "40x40x40", "infinite"))
        assert (limit - small) / (limit - large) == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("gas, keys, words", [
    ("fchc", "theory.bbgky=3", "largest order that fits is 2"),
    ("fchc", "theory.bbgky=3 theory.size=4 theory.waves=1", "largest order that fits is 2"),
    ("fchc", "theory.short_tau=3", "9 bits"), ("3d6p", "theory.all_orders=yes", "cubic"),
    ("3d6p", "theory.short_tau=12", "largest order that fits is"),
    ("3d6p", "theory.small_ell=30", "largest order that fits is"),
    ("3d6p", "theory.bbgky=5", "largest order that fits is"),
    ("3d6p", "theory.ring=yes theory.size=20000", "2^40 wave vectors"),
    ("fchc", "theory.ring=yes theory.size=1024 theory.waves=1", "of memory")])
def test_what_does_not_fit_is_refused(latgas, gas, keys, words):
    log = latgas("theory", latgas.deck(gas), *keys.split(), "-o", "out", status=2).stderr
    assert words in log and not (latgas.folder / "out").exists()
