"""Walls as a deck gives them: refusals, restarts, snapshots and figures."""

import numpy as np
import pytest
from PIL import Image

import latgas as results
from driver import ROOT, kernels
from pictures import files_of, grains, plain_pbm

BRIEF = {"method": "flow", "replicas": 2, "warmup": 32, "steps": 96, "viscosity": 0.7}


def last_snapshot(folder):
    return results.load_snapshot(results.find_snapshots(folder)[0][-1])


def test_every_kind_of_image_is_the_same_run_and_another_mask_is_not(latgas):
    dark, deck = grains(70, 26), latgas.deck("fhp1", size="70x30", **BRIEF)
    for count, (name, contents) in enumerate(list(files_of(dark).items())[::5]):
        (latgas.folder / name).write_bytes(contents)
        log = latgas("run", deck, f"walls.image={name}", "-o", "out").stderr
        assert ("site updates in" in log) == (count == 0), name
    dark[3, 40] = True
    (latgas.folder / "plain.pbm").write_bytes(plain_pbm(dark))
    assert "walls.image" in latgas("run", deck, "walls.image=plain.pbm", "-o", "out",
                                   status=2).stderr

    latgas("run", deck, "walls.disks=9 9 4,30 9 2.5", "-o", "disks")
    latgas("run", deck, "walls.disks=9.0  9 4, 30 9 5/2", "-o", "disks")
    assert "walls.disks" in latgas("run", deck, "walls.disks=9 9 4", "-o", "disks", status=2).stderr


def test_an_image_keeps_its_geometry_on_the_hexagonal_lattice(latgas):
    dark = grains(70, 26)
    (latgas.folder / "rock.png").write_bytes(files_of(dark)["bits.png"])
    latgas.run(latgas.deck("fhp1", **BRIEF), "walls.image=rock.png", "output.snapshot_every=128",
               "output.snapshot_block=1")
    snapshot = last_snapshot(latgas.folder / "out")
    assert snapshot.size == "70x30"
    x, y = np.moveaxis((snapshot.corners[:-1, :-1] + snapshot.corners[1:, 1:])[..., :2] / 2, -1, 0)
    row = np.floor((y / np.sqrt(0.75) + 0.5) * 26 / 30).astype(int)
    column = np.floor(x + 0.01).astype(int) % 70
    assert np.array_equal(snapshot.fields["mask"], dark[25 - row, column])


REFUSALS = [
    ("fhp1", [], "needs walls"),
    *(("fhp1", ["walls.channel=yes", f"measure.method={method}"], "periodic box")
      for method in ("green-kubo", "wave-decay", "forced", "profile", "fluctuations")),
    ("fhp1", ["walls.disks=1 2"], "x, y and a radius"),
    ("fhp1", ["walls.disks=1 2 -3"], "radius above 0"),
    ("fhp1", ["walls.disks=8 8 1e8"], "no path"),
    ("fhp1", ["walls.disks=16 14 15", "walls.channel=yes"], "no path"),
    ("2d4p", ["walls.disks=8 8 9, 24 24 9"], "no path"),
    ("fhp1", ["walls.disks=8 8 3", "walls.reflect=mirror"], "channel = yes"),
    ("fhp1", ["walls.channel=yes", "measure.speed=0.9"], "at most"),
    ("fhp1", ["walls.channel=yes", "walls.inflow=0.99"], "lower inflow"),
    ("2d4p", ["walls.channel=yes", "walls.inflow=0.1"], "conserves momentum"),
    ("hpp", ["walls.channel=yes"], "viscosity"),
    ("1d3p", ["walls.channel=yes"], "need a plane"),
    ("three.rules", ["walls.channel=yes"], "no bit moves opposite")]


