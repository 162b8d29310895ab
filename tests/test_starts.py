"""Profiles from a field over the box, and for every kind of gas and box."""

import io

import numpy as np
import pytest
from PIL import Image

import latgas as module
from driver import ROOT, one, read_table
from latgas.report import fields, movies

# Two species of random walkers on the square lattice. The first decays.
WALKERS = """
    [gas]
    lattice = square
    [velocities]
    AE = 1, 0
    AN = 0, 1
    AW = -1, 0
    AS = 0, -1
    BE = 1, 0
    BW = -1, 0
    [species]
    A = AE AN AW AS
    B = BE BW
    [parameters]
    k = 0.05
    f = 0.2
    [reactions]
    A -> none = k
    [collisions]
    shuffle = species
    """


def series_of(latgas, name, folder="out"):
    return {one.order: one for one in module.load(latgas.folder / folder).select(name=name).series}


def start_of(**sections):
    with module.Simulation(**sections) as gas:
        return gas.state


def test_an_array_gives_each_bit_or_species_its_field(latgas):
    rules = latgas.write("walkers.rules", WALKERS)
    bits = np.random.default_rng(1).random((6, 5, 70)) < 0.5
    assert np.array_equal(start_of(model=rules, measure={"initial": bits}), bits)
    assert np.array_equal(start_of(model=rules, measure={"initial": bits[:2]}),
                          bits[[0, 0, 0, 0, 1, 1]])
    enlarged = start_of(model=rules, measure={"initial": bits[0]}, lattice={"size": (140, 15)})
    assert (enlarged == bits[0].repeat(3, axis=0).repeat(2, axis=1)).all()
    volume = bits.reshape(6, 5, 7, 10)
    assert np.array_equal(start_of(model="3d6p", measure={"initial": volume}), volume)
    assert (start_of(model="3d6p", measure={"initial": bits[0]}) == bits[0]).all()


def test_a_field_for_the_only_species_leaves_the_other_bits_alone(latgas):
    rules = latgas.write("walkers.rules", WALKERS.replace("B = BE BW", "").replace("0.2", "0"))
    full = np.ones((1, 4, 8))
    assert start_of(model=rules, measure={"initial": full}).mean(axis=(1, 2)).tolist() == [
        1, 1, 1, 1, 0, 0]
    assert start_of(model=rules, measure={"initial": full[0]}).all()


def test_a_key_that_the_method_does_not_use_is_warned_of(latgas):
    def warnings(deck, *settings):
        said = latgas("check", latgas.write("deck.ini", "[model]\nname = 1d3p\n" + deck), *settings)
        return [line.split()[-1] for line in said.stderr.splitlines() if "does not use" in line]

    start = "[measure]\ninitial = step\n"
    assert warnings(start) == ["measure.initial"]
    assert warnings("", "measure.width=3", "measure.steps=500") == ["measure.width"]
    assert warnings(start, "measure.method=profile") == []
    assert warnings(start + "method = profile\n", "measure.method=green-kubo") == []


def test_a_picture_is_seen_from_the_front(latgas):
    pixels = np.zeros((4, 8), np.uint8)
    pixels[0, :3], pixels[3, 4:] = 255, 51  # white at the top left, and a fifth at the bottom right
    Image.fromarray(pixels).save(latgas.folder / "start.png")
    state = start_of(model="hpp", measure={"initial": latgas.folder / "start.png"},
                     lattice={"size": "256x128"})
    means = state.reshape(4, 4, 32, 8, 32).mean(axis=(0, 2, 4))
    assert means == pytest.approx(pixels[::-1] / 255, abs=4 * np.sqrt(0.16 / 4096))
    grey = state[:, :32, 128:] - 0.2
    for other in (grey[::-1], np.roll(grey, 1, 1), np.roll(grey, 1, 2), np.roll(grey, 64, 2)):
        assert abs((grey * other).mean()) < 4 * 0.16 * np.sqrt(2 / grey.size)  # independent bits


@pytest.mark.parametrize("start, size, message", [
    (np.zeros((3, 8, 8)), 8, "over the 2 species or the 6 bits"),
    (np.zeros((8, 5)), 8, "along x must be 5 or a multiple"),
    (np.eye(8)[::-1] * 2.5, 8, r"2.5 at the index \(0, 7\)"),
    (np.full((8, 8), np.nan), 8, "NaN")])
