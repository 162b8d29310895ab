"""The entry for src/cli/python.c. Any Python 3 can read this file, so that an old one can decline.

    python -m latgas report DIR ...     the table, the page and the figures
    python -m latgas table DIR ...      the table alone
    python -m latgas vertices FILE      draws the JSON of `latgas model` from standard input
"""

import importlib
import os
import signal
import sys

UNFIT = 69  # tells the program to try its next interpreter


def is_fit(task: str) -> bool:
    try:
        for module in ["numpy", "h5py"] + ["matplotlib"] * (task != "table"):
            importlib.import_module(module)
    except (ImportError, ValueError):  # the latter from a module built for another NumPy
        return False
    return sys.version_info >= (3, 9)


def main() -> int:
    if len(sys.argv) < 3:
        print(__doc__, file=sys.stderr)
        return 2
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if not __package__:  # started by its path
        sys.path[0] = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    if not is_fit(sys.argv[1]):
        return UNFIT
    from latgas.tasks import run
    return run(sys.argv[1], sys.argv[2:])


if __name__ == "__main__":
    sys.exit(main())
