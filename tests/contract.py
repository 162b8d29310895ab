"""The rows of the program's tables of methods and sums, each with a small deck that uses it."""

import functools
import math
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from driver import BUILD, MPI_ENVIRONMENT, PROGRAM, ROOT, Latgas

THERMAL = ROOT / "input" / "thermal19.rules"

# The kinds of gas on which each row is tried, with the gases to choose from.
GASES = {"line": ["model.name=1d3p", "model.name=fhp1"],
         "plane": ["model.name=fhp1", "model.name=2d4p"],
         "cubic": ["model.name=3d6p", "model.name=fchc"],
         "wide": [f"model.file={THERMAL}"]}
UNITS = {"B": 1, "kB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12, "PB": 1e15,
         "s": 1, "min": 60, "h": 3600, "d": 86400, "years": 3.2e7}


def unbalanced(kind):
    """Particles that stop and start, and stop more readily when they meet head on."""
    axes = list(GASES).index(kind) + 1
    lines = ["[gas]", f"lattice = {('line', 'square', 'cubic')[axes - 1]}", "[velocities]",
             "Z = " + ", ".join("0" * axes)]
    lines += [f"{way}{axis} = " + ", ".join(step if k == axis else "0" for k in range(axes))
              for axis in range(axes) for way, step in (("L", "-1"), ("R", "1"))]
    lines += ["[parameters]", "f = 0.3", "[collisions]"]
    for left, right in ((f"L{axis}", f"R{axis}") for axis in range(axes)):
        for bit in (left, right):
            lines += [f"{bit} -> Z = 0.3", f"Z -> {bit} = {0.2 / axes}",
                      f"{left} {right} -> {bit} Z = 0.1"]
    return "\n".join(lines) + "\n"


def output_of(*arguments):
    return subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, check=True).stdout


def amount(text):
    """The bytes in "12.5 MB", or the seconds in "3 min 20 s"."""
    return sum(float(number) * UNITS[unit]
               for number, unit in re.findall(r"([\d.e+]+) ?([A-Za-z]+)", text))


@dataclass
class Forecast:
    memory: float
    seconds: float
    checkpoint: float
    busy: int


def forecast(latgas, *arguments):
    """What `latgas check` says; None if it refuses."""
    done = latgas("check", *arguments, status=None)
    assert done.returncode in (0, 2), done.stderr
    if done.returncode:
        return None
    text = done.stdout
    return Forecast(max(map(amount, re.findall(r"memory per rank: (.*?) of", text))),
                    amount(re.search(r"wall time: about (.*)", text)[1]),
                    max(map(amount, re.findall(r"checkpoint: up to (.*)", text)), default=0),
                    int(re.search(r"busy: (\d+)", text)[1]))


@dataclass
class Usage:
    status: int
    memory: int
    seconds: float  # of the processor, so that a busy machine does not matter
    log: str

    @property
    def deaf(self):
        """The longest time between two looks for a stop, which come twice a second at most."""
        return float(re.search(r"deaf for (\S+) s", self.log)[1])


@functools.cache
def listener():
    subprocess.run(["make", "-s", f"BUILD={BUILD}", BUILD / "tests/deaf.so"], cwd=ROOT, check=True)
    return {"LD_PRELOAD": str(BUILD / "tests/deaf.so")}


def usage(latgas, *arguments, listen=False):
    """Runs one rank. A small process starts it, since the peak memory of a parent is inherited."""
    done = subprocess.run([sys.executable, "-S", "-c", MEASURE,
                           *latgas.command(*arguments)], cwd=latgas.folder, text=True,
                          env={**os.environ, **(listener() if listen else {})},
                          capture_output=True, stdin=subprocess.DEVNULL, timeout=900)
    status, memory, seconds = done.stdout.split()[-3:]
    return Usage(int(status), 1024 * int(memory), float(seconds), done.stderr)


@functools.cache
def bare():
    """What the program itself takes, with next to no work."""
    with tempfile.TemporaryDirectory() as folder:
        latgas = Latgas(Path(folder))
        return usage(latgas, "run", latgas.deck("fhp1", size=8, replicas=1, steps=8))