def test_a_start_that_does_not_fit_is_refused(latgas, start, size, message):
    with pytest.raises(module.Error, match=message):
        start_of(model=latgas.write("walkers.rules", WALKERS), measure={"initial": start},
                 lattice={"size": size})


def test_walkers_spread_and_decay_as_their_linear_equation_says(latgas):
    """The rule is linear in the mean, so the lattice Boltzmann equation is exact."""
    latgas.write("walkers.rules", WALKERS)
    start = np.random.default_rng(2).random((2, 6, 10)).repeat(2, axis=1).repeat(60, axis=2)
    np.save(latgas.folder / "start.npy", start)
    deck = latgas.deck("walkers.rules", method="profile", initial="start.npy", times="0, 1, 12",
                       replicas=64)
    rows = latgas.run(deck)
    fit, error = one(rows, quantity="chi2_lattice_boltzmann")
    assert abs(fit - 1) < 4 * error and not [row for row in rows if "renorm" in row["quantity"]]
    density = 4 * start[0]
    for _ in range(12):
        density = 0.95 * sum(np.roll(density, shift, axis) for shift in (1, -1)
                             for axis in (0, 1)) / 4
    last = series_of(latgas, "profile:A")[12]
    assert last["lattice_boltzmann"] == pytest.approx(density.mean(axis=0), abs=1e-12)
    assert series_of(latgas, "profile:B")[12]["mean"].mean() == pytest.approx(
        2 * start[1].mean(), abs=0.005)

    latgas.run(deck, "run.grid=2x2", "measure.equations=no", ranks=4, output="split")
    unsolved = series_of(latgas, "profile:A", "split")[12]
    assert np.array_equal(unsolved["mean"], last["mean"])
    assert np.isnan(unsolved["lattice_boltzmann"]).all()
    assert "chi2" not in (latgas.folder / "split" / "measured.csv").read_text()


@pytest.mark.parametrize("gas, size, settings", [
    ("3d6p", "9x7x48", ["measure.mode=z"]),
    ("fhp1", "48x6", ["lattice.shape=rectangle", "measure.amplitude=0.03"]),
    (ROOT / "input/thermal19.rules", "24x16", ["measure.times=0,3", "measure.equations=no"]),
    ("fchc", "8x6x6", ["measure.times=0,3", "measure.amplitude=0.05"])])
def test_the_equations_hold_in_every_kind_of_box(latgas, gas, size, settings):
    deck = latgas.deck(gas, size=size, method="profile", times="0, 20, 40", replicas=32)
    rows = latgas.run(deck, *settings)
    fits = [row for row in rows if row["quantity"] == "chi2_lattice_boltzmann"
            or (row["quantity"] == "chi2_boltzmann" and gas != "fchc")]
    assert len(fits) == (0 if "measure.equations=no" in settings else 1 if gas == "fchc" else 2)
    assert all(abs(float(row["value"]) - 1) < 4 * float(row["error"]) for row in fits)
    first, *_, last = series_of(latgas, "profile" if gas == "3d6p" else "profile:1").values()
    assert np.mean(((last["mean"] - first["mean"]) / last["error"])**2) > 5  # it has moved
    assert last["mean"].mean() == pytest.approx(first["mean"].mean())
    assert last["position"][-1] == {"3d6p": 47, "fhp1": 47.5, "fchc": 7}.get(gas, 23)


@pytest.mark.parametrize("gas, size, shape", [("fhp1", "12x6", "rectangle"),
                                              ("fhp1", "12x5", "rhombus"), ("3d6p", "7x4x5", None)])
def test_the_equation_over_the_box_streams_as_the_lattice_does(latgas, gas, size, shape):
    """Lone particles do not collide in one step, so there the mean is the lattice itself."""
    start = np.zeros((6, *map(int, size.split("x")[::-1])))
    for bit in range(6):
        start[bit].flat[bit * 23 % start[0].size] = 1
    for axis in range(1, start.ndim):
        found = module.run(model=gas, lattice={"shape": shape}, directory=latgas.folder / f"{axis}",
                           measure={"method": "profile", "initial": start, "times": [1],
                                    "axis": axis, "replicas": 8})
        for series in (one for one in found.series if one.name.split(":")[0] == "profile"):
            assert series["lattice_boltzmann"] == pytest.approx(series["mean"], abs=1e-14)


