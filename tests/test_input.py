"""Decks, rule files and tables as people save them, and what is refused."""

import re
import shutil

import pytest
from hypothesis import HealthCheck, given, settings, strategies

from driver import ROOT

CLEAN = ("[model]\nname = 1d3p\np = 0.25\nf = 0.001\n[lattice]\nsize = 64\n"
         "[measure]\nmethod = forced\nreplicas = 1000000\n")
SPELLINGS = [("0.25", "1/4"), ("0.001", "1d-3"), ("1000000", "1e6"), ("1d3p", '"1D3P"'),
             ("[model]", "[ MODEL ]"), ("method = forced", "Method\t=\tFORCED ; größe"),
             ("size", "   size"), ("[lattice]", "! " + "x" * 70000 + "\n[lattice]"),
             ("64", "'64'  # 64 ± 0")]


def resolved(latgas, deck):
    return [line for line in latgas("check", deck).stdout.splitlines() if not line.startswith("#")]


@settings(max_examples=25, deadline=None, derandomize=True, database=None,
          suppress_health_check=list(HealthCheck))
@given(strategies.sets(strategies.sampled_from(SPELLINGS)),
       strategies.sampled_from(["\n", "\r\n", "\r"]),
       strategies.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
       strategies.booleans())
def test_a_deck_as_people_save_it(latgas, spellings, ending, encoding, last_newline):
    text = CLEAN
    for old, new in sorted(spellings):
        text = text.replace(old, new, 1)
    expected = resolved(latgas, latgas.write("deck.ini", CLEAN))
    (latgas.folder / "deck.ini").write_bytes(
        (text if last_newline else text[:-1]).replace("\n", ending).encode(encoding))
    assert resolved(latgas, "deck.ini") == expected


@pytest.mark.parametrize("old, new, words", [
    ("replicas", "replcias", r"deck.ini:9: .*did you mean 'replicas'"),
    ("f = 0.001", "f = 0.2\nF = 0.3", r"deck.ini:5: .*line 4"),
    ("1000000", "1.5", r"deck.ini:9: .*1\.5"), ("1000000", "10x", r"deck.ini:9: .*10x"),
    ("0.001", "0,5", r"deck.ini:4: .*comma"), ("0.25", "0.6", r"deck.ini:3: "),
    ("64", "1e12", r"deck.ini:6: .*memory"), ("64", "8x8", r"deck.ini:6: "),
    ("forced", "forced\namplitude = 0.5", r"deck.ini:9: .*at most 0.001"),
    ("forced", "forced\nmode = y", r"deck.ini:9: .*mode"),
    ("forced", "forced\n[run]\ngrid = 4x1\n[measure]", r"deck.ini:10: .*4 ranks"),
    ("[lattice]", "[latice]", r"deck.ini:5: .*lattice")])
def test_bad_decks_are_refused_once(latgas, old, new, words):
    deck = latgas.write("deck.ini", CLEAN.replace(old, new))
    log = latgas("run", deck, "-o", "out", ranks=2, status=2).stderr
    assert log.count("latgas: error") == 1 and re.search(words, log), log
    assert not (latgas.folder / "out").exists()


RULES = ("[gas]\nlattice = line\n[velocities]\nL = -1\nR = 1\n[parameters]\nf = 0.4\n"
         "[collisions]\nL -> R = 1/4\nR -> L = 1/4\n")


@pytest.mark.parametrize("old, new, words", [
    ("L -> R = 1/4", "L -> R = -0.1", r"gas.rules:9: .*negative"),
    ("L -> R = 1/4", "L -> R = 1.2", r"gas.rules:9: .*1"),
    ("L -> R", "L -> Q", r"gas.rules:9: .*'Q'"), ("R = 1\n", "R = 3\n", r"gas.rules:5: "),
    ("1/4\nR", "(" * 200 + "1" + ")" * 200 + "\nR", r"gas.rules:9: .*nested"),
    ("[collisions]", "[occupations]\nL = f\nR = f / 2\n[collisions]",
     r"gas.rules:\d+: .*equilibrium")])
