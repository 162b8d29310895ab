"""What the report pools and compares, and that its figures compare what its tables do."""

import math
import shutil

import h5py
import numpy as np
import pytest

import latgas as module
from driver import ROOT, one, select
from latgas.report import answer, comparison, page, steady, steady_figures, sweeps
from latgas.report.words import estimate

MEDIA = ROOT / "tests" / "data" / "pool"  # two pictures with one name, and one deck


def mobilities(folder):
    """Each measured mobility of the first table, with the theory beside it."""
    (table,) = answer.answers(module.load(folder).pooled(), " ")
    return [(row, float(cells[table.header.index("computed")].split()[0]))
            for row, cells in zip(table.rows, table.cells) if row.quantity == "mobility"]


def without_checksums(folder):
    """As the earlier releases wrote them."""
    for path in folder.rglob("measured.h5"):
        with h5py.File(path, "r+") as file:
            file.attrs.pop("identity", None)


@pytest.mark.parametrize("second_seed", [1, 2])
def test_two_pictures_with_one_name_are_two_media(latgas, second_seed):
    for medium, seed in (("A", 1), ("B", second_seed), ("A", 3)):
        latgas.run(MEDIA / medium / "deck.ini", f"measure.seed={seed}", "measure.steps=1000",
                   output=f"all/{medium}{seed}")

    def check(pooled):
        found = mobilities(latgas.folder / "all")
        assert len(found) == (2 if pooled else 3)
        assert sum("Pooled from 2" in row.advice for row, _ in found) == pooled
        assert max(row.value for row, _ in found) > 2 * min(row.value for row, _ in found)
        assert all(theory == pytest.approx(row.value, rel=0.2) for row, theory in found)

    check(pooled=True)
    without_checksums(latgas.folder / "all")
    check(pooled=True)  # the status files still tell
    for path in (latgas.folder / "all").rglob("run.status"):
        path.unlink()
    check(pooled=False)
    for path in (latgas.folder / "all").rglob("measured.h5"):
        path.unlink()
    check(pooled=False)


def test_one_picture_with_two_names_is_one_medium(latgas):
    shutil.copy(MEDIA / "B" / "rock.pbm", latgas.folder / "copy.pbm")
    deck = MEDIA / "B" / "deck.ini"
    latgas.run(deck, "measure.steps=1000", output="all/1")
    latgas.run(deck, "measure.steps=1000", "measure.seed=2", "walls.image=copy.pbm",
               "measure.width=3", output="all/2")  # a key that a flow does not read
    ((row, _),) = mobilities(latgas.folder / "all")
    assert "Pooled from 2" in row.advice


def test_rule_files_with_one_name_are_two_gases(latgas):
    rules = (ROOT / "input/gases/1d3p.rules").read_text()
    for seed, text in enumerate([rules, rules + "L <-> Z = p\n", "# the same\n" + rules], start=1):
        latgas.write("gas.rules", text)
        latgas.run(latgas.deck("gas.rules", replicas=16, steps=512, window=16, seed=seed),
                   output=f"all/{seed}")
    found = module.load(latgas.folder / "all")
    rows = found.pooled().select(method="green-kubo", quantity="diffusivity")
    assert {row.model: "Pooled" in row.advice for row in rows} == {
        "gas.rules": True, "gas.rules (2)": False}
    assert "other rules" in found.warnings[0]


def test_a_sweep_is_drawn_at_the_wave_at_which_the_table_compares_it(latgas):
    deck = latgas.deck("fhp2", size=16, method="wave-decay", replicas=16384, amplitude=0.08)
    sweep = "model.f=0.1,0.3,0.5"
    rows = latgas.run(deck, sweep)
    sums = latgas.theory(deck, sweep, "theory.ring=yes", "theory.size=16", "theory.waves=1")
    found = module.load(latgas.folder / "out")
    (table,) = answer.answers(found, " ")
    stated = [float(cells[table.header.index("distance")].split(",")[0])
              for row, cells in zip(table.rows, table.cells)
              if row.measured and row.quantity == "viscosity"]

    plate = next(plate for plate in sweeps.against_parameter(found) if plate.name == "sweep-shear")
    (axes,) = plate.figure.axes
    lower, upper = axes.child_axes
    (ring,) = (drawn for drawn in upper.containers if drawn.get_label().startswith("ring"))
    at_wave = {"quantity": "viscosity_at_wavelength", "mode": "shear"}
    exact = np.array([one(sums, f=f, method="ring", **at_wave)[0] for f in (0.1, 0.3, 0.5)])
    value, error = np.array([one(rows, f=f, method="wave-decay", **at_wave)
                             for f in (0.1, 0.3, 0.5)]).T
    assert list(ring.lines[0].get_ydata()) == list(exact)
    assert lower.lines[-1].get_ydata() == pytest.approx((exact - value) / error)
    assert lower.lines[-1].get_ydata() == pytest.approx(stated, abs=0.051)

    # The sums at wave vector zero lie elsewhere, and no table sets them against this wave.
    at_zero = one(sums, f=0.1, method="ring", quantity="viscosity", mode="shear")[0]
    assert abs(at_zero - exact[0]) > 3 * error[0]
    assert not any("distance" in one.header for one in comparison.tables(found, " ")
                   if one.rows[0].quantity == "viscosity")