def test_a_snapshot_is_a_start(latgas):
    deck = latgas.deck("fhp1", size="40x20", method="wave-decay", amplitude=0.2, replicas=1,
                       steps=8)
    latgas.run(deck, "output.snapshot_every=8", "output.snapshot_block=8")
    path = module.find_snapshots(latgas.folder / "out")[0][1]
    snapshot = module.load_snapshot(path)
    assert start_of(model="fhp1", measure={"initial": path}).shape == (6, 20, 40)
    with module.Simulation(model="fhp1", measure={"initial": path},
                           lattice={"size": "640x320"}) as gas:
        momentum = np.tensordot(gas.velocities[:, 0], gas.state, 1)
        blocks = [[momentum[y:y + 128, x:x + 128].mean() for x in range(0, 640, 128)]
                  for y in range(0, 320, 128)]
    expected = snapshot.fields["density"] * snapshot.fields["velocity"][..., 0]
    assert np.array(blocks) == pytest.approx(expected, abs=0.04) and np.ptp(expected) > 0.3

    old = ROOT / "tests/data/format1/snapshot.h5"
    assert start_of(model="1d3p", measure={"initial": old}, lattice={"size": 64000}).mean() == (
        pytest.approx(module.load_snapshot(old).fields["density"].mean() / 3, abs=0.005))
    (latgas.folder / "cut.h5").write_bytes(path.read_bytes()[:2000])
    for start, message in ((old, "this gas has 2 dimensions"), (latgas.folder / "cut.h5", "HDF5"),
                           (latgas.folder / "out/measured.h5", "no snapshot")):
        with pytest.raises(module.Error, match=message):
            start_of(model="fhp1", measure={"initial": start})


def test_the_misfit_of_a_front_does_not_drift_with_the_replicas(latgas):
    rules = latgas.write("growth.rules", "[gas]\nlattice = line\n[velocities]\nL = -1\nZ = 0\n"
                         "R = 1\n[species]\nA = L Z R\n[reactions]\nA -> 2 A = 0.02\n"
                         "[collisions]\nshuffle = species\n")
    start = 1. * (np.arange(1024) < 16)
    few, many = (module.run(model=rules, measure={"method": "profile", "replicas": replicas,
                                                  "times": 2000, "initial": start}
                            ).one(quantity="rms_lattice_boltzmann") for replicas in (32, 1024))
    assert few.status == many.status == "ok" and few.error < 0.1 * few.value
    assert abs(few.value - many.value) < 3 * few.error
    assert few.error > 0.02  # eight seeds scatter by 0.026


def test_a_front_lags_behind_its_mean_field(latgas):
    latgas.run(ROOT / "input/front.ini", "output.snapshot_every=1000", "measure.replicas=16")
    profiles = series_of(latgas, "profile")

    def speed(column):
        """Each of the two fronts fills 4 bits a site."""
        return (profiles[1000][column].sum() - profiles[500][column].sum()) / (2 * 4 * 500)

    # The leading edge exp(-q (x - v t)) grows by (1 + k) (1 + cosh q)/2 a step, and the front takes
    # the least such speed, less Bramson's 3/(2 q t).
    q = np.linspace(0.1, 1, 1000)
    speeds = np.log(1.04 * (1 + np.cosh(q)) / 2) / q
    pulled = speeds.min() - 1.5 * np.log(2) / (500 * q[speeds.argmin()])
    assert speed("lattice_boltzmann") == pytest.approx(pulled, rel=0.01)
    # The error of a sum of lines is at most the sum of their errors.
    error = np.hypot(*(profiles[time]["error"].sum() for time in (500, 1000))) / (2 * 4 * 500)
    assert 0.8 * pulled < speed("mean") < pulled - 2 * error


