"""Runs the cases whose files, titles or methods hold every word given, or else all, and prints
each row beside its truth. It fails if an `ok` row is wrong, or if the whole set falls short of its
aims."""

import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from calibrate.case import ERRORS_ALLOWED, USEFUL, case_files, judge
from driver import MPI_ENVIRONMENT, Latgas

FEWEST_ROWS, USEFUL_SHARE = 1000, 0.8


class Isolated(Latgas):
    """Programs that start Open MPI at the same moment must not share a temporary folder."""

    def __call__(self, *arguments, env=None, **options):
        return super().__call__(*arguments, env={"TMPDIR": str(self.folder), **(env or {})},
                                **options)


def run(case):
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        try:
            return judge(Isolated(Path(folder)), case), time.monotonic() - started, None
        except AssertionError as failure:
            return [], time.monotonic() - started, failure


def describe(found):
    mark = "WRONG" if found.wrong else "" if found.useful else "not useful"
    return (f"    {found.method:<13}{found.mode:<7} {found.value:12.6g} +- {found.error:<8.2g}"
            f"bias {found.bias:<8.2g}off {found.value - found.truth.value:<+10.2g}"
            f"{found.errors_off:5.1f} errors  {found.status} {mark}")


def summary(name, findings):
    return (f"{name:<16}{len(findings):5} rows{sum(row.status == 'ok' for row in findings):5} ok"
            f"{sum(row.useful for row in findings):5} within {USEFUL:.0%}"
            f"{sum(row.wrong for row in findings):4} over {ERRORS_ALLOWED} errors plus bias off")


def main(words):
    os.environ.update(MPI_ENVIRONMENT)
    cases = [case for name, cases in case_files().items() for case in cases
             if all(word in f"{name} {case} {case.rows}" for word in words)]
    findings, failures = [], 0
    with ThreadPoolExecutor(int(os.environ.get("JOBS", os.cpu_count()))) as pool:
        for case, (found, seconds, failure) in zip(cases, pool.map(run, cases)):
            print(f"{case}  ({seconds:.1f} s)", *map(describe, found), sep="\n", flush=True)
            findings += found
            if failure:
                failures += 1
                print(f"    FAILED: {failure}")
    for method in sorted({row.method for row in findings}):
        print(summary(method, [row for row in findings if row.method == method]))
    print(summary("all", findings))
    enough = (len(findings) >= FEWEST_ROWS
              and sum(row.useful for row in findings) >= USEFUL_SHARE * len(findings))
    if failures:
        print(f"{failures} cases did not run")
    wrong = failures > 0 or any(row.wrong for row in findings)
    return wrong or not (enough or words and findings)


sys.exit(main(sys.argv[1:]))
