"""Pictures, volumes and tables of obstacles: what is read from them, and what is refused."""

import os
import re
import struct
import subprocess
import sys
import warnings

import numpy as np
import pytest
from PIL import Image, ImageFilter

import latgas as module
import pictures
from driver import ROOT
from pictures import encoded, grains, npy, plain_pbm

SAMPLES = ROOT / "tests/data/samples"
SOLID = grains(70, 26)
FILES = pictures.files_of(SOLID)


def mask(gas="hpp", lattice=None, **walls):
    """The solid sites that a lattice gets, with the top row first."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with module.Simulation(model={"name": gas}, lattice=lattice or {}, walls=walls) as gas:
            return gas.solid[..., ::-1, :]


def mask_of(folder, name, contents, *arguments, **walls):
    (folder / name).write_bytes(contents)
    return mask(*arguments, image=str(folder / name), **walls)


def flow(latgas, *keys, gas="fhp3", status=0):
    done = latgas("check", latgas.deck(gas, method="flow", viscosity=0.1), *keys, status=status)
    return done.stdout + done.stderr


def test_every_format_gives_the_same_walls(tmp_path):
    for name, contents in FILES.items():
        found = mask_of(tmp_path, name, contents, "hpp", {"size": "70x26"})
        assert np.array_equal(found, SOLID), name


def test_every_format_gives_the_same_volume(tmp_path):
    solid = np.random.default_rng(1).random((12, 18, 35)) < 0.3
    for name, contents in pictures.volumes_of(solid).items():
        found = mask_of(tmp_path, name, contents, "3d6p", {"size": "35x18x12"})
        assert np.array_equal(found, solid), name

    (tmp_path / "scan").mkdir()
    for z, layer in enumerate(solid):
        Image.fromarray(~layer).save(tmp_path / f"scan/slice{z}.bmp")
    for name in ("scan", "scan/slice*.bmp"):
        assert np.array_equal(mask("3d6p", image=str(tmp_path / name)), solid)
    (tmp_path / "scan/slice7.bmp").unlink()
    with pytest.raises(module.Error, match="slice8.bmp follows .*slice6.bmp"):
        mask("3d6p", image=str(tmp_path / "scan"))


def sphere():
    z, y, x = np.mgrid[:12, :14, :20]
    return (x - 8)**2 + (y - 6)**2 + (z - 5)**2 < 17


def test_the_size_cuts_up_raw_slices_and_a_tall_matrix(tmp_path):
    solid, lattice = sphere(), {"size": "20x14x12"}
    for z, layer in enumerate(solid):
        layer.tofile(tmp_path / f"slice{z}.raw")
    assert np.array_equal(mask("3d6p", lattice, image=str(tmp_path / "*.raw")), solid[:, ::-1])
    np.savetxt(tmp_path / "tall.txt", solid.reshape(-1, 20), "%d")
    assert np.array_equal(mask("3d6p", lattice, image=str(tmp_path / "tall.txt")), solid)


def test_a_volume_that_may_be_misread_is_named(latgas):
    def said(name, *keys, status=0):
        return flow(latgas, f"walls.image={latgas.folder / name}", *keys, gas="3d6p", status=status)

    sphere().tofile(latgas.folder / "a.raw")
    assert "scrambled" not in said("a.raw", "lattice.size=20x14x12")
    for size in "12x14x20", "14x20x12":
        assert "line up better as 20x14x12" in said("a.raw", f"lattice.size={size}")
    np.tile(np.arange(14)[:, None] < 3, (12, 1, 40)).tofile(latgas.folder / "slit.raw")
    assert "scrambled" not in said("slit.raw", "lattice.size=40x14x12")

    first, *rest = (Image.fromarray(~layer).convert("L") for layer in sphere()[4:])
    first.save(latgas.folder / "frames.png", save_all=True, append_images=rest)
    assert "animated PNG" in said("frames.png", status=2)
    for spacing in 0.25, 0.75:
        first.save(latgas.folder / "a.tif", save_all=True, append_images=rest, resolution=4,
                   description=f"ImageJ=1.53\nimages=8\nspacing={spacing}\n")
        assert ("times as long along z" in said("a.tif")) == (spacing == 0.75)
    for name in "tall.png", "tall.tif", "tall.bmp":
        first.save(latgas.folder / name, dpi=(300, 100))
        assert "3 times as long along y" in said(name)
    np.save(latgas.folder / "colours.npy", np.array(first.convert("RGB")))
    assert "counts colours" in said("colours.npy")


def test_centres_far_outside_the_box_are_counted(latgas):
    said = flow(latgas, "lattice.size=48x48", "walls.disks=-3 10 4, 70 40 4, 300 200 5")
    assert "1 of the 3 centres lie far outside" in said


def test_solid_picks_the_phase_or_the_labels(tmp_path):
    labels = np.random.default_rng(2).integers(0, 4, (20, 30)).astype(np.uint8)
    coloured = Image.fromarray(labels, "P")
    coloured.putpalette([255, 255, 255, 255, 0, 0, 0, 0, 0, 0, 0, 255])
    files = {"a.png": encoded(Image.fromarray(labels)), "b.png": encoded(coloured),
             "a.npy": npy(labels[::-1].astype(np.int16)),
             "a.tif": encoded(Image.fromarray(labels.astype(np.float32)), "TIFF")}
    for name, contents in files.items():
        for choice, wanted in [("0, 2", [0, 2]), ("1:2", [1, 2]), ("2:", [2, 3])]:
            assert np.array_equal(mask_of(tmp_path, name, contents, solid=choice),
                                  np.isin(labels, wanted)), (name, choice)
        for choice in ("auto", "dark"):
            with pytest.raises(module.Error, match="the values .* solid = 0, 2"):
                mask_of(tmp_path, name, contents, solid=choice)
    assert np.array_equal(mask_of(tmp_path, "c.png", encoded(coloured.convert("RGB")),
                                  solid="0xff0000, 0x000000"), np.isin(labels, [1, 2]))
    with pytest.raises(module.Error, match="names none of them"):
        mask_of(tmp_path, "a.png", files["a.png"], solid=255)


def test_slices_with_palettes_of_their_own_are_read_by_colour_alone(tmp_path):
    solid = np.random.default_rng(6).random((2, 9, 12)) < 0.3
    for z, palette in enumerate([[0, 0, 255, 255, 0, 0], [255, 0, 0, 0, 0, 255]]):
        picture = Image.fromarray((solid[z] ^ bool(z)).astype(np.uint8), "P")
        picture.putpalette(palette)
        picture.save(tmp_path / f"slice{z}.png")
    assert np.array_equal(mask("3d6p", image=str(tmp_path), solid="0xff0000"), solid)
    with pytest.raises(module.Error, match="different palettes"):
        mask("3d6p", image=str(tmp_path), solid=1)


def test_smoothed_edges_are_read_and_a_scan_in_shades_is_not(tmp_path):
    large = Image.fromarray(np.where(grains(70, 26), 0, 255).astype(np.uint8)).resize((280, 104), 0)
    smooth = large.filter(ImageFilter.GaussianBlur(1))
    assert np.array_equal(mask_of(tmp_path, "a.png", encoded(smooth)), np.array(smooth) < 128)

    clay = np.array(smooth)
    clay[60:90, 100:130] = np.random.default_rng(7).normal(170, 8, (30, 30))
    with pytest.raises(module.Error, match="name the solid ones"):
        mask_of(tmp_path, "c.png", encoded(Image.fromarray(clay)))

    noise = np.random.default_rng(3).normal(0, 8, SOLID.shape)
    scan = (np.where(SOLID, 110, 190) + noise).astype(np.uint8)
    with pytest.raises(module.Error, match=f"from {scan.min()} to {scan.max()}.*solid = 0:127"):
        mask_of(tmp_path, "b.png", encoded(Image.fromarray(scan)))
    assert np.array_equal(mask(image=str(tmp_path / "b.png"), solid=":150"), SOLID)


def test_a_run_of_an_earlier_scheme_keeps_its_reading_of_shades(latgas):
    Image.fromarray(np.where(SOLID, 60, np.arange(70) + 150).astype(np.uint8)).save(
        latgas.folder / "a.png")
    assert "name the solid ones" in flow(latgas, "walls.image=a.png", status=2)
    assert "darker than middle grey" in flow(latgas, "walls.image=a.png", "measure.scheme=2")


def test_samples_that_were_once_misread(latgas):
    def read(name, **walls):
        return mask(image=str(SAMPLES / name), **walls)

    assert np.array_equal(read("tagged.png"), read("untagged.png"))
    assert "magenta" in flow(latgas, f"walls.image={SAMPLES}/tagged.png")
    assert np.array_equal(read("white.png", solid="light"), read("white_as_drawn.png"))
    assert np.array_equal(read("labels.png", solid="dark"), read("labels_as_drawn.png"))
    assert re.search("0 .black. in 14.8% and 1 in 85.2%.*solid = 0",
                     flow(latgas, f"walls.image={SAMPLES}/labels.png", status=2))
    for name in ("grains.tif", "grains.pgm", "grains.txt"):
        assert "16.3% of the sites are solid" in flow(latgas, f"walls.image={SAMPLES / name}",
                                                      "walls.channel=yes")
    assert "shape = rectangle" in flow(latgas, f"walls.image={SAMPLES}/cell.png")


def test_faces_that_do_not_meet_are_named_and_can_be_joined(latgas):
    keys = [f"walls.image={SAMPLES}/faces.png", "walls.channel=yes"]
    assert re.search("its ends do not meet.*join = mirror", flow(latgas, *keys, status=2))
    assert "do not meet" not in flow(latgas, *keys, "walls.join=mirror")
    for size in ("96x55", "192x55"):
        assert np.array_equal(
            mask("hpp", {"size": size}, image=str(SAMPLES / "faces.png"), join="mirror"),
            mask(image=str(SAMPLES / "faces_mirrored.png")))

    y, x = np.mgrid[:40, :80]
    (latgas.folder / "a.pbm").write_bytes(plain_pbm(abs(y - 15 - x / 8) > 10))
    assert "faces of this sample do not meet" in flow(latgas, "walls.image=a.pbm")
    assert "do not meet" not in flow(latgas, "walls.image=a.pbm", "walls.join=periodic")


def test_check_gives_the_porosity_the_connected_share_and_the_throat(latgas):
    solid = np.ones((12, 30, 40), bool)
    solid[1:12, 2:13] = False  # a duct, 11 wide,
    solid[:, 7:, 20:23] = True  # that narrows to 5,
    solid[3:6, 20:25, 5:15] = False  # and a sealed chamber
    (latgas.folder / "a.npy").write_bytes(npy(solid))
    text = flow(latgas, "walls.image=a.npy", gas="3d6p")
    pores = np.count_nonzero(~solid)
    assert f"porosity is {pores / solid.size:.4g};" in text
    assert f"{100 - 15000 / pores:.4g}% of the pore space is connected" in text
    assert re.search(r"throat is about 5 lattice spacings wide, or [\d.]+ mean free paths", text)


TABLES = ["16,14,6\n44,38,9.5\n", "X;Y;Radius\r\n16;14;6\r\n44;38;9,5\r\n",
          "# x y r\n1.6e1 1.4e1 6\n44 38 9.5\n", "# r x y\n6,16,14\n9.5,44,38\n",
          ",diameter (px),y,x,name\n0,12,14,16,a\n1,19,38,44,b\n",
          "Grains, 2 of them\n\ncentre_x\tcentre_y\tr\n16\t14\t6\n44\t38\t9.5\n"]


def test_disks_and_spheres_come_from_tables(latgas):
    y, x = np.mgrid[63:-1:-1, :64]
    wanted = (np.hypot(x - 16, y - 14) <= 6) | (np.hypot(x - 44, y - 38) <= 9.5)
    for table in TABLES:
        path = latgas.write("disks.csv", table)
        assert np.array_equal(mask("hpp", {"size": 64}, disks=str(path)), wanted), table

    z, y, x = np.mgrid[:12, 15:-1:-1, :20]
    wanted = (x - 9) ** 2 + (y - 8) ** 2 + np.minimum(abs(z - 1), abs(z - 13)) ** 2 <= 25
    for spheres in ("9 8 1 5", str(latgas.write("spheres.csv", "z,y,x,d\n1,8,9,10\n"))):
        assert np.array_equal(mask("3d6p", {"size": "20x16x12"}, spheres=spheres), wanted)


def test_stacks_and_bytes_that_could_be_read_two_ways_are_not_read_in_silence(latgas):
    grey = np.where(np.stack([grains(32, 20)] * 4), 0, 255).astype(np.uint8)
    for note, status, words in [('SizeZ="2" SizeC="2"', 2, "several channels"),
                                ('PhysicalSizeX="1" PhysicalSizeZ="4"', 0, "4 times as long")]:
        stack = pictures.tiled_tiff(grey, description=f"<OME><Pixels {note}/></OME>")
        (latgas.folder / "a.tif").write_bytes(stack)
        assert words in flow(latgas, "walls.image=a.tif", gas="3d6p", status=status)
    for shape, status in ("4, 20, 32", 0), ("2, 2, 20, 32", 2):
        stack = pictures.tiled_tiff(grey, description=f'{{"shape": [{shape}]}}')
        (latgas.folder / "a.tif").write_bytes(stack)
        said = flow(latgas, "walls.image=a.tif", gas="3d6p", status=status)
        assert ("several channels" in said) == (status == 2)
    (grey.astype("<u2") * 257).tofile(latgas.folder / "a.raw")
    assert "half as many of 16 bits" in flow(latgas, "walls.image=a.raw", "lattice.size=64x20x4",
                                             "walls.join=mirror", gas="3d6p")


def test_doubtful_obstacles_are_refused(latgas):
    for table, cause in [("1,16,14,6\n", "disks.csv:1: this row has 4 cells"),
                         ("x,y,z,r\n1,2,3,4\n", "no other axis"),
                         ("x,y,r,d\n16,14,6,6\n", "either a radius or a diameter"),
                         ("0,1,2\n16,14,6\n", "numbers the columns"),
                         ("a,b,c\n16,14,6\n", "does not name the columns"),
                         ("x,y,r\n16,14,6\n44,,9\n", "disks.csv:3"), ("x,y,r\n", "names no disk"),
                         ("0.3,0.4,0.1\n0.6,0.7,0.15\n", "make no site solid")]:
        latgas.write("disks.csv", table)
        assert cause in flow(latgas, "walls.disks=disks.csv", "lattice.size=64",
                             "walls.channel=yes", status=2), table
    assert "1 of the 2 disks cover no site" in flow(latgas, "walls.disks=9 9 4, 30.3 0.4 0.1",
                                                    "lattice.size=64")
    deck = latgas.write("cut.ini", "[model]\nname = fhp3\n[walls]\ndisks = 16 14 6; 44 38 9\n")
    assert "cut.ini:4: a ';' begins a comment" in latgas("check", deck, status=2).stderr


SHADES = Image.fromarray(np.where(SOLID, 0, 255).astype(np.uint8))
BAD_FILES = [
    *(("damaged", FILES[name][:-20]) for name in
      ("bits.png", "packed.pbm", "deep.pgm", "grey.bmp", "runs.bmp", "tiles.tif", "mask.npy")),
    ("damaged", FILES["deep.png"][:60] + b"\xff" + FILES["deep.png"][61:]),
    ("damaged", FILES["tiles.tif"][:20] + b"\xff" + FILES["tiles.tif"][21:]),
    ("damaged", pictures.png(60000, 60000, b"")),
    ("damaged", FILES["mask.npy"].replace(b"(26, 70), }    ", b"(99999, 999), }")),
    ("limit", b"P4 99999999999999999999 1 "), ("limit", pictures.png(2000000, 1, b"")),
    ("limit", FILES["grey.bmp"][:18] + struct.pack("<ii", 999999, 999999) + FILES["grey.bmp"][26:]),
    ("other than 0 and 1", b"P1 2 1 0 2"), ("more than its", b"P1 2 1 0 1 1"),
    ("it is empty", b""), ("JPEG", encoded(SHADES, "JPEG")), ("GIF", encoded(SHADES, "GIF")),
    ("line 2 has 2 numbers", b"0 1 0\n1 0\n"), ("line 1 holds 'x'", b"x,y\n0,1\n"),
    ("line 1 holds '#N/A'", b"#N/A,1\n0,1\n1,0\n"), ("gap at line 2", b"0 1\n\n1 0\n1 1\n"),
    ("numbers the columns", b"0,1,2,3,4\n0,1,1,0,0\n"),
    ("NaN", npy(np.where(SOLID, np.nan, 0))), ("not booleans", npy(SOLID.astype(complex))),
    ("(26, 70, 3)", npy(np.stack([SOLID] * 3, -1))), ("`size`", SOLID.tobytes()[1:]),
    ("counts 9 images",
     pictures.tiled_tiff(np.array(SHADES)[None], description="ImageJ=\nimages=9")),
    ("set size = 70x3", plain_pbm(grains(70, 30))), ("does not fit", plain_pbm(grains(69, 26))),
    ("no path", plain_pbm(np.arange(70) // 3 == np.full((26, 1), 10))),
    ("no site solid", plain_pbm(SOLID & False))]


def test_bad_images_are_refused_with_the_cause(latgas):
    deck = latgas.write("deck.ini", "[model]\nname = fhp1\n[walls]\nimage = rock\n[lattice]\n"
                        "size = 70x30\n[measure]\nmethod = flow\n")
    message = latgas("run", deck, ranks=2, status=2).stderr
    assert message.count("deck.ini:4") == 1 and "No such file" in message
    for cause, contents in BAD_FILES:
        (latgas.folder / "rock").write_bytes(contents)
        message = latgas("run", deck, status=2).stderr
        assert "deck.ini:4" in message and cause in message and message.count("latgas:") == 1
    assert not (latgas.folder / "results").exists()


def test_a_volume_that_is_too_large_to_keep_is_read_again_by_layers(tmp_path):
    solid = np.random.default_rng(4).random((300, 256, 256), np.float32) < 0.5
    np.save(tmp_path / "a.npy", solid)
    assert np.array_equal(mask("3d6p", image=str(tmp_path / "a.npy")), solid[:, ::-1])


@pytest.mark.long
def test_no_rank_holds_a_volume_of_a_thousand_cubed(latgas):
    layer = np.kron(np.random.default_rng(5).random((100, 100)) < 0.2, np.ones((10, 10), bool))
    with open(latgas.folder / "a.raw", "wb") as file:
        for z in range(1000):
            file.write(np.roll(layer, z // 10 * 370, (0, 1)).tobytes())
    deck = latgas.deck("3d6p", size=1000, method="flow")
    peaks = []
    for keys in (["walls.image=a.raw"], ["walls.spheres=9 9 9 5", "lattice.size=32"]):
        command = latgas.command("check", deck, *keys)
        job = subprocess.Popen(command, cwd=latgas.folder, stdout=sys.stderr)
        _, status, usage = os.wait4(job.pid, 0)
        assert status == 0
        peaks.append(usage.ru_maxrss * 1024)
    assert peaks[0] - peaks[1] < 1000 ** 3 / 8 / 2


def test_steps_of_two_layers_find_their_way_round_baffles(latgas):
    rules = latgas.write("tall.rules", "[gas]\nlattice = cubic\n[velocities]\nE = 1,0,0\n"
                         "W = -1,0,0\nN = 0,1,0\nS = 0,-1,0\nU = 0,0,2\nD = 0,0,-2\n"
                         "[parameters]\nf = 0.5\n[collisions]\nshuffle = mass\n")
    solid = np.zeros((8, 4, 12), bool)
    solid[2:, :, 3] = solid[:4, :, 9] = solid[6:, :, 9] = True
    np.save(latgas.folder / "baffles.npy", solid)
    deck = latgas.write("tall.ini", f"[model]\nfile = {rules}\n[measure]\nmethod = flow\n"
                        "[walls]\nimage = baffles.npy\nsolid = 1\n")
    assert "100% of the pore space is connected" in latgas("check", deck).stdout
