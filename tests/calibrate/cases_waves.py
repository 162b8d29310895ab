"""Wave decay and forced currents, at default and at harsh wavelengths and amplitudes."""

from calibrate.case import Gas, Truth, measure
from calibrate.known import burgers, by_another_method, lorentz, random_gas, reference, walk
from driver import one, select


def summed(gas):
    return by_another_method(gas, "theory", "theory.all_orders=yes theory.tolerance=1e-4",
                             method="all-orders")


def decay(*arguments, **keys):
    return measure("wave-decay", *arguments, **keys)


def forced(*arguments, **keys):
    return measure("forced", *arguments, **keys)


HALF = lorentz(0.5, (0.5, 0.125))
RARE = lorentz(0.125, (0.75, 0.0625))  # a few strong scatterers: the slowest tail
TWO = lorentz(0.5, (0.5, 0.25), (0.25, 0.125))
PAPER = [reference("1d3p", point, "64") for point in ("p=0.25 f=0.5", "p=1/3 f=1/3", "p=0.5 f=0.9")]
PLANE = [reference("2d4p", f"mu={f} nu={f}", "128x64") for f in (0.5, 0.25, 0.1)]
RANDOM = [summed(random_gas(seed)) for seed in range(3)]

DECAY = [
    decay(HALF, 256, replicas=16384, quick=True), decay(HALF, 127, replicas=65536),
    decay(HALF, 512, waves=4, replicas=16384), decay(RARE, 256, amplitude=0.125, replicas=32768),
    decay(RARE, 1024, amplitude=0.125, replicas=4096), decay(TWO, 192, replicas=16384),
    decay(lorentz(0.5, (0.875, 0.5)), 128, replicas=65536),
    decay(lorentz(0.5, (0.5, 0.25), (0.25, 0.125), lattice="square"), 64, replicas=512),
    *(decay(gas, replicas=32768) for gas in PAPER + RANDOM),
    *(decay(gas, 96, amplitude=amplitude, replicas=65536)
      for gas, amplitude in zip(PAPER, (0.25, 0.15, 0.05))),
    decay(PAPER[0], 256, replicas=16, target_error=0.02),
    *(decay(gas, replicas=512, mode="x", quick=gas is PLANE[0]) for gas in PLANE),
    *(decay(PLANE[0], size, amplitude=amplitude, replicas=replicas, mode="x")
      for size, amplitude, replicas in ((64, 0.04, 16384), (128, 0.25, 256), ("95x33", 0.1, 4096))),
    decay(PLANE[1], "96x24", axis=1, replicas=8192),
    *(decay(walk("line", {1: p}, f), replicas=16384) for p, f in ((0.5, 0.5), (0.875, 0.125))),
    decay(walk("line", {1: 0.0625}), amplitude=0.4, replicas=4096),
    decay(walk("square", {1: 0.5, 2: 0.125}), "47x31", amplitude=0.45, replicas=512),
    decay(walk("hexagonal", {1: 0.25, 2: 0.5}, 0.75), 48, replicas=4096),
    *(decay(burgers(f), replicas=16384) for f in (0.5, 0.1))]

FORCED = [
    forced(HALF, replicas=2048, quick=True), forced(HALF, 256, replicas=256),
    forced(HALF, 33, replicas=1024), forced(RARE, 512, replicas=256),
    forced(TWO, 128, replicas=512),
    *(forced(gas, replicas=2048) for gas in PAPER),
    forced(PAPER[0], 47, amplitude=0.05, replicas=2048),
    *(forced(gas, replicas=32, mode="x") for gas in PLANE),
    forced(PLANE[0], "41x23", amplitude=0.03, replicas=256, mode="x"),
    *(forced(walk("line", {1: p}, f), replicas=2048) for p, f in ((0.5, 0.5), (0.0625, 0.25))),
    forced(burgers(0.3), replicas=2048)]


def at_its_wavelength(method, gas, size, **keys):
    """A fluid's viscosities belong to a wave and its times. Their truth is the self-consistent sum
    there, less Boltzmann's effect of the wavelength, to within 5% of what it adds."""
    case = measure(method, gas, size, **keys)

    def truth(latgas):
        rows = latgas.theory(gas.deck(latgas), *case.keys.split(), f"theory.size={size}",
                             f"theory.waves={keys.get('waves', 1)}", "theory.self_consistent=yes",
                             "--overwrite", output="truth")
        truths = {}
        for row in select(rows, method="self-consistent", status="ok"):
            if not row["quantity"].endswith("_at_wavelength"):
                continue
            alike = dict(method="boltzmann", mode=row["mode"])
            added = float(row["value"]) - one(rows, quantity=row["quantity"], **alike)[0]
            bare = one(rows, quantity=row["quantity"].split("_")[0], **alike)[0]
            truths[row["mode"]] = Truth(bare + added, abs(added) / 20)
        return truths

    return measure(method, gas, size, truth=truth, **keys)


FHP1, FHP2, FHP3 = (Gas(name, {"f": 0.3}) for name in ("fhp1", "fhp2", "fhp3"))

FLUIDS = [
    at_its_wavelength("wave-decay", FHP1, 96, replicas=2048),
    at_its_wavelength("wave-decay", Gas("fhp1", {"f": 0.2}), "128x33", axis=1, replicas=4096),
    at_its_wavelength("wave-decay", FHP2, 48, replicas=2048),
    at_its_wavelength("wave-decay", FHP3, 32, amplitude=0.12, replicas=2048),
    at_its_wavelength("wave-decay", Gas("fhp3", {"f": 0.75}), "31x47", replicas=2048),
    at_its_wavelength("forced", FHP1, 96, replicas=256),
    at_its_wavelength("forced", FHP1, "96x40", axis=1, replicas=512),
    at_its_wavelength("forced", FHP3, 32, replicas=256)]

CASES = DECAY + FORCED + FLUIDS
