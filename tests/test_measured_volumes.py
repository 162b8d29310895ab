"""The methods of equilibrium and of waves in cubes, in upright boxes and on wide gases."""

import math

import pytest

from driver import ROOT, one, select


def agree(a, b):
    return abs(a[0] - b[0]) < 4 * math.hypot(a[1], b[1])


def test_3d6p_in_a_small_cube_has_the_plain_simulators_diffusivity(latgas):
    rows = latgas.run(latgas.deck("3d6p", size=6, window=16, replicas=256, mode="z"))
    found = one(rows, method="green-kubo", quantity="diffusivity")
    assert agree(found, (0.2246, 0.0005)) and not agree(found, (0.238257, 0))


def test_fchc_has_the_table_codes_shear_correlation(latgas):
    rows = latgas.run(latgas.deck("fchc", size=8, method="fluctuations", times="4,8", replicas=16,
                                  steps=1024))
    for time, reference in ((4, (0.66194, 0.00017)), (8, (0.43785, 0.00038))):
        found = one(rows, method="fluctuations", mode="shear", quantity="correlation", time=time)
        assert found[1] < 0.006 and agree(found, reference)
    assert {"shear-axes", "z", "sound"} <= {row["mode"] for row in select(rows, waves=1)}


@pytest.mark.parametrize("method", ["wave-decay", "forced", "fluctuations"])
def test_a_wave_across_an_upright_box_decays_as_one_along_it(latgas, method):
    """26 columns are as long as 30 rows, and FHP's viscosity is isotropic."""
    deck = latgas.deck("fhp3", size="26x30", method=method, mode="shear",
                       replicas={"wave-decay": 4096, "forced": 256, "fluctuations": 256}[method])
    along_x, along_y = (
        one(latgas.run(deck, "lattice.shape=rectangle", f"measure.axis={axis}", "--overwrite"),
            method=method, quantity="viscosity") for axis in (1, 2))
    assert along_x[1] < 0.03 * along_x[0] and agree(along_x, along_y)


@pytest.mark.parametrize("gas, method, keys", [
    ("3d6p", "wave-decay", ["lattice.size=70x17x16"]),
    ("fchc", "fluctuations", ["lattice.size=9x9x9"]),
    ("fhp1", "fluctuations", ["lattice.size=70x12", "lattice.shape=rectangle", "measure.axis=1"]),
    (ROOT / "input" / "thermal19.rules", "green-kubo", ["lattice.size=20x12"])],
    ids=["3d6p", "fchc", "upright", "thermal19"])
def test_the_bytes_do_not_depend_on_the_ranks(latgas, gas, method, keys):
    deck = latgas.deck(gas, method=method, replicas=1, steps=128)
    grid = "run.grid=1x1x2" if gas in ("3d6p", "fchc") else "run.grid=1x2"
    assert latgas.measured_bytes(deck, *keys, grid, ranks=2) == latgas.measured_bytes(deck, *keys)
