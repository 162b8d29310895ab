"""What method = flow measures, against closed forms and other methods."""

import math
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import latgas as results
import media
from calibrate.case import Gas
from calibrate.cases_walls import bouncing_rule, with_long_steps
from media import Medium, inside, random_disks, random_grains
from driver import ROOT, one, select

CHIRAL = (ROOT / "input/gases/fhp1.rules").read_text().replace(", reflections", "").replace(
    "= 1/2", "= 1")
SQUARE_FLUID = ("[gas]\nlattice = square\n[velocities]\n"
                + "".join(f"B{k} = {k % 3 - 1}, {k // 3 - 1}\n" for k in range(9))
                + "[parameters]\nf = 0.3\n[collisions]\nshuffle = mass momentum\n")


def flow(rows, quantity, **columns):
    row, = select(rows, method="flow", quantity=quantity, **columns)
    assert row["status"] == "ok", row
    return float(row["value"]), float(row["error"])


def series(latgas, name):
    found, = (one for one in results.load(latgas.folder / "out").series if one.name == name)
    return found


def stokes(side, radius):
    """The permeability of a hexagonal array of disks, with one in each rhombus of this side."""
    return media.hexagonal_array(side, math.pi * radius**2 / (side * side * media.ROW))


def test_the_viscosity_in_a_channel_is_that_of_a_wave(latgas):
    wave, wave_error = one(
        latgas.run(latgas.deck("fhp1", size=64, method="wave-decay", replicas=32768),
                   output="wave"), method="wave-decay", quantity="viscosity")
    rows = latgas.run(latgas.deck("fhp1", size="256x64", method="flow", replicas=16),
                      "walls.channel=yes")
    viscosity, error = flow(rows, "viscosity", mode="shear")
    assert math.hypot(error, wave_error) < 0.007 * wave and viscosity == pytest.approx(wave, 0.02)
    slip, slip_error = flow(rows, "slip_length")
    expected = one(rows, method="boltzmann", quantity="slip_length")[0]
    assert slip == pytest.approx(expected, abs=0.1 + 4 * slip_error)
    assert flow(rows, "mach_number")[0] < 0.1 and flow(rows, "reynolds_number")[0] < 2
    profile = series(latgas, "channel")
    assert np.all(abs(profile["velocity"] - profile["fit"]) < 5 * profile["error"])
    assert profile["error"].max() < 0.02 * profile["velocity"].max()
    assert profile["velocity"].mean() == pytest.approx(flow(rows, "speed")[0], 0.01)


def test_the_odd_viscosity_from_the_density_across_a_channel(latgas):
    """Correlations shift Boltzmann's 0.482 and 0.351 by some hundredths."""
    rows = latgas.run(
        latgas.deck(latgas.write("chiral.rules", CHIRAL).name, size="256x32", method="flow",
                    replicas=32), "walls.channel=yes")
    odd, error = flow(rows, "viscosity", mode="odd")
    assert error < 0.01 and odd == pytest.approx(0.350674, abs=0.04)
    assert flow(rows, "viscosity", mode="shear")[0] == pytest.approx(0.482386, abs=0.05)
    assert len(select(rows, quantity="bias", mode="odd")) == 1


def test_the_permeability_of_an_array_of_disks_is_that_of_stokes(latgas):
    rows = latgas.run(latgas.deck("fhp2", size=64, method="flow", replicas=32),
                      "walls.disks=48 28 10")
    permeability, error = flow(rows, "permeability", mode="x")
    assert error < 0.01 * permeability and permeability == pytest.approx(stokes(64, 10), 0.05)
    assert one(rows, method="boltzmann",
               quantity="permeability")[0] == pytest.approx(stokes(64, 10), 0.05)

    # In a steady flow the disk takes what the force gives, and that is the flux over the mobility.
    fluid = np.count_nonzero(~Medium("disk", (64, 64), "rhombus", ((48, 28, 10),)).solid())
    speed = flow(rows, "speed")[0]
    force = 2.1 * speed * fluid / 64**2 / flow(rows, "mobility")[0]
    assert flow(rows, "drag", mode="x")[0] == pytest.approx(force * fluid, 0.02)
    field = series(latgas, "mean_flow")
    assert field["velocity_x"].mean() == pytest.approx(speed * fluid / 64**2, 0.1)