def test_what_walls_cannot_do_is_refused(latgas):
    latgas.write("three.rules", "[gas]\nlattice = hexagonal\n[velocities]\nA = 1, 0\nB = -1, 1\n"
                 "C = 0, -1\n[collisions]\nA -> B = 0.5\nB -> C = 0.5\nC -> A = 0.5\n")
    for gas, keys, cause in REFUSALS:
        deck = latgas.deck(gas, size=32, method="flow")
        assert cause in latgas("check", deck, *keys, status=2).stderr, keys
    assert "periodic box" in latgas("theory", ROOT / "input/channel.ini", "theory.short_tau=3",
                                    status=2).stderr


@pytest.mark.parametrize("gas, walls, grid", [
    ("fhp1", ["channel=yes"], "1x3"),
    ("fhp3", ["disks=0 3 5, 66 10 3"], "3x1"),
    ("fhp2", ["disks=90 9 4", "channel=yes", "reflect=mirror", "inflow=0.1"], "2x2"),
    ("2d4p", ["disks=64 16 3, 140 16 3"], "2x1")])
def test_the_same_bytes_on_any_ranks_and_kernel_and_after_a_stop(latgas, gas, walls, grid):
    deck = latgas.deck(gas, size="150x21", **{**BRIEF, "replicas": 3, "steps": 300})
    keys = [*(f"walls.{key}" for key in walls), "output.snapshot_every=166",
            "output.snapshot_block=12", "measure.speed=" + ("auto" if len(walls) > 1 else "0.001")]
    expected = latgas.measured_bytes(deck, *keys)
    latgas("run", deck, *keys, "--kernel=reference", "run.walltime=0.001s", "-o", "out", status=75)
    latgas("run", deck, *keys, f"--kernel={kernels()[0]}", f"run.grid={grid}", "-o", "out",
           ranks=int(grid[0]) * int(grid[2]))
    assert (latgas.folder / "out/measured.csv").read_bytes() == expected
    folders = [latgas.folder / name for name in ("fresh", "out")]
    for ours, theirs in zip(*(results.load(folder).series for folder in folders)):
        assert np.array_equal(ours.values, theirs.values, equal_nan=True), ours.name
    ours, theirs = (last_snapshot(folder).fields for folder in folders)
    assert all(np.array_equal(ours[name], theirs[name]) for name in ours) and "vorticity" in ours


def test_the_vorticity_of_a_snapshot_is_the_curl_of_its_velocity(latgas):
    latgas.run(latgas.deck("fhp1", size="96x48", **BRIEF), "walls.disks=40 20 11",
               "output.snapshot_every=128", "output.snapshot_block=4")
    fields = last_snapshot(latgas.folder / "out").fields
    assert fields["mask"].mean() * 96 * 48 * np.sqrt(0.75) == pytest.approx(np.pi * 121, rel=0.02)
    assert np.all(fields["density"][fields["mask"] == 1] == 0)
    velocity = fields["velocity"] * (1 - fields["mask"][..., None])
    along_b, along_a = ((np.roll(velocity, -1, axis) - np.roll(velocity, 1, axis)) / 8
                        for axis in (0, 1))
    along_y = (along_b - along_a / 2) / np.sqrt(0.75)
    assert fields["vorticity"] == pytest.approx(along_a[..., 1] - along_y[..., 0], abs=1e-6)


def test_the_report_draws_the_flows_and_animates_the_vorticity(latgas):
    deck = latgas.deck("fhp1", size="64x32", **BRIEF)
    latgas.run(deck, "walls.channel=yes", output="channel")
    latgas.run(deck, "walls.disks=30 14 6", "walls.inflow=0.2", "output.snapshot_every=64",
               "output.snapshot_block=4", output="stream")
    latgas("report", "channel", "stream")
    figures, = latgas.folder.glob("*/figures")
    assert {"channel.png", "mean-flow.png", "steady-state.png"} <= {
        path.name for path in figures.iterdir()}
    assert Image.open(figures / "vorticity.gif").n_frames == 3
    assert "data:image/gif" in (figures.parent / "report.html").read_text()
