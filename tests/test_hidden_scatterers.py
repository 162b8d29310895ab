"""Scatterers that drift, trap, close a plane, or need two bits at once. None gives a wrong `ok`."""

import pytest

from calibrate.known import rule_file, shuffled
from calibrate.scatterers import maze, rotators
from test_self_checks import Found

BACK = {"L": "R", "R": "L"}
METHODS = ["green-kubo", "wave-decay", "fluctuations", "forced"]


def gas(latgas, lattice, bits, occupations, moves, **keys):
    """Bits without an occupation are half full."""
    text = rule_file(lattice, bits, {**dict.fromkeys(bits, 0.5), **occupations},
                     shuffled(list(bits), moves))
    return latgas.deck(latgas.write("gas.rules", text), **keys)


def walkers(chance):
    return lambda state: [(BACK, chance(state)), ({}, 1 - chance(state))]


def lorentz(latgas, lattice, velocities, c, p, **keys):
    """The deck and the exact diffusivity, which no even drift can change."""
    deck = gas(latgas, lattice, dict(zip("LZR", velocities)), {"Z": c},
               walkers(lambda state: p if "Z" in state else 0.5), **keys)
    return deck, 1 / (2 * (c * p / (1 - p) + 1 - c))


@pytest.mark.parametrize("method", METHODS)
def test_scatterers_that_drift_with_the_walkers_stay_in_place(latgas, method):
    deck, _ = lorentz(latgas, "line", "012", 1 / 256, 255 / 256, method=method, replicas=1024)
    found = Found(latgas, deck)
    assert found("diffusivity")[2] == "unconverged"
    assert "scatterers" in found.shown or "slow tail" in found.shown


@pytest.mark.parametrize("steps, keys, remedy", [
    ("012", {}, "method = fluctuations"), (("-1", "0", "1"), {"steps": 8000}, "steps = auto")])
def test_a_long_wave_that_is_followed_briefly_meets_few_scatterers(latgas, steps, keys, remedy):
    deck, exact = lorentz(latgas, "line", steps, 1 / 256, 255 / 256, size=4096,
                          method="wave-decay", replicas=256, **keys)
    found = Found(latgas, deck)
    value, error, status = found("diffusivity")
    assert status == "unconverged" and remedy in found.shown
    assert abs(value - exact) < 3 * error + found("bias")[0]


def test_weak_scatterers_that_drift_get_their_value(latgas):
    deck, exact = lorentz(latgas, "line", "012", 1 / 2, 3 / 4, replicas=256)
    assert Found(latgas, deck).is_right(exact)


@pytest.mark.parametrize("steps", [("-1,-1", "0,0", "1,1"), ("-1,1", "0,1", "1,1")], ids=str)
def test_walkers_on_a_slanted_line_cannot_go_round(latgas, steps):
    deck, exact = lorentz(latgas, "square", steps, 1 / 1024, 1023 / 1024, replicas=16, mode="x")
    found = Found(latgas, deck)
    value, _, status = found("diffusivity")
    assert status == "unconverged" and found("bias")[0] == pytest.approx(value - exact, rel=0.2)


def traps(latgas, c, **keys):
    """Walkers trade places with T only on a site with Z. Elsewhere T stays for ever."""
    def moves(state):
        trade = 0.25 if "Z" in state else 0
        return [(BACK, 0.25), ({"L": "T", "T": "L"}, trade), ({"R": "T", "T": "R"}, trade),
                ({}, 0.75 - 2 * trade)]

    return gas(latgas, "line", {"L": "-1", "R": "1", "T": "0", "Z": "0"}, {"Z": c}, moves, **keys)


@pytest.mark.parametrize("method", ["wave-decay", "fluctuations"])
def test_a_wave_that_traps_hold_has_no_single_rate(latgas, method):
    """The idle T have 3/4 of the variance of one of the three bits."""
    found = Found(latgas, traps(latgas, 0.25, method=method, replicas=1024))
    assert found("diffusivity")[2] == "unconverged" and "Traps hold 0.25" in found.shown


def test_a_few_traps_are_in_the_bias(latgas):
    truth = Found(latgas, traps(latgas, 0.875, replicas=256))("diffusivity")[0]
    assert Found(latgas, traps(latgas, 0.875, method="fluctuations", replicas=1024)).is_right(truth)


def run(latgas, gas, **keys):
    return Found(latgas, gas.deck(latgas), *(f"measure.{key}={at}" for key, at in keys.items()))