def test_short_jobs_solve_the_equations_to_the_same_bytes(latgas):
    deck = latgas.deck(ROOT / "input/autocatalysis.rules", size=1024, method="profile",
                       initial="step", times="0, 500, 3000", replicas=8)
    latgas.run(deck)
    saved = []
    for job in range(30):  # they grow, so that a busy machine ends too
        if latgas("run", deck, f"run.walltime={0.2 * 1.2**job:.2f}s", "-o", "short",
                  status=None).returncode != 75:
            break
        saved += (latgas.folder / "short").glob("*progress/*")
    assert saved
    assert read_table(latgas.folder / "short/measured.csv") == read_table(
        latgas.folder / "out/measured.csv")
    assert np.array_equal(series_of(latgas, "profile", "short")[3000].values,
                          series_of(latgas, "profile")[3000].values)


def test_a_movie_has_a_panel_for_each_species(latgas):
    latgas.write("walkers.rules", WALKERS)
    deck = latgas.deck("walkers.rules", size="40x24", method="profile", steps=6, replicas=1,
                       equations="no")
    latgas.run(deck, "output.snapshot_every=2", "output.snapshot_block=4")
    (paths,) = module.find_snapshots(latgas.folder / "out")
    plate = movies.movie(paths)
    last = module.load_snapshot(paths[-1])
    for axes, name in zip(plate.figure.axes, "AB"):
        assert np.array_equal(axes.images[0].get_array(), last.fields[f"density_{name}"])
    assert Image.open(io.BytesIO(plate.animation)).n_frames == 4


def test_a_volume_is_shown_by_its_middle_layers(latgas):
    deck = latgas.deck("3d6p", size="12x8x20", method="profile", steps=2, replicas=1,
                       equations="no")
    latgas.run(deck, "output.snapshot_every=2", "output.snapshot_block=4")
    (paths,) = module.find_snapshots(latgas.folder / "out")
    volume = module.load_snapshot(paths[-1])
    assert volume.corners[-1, -1, -1] - volume.corners[0, 0, 0] == pytest.approx([12, 8, 20])
    _, slices = fields.figures_of(paths)
    density = volume.fields["density"]
    for axes, layer in zip(slices.figure.axes, (density[2], density[:, 1], density[..., 1])):
        assert np.array_equal(axes.images[0].get_array(), layer)


def test_a_snapshot_of_single_sites_is_the_state_itself(latgas):
    start = np.random.default_rng(3).random((6, 4, 5, 9)) < 0.5
    module.run(model="3d6p", directory=latgas.folder, output={"snapshot_every": 1,
                                                              "snapshot_block": 1},
               measure={"method": "profile", "initial": start, "steps": 1, "replicas": 1})
    first = module.find_snapshots(latgas.folder)[0][0]
    assert np.array_equal(module.load_snapshot(first).fields["occupation"], start)
    assert np.array_equal(start_of(model="3d6p", measure={"initial": first}), start)


def snapshot_of(latgas, start, **sections):
    module.run(**sections, directory=latgas.folder,
               output={"snapshot_every": 1, "snapshot_block": 1},
               measure={"method": "profile", "initial": start, "steps": 1, "replicas": 1})
    return {"initial": module.find_snapshots(latgas.folder)[0][0]}


def test_a_snapshot_keeps_its_shape(latgas):
    start, upright = np.random.default_rng(4).random((6, 4, 9)) < 0.3, {"shape": "rectangle"}
    measure = snapshot_of(latgas, start, model="fhp1", lattice=upright)
    assert np.array_equal(start_of(model="fhp1", measure=measure, lattice=upright), start)
    with pytest.raises(module.Error, match="give shape = rectangle"):
        start_of(model="fhp1", measure=measure)


def test_the_bits_of_a_snapshot_are_found_by_velocity_and_name(latgas):
    start = np.random.default_rng(6).random((6, 4, 9)) < 0.5
    measure = snapshot_of(latgas, start, model=latgas.write("walkers.rules", WALKERS))
    lines = WALKERS.splitlines()
    lines[4:10] = lines[9:3:-1]  # the velocities
    backwards = "\n".join(lines)
    for rules, order in ((backwards, [5, 4, 3, 2, 1, 0]),
                         (backwards.replace("AN", "up").replace("AS", "down"), [5, 4, 3, 2, 1, 0]),
                         (WALKERS.replace("BE = 1", "BE = -1").replace("BW = -1", "BW = 1"),
                          [0, 1, 2, 3, 5, 4])):
        assert np.array_equal(start_of(model=latgas.write("other.rules", rules), measure=measure),
                              start[order])
    # Six bits of another lattice share only the density.
    state = start_of(model="fhp1", measure=measure, lattice={"size": (9 * 32, 4 * 32)})
    means = state.reshape(6, 4, 32, 9, 32).mean(axis=(2, 4))
    assert abs(means - start.mean(axis=0)).max() < 5 * 0.5 / 32


