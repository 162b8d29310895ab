"""Snapshots of volumes, of upright boxes and of several species."""

from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

import latgas as results
from driver import ROOT

BRIEF = {"replicas": 1, "warmup": 0, "steps": 16}


def last(latgas, output="out"):
    return results.find_snapshots(latgas.folder / output)[0][-1]


def in_blocks(field, edge):
    """Sums over blocks of the last three axes."""
    for axis in (-3, -2, -1):
        field = np.add.reduceat(field, np.arange(0, field.shape[axis], edge), axis)
    return field


def test_the_blocks_of_a_volume_are_the_means_of_its_sites_on_any_ranks(latgas):
    deck = latgas.deck("3d6p", size="130x19x11", method="flow", **BRIEF)
    keys = "walls.spheres=60 9 5 4", "output.snapshot_every=16"
    latgas.run(deck, *keys, "output.snapshot_block=1", output="sites")
    latgas.run(deck, *keys, "output.snapshot_block=5", "run.grid=2x2x2", ranks=8)
    sites, blocks = (results.load_snapshot(last(latgas, name)) for name in ("sites", "out"))
    z, y, x = np.indices((11, 19, 130))
    assert np.array_equal(sites.fields["mask"], (x - 60)**2 + (y - 9)**2 + (z - 5)**2 <= 16)
    assert set(sites.fields["occupation"].flat) == {0, 1}
    fluid = in_blocks(1 - sites.fields["mask"], 5)
    for name in "density", "occupation":
        assert blocks.fields[name] * fluid == pytest.approx(in_blocks(sites.fields[name], 5), 1e-6)
    assert np.array_equal(blocks.corners[-1, -1, -1], [129.5, 18.5, 10.5])

    for name, mesh in ("sites", "3DCoRectMesh"), ("out", "3DRectMesh"):
        index = ElementTree.parse(last(latgas, name).with_name("snapshots.xdmf"))
        assert {topology.get("TopologyType") for topology in index.iter("Topology")} == {mesh}
        for item in index.iterfind(".//DataItem[@Format='HDF']"):
            file, dataset = item.text.split(":")
            with h5py.File(last(latgas, name).with_name(file)) as stored:
                assert item.get("Dimensions") == " ".join(map(str, stored[dataset].shape))


def test_an_upright_box_is_a_rectangle_with_the_curl_of_its_velocity(latgas):
    latgas.run(latgas.deck("fhp1", size="96x48", method="flow", **BRIEF), "walls.disks=40 20 11",
               "lattice.shape=rectangle", "output.snapshot_every=16", "output.snapshot_block=4")
    snapshot = results.load_snapshot(last(latgas))
    assert np.array_equal(snapshot.corners[0, :, 0], snapshot.corners[-1, :, 0])
    mask = snapshot.fields["mask"]
    centres = (snapshot.corners[:-1, :-1] + snapshot.corners[1:, 1:])[..., :2] / 2
    assert np.tensordot(mask, centres) / mask.sum() == pytest.approx([40, 20], abs=0.2)
    velocity = snapshot.fields["velocity"] * (1 - mask[..., None])
    along_y, along_x = ((np.roll(velocity, -1, axis) - np.roll(velocity, 1, axis)) / 8
                        for axis in (0, 1))
    assert snapshot.fields["vorticity"] == pytest.approx(
        along_x[..., 1] - along_y[..., 0] / np.sqrt(0.75), abs=1e-6)


def test_each_species_has_its_density(latgas):
    latgas.run(latgas.deck(ROOT / "input/turing.rules", size=16, method="steady", **BRIEF),
               "output.snapshot_every=16", "output.snapshot_block=4")
    snapshot = results.load_snapshot(last(latgas))
    first, second = (snapshot.fields[f"density_{name}"] for name in snapshot.species)
    assert first + second == pytest.approx(snapshot.fields["density"])
    assert first.min() != first.max() and not np.array_equal(first, second)


def stripes(folder, start, **options):
    return results.run(model="hpp", directory=folder, **options,
                       output={"snapshot_every": 1, "snapshot_block": 1},
                       measure={"method": "profile", "steps": 1, "replicas": 1, "equations": False,
                                "initial": np.tile(start, (6, 10))})


def test_a_coarse_view_averages_a_fine_pattern(latgas):
    stripes(latgas.folder, [True, False, False])
    first = results.find_snapshots(latgas.folder)[0][0]
    whole = results.load_snapshot(first).fields["density"]
    coarse = results.load_snapshot(first, 5, averaged=True).fields["density"]
    assert np.ptp(whole) == 4 and coarse == pytest.approx(np.full((3, 5), 4 / 3))


def test_results_draw_their_own_snapshots_or_none(latgas, monkeypatch):
    monkeypatch.chdir(latgas.folder)
    first = stripes("out", [True, False])
    monkeypatch.chdir(latgas.folder / "out")
    assert first.plot("snapshots").axes
    stripes(latgas.folder / "out", [False, True], overwrite=True)
    with pytest.raises(results.Error, match="no figure"):
        first.plot("snapshots")