@pytest.mark.parametrize("c, keys", [
    (0.43, {"method": "fluctuations", "replicas": 64}),
    (0.43, {"method": "green-kubo", "window": 512, "replicas": 128}),
    (0.43, {"method": "forced", "amplitude": 0.0024, "replicas": 256}),
    (0.34, {"method": "green-kubo", "replicas": 48}),
    (0.37, {"method": "wave-decay", "replicas": 16}),
    (0.37, {"method": "fluctuations", "replicas": 64})], ids=str)
def test_a_plane_that_is_closed_or_nearly_so_is_doubted(latgas, c, keys):
    """At these three densities D is 0, 0.025 and 0.010, and the runs find twice as much or more."""
    found = run(latgas, maze(c), mode="y", **keys)
    assert found("diffusivity")[2] == "unconverged"
    assert "scatterers" in found.shown or "slow tail" in found.shown


@pytest.mark.parametrize("method", METHODS[:3])
def test_paths_that_the_scatterers_fix_have_no_diffusivity(latgas, method):
    """Plain walkers among these rotators have D = 0.75 at 64 steps and 0.64 at 16384."""
    found = run(latgas, rotators(0.25, 1), method=method, mode="y", replicas=16)
    assert found("diffusivity")[2] == "unconverged" and "decide the whole path" in found.shown


def test_paths_that_are_nearly_fixed_need_a_long_window(latgas):
    gas = rotators(0.25, 127 / 128)
    short = run(latgas, gas, mode="y", replicas=16)
    assert short("diffusivity")[2] == "unconverged" and "decide the path" in short.shown
    window = short.advice("window").split("=")[1]
    long = Found(latgas, gas.deck(latgas), "lattice.size=256", "measure.mode=y",
                 "measure.replicas=16", f"measure.window={window}", "measure.steps=2048")
    assert "decide the path" not in long.shown


@pytest.mark.parametrize("p, status", [(1 - 2**-16, "unconverged"), (3 / 4, "ok")])
def test_sums_know_a_scatterer_of_two_rare_bits_among_common_ones(latgas, p, status):
    def chance(state):
        return p if "Y" in state and "Z" in state else 0.5 if "X" in state else 0.25

    steps = {"L": "-1", "R": "1", "X": "0", "Y": "0", "Z": "0"}
    deck = gas(latgas, "line", steps, {"Y": 2**-8, "Z": 2**-8}, walkers(chance))
    found = Found(latgas, deck, "theory.bbgky=3", "theory.all_orders=yes", "theory.tolerance=1e-3",
                  command="theory")
    exact = 1 / (2 * (2**-16 * p / (1 - p) + (1 - 2**-16) * 2 / 3))
    for method in ("bbgky", "all-orders"):
        value, error, said = found("diffusivity", method=method)
        assert said == status and abs(value - exact) < 4 * error
    assert ("scatterers of several bits" in found.shown) == (status != "ok")


def bouncing(latgas, f, chance, **keys):
    """Lone walkers of two species turn at random. Two that meet bounce back with this chance."""
    lone = {((f"{name}{a}",), (f"{name}{b}",)): 0.5 for name in "AB" for a, b in BACK.items()}
    pairs = {((f"A{a}", f"B{b}"), (f"A{b}", f"B{a}")): chance for a, b in BACK.items()}
    pairs |= {((f"A{a}", f"B{a}"), (f"A{b}", f"B{b}")): 0.5 for a, b in BACK.items()}
    steps = {"AL": "-1", "AR": "1", "BL": "-1", "BR": "1"}
    text = rule_file("line", steps, dict.fromkeys(steps, f), {**lone, **pairs})
    return latgas.deck(latgas.write("gas.rules", text), **keys)


@pytest.mark.parametrize("method", ["green-kubo", "fluctuations"])
@pytest.mark.parametrize("chance, status", [(1, "unconverged"), (0.5, "ok")])
def test_rare_particles_in_single_file_are_scatterers(latgas, method, chance, status):
    """If they cannot pass, half of each species' current goes into the other. A run sees none."""
    deck = bouncing(latgas, 0.002, chance, method=method, replicas=512, steps=1024)
    found = Found(latgas, deck)
    for mode in ("x:1:1", "x:1:2"):
        assert found("diffusivity", mode=mode)[2] == status
    assert ("scatterers" in found.shown) == (status != "ok")


def test_a_run_in_which_no_two_particles_meet_is_doubted(latgas):
    found = Found(latgas, bouncing(latgas, 1e-4, 0.5, replicas=64))
    assert found("diffusivity", mode="x:1:1")[2] == "unconverged"
    assert "Few replicas hold" in found.shown