def test_mistakes_in_rules_are_named_with_their_line(latgas, old, new, words):
    log = latgas("model", latgas.write("gas.rules", RULES.replace(old, new)), status=2).stderr
    assert re.search(words, log), log


@pytest.mark.parametrize("table", [
    b"1,2,0.25\n2,1,0.25",
    b'\xef\xbb\xbf"in";"out";"probability"\r\n1;2;0,25\r\n2;1;0,25\r\n;;\r\n',
    "Rules\nin\tout\tprobability\n1\t2\t1/4\n2\t1\t2.5E-01\n".encode("utf-16")])
def test_a_table_as_spreadsheets_save_it(latgas, table):
    expected = latgas("model", latgas.write("gas.rules", RULES), "--json").stdout
    (latgas.folder / "t.csv").write_bytes(table)
    assert latgas("model", latgas.write("gas.rules", RULES[:RULES.index("L ->")] + "table = t.csv"),
                  "--json").stdout == expected


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#NAME?"])
def test_a_spreadsheet_s_error_is_not_taken_for_a_comment(latgas, cell):
    latgas.write("t.csv", f"1,2,1 # certain\n2,1,{cell}\n")
    rules = latgas.write("gas.rules", RULES[:RULES.index("L ->")] + "table = t.csv")
    assert f"t.csv:2: '{cell}'" in latgas("model", rules, status=2).stderr


def test_a_rule_file_gives_what_its_built_in_gives(latgas):
    built_in, from_file = (latgas.measured_bytes(latgas.deck(gas, size=20, replicas=4, steps=99))
                           for gas in ("fhp2", ROOT / "input" / "gases" / "fhp2.rules"))
    assert from_file.replace(b"fhp2.rules", b"fhp2") == built_in


@pytest.mark.parametrize(
    "deck", sorted(str(path.relative_to(ROOT)) for path in (ROOT / "input").rglob("*.ini")))
def test_every_example_deck_is_valid_and_resolves_to_itself(latgas, deck):
    shown = latgas("check", ROOT / deck, "run.memory=64GB").stdout
    assert "would refuse" not in shown
    for picture in re.findall(r"^image = (.*)", shown, re.M):
        (latgas.folder / picture).symlink_to((ROOT / deck).parent / picture)
    assert "file =" in shown or resolved(latgas, latgas.write("again.ini", shown)) == [
        line for line in shown.splitlines() if not line.startswith("#")]


def test_every_deck_and_rule_file_in_the_docs_is_valid(latgas):
    blocks = [
        (page.stem, block) for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))
        for block in re.findall(r"```ini\n(.*?)```", page.read_text(), re.S)]
    assert len(blocks) >= 4
    shutil.copy(ROOT / "input/sphere_pack.tif", latgas.folder)
    for name, block in sorted(blocks, key=lambda found: "[gas]" not in found[1]):
        if "[gas]" in block:
            latgas("model", latgas.write(f"{name}.rules", block))
        else:
            latgas("check", latgas.write("deck.ini", block))


def test_the_deck_reference_has_every_key():
    keys = re.findall(r"KEY\(\w+, (\w+),", (ROOT / "src/io/deck/keys.c").read_text())[1:]
    assert len(keys) > 25 and [
        key for key in keys if f"`{key}`" not in (ROOT / "docs/deck.md").read_text()] == []


@pytest.mark.parametrize("command",
                         ["", "run", "theory", "check", "model", "status", "report", "bench"])
def test_help_and_version_do_not_start_mpi(latgas, command):
    broken = {"OMPI_MCA_pml": "none"}
    assert "Usage: latgas " + command in latgas(*command.split(), "--help", env=broken).stdout
    assert latgas(*command.split(), "--version", env=broken).stdout.startswith("latgas 1.")
