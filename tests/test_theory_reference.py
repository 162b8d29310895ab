"""Every diagram sum in tests/data/reference_theory.csv, which come from independent programs."""

from collections import defaultdict

import pytest

from driver import ROOT, one, read_table, select

DATA = ROOT / "tests" / "data"
KEYS = {"short-tau": "short_tau", "small-ell": "small_ell", "expansion": "expansion"}


def is_slow(row):
    order = int(row["order"] or 0)
    if row["method"] == "bbgky":
        return row["size"] == "infinite" and order >= 5
    return (row["method"], order) == ("expansion", 3) or (
        row["method"] == "short-tau" and order > {"1d3p": 14, "2d4p": 7, "fhp1": 5}[row["model"]])


def decks():
    """Rows that one deck can give, together."""
    groups = defaultdict(list)
    for row in read_table(DATA / "reference_theory.csv"):
        order = row["order"] if row["method"] == "bbgky" else ""
        groups[row["model"], row["parameters"], row["size"], row["method"], order, row["length"],
               is_slow(row)].append(row)
    return [pytest.param(rows, id=" ".join(filter(None, key[:-1])),
                         marks=[pytest.mark.long] if key[-1] else [])
            for key, rows in groups.items()]


@pytest.mark.parametrize("rows", decks())
def test_reference_rows(latgas, rows):
    last = rows[-1]
    gas = f"file = {DATA / last['model']}" if "." in last["model"] else f"name = {last['model']}"
    deck = latgas.write("deck.ini", f"[model]\n{gas}\n")
    keys = [f"model.{value}" for value in last["parameters"].split()]
    keys += [f"theory.{KEYS.get(last['method'], last['method'])}={last['order'] or 'yes'}",
             f"theory.size={last['size']}", f"theory.length={last['length'] or 'none'}"]
    if last["method"] in ("ring", "bbgky") and last["size"] == "infinite":
        keys.append(f"theory.tolerance={last['uncertainty']}")
    found = latgas.theory(deck, *keys, timeout=3600)
    for row in rows:
        columns = {key: row[key] for key in ("size", "method", "order", "mode", "quantity")}
        value, error = one(found, **columns)
        assert select(found, **columns)[0]["status"] == "ok"
        assert abs(value - float(row["value"])) <= float(row["uncertainty"]) + error, row