def test_species_keep_their_names_whatever_their_order(latgas):
    def gas(velocities, species):
        return latgas.write("gas.rules", f"[gas]\nlattice = line\n[velocities]\n{velocities}\n"
                            f"[species]\n{species}\n[collisions]\nshuffle = species\n")

    four = "AL = -1\nAR = 1\nBL = -1\nBR = 1"
    start = np.repeat([[0.1], [0.7]], 4096, axis=1)
    measure = snapshot_of(latgas, start, model=gas(four, "A = AL AR\nB = BL BR"))
    for velocities, species in [(four + "\nBZ = 0", "B = BL BR BZ\nA = AL AR"),
                                ("b = -1\nc = 1\nd = -1\ne = 1", "A = d e\nB = b c")]:
        with module.Simulation(model=gas(velocities, species), measure=measure) as box:
            assert "".join(box.species) == "".join(line[0] for line in species.split("\n"))
            found = [box.state[box.species[name]].sum(axis=0).mean() for name in "AB"]
        assert found == pytest.approx([0.2, 1.4], abs=0.06)


def test_three_species_are_not_taken_for_a_mass_and_two_momenta(latgas):
    bits = "".join(f"{name}{k} = {step}\n" for name in "ABC"
                   for k, step in enumerate(["1, 0", "-1, 1", "0, -1"]))
    species = "".join(f"{name} = {name}0 {name}1 {name}2\n" for name in "ABC")
    rules = latgas.write("abc.rules", f"[gas]\nlattice = hexagonal\n[velocities]\n{bits}"
                         f"[species]\n{species}[collisions]\nshuffle = species\n")
    module.run(model=rules, directory=latgas.folder, output={"snapshot_every": 1},
               measure={"method": "profile", "steps": 1, "replicas": 1, "equations": False,
                        "initial": np.array([0.7, 0.1, 0.1])[:, None, None] * np.ones((64, 64))})
    state = start_of(model="fhp1", measure={"initial": module.find_snapshots(latgas.folder)[0][0]})
    assert state.mean(axis=(1, 2)) == pytest.approx([0.45] * 6, abs=0.04)


def test_equations_that_wait_to_be_asked_are_told_of_in_the_table(latgas):
    found = module.run(model="fchc", directory=latgas.folder,
                       measure={"method": "profile", "steps": 2000, "replicas": 1,
                                "initial": np.random.default_rng(5).random((4, 4, 64))})
    row = found.one(method="profile")
    assert row.status == "unconverged" and "equations = yes" in row.advice


@pytest.mark.parametrize("f, replicas, status", [
    (0.01, 16, "unconverged"), (0.99, 16, "unconverged"), (0.5, 16, "ok"), (0.1, 1024, "ok")])
def test_a_fit_to_rare_particles_is_not_trusted(latgas, f, replicas, status):
    """An even gas is at rest, so its equation is exact and χ² should be 1."""
    row = module.run(model="1d3p", directory=latgas.folder,
                     measure={"method": "profile", "initial": np.full((3, 1024), f), "times": [4],
                              "replicas": replicas}).one(quantity="chi2_lattice_boltzmann")
    assert row.status == status and (abs(row.value - 1) < 4 * row.error) == (status == "ok")


def test_the_stored_deck_names_the_array_that_is_kept(latgas):
    keys, out = {"method": "profile", "steps": 2, "replicas": 1}, latgas.folder / "new" / "out"
    with pytest.raises(module.Error):
        module.run(model="1d3p", directory=out, measure={**keys, "initial": np.full(16, 2.)})
    assert not out.parent.exists()
    found = module.run(model="1d3p", directory=out, measure={**keys, "initial": np.full(16, 0.5)})
    assert np.load(found.sources[0].settings["measure.initial"]).tolist() == [0.5] * 16
