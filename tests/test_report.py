"""`latgas report` and the Python module."""

import math
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import latgas as results
from driver import ROOT, one, read_table
from latgas.report import convergence

FORMAT_1 = ROOT / "tests" / "data" / "format1"


def test_directories_of_an_array_are_read_together(latgas):
    deck = latgas.deck("1d3p", replicas=512, window=24)
    for task, f in enumerate((0.4, 0.6)):
        rows = latgas.run(deck, f"model.f={f}", output=f"array/{task}")
    exact = latgas.theory(deck, "model.f=0.4,0.6", "theory.short_tau=5", "theory.bbgky=3",
                          output="sums")
    shown = latgas("report", "array", "sums").stdout
    (measured, error), (value, _) = one(rows, method="green-kubo",
                                        quantity="diffusivity"), one(exact, f=0.6, order=5,
                                                                     quantity="diffusivity")
    assert re.search(rf"short-tau +5 .*{re.escape(f'{(value - measured) / error:+.1f}')}", shown)
    page = (latgas.folder / "array" / "report.html").read_text()
    assert not re.search(r'(src|href)="(?!data:)',
                         page) and "replicas = 512" in page and "HDF5" in page
    assert page.index("best theory") < page.index("<figure>")
    for name in ("sweep-x", "convergence", "terms", "by-width", "green-kubo"):
        assert (latgas.folder / "array/figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (latgas.folder / "array/figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")

    found = results.load(latgas.folder / "array").select(method="green-kubo",
                                                         quantity="diffusivity")
    assert found["f"].tolist() == [
        0.4, 0.6] and found["value"][1] == measured and found["value"].dtype == np.float64


def test_the_report_opens_with_the_answer_and_pools_seeds(latgas):
    deck = latgas.deck("1d3p", replicas=256, steps=1024)
    runs = [latgas.run(deck, f"measure.seed={seed}", output=f"all/{seed}") for seed in (1, 2, 3)]
    latgas.run(deck, "measure.replicas=16", output="all/fewer")  # a part of the first
    exact = latgas.theory(deck, "theory.short_tau=4", "theory.ring=yes", "theory.bbgky=2,3",
                          "theory.tolerance=1e-3", output="all/sums")
    values, errors = np.array(
        [one(rows, method="green-kubo", quantity="diffusivity") for rows in runs]).T
    biases = [one(rows, quantity="bias")[0] for rows in runs]
    pooled = results.load(latgas.folder / "all").pooled().select(method="green-kubo")
    row, bias = pooled.one(quantity="diffusivity"), pooled.one(quantity="bias").value
    assert abs(row.value - values.mean()) < errors.mean() / 2 and min(biases) <= bias <= max(biases)
    assert row.error == pytest.approx((errors**-2).sum()**-0.5, rel=0.1)

    best, spread = one(exact, method="bbgky", order=3, quantity="diffusivity")
    distance = f"{(best - row.value) / math.hypot(row.error, spread):+.1f}"
    title, header, line, note = latgas("report", "all", "--table").stdout.splitlines()[:4]
    assert title.startswith("1D3P") and "bias" in header and "Pooled from 3 runs" in note
    assert all(cell in line for cell in (f" {bias:.2g} ", "BBGKY k = 3", distance))

    latgas.run(deck, "measure.seed=4", "measure.window=8", output="all/other")
    assert len(results.load(latgas.folder / "all").pooled().select(
        method="green-kubo", quantity="diffusivity")) == 2


def test_pooling_weighs_unlike_runs_and_notices_scatter():
    def pooled(*runs):
        rows = [results.Row(results.Source(Path(str(seed)), "gas", (),
                                           deck=f"[measure]\nseed = {seed}"),
                            {}, "64", "forced", None, "x", "diffusivity", *run)
                for seed, run in enumerate(runs)]
        return results.Results(rows).pooled().one()

    row = pooled((1.0, 0.1, "ok"), (1.1, 0.2, "unconverged", "Raise steps."))
    assert (row.value, row.error) == pytest.approx((1.02, 125**-0.5))
    assert row.status == "unconverged" and row.advice.endswith("Raise steps.")
    row = pooled((1.0, 0.1, "ok"), (2.0, 0.1, "ok"))
    assert (row.value, row.error) == pytest.approx((1.5, 0.5)) and "scatter" in row.advice
    assert row.status == "unconverged"
    assert pooled((1.0, 0.1, "ok"), (1.2, 0.1, "ok")).status == "ok"
    assert pooled((0.0, 0.0, "ok"), (2.0, 0.1, "ok")).status == "unconverged"


def test_the_columns_of_a_wave_are_read(latgas):
    latgas.write("theory.csv", """
        model,f,size,method,order,mode,quantity,value,error,status,waves,time
        fhp1,0.3,infinite,boltzmann,,shear,viscosity,0.7,0,ok,,
        fhp1,0.3,8x8,ring,,shear,correlation,0.5,0,ok,2,32
        """)
    found = results.load(latgas.folder)
    assert found.one(waves=2, time=32).value == 0.5 and found.one(waves=None).time is None


def test_a_wave_stands_beside_the_theory_at_its_wave_vector(latgas):
    deck = latgas.deck("fhp1", size=24, method="fluctuations", waves="1, 2", replicas=16)
    rows = latgas.run(deck)
    sums = latgas.theory(deck, "theory.ring=yes", "theory.size=24", "theory.waves=1,2")
    at_wave = {"quantity": "viscosity_at_wavelength", "mode": "shear", "waves": 1}
    predicted = one(sums, method="ring", **at_wave)[0]
    correction = (one(rows, method="fluctuations", quantity="viscosity", mode="shear")[0]
                  - one(rows, method="fluctuations", **at_wave)[0])
    first, second = latgas("report", "out").stdout.splitlines()[2:4]
    assert "ring, from wave 1" in first and f"{predicted + correction:.8g}" in first
    assert "at wavelength" in second and f"{predicted:.8g}" in second
    assert {"scattering", "structure-factor", "space-correlation", "wavelength"} <= {
        path.stem for path in (latgas.folder / "out/figures").iterdir()}


def test_the_whole_series_is_drawn_against_its_threshold(latgas):
    latgas.theory(latgas.deck("2d4p"), "theory.all_orders=yes", "theory.tolerance=0.05")
    found = results.load(latgas.folder / "out").select(mode="x", method="all-orders")
    (plate,), (series,) = convergence.thresholds(found), found.select(name="by_threshold").series
    levels, limit = plate.figure.axes[0].lines
    assert plate.figure.axes[0].xaxis_inverted()
    assert list(levels.get_ydata()) == list(series["delta_lambda"])
    assert limit.get_ydata()[0] == found.one(quantity="delta_lambda").value


def test_waves_sizes_snapshots_and_what_is_unfinished_or_divergent(latgas):
    deck = latgas.deck("fhp1", size="24, 48", method="wave-decay", replicas=16)
    latgas.run(deck, "output.snapshot_every=32")
    latgas.theory(deck, "theory.ring=yes", "theory.size=24,48,infinite")
    latgas("run", latgas.deck("1d3p", replicas=1e9), "run.walltime=0.3s", "-o", "unfinished",
           status=75)
    shown = latgas("report", "out", "unfinished").stdout
    page = (latgas.folder / "out" / "report.html").read_text()
    for word in ("unconverged", "divergent", "unfinished"):
        assert word in shown and word in page
    assert {"fhp1-size", "fhp1-decay", "snapshots", "movie", "1d3p-green-kubo"} <= {
        path.stem
        for path in (latgas.folder / "out/figures").iterdir()}


def test_users_text_stays_text(latgas):
    name = "<img src=x onerror=document.title=1>$\\frac$.rules"
    latgas.write(
        name, "# </pre><script>document.title='taken'</script>\n" +
        (ROOT / "input/gases/1d3p.rules").read_text())
    latgas.run(latgas.deck(name, method="profile", size=32, times="0, 9", replicas=16),
               "theory.ring=no")
    latgas("report", "out")
    page = (latgas.folder / "out" / "report.html").read_text()
    assert "<script" not in page and "<img src=x" not in page and "&lt;script&gt;" in page
    assert (latgas.folder / "out/figures/profile.png").exists()
    if not shutil.which("chromium"):
        pytest.skip("the page was not opened, for lack of chromium")
    tree = subprocess.run([
        "chromium", "--headless", "--no-sandbox", "--disable-gpu",
        "--disable-background-networking", f"--user-data-dir={latgas.folder}/browser", "--dump-dom",
        f"file://{latgas.folder}/out/report.html"], capture_output=True, text=True,
                          timeout=120).stdout
    assert "<title>latgas: &lt;img" in tree and tree.count("<img") == page.count("<figure>")


def test_an_empty_directory_is_bad_input(latgas):
    assert "no results" in latgas("report", ".", status=2).stderr


def test_results_of_format_1_open_whole(latgas):
    found = results.load(FORMAT_1 / "results")
    assert {series.name
            for series in found.series} >= {"running_sum", "jacobian"} and not found.warnings
    for stem in ("measured", "theory"):
        for row in read_table(FORMAT_1 / "results" / f"{stem}.csv"):
            kept = found.one(method=row["method"], quantity=row["quantity"],
                             order=int(row["order"]) if row["order"] else None)
            assert math.isclose(kept.value, float(row["value"]),
                                rel_tol=1e-12) and kept.status == row["status"]
    snapshot = results.load_snapshot(FORMAT_1 / "snapshot.h5")
    assert snapshot.fields["density"].shape == (1, 4) and snapshot.step == 0


def test_task_records_of_format_1_resume(latgas):
    shutil.copytree(FORMAT_1 / "results", latgas.folder / "out")
    log = latgas("theory", FORMAT_1 / "results" / "deck.ini", "theory.short_tau=5", "-o",
                 "out").stderr
    assert "resuming: 9 of 14 tasks" in log
