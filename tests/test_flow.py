"""What method = flow measures, against closed forms and other methods."""

import math

import numpy as np
import pytest

import latgas as results
from calibrate.cases_walls import solid_sites, walkers_diffusivity
from calibrate.known import walk
from driver import ROOT, one, select

CHIRAL = (ROOT / "input/gases/fhp1.rules").read_text().replace(", reflections", "").replace(
    "= 1/2", "= 1")


def flow(rows, quantity, **columns):
    row, = select(rows, method="flow", quantity=quantity, **columns)
    assert row["status"] == "ok", row
    return float(row["value"]), float(row["error"])


def series(latgas, name):
    found, = (one for one in results.load(latgas.folder / "out").series if one.name == name)
    return found


def stokes(side, radius):
    """The permeability of a hexagonal array of disks, with one in each rhombus of this side."""
    area = side * side * math.sqrt(0.75)
    c = math.pi * radius**2 / area
    return area * (-math.log(c) - 1.4975 + 2 * c - c * c / 2) / (8 * math.pi)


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
    fluid = np.count_nonzero(~solid_sites("hexagonal", 64, 64, (48, 28, 10), False))
    speed = flow(rows, "speed")[0]
    force = 2.1 * speed * fluid / 64**2 / flow(rows, "mobility")[0]
    assert flow(rows, "drag")[0] == pytest.approx(force * fluid, 0.02)
    field = series(latgas, "mean_flow")
    assert field["velocity_x"].mean() == pytest.approx(speed * fluid / 64**2, 0.1)


def test_a_permeability_does_not_depend_on_how_many_pores_the_box_holds(latgas):
    """The viscosity of a periodic box of FHP-III is 10% higher at side 128 than at 32."""
    def run(side, replicas):
        centres = [(24 + 32 * i + 16 * j, 14 + 32 * math.sqrt(0.75) * j)
                   for i in range(side // 32) for j in range(side // 32)]
        disks = ", ".join(f"{x % side} {y} 5" for x, y in centres)
        return latgas.run(latgas.deck("fhp3", size=side, method="flow", replicas=replicas,
                                      steps=16384), f"walls.disks={disks}", output=str(side))

    for rows in run(32, 256), run(128, 16):
        permeability, error = flow(rows, "permeability")
        assert error < 0.015 * permeability
        assert permeability == pytest.approx(stokes(32, 5), 0.05)


def test_the_boltzmann_equation_among_walls_is_that_of_a_direct_solution(latgas):
    """For walkers that turn to the left, and with neither a force nor a boost."""
    turns, disk = {1: 0.5, 3: 0.125}, (19, 8, 5)
    rows = latgas.run(walk("hexagonal", turns).deck(latgas), "measure.method=flow",
                      "lattice.size=31x21", "walls.disks=19 8 5", "walls.channel=yes",
                      "measure.replicas=1", "measure.steps=64")
    exact = walkers_diffusivity("hexagonal", turns, solid_sites("hexagonal", 31, 21, disk, True))
    assert one(rows, method="boltzmann", quantity="diffusivity",
               size="31x21")[0] == pytest.approx(exact, 2e-4)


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
                      "walls.disks=80 28 5", "walls.inflow=0.1")
    assert 0.07 < flow(rows, "speed")[0] < 0.1
    drag, error = flow(rows, "drag")
    assert drag > 30 * error


@pytest.mark.long
@pytest.mark.parametrize("gas, side, radius, replicas",
                         [("fhp1", 160, 28, 32), ("fhp2", 64, 10, 128), ("fhp3", 64, 10, 128)])
def test_stokes_permeability_at_length(latgas, gas, side, radius, replicas):
    rows = latgas.run(latgas.deck(gas, size=side, method="flow", replicas=replicas),
                      f"walls.disks=48 28 {radius}")
    permeability, error = flow(rows, "permeability")
    print(f"\n{gas}: {permeability:.1f} +- {error:.1f}; Stokes {stokes(side, radius):.1f}")
    assert permeability == pytest.approx(stokes(side, radius), 0.05)