@pytest.mark.parametrize("c, status", [(0.34, "unconverged"), (0.1, "ok")])
def test_the_sum_of_all_orders_doubts_a_plane_that_is_nearly_closed(latgas, c, status):
    """Its fit of the tail gives 0.042(4) where D is 0.025."""
    found = Found(latgas, maze(c).deck(latgas), "theory.all_orders=yes", "theory.tolerance=0.03",
                  command="theory")
    assert found("diffusivity", method="all-orders", mode="x")[2] == status
    assert ("close the plane" in found.shown) == (status != "ok")


@pytest.mark.parametrize("method", METHODS[:3])
def test_walkers_that_ride_on_a_rare_flier_have_no_diffusivity(latgas, method):
    deck = gas(latgas, "line", {"L": "-1", "R": "1", "Z": "1"}, {"Z": 1e-3},
               walkers(lambda state: 0 if "Z" in state else 0.5), method=method, replicas=1024)
    found = Found(latgas, deck, "measure.mode=x")
    assert found("diffusivity")[2] == "unconverged" and "together for ever" in found.shown


def test_rare_pairs_that_fly_far_are_in_the_bias(latgas):
    """A particle is one of a pair with the chance f, and a pair flies for 1/f steps, until a third
    particle meets it. So pairs add as much as all the rest, but a short wave sees none of it."""
    steps = {"AL": "-1", "AR": "1", "BL": "-1", "BR": "1"}
    turns = {((f"{name}{a}",), (f"{name}{b}",)): 0.5 for name in "AB" for a, b in BACK.items()}
    turns |= {((f"A{a}", "BL", "BR"), (f"A{b}", "BL", "BR")): 0.5 for a, b in BACK.items()}
    turns |= {(("AL", "AR", f"B{a}"), ("AL", "AR", f"B{b}")): 0.5 for a, b in BACK.items()}
    deck = latgas.deck(latgas.write("gas.rules", rule_file(
        "line", steps, dict.fromkeys(steps, 0.002), turns)), method="fluctuations", replicas=512)
    found = Found(latgas, deck, "measure.mode=x:1:1")
    value, error, status = found("diffusivity")
    assert abs(value - 0.5) < 4 * error and found("bias")[0] > 0.25
    assert status == "unconverged" and "travel together" in found.shown


def test_a_cross_term_shares_the_doubts_about_its_scatterers(latgas):
    found = run(latgas, rotators(0.25, 1), mode="xy", replicas=16)
    assert found("diffusivity")[2] == "unconverged" and "decide the whole path" in found.shown


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_scatterer_that_blinks_with_period_two_is_frozen_to_a_walker(latgas, method):
    """A walker comes back only after an even number of steps."""
    def moves(state):
        return [({**turn, "Y": "Z", "Z": "Y"}, chance)
                for turn, chance in walkers(lambda _: 0.999 if "Y" in state else 0.25)(state)]

    deck = gas(latgas, "line", {"L": "-1", "R": "1", "Y": "0", "Z": "0"}, {"Y": 5e-4, "Z": 5e-4},
               moves, method=method, replicas=2048)
    found = Found(latgas, deck)
    value, _, status = found("diffusivity")
    assert status == "unconverged" and found("bias")[0] == pytest.approx(value - 0.6, rel=0.5)


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("change, status", [(1e-6, "unconverged"), (1 / 8, "ok")])
def test_a_barrier_to_one_lane_counts_if_lanes_seldom_mix(latgas, method, change, status):
    """Short runs find 1.3 or 1.4 where the lanes in parallel give 0.8."""
    def moves(state):
        first = 0.999 if "Z" in state else 0.25
        turns = [({**one, **two}, a * b * (1 - change))
                 for one, a in ((BACK, first), ({}, 1 - first))
                 for two, b in (({"L2": "R2", "R2": "L2"}, 0.25), ({}, 0.75))]
        return [*turns, ({"L": "L2", "L2": "L", "R": "R2", "R2": "R"}, change)]

    steps = {"L": "-1", "R": "1", "L2": "-1", "R2": "1", "Z": "0"}
    found = Found(latgas, gas(latgas, "line", steps, {"Z": 0.005}, moves, method=method,
                              replicas=2048))
    assert found("diffusivity")[2] == status
    assert ("slow kinetic mode" in found.shown) == (status != "ok")
    assert (found("bias")[0] > 0.4) == (status != "ok")