MEASURE = """import os, sys
_, status, used = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(os.waitstatus_to_exitcode(status), used.ru_maxrss, used.ru_utime + used.ru_stime)"""


@dataclass
class Row:
    kind: str  # "method" or "sum"
    name: str
    asked_by: list = field(default_factory=list)
    reads: list = field(default_factory=list)
    supports: list = field(default_factory=list)
    done_for: list = field(default_factory=list)

    def __hash__(self):
        return id(self)

    @property
    def command(self):
        return "run" if self.kind == "method" else "theory"

    @property
    def table(self):
        return "measured" if self.kind == "method" else "theory"

    @property
    def size_key(self):
        if self.kind == "method":
            return "lattice.size"
        return None if "infinite" in self.done_for else "theory.size"

    @property
    def order_key(self):
        key, value = (self.asked_by or ["="])[0].split("=")
        return key if value.isdigit() and key != "theory.waves" else None

    def reads_key(self, key):
        return key in self.reads or key.split(".")[0] + ".*" in self.reads

    def keys(self):
        """Those of a small deck, for any gas."""
        if self.kind == "method":
            return [*self.asked_by, "lattice.size=16", "measure.replicas=2", "measure.steps=64",
                    *["walls.channel=yes"] * ("walls" in self.supports)]
        return [*self.asked_by, "theory.tolerance=2e-2", *["theory.size=6"] * bool(self.size_key)]

    def deck(self, latgas, kind="line"):
        """The arguments of a small deck for this row; None if it takes no such gas."""
        gas = gas_for(self, kind)
        return gas and [write_files(latgas), gas, *self.keys()]


def write_files(latgas):
    for kind in ("line", "plane", "cubic"):
        latgas.write(f"unbalanced_{kind}.rules", unbalanced(kind))
    return latgas.write("deck.ini", "[model]\n")


@functools.cache
def gas_for(row, kind):
    """The first gas of this kind that the row accepts."""
    gases = GASES[kind]
    if row.kind == "sum" and "no-balance" in row.supports and row.asked_by:
        gases = [f"model.file=unbalanced_{kind}.rules", *gases]
    with tempfile.TemporaryDirectory() as folder:
        latgas = Latgas(Path(folder))
        deck = write_files(latgas)
        for gas in gases:
            if latgas("check", deck, gas, *row.keys(), status=None).returncode == 0:
                return gas
    assert kind != "line", f"the {row.kind} {row.name} takes none of the suite's gases"
    return None


def read_rows():
    rows = []
    for line in output_of("help", "methods").splitlines():
        if re.match(r"(method|sum) ", line):
            rows.append(Row(*line.split(" ", 1)))
        elif line.startswith("  "):
            name, words = line.strip().split(":")
            setattr(rows[-1], name.replace(" ", "_"), words.split())
    return rows


def grow(latgas, row, deck, is_enough, longest, by_steps=False):
    """Enlarges a deck until its forecast is enough, but not past `longest` seconds. It gives the
    arguments and that forecast."""
    found = forecast(latgas, *deck)
    for step in range(1, 60):
        if is_enough(found):
            break
        if by_steps and row.kind == "method":
            more = f"measure.steps={64 * 2**step}"
        elif row.size_key:
            more = f"{row.size_key}={2 * round(4 * 1.5**step)}"
        elif row.order_key:
            more = f"{row.order_key}={2 + step}"
        else:
            more = f"theory.tolerance={1e-2 / math.sqrt(10)**min(step, 8):.1e}"
        larger = [word for word in deck if not str(word).startswith(more.split("=")[0] + "=")]
        further = forecast(latgas, *larger, more)
        if not further or further.seconds > longest or more in deck:
            break
        deck, found = [*larger, more], further
    return deck, found


for _name, _value in MPI_ENVIRONMENT.items():
    os.environ.setdefault(_name, _value)
ROWS = read_rows()
KEYS = [line.split()[0] for line in output_of("help", "keys").splitlines()]
