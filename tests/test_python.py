"""latgas.run, theory and model, and what Results offer in a notebook."""

import os
import re
import runpy
import signal
import subprocess
import sys
from fractions import Fraction

import matplotlib
import numpy as np
import pytest

import latgas as module
from driver import ROOT, wait_until

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore:.*share a core")
SMALL = {"replicas": 16, "steps": 512, "window": 16}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_run_and_theory_give_the_programs_own_numbers(latgas):
    deck = latgas.deck("1d3p", size=48, **SMALL)
    expected = latgas.measured_bytes(deck, "model.f=0.25,0.5", "model.p=1/3")
    gas = {"name": "1d3p", "f": np.array([0.25, 0.5]), "p": Fraction(1, 3)}
    found = module.run(model=gas, lattice={"size": 48}, measure=SMALL, ranks=3)
    (folder,) = found.directories
    assert (folder / "measured.csv").read_bytes() == expected

    rows = latgas.theory(deck, "theory.bbgky=2,3", "theory.ring=yes", "theory.size=8")
    sums = module.theory(deck, theory={"bbgky": range(2, 4), "ring": True, "size": 8},
                         directory=folder)
    assert sums["value"].tolist() == [float(row["value"]) for row in rows]
    assert not sums.select(measured=True) and len((found + sums).sources) == 2


def test_each_call_has_a_directory_of_its_own(latgas):
    def folder(*deck, **sections):
        with pytest.warns(UserWarning, match="asks for no sums"):
            return module.theory(*deck, **sections).directories[0]

    rules = latgas.write("gas.rules", (ROOT / "input/gases/1d3p.rules").read_text())
    first = folder(model=rules)
    assert folder(model={"file": rules}, run={"walltime": "1h"}) == first
    assert folder(model={"file": rules, "f": 0.3}) != first
    rules.write_text(rules.read_text() + "L <-> Z = p\n")
    assert folder(model=rules) != first
    assert str(folder(latgas.deck("1d3p"))) == "results/deck"


@pytest.mark.parametrize("arguments, message", [
    ({"model": {"name": "fhp9"}}, "did you mean 'fhp"),
    ({"model": "hpp", "measure": {"replica": 3}}, "did you mean 'replicas'"),
    ({"model": "hpp", "latice": {"size": 3}}, r"did you mean \[lattice\]"),
    ({"model": {"name": "hpp", "f": 1.5}, "ranks": 2}, "1.5"),
    ({"model": {"file": "absent.rules"}}, " absent.rules"),
    ({}, "^the deck names no gas"),
    ({"model": "hpp", "size": 64}, "must be a dict"),
    ({"model": {"name": "hpp\0"}}, "character"),
    ({"model": {"name": "hpp", "f": object()}}, "must be a number"),
    ({"model": "hpp", "ranks": 0}, "ranks")])
def test_bad_input_raises_the_programs_message(arguments, message, tmp_path):
    with pytest.raises(module.Error, match=message) as raised:
        module.run(**arguments)
    assert raised.value.status == 2 and not list(tmp_path.rglob("measured*"))


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_work_of_other_settings_is_kept_and_the_error_says_how_they_differ(ranks, monkeypatch):
    monkeypatch.setenv("HOME", os.getcwd())
    with pytest.warns(UserWarning, match="green-kubo does not use measure.initial$"):
        first = module.run(model="1d3p", measure={**SMALL, "scheme": 1, "initial": np.ones(4)},
                           directory="~/out")
    other = {"model": {"name": "1d3p", "f": 0.2}, "measure": SMALL, "directory": "out"}
    with pytest.raises(module.Error, match=r"(?s)was 0.5 and is now 0.2.*--overwrite\. \(in Py"):
        module.run(**other, ranks=ranks)
    with pytest.raises(module.Error, match="True or False"):
        module.run(**other, overwrite="no")
    assert module.load("~/out")["value"].tolist() == first["value"].tolist()


