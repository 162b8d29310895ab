"""Prints the tables of docs/results.md from results/paper or results/open."""

import sys
from collections.abc import Iterable
from typing import Any

import latgas
from latgas.report.words import estimate

POINTS = {"(1/4, 1/2)": (1 / 4, 1 / 2), "(1/3, 1/3)": (1 / 3, 1 / 3), "(1/2, 0.9)": (1 / 2, 0.9)}

# Section 7.5 of Boghosian and Taylor, Correlations and Renormalization in Lattice Gases.
PRINTED = {
    ("green-kubo", None): ("-0.081 ± 0.0045", "-0.0111 ± 0.0022", "0.0384 ± 0.0099"),
    ("bbgky", 5): ("-0.0094", "-0.0100", "0.0414"), ("bbgky", 4): ("-0.0095", "-0.0106", "0.0417"),
    ("bbgky", 3): ("-0.0101", "-0.0134", "0.0402"), ("bbgky", 2): ("-0.0125", "-0.0207", "0.0441"),
    ("short-tau", 5): ("-0.0079", "-0.0086", "0.0380"), ("short-tau", 4): ("-0.0046", "-0.0006",
                                                                           "0.0305"),
    ("short-tau", 3): ("-0.0110", "-0.0164", "0.0319"),
    ("ring", None): ("-0.0127", "-0.0216", "0.0373")}


def table(title: str, header: list[str], lines: Iterable[list[str]]) -> None:
    print(f"{title}\n")
    for cells in (header, ["---"] * len(header), *lines):
        print(f"| {' | '.join(cells)} |")
    print()


def name(method: str, order: int | None) -> str:
    return "measured" if method == "green-kubo" else f"{method} {order or ''}".strip()


def cell(results: latgas.Results, method: str, order: int | None = None, **wanted: Any) -> str:
    row = results.one(method=method, **wanted, **({"order": order} if order else {}))
    text = estimate(row) if row.error > 5e-7 else f"{row.value:.6f}"
    return text + ("" if row.status == "ok" else f" ({row.status})")


def comparison() -> None:
    shifts = latgas.load("results/paper/comparison").select(quantity="delta_lambda")
    table("δλ of 1D3P at (p, f)", ["", *(text for point in POINTS for text in (point, "printed"))],
          ([
              name(*key), *(text for (p, f), then in zip(POINTS.values(), printed)
                            for text in (cell(shifts, *key, p=p, f=f), then))]
           for key, printed in PRINTED.items()))


def whole_series() -> None:
    shifts = latgas.load("results/open/1d3p").select(quantity="delta_lambda")
    table("δλ of 1D3P at (p, f)", ["", *POINTS],
          ([name(*key), *(cell(shifts, *key, p=p, f=f) for p, f in POINTS.values())]
           for key in (("bbgky", 6), ("all-orders", None), ("green-kubo", None))))


def four_bits() -> None:
    results = latgas.load("results/open/2d4p").select(mode="x")
    keys = [("short-tau", 8), ("ring", None), ("bbgky", 2), ("bbgky", 3), ("all-orders", None),
            ("green-kubo", None)]
    table("δλ of 2D4P", ["mu = nu", *(name(*key) for key in keys)],
          ([f"{mu:g}", *(cell(results, *key, mu=mu, quantity="delta_lambda") for key in keys)]
           for mu in sorted(set(results["mu"]))))
    measured, boltzmann = (results.one(method=method, mu=0.5, quantity="diffusivity")
                           for method in ("green-kubo", "boltzmann"))
    print(f"D/D_Boltzmann at 1/2: {measured.value / boltzmann.value:.5f} ± "
          f"{measured.error / boltzmann.value:.5f}\n")


if __name__ == "__main__":
    if sys.argv[1] == "paper":
        comparison()
    else:
        whole_series()
        four_bits()