def test_a_permeability_does_not_depend_on_how_many_pores_the_box_holds(latgas):
    """The viscosity of a periodic box of FHP-III is 10% higher at side 128 than at 32."""
    def run(side, replicas):
        centres = [(24 + 32 * i + 16 * j, 14 + 32 * math.sqrt(0.75) * j)
                   for i in range(side // 32) for j in range(side // 32)]
        disks = ", ".join(f"{x % side} {y} 5" for x, y in centres)
        return latgas.run(latgas.deck("fhp3", size=side, method="flow", replicas=replicas,
                                      steps=4096), f"walls.disks={disks}", output=str(side))

    for rows in run(32, 256), run(128, 16):
        permeability, error = flow(rows, "permeability")
        assert error < 0.015 * permeability
        assert permeability == pytest.approx(stokes(32, 5), 0.05)


@pytest.mark.parametrize("rule, medium", [
    (bouncing_rule(1, "hexagonal", linear=True), random_disks(1, (31, 21), "rhombus", True)),
    (bouncing_rule(2, "hexagonal", linear=True), random_disks(2, (27, 18), "rectangle")),
    (bouncing_rule(3, "cubic", linear=True), random_grains(3, (13, 9, 5), channel=True)),
    (with_long_steps(4), random_grains(4, (26, 16), scale=2))], ids=lambda given: given.name)
def test_the_boltzmann_equation_among_walls_is_that_of_a_direct_solution(latgas, rule, medium):
    rows = latgas.run(inside(rule.gas(), medium).deck(latgas), *medium.keys(),
                      "measure.replicas=1", "measure.steps=64", "measure.warmup=0")
    exact = media.diffusivity(rule.steps, np.eye(len(rule.steps)) + rule.jacobian(), medium)
    assert one(rows, method="boltzmann", quantity="diffusivity",
               size="x".join(map(str, medium.size)))[0] == pytest.approx(exact, 2e-4)


def test_a_wall_that_a_long_step_would_jump_is_refused(latgas):
    mask = np.zeros((12, 20), bool)
    mask[2:9, 7] = True
    thin = Medium("thin", (20, 12), mask=mask)
    thick = Medium("thick", (20, 12), mask=mask | np.roll(mask, 1, 1))
    gas = with_long_steps(0).gas()
    assert "would jump through the wall next to site (6, 3, 0)" in latgas(
        "check", inside(gas, thin).deck(latgas), *thin.keys(), status=2).stderr
    latgas("check", inside(gas, thick).deck(latgas), *thick.keys())


def test_a_long_step_may_clip_a_corner_and_the_advice_on_a_leak_works(latgas):
    steps = np.array([(1, 0, 0), (0, 1, 0), (2, 0, 2), (-1, 0, 0), (0, -1, 0), (-2, 0, -2)])
    gas = replace(bouncing_rule(0, "cubic", linear=True), name="slant", steps=steps).gas()
    z, _, x = np.indices((10, 2, 12))
    for name, mask, status in (("block", (abs(x - 5) < 2) & (abs(z - 5) < 2), 0),
                               ("sheet", z == 5, 2)):
        for scale in 1, 2:
            medium = Medium(name, (12 * scale, 2 * scale, 10 * scale),
                            mask=np.kron(mask, np.ones((scale,) * 3, bool)))
            done = latgas("check", inside(gas, medium).deck(latgas), *medium.keys(),
                          status=status * (scale == 1))
            assert ("drawn twice as large" in done.stderr) == (status > 0 and scale == 1)


def square_array(latgas, side, share, **measure):
    """The permeability of one cell of the array, as a picture, over the published one."""
    y, x = np.mgrid[:side, :side] - (side - 1) / 2
    Image.fromarray(x * x + y * y > share * side * side / math.pi).save(latgas.folder / "cell.png")
    rows = latgas.run(latgas.deck("fhp3", method="flow", **measure), "walls.image=cell.png")
    return np.array(flow(rows, "permeability")) / media.square_array(side, share)


def cubic_array(latgas, side, share, **measure):
    """The same for voxels. A box is padded to 64 sites along x, so it holds several cells."""
    distance = np.linalg.norm(np.indices((side,) * 3) - side / 2 + 0.3, axis=0)
    solid = distance < side * (3 * share / (4 * math.pi))**(1 / 3)
    medium = Medium("spheres", (64, side, side), mask=np.tile(solid, 64 // side))
    rows = latgas.run(inside(Gas("fchc"), medium).deck(latgas), *medium.keys(),
                      *(f"measure.{key}={value}" for key, value in measure.items()))
    return np.array(flow(rows, "permeability")) / media.cubic_array(side, solid.mean())


def test_a_square_array_from_a_picture_has_the_published_permeability(latgas):
    ratio, error = square_array(latgas, 64, 0.3, replicas=16)
    assert error < 0.015 and ratio == pytest.approx(1, abs=0.04)


def test_a_cubic_array_from_voxels_has_the_published_permeability(latgas):
    ratio, error = cubic_array(latgas, 16, 0.2, replicas=16, warmup=288, steps=256)
    assert error < 0.015 and ratio == pytest.approx(1, abs=0.05)


def test_the_channel_and_the_obstacles_share_the_drag(latgas):
    """Mirrors take none of it. An obstacle in the middle has no lift, and a plate that rises to the
    right is pressed down."""
    def run(disks, *keys):
        rows = latgas.run(latgas.deck("fhp3", size="64x32", method="flow", replicas=16, steps=8000),
                          "lattice.shape=rectangle", "walls.channel=yes", f"walls.disks={disks}",
                          *keys, "--overwrite")
        return [flow(rows, quantity, mode=mode) for quantity, mode in
                (("drag", "x"), ("drag", "obstacles"), ("lift", "obstacles"))]

    middle = f"32 {16 * media.ROW} 5"
    whole, own, lift = run(middle, "walls.reflect=mirror")
    assert own[0] == pytest.approx(whole[0], 1e-9) and abs(lift[0]) < 4 * lift[1]
    whole, own, lift = run(middle)
    assert 0.3 * whole[0] < own[0] < whole[0] - 5 * own[1]
    _, own, lift = run(", ".join(f"{32 + 2 * k} {14 + k} 2" for k in range(-5, 6)))
    assert lift[0] < -5 * lift[1]


def test_an_obstacle_near_the_inflow_gets_a_warning(latgas):
    deck = latgas.deck("fhp3", size="320x128", method="flow")
    for x, warned in (48, True), (160, False), (300, True):
        done = latgas("check", deck, "lattice.shape=rectangle", f"walls.disks={x} 55 12",
                      "walls.inflow=0.1")
        assert ("too near the inflow" in done.stdout + done.stderr) == warned


def test_the_length_of_a_pictured_obstacle_is_its_height_across_the_stream(latgas):
    """The plate is one pixel thick and 14 high, and stands between walls that the picture draws."""
    y, x = np.mgrid[:28, :64]
    np.save(latgas.folder / "a.npy", (x == 16) & (abs(y - 13.5) < 7) | (y == 0) | (y == 27))
    deck = latgas.deck("fhp3", size="64x32", method="flow", replicas=16, steps=4000)
    for walls, length, near in ("disks=32 14 4", 8, False), ("image=a.npy", 16 * media.ROW, True):
        latgas.run(deck, f"walls.{walls}", "walls.inflow=0.1", "lattice.shape=rectangle",
                   "--overwrite")
        table = results.load(latgas.folder / "out")
        row = table.one(quantity="reynolds_number")
        assert row.status == "ok" and f"length {length:.4g} " in row.advice
        assert ("too near the inflow" in table.one(mode="x", quantity="drag").advice) == near


def test_a_gas_whose_viscosity_varies_with_direction_has_no_reynolds_number(latgas):
    rules = latgas.write("nine.rules", SQUARE_FLUID)
    rows = latgas.run(latgas.deck(rules.name, size="64x32", method="flow", replicas=16, steps=2000),
                      "walls.disks=30 15 8")
    flow(rows, "mobility")
    for quantity in "reynolds_number", "permeability":
        assert select(rows, method="flow", quantity=quantity, status="unconverged")


def test_the_steady_state_is_detected(latgas):
    """The flow of this channel relaxes in about 100 steps."""
    def run(steps, output):
        deck = latgas.deck("fhp1", size="512x32", method="flow", replicas=32, warmup=0, steps=steps)
        return latgas.run(deck, "walls.channel=yes", output=output)

    assert {row["status"] for row in select(run(300, "short"), method="flow")} == {"unconverged"}
    advice = results.load(latgas.folder / "short").one(method="flow", quantity="viscosity").advice
    assert "not become steady" in advice and "raise warmup" in advice
    speed, error = flow(run(3200, "out"), "speed")
    approach = series(latgas, "approach")
    assert approach["speed"][0] < 0.7 * speed and not approach["steady"][:2].any()
    assert approach["speed"][-8:].mean() == pytest.approx(speed, abs=3 * error)


def test_mirrors_take_no_momentum(latgas):
    rows = latgas.run(latgas.deck("fhp1", size="256x24", method="flow", replicas=16),
                      "walls.channel=yes", "walls.reflect=mirror")
    assert select(rows, method="flow", quantity="slip_length")[0]["status"] == "divergent"
    assert not select(rows, method="flow", status="ok")
    assert not series(latgas, "approach")["drag"].any()
    velocity = series(latgas, "channel")["velocity"]
    assert velocity.min() > 0.9 * velocity.max() > 0.02


def test_an_inflow_keeps_up_a_stream(latgas):
    """Without it the disk would stop the gas within a few hundred steps."""
    rows = latgas.run(latgas.deck("fhp1", size="128x64", method="flow", replicas=16, steps=4000),
                      "walls.disks=80 28 5", "walls.inflow=0.1", "lattice.shape=rectangle")
    assert 0.07 < flow(rows, "speed")[0] < 0.1
    drag, error = flow(rows, "drag", mode="x")
    assert drag > 30 * error


@pytest.mark.long
@pytest.mark.parametrize("gas, side, radius, replicas",
                         [("fhp1", 64, 10, 64), ("fhp2", 64, 10, 64), ("fhp3", 64, 10, 64)])
def test_stokes_permeability_at_length(latgas, gas, side, radius, replicas):
    rows = latgas.run(latgas.deck(gas, size=side, method="flow", replicas=replicas),
                      f"walls.disks=48 28 {radius}")
    permeability, error = flow(rows, "permeability")
    print(f"\n{gas}: {permeability:.1f} +- {error:.1f}; Stokes {stokes(side, radius):.1f}")
    assert permeability == pytest.approx(stokes(side, radius), 0.05)


@pytest.mark.long
@pytest.mark.parametrize("array, side, share, replicas, tolerance", [
    (square_array, 64, 0.1, 64, 0.04), (square_array, 64, 0.2, 64, 0.04),
    (square_array, 64, 0.3, 64, 0.04), (cubic_array, 32, 0.2, 16, 0.05)])
def test_published_arrays_at_length(latgas, array, side, share, replicas, tolerance):
    ratio, error = array(latgas, side, share, replicas=replicas)
    print(f"\n{array.__name__} {share}: {ratio:.3f} +- {error:.3f} of the published permeability")
    assert ratio == pytest.approx(1, abs=tolerance)
