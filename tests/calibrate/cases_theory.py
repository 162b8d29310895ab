"""The sums of diagrams against closed forms, exact Markov chains, measurements and one another."""

from fractions import Fraction

import gases
from calibrate.case import Case, Gas, Truth, row
from calibrate.generator import copies, linear_gas, measured, random_rule
from calibrate.known import burgers, by_another_method, lorentz, random_gas, reference, walk
from driver import ROOT, read_table, select

LOOSE, TIGHT = 0.1, 1e-4


def hierarchy(gas, orders, tolerance, **options):
    return Case(gas, "theory", f"theory.bbgky={orders} theory.tolerance={tolerance}",
                {"method": "bbgky"}, **options)


def whole(gas, tolerance, **options):
    return Case(gas, "theory", f"theory.all_orders=yes theory.tolerance={tolerance}",
                {"method": "all-orders"}, **options)


def truncated(parameters, order):
    """1D3P with the reference value of one order of BBGKY as its truth."""
    known, = select(read_table(ROOT / "tests" / "data" / "reference_theory.csv"), model="1d3p",
                    parameters=parameters, size="infinite", method="bbgky", order=order)
    at = {key: float(Fraction(text))
          for key, text in (pair.split("=") for pair in parameters.split())}
    eigenvalue = float(known["value"]) - 3 * at["p"] * at["f"]
    return Gas("1d3p", at, truth={"x": Truth(2 / 3 * (-1 / eigenvalue - 1 / 2),
                                             2 / 3 * float(known["uncertainty"]) / eigenvalue**2)})


def expansion():
    """The powers of 1 - f in 1D3P at f p = 0.48, from the reference values."""
    terms = select(read_table(ROOT / "tests" / "data" / "reference_theory.csv"), method="expansion")
    truth = {row(quantity="term", order=term["order"]):
             Truth(float(term["value"]), float(term["uncertainty"])) for term in terms[:2]}
    return Case(Gas("1d3p", {"p": 0.48, "f": 1}), "theory", "theory.expansion=2",
                {"method": "expansion"}, truth)


def markov_chain(seed, bits, sites):
    """With a mark for every bit of a ring, the hierarchy is the ring's whole Markov chain."""
    def truth(latgas):
        return {"x": Truth(gases.Gas(seed, bits=bits).ring_diffusivity(sites), 1e-9)}

    return Case(random_gas(seed, bits=bits), "theory",
                f"theory.bbgky={bits * sites} theory.size={sites}", {"method": "bbgky"}, truth)


def against_a_tight_sum(gas, key, method, tolerance):
    return by_another_method(gas, "theory", f"theory.{key} theory.tolerance={tolerance}",
                             method=method)


def against_its_copies(rule, keys, **columns):
    """A turned, mirrored, permuted or dual gas must give what the gas itself does."""
    return [Case(gas, "theory", keys, columns)
            for name, gas in copies(rule, measured(rule, "theory", keys, **columns)).items()
            if name != "doubled"]


# Two marks already give a Lorentz gas its exact diffusivity, so every further order must too.
ORDINARY = [lorentz(0.5, (0.5, 0.125)), lorentz(0.9, (0.7, 0.1), f=0.2),
            lorentz(0.2, (0.6, 0), f=0.9)]
SLOW = [lorentz(0.1, (0.3, 0)), lorentz(0.5, (0.05, 0.005))]
RARE = [lorentz(c, (1 - c, 0.5)) for c in (1e-3, 1e-5, 1e-7)]
SPECIES = lorentz(0.4, (0.5, 0.1), (0.2, 0.6))
CROSSED = lorentz(0.5, (0.6, 0.2), (0.25, 0.5), lattice="square")
LINEAR = [burgers(0.3), walk("line", {1: 0.001}), walk("square", {1: 0.6, 2: 0.1}, f=0.1),
          walk("hexagonal", {1: 0.02}, f=0.9)]
POINTS = ["p=0.25 f=0.5", "p=1/3 f=1/3", "p=0.5 f=0.9"]
DILUTE = [Gas("1d3p", {"p": 0.25, "f": 0.08}), Gas("1d3p", {"p": 0.03, "f": 0.9})]