def test_sums_that_overlap_get_a_panel_of_their_differences(latgas):
    sums = latgas.theory(latgas.deck("fhp2"), "model.f=0.1,0.3,0.5", "theory.ring=yes",
                         "theory.bbgky=2", "theory.size=8")
    plate = next(sweeps.against_parameter(module.load(latgas.folder / "out").select(mode="shear")))
    lower, _ = plate.figure.axes[0].child_axes
    ring, pairs = ([one(sums, f=f, method=method, quantity="viscosity", mode="shear")[0]
                    for f in (0.1, 0.3, 0.5)] for method in ("ring", "bbgky"))
    assert lower.lines[0].get_ydata() == pytest.approx(np.subtract(ring, pairs))


def test_a_new_report_removes_only_the_figures_of_the_old_one(latgas):
    folder = latgas.folder / "out"
    latgas.theory(latgas.deck("1d3p"), "theory.short_tau=4")
    page.write(module.load(folder), folder)
    (folder / "figures" / "mine.png").touch()
    assert (folder / "figures" / "terms.png").exists()
    page.write(module.load(folder).select(method="boltzmann"), folder)
    assert [path.name for path in (folder / "figures").iterdir()] == ["mine.png"]


@pytest.mark.parametrize("value, error, text", [
    (-1.1e-18, 0, "0"), (2.2e-16, 1e-17, "0"), (-0.0, math.nan, "0"), (3e-12, 0, "3e-12"),
    (1e-18, 0.002, "0.0000 ± 0.0020")])
def test_round_off_prints_as_zero(value, error, text):
    row = module.Row(None, {}, "64", "ring", None, "x", "term", value, error, "ok")
    assert estimate(row) == text


def test_a_steady_state_is_shown_three_ways(latgas):
    header = "model,r,size,method,order,mode,quantity,value,error,status,distance\n"
    latgas.write("theory.csv", header + "".join(f"gas,0.3,{row}\n" for row in (
        "infinite,boltzmann,,A,occupation,0.24,0,ok,", "infinite,bbgky,2,A,occupation,0.3,0,ok,",
        "64x64,bbgky,2,A,occupation,0.249,0,ok,", "64x64,bbgky,2,A,covariance,0.01,0,ok,0",
        "64x64,bbgky,2,A,covariance,0,0,ok,1")))
    latgas.write("measured.csv", header + "".join(f"gas,0.3,64x64,steady,,A,{row}\n" for row in (
        "occupation,0.25,0.001,ok,", "bias,0.002,0,ok,", "covariance,0.02,0.001,ok,0",
        "bias,0.003,0,ok,0", "covariance,0.001,0.001,ok,1")))
    found = module.load(latgas.folder)
    (table,) = steady.tables(found, "±")
    columns = dict(zip(table.header, zip(*table.cells)))
    assert columns["Boltzmann"] == ("0.24", "0", "0")
    assert columns["closure"] == ("0.249", "0.01", "0")
    assert columns["explained"] == ("90%", "50%", "") and columns["bias"] == ("0.002", "0.003", "")
    assert columns["distance"] == ("-1.0", "-10.0", "-1.0")
    lower, _ = next(steady_figures.figures(found)).figure.axes[0].child_axes
    assert lower.lines[0].get_ydata() == pytest.approx([-10, -1])


def test_pooling_mends_a_large_error_and_no_other_doubt(latgas):
    def pooled(name, size, runs):
        deck = latgas.deck("1d3p", size=size, method="wave-decay", replicas=64)
        for seed in range(runs):
            rows = latgas.run(deck, f"measure.seed={seed + 1}", output=f"{name}/{seed}")
            assert not select(rows, method="wave-decay", quantity="diffusivity", status="ok")
        return module.load(latgas.folder / name).pooled().select(method="wave-decay")

    rows = pooled("long", 128, 5)
    for quantity in ("diffusivity", "bias", "delta_lambda"):
        assert rows.one(quantity=quantity).status == "ok"
        assert "error is above" not in rows.one(quantity=quantity).advice
    assert pooled("short", 16, 5).one(quantity="diffusivity").status == "unconverged"
