"""A case is one command on one gas, and the true values of the rows that it must print."""

import importlib
import math
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Mapping, NamedTuple, Union

from driver import select

ERRORS_ALLOWED = 4
USEFUL = 0.05  # error plus bias, relative to the coefficient


class Truth(NamedTuple):
    value: float
    error: float = 0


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
        error = math.hypot(self.error, self.truth.error) + 1e-10 * self.size
        return max(0, abs(self.value - self.truth.value) - self.bias) / error

    @property
    def wrong(self):
        return self.status == "ok" and not self.errors_off <= ERRORS_ALLOWED

    @property
    def useful(self):
        return self.status == "ok" and self.error + self.bias < USEFUL * self.size


def all_cases():
    """The list CASES of each module cases_*.py in this folder."""
    return [case for path in sorted(Path(__file__).parent.glob("cases_*.py"))
            for case in importlib.import_module(f"calibrate.{path.stem}").CASES]


def number(cell):
    return float(cell) if cell else math.nan


def is_cross_term(mode):
    axes, *species = mode.split(":")
    return axes in ("xy", "yx") or axes.startswith("odd") or len(set(species)) > 1


def judge(latgas, case):
    """Runs a case, and gives a Finding for each of its rows."""
    truths = case.gas.truth if case.truth is None else case.truth
    truths = truths(latgas) if callable(truths) else truths
    command = latgas.run if case.command == "run" else latgas.theory
    table = command(case.gas.deck(latgas), *shlex.split(case.keys), "--overwrite")
    quantities = [case.rows.get("quantity", name) for name in ("diffusivity", "viscosity")]
    findings = []
    for row in select(table, **case.rows):
        if row["quantity"] not in quantities or row["mode"] not in truths:
            continue
        truth = truths[row["mode"]]
        same = {key: row[key] for key in ("size", "method", "mode", "waves") if key in row}
        biases = select(table, quantity="bias", **same)
        assert len(biases) == (case.command == "run"), f"{case}: {len(biases)} bias rows"
        scales = truths.values() if is_cross_term(row["mode"]) else [truth]
        findings.append(
            Finding(str(case), row["method"], row["mode"], row["status"], number(row["value"]),
                    number(row["error"]), sum(number(bias["value"]) for bias in biases), truth,
                    max(abs(scale.value) for scale in scales)))
    assert findings, f"{case}: no row matches {case.rows}"
    return findings
