"""A case is one command on one gas, and the true values of the rows that it must print."""

import importlib
import math
import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Mapping, NamedTuple, Union

from driver import select

ERRORS_ALLOWED = 4
USEFUL = 0.05  # error plus bias, relative to the coefficient
SUBJECT = ("size", "method", "mode", "waves", "time", "distance")  # shared with the bias row


class Truth(NamedTuple):
    value: float
    error: float = 0
    scale: float = 0  # what errors are held against, if the value may vanish


def row(**columns):
    """The key of a truth that is not a mode's coefficient, such as row(mode="shear",
    quantity="correlation", time=8)."""
    return tuple(columns.items())


@dataclass(frozen=True)
class Gas:
    """A built-in gas, or with `rules` the text of a rule file. `truth` has the coefficient of each
    mode in the infinite system, or is a function of the program that finds them another way."""
    name: str
    parameters: Mapping[str, float] = field(default_factory=dict)
    rules: str = ""
    truth: Union[Mapping[str, Truth], Callable] = field(default_factory=dict)

    def deck(self, latgas):
        model = f"name = {self.name}"
        if self.rules:
            model = f"file = {latgas.write(f'{self.name}.rules', self.rules).name}"
        values = [f"{name} = {value!r}" for name, value in self.parameters.items()]
        return latgas.write("deck.ini", "\n".join(["[model]", model, *values, ""]))

    def __str__(self):
        return " ".join([self.name, *(f"{key}={at:.4g}" for key, at in self.parameters.items())])


@dataclass(frozen=True)
class Case:
    """`keys` are overrides with spaces between. `rows` are the columns that pick the rows to judge,
    one for each mode that has a truth; the quantity is the coefficient unless they name another.
    `truth` replaces the gas's, as for a finite box. A `quick` case is also part of the tests."""
    gas: Gas
    command: str
    keys: str
    rows: Mapping[str, object]
    truth: Union[Mapping[str, Truth], Callable, None] = None
    quick: bool = False

    def __str__(self):
        return f"{self.gas}: {self.keys or self.command}"


def measure(method, gas, size=None, quick=False, truth=None, shape=None, **keys):
    """A run of one method. `keys` are those of [measure]."""
    box = dict(size=size, shape=shape)
    words = [f"lattice.{key}={value}" for key, value in box.items() if value]
    words += [f"measure.{key}={value}" for key, value in dict(method=method, **keys).items()]
    return Case(gas, "run", " ".join(words), {"method": method}, truth, quick)


class Finding(NamedTuple):
    case: str
    method: str
    mode: str
    status: str
    value: float
    error: float
    bias: float
    truth: Truth
    size: float  # what the error is held against: for a cross term, the largest coefficient

    @property
    def errors_off(self):
        """The distance that the bias does not cover. A sum is exact only up to rounding."""
        error = math.hypot(self.error, self.truth.error) + 1e-10 * self.size + 1e-15
        return max(0, abs(self.value - self.truth.value) - self.bias) / error

    @property
    def wrong(self):
        return self.status == "ok" and not self.errors_off <= ERRORS_ALLOWED

    @property
    def useful(self):
        return self.status == "ok" and self.error + self.bias < USEFUL * self.size


def case_files():
    """The list CASES of each module cases_*.py in this folder, by the module's name."""
    return {path.stem: importlib.import_module(f"calibrate.{path.stem}").CASES
            for path in sorted(Path(__file__).parent.glob("cases_*.py"))}


def all_cases():
    return [case for cases in case_files().values() for case in cases]


def number(cell):
    return float(cell) if cell else math.nan


def is_cross_term(mode):
    axes, *species = mode.split(":")
    return re.fullmatch("[xyz]{2}", axes) or axes.startswith("odd") or len(set(species)) > 1


def judge(latgas, case):
    """Runs a case, and gives a Finding for each of its rows."""
    truths = case.gas.truth if case.truth is None else case.truth
    truths = truths(latgas) if callable(truths) else truths
    command = latgas.run if case.command == "run" else latgas.theory
    table = command(case.gas.deck(latgas), *shlex.split(case.keys), "--overwrite")
    table_rows = select(table, **case.rows)
    coefficients = [case.rows.get("quantity", name) for name in ("diffusivity", "viscosity")]
    findings = []
    for key, truth in truths.items():
        if isinstance(key, str):
            matches = [line for line in select(table_rows, mode=key)
                       if line["quantity"] in coefficients]
            others = truths.values() if is_cross_term(key) else [truth]
        else:
            matches, others = select(table_rows, **dict(key)), [truth]
            assert matches, f"{case}: no row matches {key}"
        size = max(truth.scale, *(abs(other.value) for other in others))
        for line in matches:
            same = {column: line[column] for column in SUBJECT if column in line}
            biases = select(table, quantity="bias", **same)
            assert len(biases) == (case.command == "run") or not isinstance(key, str), \
                f"{case}: {len(biases)} bias rows"
            biases = select(table, quantity=line["quantity"] + "_bias", **same) or biases
            name = key if isinstance(key, str) else " ".join(str(value) for _, value in key)
            findings.append(Finding(
                str(case), line["method"], name, line["status"], number(line["value"]),
                number(line["error"]), sum(number(bias["value"]) for bias in biases), truth, size))
    assert findings, f"{case}: no row matches {case.rows}"
    return findings