INTERRUPTED = """
import latgas, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
try:
    latgas.run("deck.ini", directory="out", ranks=int(sys.argv[1]), progress=True)
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize("ranks", [1, 2])
def test_ctrl_c_saves_and_a_later_call_resumes(latgas, ranks):
    deck = latgas.deck("1d3p", replicas=10**9, steps=512, window=16)
    status = latgas.folder / "out" / "run.status"
    with subprocess.Popen([sys.executable, "-c", INTERRUPTED, str(ranks)], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True,
                          env={**os.environ, "PYTHONPATH": str(ROOT / "tools")}) as job:
        wait_until(lambda: status.exists() and re.search(r"^done 0*\.?0*[1-9]", status.read_text(),
                                                         re.M))
        os.killpg(job.pid, signal.SIGINT)  # as a terminal does
        printed, bar = job.communicate(timeout=60)
    assert printed == "interrupted\n" and re.search(r"run \[\.+\] +0%, stopped", bar)
    assert "phase stopped" in status.read_text() and (latgas.folder / "out/checkpoint.h5").exists()

    with pytest.raises(module.Stopped, match="walltime"):
        module.run(deck, directory="out", run={"walltime": "0.4s"})
    # With fewer replicas than it has begun, a run ends with those: more than a new one would have.
    resumed = module.run(deck, directory="out", measure={"replicas": 16})
    fresh = module.run(deck, measure={"replicas": 16})
    wanted = {"method": "green-kubo", "quantity": "diffusivity"}
    assert resumed.one(**wanted).error < fresh.one(**wanted).error / 2


def test_a_stop_says_that_overwrite_would_not_resume(latgas):
    deck = latgas.deck("1d3p", replicas=10**9, steps=512, window=16)
    with pytest.raises(module.Stopped, match="but without overwrite=True"):
        module.run(deck, directory=latgas.folder / "out", overwrite=True, run={"walltime": "0.2s"})


def test_model_is_the_commands_object(latgas):
    gas = module.model("fhp1", f=0.2)
    (shear,) = (one for one in gas["transport"] if one["mode"] == "shear")
    assert shear["value"] == pytest.approx(1 / (12 * 0.2 * 0.8**3) - 1 / 8)
    assert gas.fluid and str(gas) == latgas("model", "fhp1", "f=0.2").stdout.rstrip()
    with pytest.raises(module.Error, match="did you mean 'f'"):
        module.model("fhp1", g=0.2)


@pytest.fixture
def table(latgas):
    latgas.write("theory.csv", """
        model,f,size,method,order,mode,quantity,value,error,status,distance
        <b>gas,0.3,infinite,boltzmann,,x,diffusivity,0.7,0,ok,
        <b>gas,0.3,128x128,bbgky,2,A:B,covariance,-1.1e-18,0,ok,0
        <b>gas,0.3,128x128x128,bbgky,2,A:B,covariance,0.25,0,ok,1
        <b>gas,0.3,128x64,ring,,x,diffusivity,0.5,0.01,unconverged,
        """)
    return module.load(latgas.folder)


def test_select_knows_sizes_and_notices_misspellings(table):
    assert table.select(size=128)["size"].tolist() == ["128x128", "128x128x128"]
    assert table.one(size="128X64").method == "ring" and table.one(size=np.inf).value == 0.7
    assert table.one(distance=1).value == 0.25 and table.one(size="128x128").distance == 0
    assert table.one(size=(128, 64)).method == "ring" and len(table.select(f=np.float32(0.3))) == 4
    assert table.select(size=[(128, 64), (128, 128)])["size"].tolist() == ["128x128", "128x64"]
    assert not table.select(status="divergent") and not table.select(f=0.31)
    assert not table.select(mode="x").select(mode="A:B")
    for wanted, message in (({"quantity": "difusivity"}, "'diffusivity'.*diffusivity, covariance"),
                            ({"method": ["ring", "bgky"]}, "'bbgky'"), ({"mode": "A:C"}, "x, A:B"),
                            ({"qauntity": "term"}, "'quantity'.*f, model, size"),
                            ({"size": "large"}, "128x64"), ({"f": "high"}, "0.3")):
        with pytest.raises(module.Error, match=message):
            table.select(**wanted)
    with pytest.raises(KeyError):
        table["valeu"]
    with pytest.raises(LookupError, match="differ in size, distance"):
        table.one(method="bbgky")


def test_results_as_tables(table, latgas):
    lines = repr(table).splitlines()
    assert lines[0].split()[:3] == ["model", "f", "size"] and "0.500 ± 0.010" in lines[4]
    assert "e-18" not in repr(table) and lines[-1] == "4 rows"
    shown = table._repr_html_()
    assert shown.count("<tr>") == 5 and "&lt;b&gt;gas" in shown and "<b>" not in shown
    pandas = pytest.importorskip("pandas")
    pandas.testing.assert_frame_equal(table.to_pandas().drop(columns="advice"),
                                      pandas.read_csv(latgas.folder / "theory.csv"),
                                      check_dtype=False)


def test_plot_draws_any_selection_and_leaves_the_users_style_alone(table):
    before = matplotlib.rcParams["font.size"]
    figure = table.select(quantity="diffusivity").plot()
    assert matplotlib.pyplot.gcf() is figure and matplotlib.rcParams["font.size"] == before
    assert [drawn.lines[0].get_ydata()[0] for drawn in figure.axes[0].containers[:2]] == [0.7, 0.5]
    with pytest.raises(module.Error, match="values"):
        table.plot("valeus")


def test_a_figure_keeps_the_ticks_that_its_layout_left_room_for(table):
    axes = table.select(quantity="diffusivity").plot().axes[0]
    with matplotlib.rc_context({"ytick.labelsize": 7}):
        laid_out = axes.get_yticks().tolist()
    with matplotlib.rc_context({"ytick.labelsize": 40}):
        assert axes.get_yticks().tolist() == laid_out


def test_the_example(tmp_path):
    made = runpy.run_path(str(ROOT / "docs" / "example.py"))
    measured, plain, best = (made["both"].select(**which) for which in (
        {"method": "green-kubo"}, {"method": "boltzmann"}, {"method": "bbgky", "order": 3}))
    assert len(measured) == 5 and (abs(best["value"] - measured["value"])
                                   < 4 * np.hypot(measured["error"], best["error"])).all()
    assert (abs(plain["value"] - measured["value"]) > 6 * measured["error"]).any()
    # No bit moves more than a site in a step, and the extra particle or hole is never lost.
    damage, steps = made["damage"], np.arange(1, made["STEPS"] + 1)
    assert not damage[abs(made["x"]) > steps[:, None]].any() and (damage.sum(1) >= 1).all()
    assert made["width"][-1] > 1.5 * made["width"][len(steps) // 4]
    for name in ("diffusivity.png", "damage.png"):
        assert (tmp_path / name).read_bytes().startswith(b"\x89PNG")
