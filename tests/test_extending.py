"""The method and the sum of docs/extending.md, built from that page."""

import re
import subprocess

import pytest

import driver
from driver import BUILD, ROOT, one
from latgas import load


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    """A block of code belongs to the file that its first line names, or else to the last named."""
    folder = tmp_path_factory.mktemp("toy")
    files = {}
    for code in re.findall(r"```c\n(.*?)```", (ROOT / "docs/extending.md").read_text(), re.S):
        if named := re.match(r"/\* (src/\S+) \*/", code):
            name = named[1]
            files[name] = (ROOT / name).read_text() if (ROOT / name).exists() else ""
        files[name] += code
    assert sorted(files) == ["src/measure/list.h", "src/measure/toy/entry.c", "src/theory/list.h",
                             "src/theory/toy/entry.c"]
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    subprocess.run(["make", "-s", f"BUILD={BUILD.relative_to(ROOT)}", "toy", f"TOY={folder}"],
                   cwd=ROOT, check=True)
    return folder / "latgas"


@pytest.fixture(autouse=True)
def use_the_toy(toy, monkeypatch):
    monkeypatch.setattr(driver, "PROGRAM", toy)


def test_the_toy_method(latgas):
    deck = latgas.deck("fhp1", size=16, method="toy", replicas=64)
    value, error = one(latgas.run(deck, ranks=2), method="toy", quantity="occupation")
    assert abs(value - 0.3) < 4 * error < 0.02
    assert [row.value for row in load(latgas.folder / "out").rows if row.measured] == [value]
    assert (latgas.folder / "out/measured.csv").read_bytes() == latgas.measured_bytes(deck)
    assert "method toy" in latgas("help", "methods").stdout
    assert "method = toy does not take" in latgas("run", deck, "lattice.shape=rectangle",
                                                  status=2).stderr


def test_the_toy_sum(latgas):
    deck = latgas.deck("1d3p")
    for order in (5, 7):
        rows = latgas.theory(deck, f"theory.toy={order}")
        decay = one(rows, method="boltzmann", quantity="lambda")[0]
        assert one(rows, method="toy", order=order)[0] == pytest.approx(
            ((1 + decay)**order - 1) / decay, rel=1e-12)
    assert "was 7 and is now 5" in latgas("theory", deck, "theory.toy=5", "-o", "out",
                                          status=2).stderr