CASES = [
    *(hierarchy(gas, "2,3", tolerance, quick=gas is SLOW[0] and tolerance == LOOSE)
      for gas in ORDINARY + SLOW for tolerance in (LOOSE, TIGHT)),
    *(hierarchy(gas, "4", 3e-3) for gas in ORDINARY),
    *(hierarchy(gas, "2,3", 1e-3) for gas in (SPECIES, CROSSED)),
    *(whole(gas, tolerance) for gas in ORDINARY[:2] for tolerance in (LOOSE, 1e-3, 3e-4)),
    *(whole(lorentz(c, (p, q)), LOOSE)
      for c, p, q in [(0.05, 0.8, 0.3), (0.5, 0.15, 0.05), (0.7, 0.9, 0.6)]),
    whole(SPECIES, LOOSE), whole(CROSSED, LOOSE, quick=True),
    whole(CROSSED, 3e-3),
    *(Case(gas, "theory", f"theory.{key}", {"method": method, **order})
      for gas in LINEAR for key, method, order in [
          ("ring=yes", "ring", {}), ("bbgky=3", "bbgky", {}), ("all_orders=yes", "all-orders", {}),
          ("short_tau=4", "short-tau", {"order": 4}), ("small_ell=6", "small-ell", {"order": 6})]),
    *(hierarchy(truncated(point, order), order, tolerance)
      for point in POINTS for order in (3, 4) for tolerance in (LOOSE, 1e-5)),
    *(whole(reference("1d3p", point, "64"), LOOSE) for point in POINTS),
    whole(reference("1d3p", POINTS[2], "64"), TIGHT),
    *(whole(reference("2d4p", f"mu={mu} nu={mu}", "128x64"), LOOSE) for mu in (0.5, 0.25, 0.1)),
    *(markov_chain(*ring) for ring in [(5, 3, 3), (6, 3, 2), (7, 2, 5), (11, 3, 3)]),
    *(hierarchy(against_a_tight_sum(gas, "bbgky=3", "bbgky", 1e-6), 3, LOOSE) for gas in DILUTE),
    *(whole(against_a_tight_sum(random_gas(seed), "all_orders=yes", "all-orders", 1e-4), LOOSE)
      for seed in (21, 22, 23)),
    *(whole(by_another_method(random_gas(seed, lattice), "run",
                              "lattice.size=32 measure.replicas=256", method="green-kubo"), LOOSE)
      for seed, lattice in [(24, "square"), (25, "hexagonal")]),
    *(hierarchy(gas, "2", TIGHT) for gas in RARE), whole(RARE[1], LOOSE), expansion(),
    *(Case(linear_gas(31, lattice, reach=2), "theory", f"theory.{key}", {"method": method, **order})
      for lattice in ("hexagonal", "cubic") for key, method, order in [
          ("ring=yes theory.size=6", "ring", {}), ("short_tau=3", "short-tau", {"order": 3})]),
    *against_its_copies(random_rule(32, "cubic"), "theory.short_tau=3", method="short-tau",
                        order=3),
    *against_its_copies(random_rule(33, "cubic", reach=2), "theory.small_ell=6",
                        method="small-ell", order=6),
    *against_its_copies(random_rule(34, "cubic"), "theory.bbgky=2 theory.size=6", method="bbgky"),
    *against_its_copies(random_rule(35, "hexagonal", reach=2), "theory.ring=yes theory.size=12",
                        method="ring"),
    *against_its_copies(random_rule(36, "line", species=2), "theory.bbgky=2", method="bbgky"),
    *against_its_copies(random_rule(37, "line", reach=2), "theory.bbgky=3 theory.tolerance=1e-3",
                        method="bbgky"),
    *against_its_copies(random_rule(38, "line"), f"theory.all_orders=yes theory.tolerance={LOOSE}",
                        method="all-orders"),
    *against_its_copies(random_rule(39, "square", rate=1 / 8),
                        "theory.self_consistent=yes theory.size=24", method="self-consistent"),
]
