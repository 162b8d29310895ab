"""A flow tests itself. These media and gases are made to deceive it: with a diode, a sealed
chamber, a slow mode or much slip. Each must get the right value, or name the cause."""

import math
import re

import numpy as np
import pytest
from PIL import Image

import latgas as results
import media
from calibrate import scatterers
from calibrate.cases_walls import bouncing_rule
from driver import ROOT, read_table, select
from media import inside

CASES = ROOT / "tests/data/flows"


def run(latgas, case, *keys, **measure):
    latgas.run(CASES / f"{case}.ini", *keys,
               *(f"measure.{key}={value}" for key, value in measure.items()), "--overwrite")
    return results.load(latgas.folder / "out")


def result(table, quantity, mode="x", method="flow"):
    """The row, and how far it may be from the truth."""
    row = table.one(method=method, mode=mode, quantity=quantity)
    biases = {other.quantity: other.value for other in table.select(method=method, mode=mode)}
    return row, 4 * row.error + biases.get(f"{quantity}_bias", biases["bias"])


def advised(row, key):
    return re.search(rf"{key} to (\d[\d.e+-]*\d)", row.advice)[1]


def test_a_medium_and_its_turned_copy_have_one_mobility(latgas):
    """Its throats are diodes, so forwards alone would be off by several percent."""
    for case in "disks", "disks_turned":
        row, allowed = result(run(latgas, case, replicas=16), "mobility")
        assert row.status == "ok" and "Forwards and backwards differ" in row.advice
        assert abs(row.value - 2.05) < allowed < 0.14


def test_a_force_that_is_too_strong_is_named_and_the_advice_works(latgas):
    row, _ = result(run(latgas, "disks", replicas=16, steps=2000, speed=0.05), "mobility")
    assert row.status == "unconverged" and "too fast" in row.advice
    table = run(latgas, "disks", replicas=advised(row, "replicas"), steps=2000,
                speed=advised(row, "speed"))
    row, allowed = result(table, "mobility")
    assert row.status == "ok" and abs(row.value - 2.05) < allowed


def test_a_sealed_chamber_that_is_still_filling_is_named(latgas):
    row, _ = result(run(latgas, "dumbbell", replicas=16, steps=8000), "diffusivity")
    assert row.status == "unconverged" and "still filling" in row.advice
    assert float(advised(row, "warmup")) > 5e5


def test_a_slow_mode_in_a_channel_is_in_the_bias(latgas):
    """The viscosity is 0.74 in a slow flow, and 0.81 at this speed."""
    table = run(latgas, "ghost", "model.t=1/16", "lattice.size=128x32", speed=0.08)
    row, allowed = result(table, "viscosity", "shear")
    assert abs(row.value - 0.74) < allowed - 2 * row.error
    assert table.one(quantity="speed").value == pytest.approx(0.08, 0.15)


def test_the_slip_in_a_slit_is_taken_out_or_bounded(latgas):
    """The gas slips so much that it flows 2.6 times as fast as Stokes's fluid."""
    stokes = (7 * math.sqrt(0.75))**2 / 12 * 7 / 64
    row, allowed = result(run(latgas, "slit", replicas=32), "permeability")
    assert row.status == "ok" and abs(row.value - stokes) < allowed < 0.2 * stokes
    row, _ = result(run(latgas, "slit", replicas=32, viscosity=0.7), "permeability")
    bound = float(re.search(r"by up to (\d+)%", row.advice)[1])
    assert row.status == "unconverged" and row.value < stokes * (1 + bound / 100) + 4 * row.error


def run_fhp3(latgas, *keys, **measure):
    latgas.run(latgas.deck("fhp3", method="flow", **measure), *keys, "--overwrite")
    return results.load(latgas.folder / "out")


