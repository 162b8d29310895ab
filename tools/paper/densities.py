"""Draws 2D4P's sums on its measurement, from results/open/2d4p."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

import latgas

# A value and its error at each density.
Curve = Sequence[tuple[float, float]]

TRUNCATED = {"τ = 8": ("short-tau", 8), "ring": ("ring", None), "k = 2": ("bbgky", 2),
             "k = 3": ("bbgky", 3)}


def draw(densities: Sequence[float], truncated: Mapping[str, Curve], whole: Curve, measured: Curve,
         path: str) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    left, right = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    for (label, curve), style in zip(truncated.items(), (":", "-.", "--", "-")):
        left.plot(densities, [value for value, _ in curve], style, color="0.55", label=label)
    values, errors = zip(*whole)
    left.errorbar(densities, values, errors, color="C0", capsize=3, label="all orders")
    left.plot(densities, [value for value, _ in measured], "ko", label="measured", zorder=3)
    left.set(xlabel="μ = ν", ylabel="δλ", xticks=densities)
    left.legend(frameon=False, fontsize="small", loc="lower left")

    right.errorbar(densities, [0] * len(densities), [error for _, error in measured], fmt="ko",
                   zorder=3)
    right.errorbar(densities, [value - truth for value, (truth, _) in zip(values, measured)],
                   errors, fmt="s", color="C0", capsize=3)
    right.axhline(0, color="0.8", zorder=0)
    right.set(xlabel="μ = ν", ylabel="δλ less the measured one", xticks=densities)
    figure.savefig(path, dpi=110)


def main() -> None:
    shifts = latgas.load("results/open/2d4p").select(mode="x", quantity="delta_lambda")
    densities = sorted(set(shifts["mu"]))

    def curve(method: str, order: int | None = None) -> Curve:
        rows = (shifts.select(order=order) if order else shifts).select(method=method)
        return [(row.value, row.error) for row in (rows.one(mu=mu) for mu in densities)]

    draw(densities, {label: curve(*key) for label, key in TRUNCATED.items()}, curve("all-orders"),
         curve("green-kubo"), "results/open/2d4p.png")


if __name__ == "__main__":
    main()
