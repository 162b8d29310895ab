"""Prints the table of FHP's viscosity against size from FOLDER/fhp1 and FOLDER/fhp3, and draws it
in FOLDER/fhp.png. Each value has Boltzmann's effect of the wavelength taken off."""

import sys

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import latgas
from latgas.report.words import estimate

GASES = {"fhp1": "FHP-I", "fhp3": "FHP-III"}
SIDES = (32, 64, 128, 256)
THEORIES = {"bbgky": ("k = 2", "#d55e00"), "self-consistent": ("self-consistent", "#009e73")}


def compare(folder: str, gas: str, axes: Axes) -> None:
    boxes = [latgas.load(f"{folder}/{gas}/{side}").select(mode="shear") for side in SIDES]
    measured = [box.one(method="wave-decay", quantity="viscosity") for box in boxes]
    bare = boxes[0].select(method="boltzmann", quantity="viscosity")["value"][0]

    def at_wave(box: latgas.Results, method: str) -> float:
        return float(box.select(method=method, quantity="viscosity_at_wavelength")["value"][0])

    sums = {method: [bare + at_wave(box, method) - at_wave(box, "boltzmann") for box in boxes]
            for method in THEORIES}
    for j, (box, row) in enumerate(zip(boxes, measured)):
        best = sums["self-consistent"][j]
        cells = [GASES[gas], str(SIDES[j]), estimate(row),
                 f"{box.one(method='wave-decay', quantity='bias').value:.2g}",
                 f"{sums['bbgky'][j]:.5f}", f"{best:.5f}",
                 f"{(best - row.value) / (row.value - bare):+.1%}",
                 f"{(best - row.value) / row.error:+.1f}"]
        print(f"| {' | '.join(cells)} |")

    axes.axhline(bare, color="grey", label="Boltzmann")
    for method, (label, colour) in THEORIES.items():
        axes.plot(SIDES, sums[method], color=colour, label=f"{label}, at the wave")
        axes.plot(SIDES, [box.one(method=method, quantity="viscosity").value for box in boxes],
                  color=colour, linestyle=":", label=f"{label}, at wave vector 0")
    axes.errorbar(SIDES, [row.value for row in measured], [row.error for row in measured],
                  fmt="o", color="black", markersize=3, capsize=2, label="wave decay")
    axes.set(xscale="log", xlabel="side of the box", title=f"{GASES[gas]}, f = 0.3")
    axes.set_xticks(SIDES, [str(side) for side in SIDES])
    axes.minorticks_off()


def main(folder: str) -> None:
    print("| gas | side | measured | bias | k = 2 | self-consistent | off | in errors |")
    print("|---" * 8 + "|")
    figure = Figure(figsize=(8, 4), layout="constrained")
    panels = [figure.add_subplot(1, 2, place) for place in (1, 2)]
    for gas, axes in zip(GASES, panels):
        compare(folder, gas, axes)
    panels[0].set_ylabel("shear viscosity")
    panels[0].legend(loc=(0.25, 0.1), frameon=False, fontsize="small")
    figure.savefig(f"{folder}/fhp.png", dpi=110)


if __name__ == "__main__":
    main(sys.argv[1])