def oblique_slit(latgas):
    y, x = np.mgrid[:28, :32]
    Image.fromarray((x * 28 // 32 - y) % 28 >= 3).save(latgas.folder / "oblique.png")
    return f"walls.image={latgas.folder / 'oblique.png'}"


def test_a_wall_that_leaks_at_its_corners_gives_no_permeability(latgas):
    y, x = np.mgrid[:8, :64]
    np.save(latgas.folder / "a.npy", (x == 30 + abs(y - 4))[None])
    deck = latgas.deck("fchc", method="flow", replicas=16, steps=2000, viscosity=0.17)
    latgas.run(deck, "walls.image=a.npy")
    row = results.load(latgas.folder / "out").one(method="flow", quantity="permeability")
    assert row.status == "unconverged" and "touch at a corner" in row.advice


def slot(latgas, first_line, scale=1):
    """The permeability of a slot of five pixels, drawn so many times as large, and the truth."""
    solid = np.ones((28, 64), bool)
    solid[first_line:first_line + 5] = False
    np.save(latgas.folder / "slot.npy", solid.repeat(scale, 0))
    table = run_fhp3(latgas, "walls.image=slot.npy", replicas=16)
    return *result(table, "permeability"), 5**3 / 12 / 28 * scale**2


def test_the_bias_covers_how_a_slot_falls_on_the_hexagonal_rows_and_the_advice_works(latgas):
    """Five pixels become six rows or five, whose permeabilities differ by a factor of 1.7."""
    for first_line in 6, 4:
        row, allowed, truth = slot(latgas, first_line)
        assert row.status == "unconverged" and 0.2 * truth < abs(row.value - truth) < allowed
    row, allowed, truth = slot(latgas, 4, int(re.search(r"image (\d+) times", row.advice)[1]))
    assert row.status == "ok" and abs(row.value - truth) < allowed < 0.2 * truth


def test_faces_that_do_not_meet_are_named_in_the_rows(latgas):
    y, x = np.mgrid[:28, :64]
    np.save(latgas.folder / "a.npy", abs(y - 10 - x / 10) > 7)
    table = run_fhp3(latgas, "walls.image=a.npy", replicas=1, steps=64)
    assert "join = mirror" in result(table, "permeability")[0].advice


def test_a_box_of_few_mean_free_paths_is_named_and_the_advice_works(latgas):
    """In one cell of this medium the gas is twice as mobile as in many."""
    def repeated(across, replicas):
        disks = ", ".join(f"{6 + 12 * i + 6 * j} {5 + 12 * j * math.sqrt(0.75)} 3"
                          for i in range(across) for j in range(across))
        latgas.run(latgas.deck("fhp1", size=12 * across, method="flow", replicas=replicas),
                   "model.f=0.05", f"walls.disks={disks}", "--overwrite")
        return results.load(latgas.folder / "out")

    row, _ = result(repeated(1, 256), "mobility")
    assert row.status == "unconverged" and row.value > 250
    side = int(re.search(r"each side has (\d+) sites", row.advice)[1])
    table = repeated(math.ceil(side / 12), 16)
    row, _ = result(table, "mobility")
    assert row.status == "ok"
    assert row.value == pytest.approx(table.one(method="boltzmann", quantity="mobility").value, 0.1)


def test_a_winding_pore_has_its_exact_diffusivity_at_a_strong_force(latgas):
    """The flux is a three-hundredth of the free gas's, so an error in counting it of the order of
    the force squared would be as large as it is."""
    rule, medium = bouncing_rule(0, "square", [4], linear=True), media.snake((64, 24))
    latgas.run(inside(rule.gas(), medium).deck(latgas), *medium.keys(), "measure.replicas=16",
               "measure.steps=40000")
    row, allowed = result(results.load(latgas.folder / "out"), "diffusivity")
    exact = media.diffusivity(rule.steps, np.eye(4) + rule.jacobian(), medium)
    assert row.status == "ok" and abs(row.value - exact) < allowed < 0.5 * exact


def test_a_large_box_gets_its_boltzmann_solution_only_with_enough_replicas(latgas):
    """The equation may not take longer than the run."""
    keys = ["lattice.size=2048", "walls.disks=900 800 300", "measure.warmup=0"]
    deck = latgas.deck("fhp1", method="flow", replicas=1, steps=64)
    row, = select(latgas.run(deck, *keys), method="boltzmann", quantity="mobility")
    assert row["status"] == "unconverged"
    row = results.load(latgas.folder / "out").one(method="boltzmann", quantity="mobility")
    assert 1e4 < float(advised(row, "replicas")) < 1e6


def test_a_plane_fluid_in_another_plane_is_refused_with_that_cause(latgas):
    latgas.write("xz.rules", "[gas]\nlattice = cubic\n[velocities]\nE = 1,0,0\nU = 0,0,1\n"
                 "W = -1,0,0\nD = 0,0,-1\n[parameters]\nf = 0.3\n[collisions]\n"
                 "E W -> U D = 1\nU D -> E W = 1\n")
    for method, *keys in ["forced"], ["flow", "walls.channel=yes"]:
        done = latgas("check", latgas.deck("xz.rules", method=method), *keys, status=2)
        assert "write its velocities along x and y" in done.stderr


def test_a_force_along_x_gives_no_lift_without_a_channel(latgas):
    """The gas in an oblique slit moves along y, and the hops push against that by 4% of the drag.
    """
    table = run_fhp3(latgas, oblique_slit(latgas), replicas=32)
    drag, lift = (table.one(mode="obstacles", quantity=name) for name in ("drag", "lift"))
    assert lift.status == "ok" and abs(lift.value) < 4 * lift.error < 0.015 * drag.value


def test_a_viscosity_in_other_units_gives_no_permeability(latgas):
    """The gas has about 0.1."""
    slit = oblique_slit(latgas)
    row, _ = result(run_fhp3(latgas, slit, replicas=16, viscosity=1e-6), "permeability")
    assert row.status == "unconverged" and "leave viscosity out" in row.advice
    table = run_fhp3(latgas, slit, replicas=16, viscosity=0.17)
    row, allowed = result(table, "permeability")
    assert abs(row.value - table.one(method="boltzmann", quantity="permeability").value) < allowed


def test_a_flow_that_is_not_steady_does_not_blame_its_pores(latgas):
    table = run_fhp3(latgas, "lattice.size=32x32", "walls.disks=24 14 5", replicas=256, warmup=0,
                     steps=400)
    advice = result(table, "permeability")[0].advice
    assert "raise warmup" in advice and "draw the medium" not in advice


def test_an_inflow_that_leans_is_named_and_the_advice_works(latgas):
    """The disk lies on a row, so its lift should vanish."""
    keys = "lattice.size=64x32", f"walls.disks=36 {16 * math.sqrt(0.75)} 4.2", "walls.inflow=0.2"
    lift = run_fhp3(latgas, *keys, replicas=16, steps=4000).one(quantity="lift")
    assert lift.status == "unconverged" and "shape = rectangle" in lift.advice
    assert lift.value < -10 * lift.error and "hold the stream back" in lift.advice
    table = run_fhp3(latgas, *keys, "walls.channel=yes", replicas=16, steps=4000)
    assert table.one(quantity="lift").status == "unconverged"
    table = run_fhp3(latgas, *keys, "lattice.shape=rectangle", replicas=16, steps=4000)
    lift = table.one(quantity="lift")
    assert lift.status == "ok" and abs(lift.value) < 4 * lift.error


def test_rare_scatterers_in_a_small_box_are_named_by_the_forced_current(latgas):
    row, _ = result(run(latgas, "spin", method="forced", replicas=1024), "diffusivity",
                    method="forced")
    assert row.status == "unconverged" and "disorder" in row.advice
    assert float(advised(row, "size")) >= 1024


def test_a_force_does_not_hide_that_rotators_fix_the_paths(latgas):
    """The hops send a particle off its path long before the rule's own chance does."""
    deck = scatterers.rotators(0.5, 255 / 256).deck(latgas)
    keys = "lattice.size=64", "measure.replicas=16", "measure.steps=512", "--overwrite"

    def measured(method, *more):
        latgas.run(deck, "measure.mode=x", *keys, f"measure.method={method}", *more)
        return results.load(latgas.folder / "out").one(quantity="diffusivity", method=method)

    assert "Fixed scatterers" in measured("flow", "walls.disks=9 9 5").advice
    row = measured("forced")
    assert row.status == "unconverged" and "Fixed scatterers" in row.advice
    row = measured("forced", f"measure.amplitude={advised(row, 'amplitude')}")
    assert "Fixed scatterers" not in row.advice


# The speed and the mobility that the second release gives for the same keys.
RELEASED = {1: (0.0124720741194794, 1.8485379860982183),
            2: (0.013589621354937702, 2.0499445549006627)}


@pytest.mark.parametrize("scheme", RELEASED)
def test_earlier_schemes_keep_their_sums_but_are_not_vouched_for(latgas, scheme):
    table = run(latgas, "disks", replicas=16, steps=512, warmup=512, scheme=scheme)
    row, _ = result(table, "mobility")
    assert table.one(quantity="speed").value == pytest.approx(RELEASED[scheme][0], 1e-9)
    assert row.value == pytest.approx(RELEASED[scheme][1], 1e-9)
    assert row.status == "unconverged" and "scheme = 3" in row.advice


def test_the_boltzmann_solution_stops_and_goes_on_with_other_ranks(latgas):
    keys = (CASES / "square_array.ini", "lattice.size=128x192", "walls.disks=60 50 20, 9 130 31",
            "measure.replicas=1", "measure.steps=64", "measure.warmup=0")
    expected = latgas.measured_bytes(*keys)
    for ranks in 1, 3:
        latgas("run", *keys, "run.walltime=0.05s", "-o", "out", ranks=ranks, status=75)
    assert list((latgas.folder / "out").rglob("*.flow0*"))
    latgas("run", *keys, "-o", "out", ranks=2)
    assert (latgas.folder / "out/measured.csv").read_bytes() == expected
    rows = read_table(latgas.folder / "out/measured.csv")
    assert select(rows, method="boltzmann", quantity="mobility", status="ok")


def test_a_box_that_cannot_fit_is_refused_before_its_walls_are_drawn(latgas):
    deck = latgas.deck("fhp1", size="1e6", method="flow")
    assert "memory" in latgas("run", deck, "walls.channel=yes", status=2, timeout=20).stderr


@pytest.mark.long
@pytest.mark.parametrize("flipped", [False, True])
def test_a_pocket_and_its_mirror_image(latgas, flipped):
    picture = np.array(Image.open(CASES / "pocket.png"))
    Image.fromarray(picture[:, ::-1] if flipped else picture).save(latgas.folder / "pocket.png")
    table = run(latgas, "pocket", f"walls.image={latgas.folder / 'pocket.png'}", replicas=16)
    row, allowed = result(table, "diffusivity")
    assert row.status == "ok" and abs(row.value - 0.031736) < allowed < 0.15 * row.value


@pytest.mark.long
def test_the_drag_over_the_speed_is_the_same_at_two_speeds(latgas):
    ratios = []
    for speed in "auto", 0.007:
        table = run(latgas, "square_array", speed=speed)
        (drag, allowed), speed = result(table, "drag"), table.one(quantity="speed")
        assert drag.status == "ok"
        ratios.append(np.array([drag.value, allowed + 3 * drag.value * speed.error / speed.value])
                      / speed.value)
    assert abs(ratios[0][0] - ratios[1][0]) < math.hypot(ratios[0][1], ratios[1][1])


@pytest.mark.long
def test_a_rock_gets_an_answer_at_its_default_speed_and_meets_another(latgas):
    table = run(latgas, "rock", steps=4000)
    first, allowed = result(table, "mobility")
    assert result(table, "permeability")[0].status == "ok"
    assert first.status == "ok" and allowed < 0.05 * first.value
    table = run(latgas, "rock", steps=4000, speed=0.01)
    assert table.one(quantity="speed").value == pytest.approx(0.01, 0.05)
    assert abs(result(table, "mobility")[0].value - first.value) < 2 * allowed


@pytest.mark.long
def test_the_advised_warmup_lets_a_sealed_chamber_fill(latgas):
    """Only the two open rows of 48 conduct."""
    pores = np.zeros((48, 32), bool)
    pores[:2] = pores[3:47, 1:8] = pores[3:47, 24:31] = pores[20, 1:31] = True
    Image.fromarray(pores).save(latgas.folder / "chambers.png")
    picture = f"walls.image={latgas.folder / 'chambers.png'}"
    row, _ = result(run(latgas, "dumbbell", picture, replicas=16, steps=8000), "diffusivity")
    assert row.status == "unconverged"
    table = run(latgas, "dumbbell", picture, replicas=64, warmup=advised(row, "warmup"))
    row, allowed = result(table, "diffusivity")
    assert row.status == "ok" and abs(row.value - 2 / 48 / 4) < allowed
