"""Times whole commands, from the start of the process to its end, as a user would."""

import csv
import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

BUILD = Path(os.environ.get("LATGAS_BUILD", "build")).resolve()

# Open MPI otherwise spends a third of a second looking for networks.
ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
               "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_pml": "ob1",
               "OMPI_MCA_btl": "self,vader", "OMPI_MCA_ess_singleton_isolated": "1", **os.environ}


@dataclass
class Outcome:
    seconds: float
    processor_seconds: float
    largest_rank: float  # bytes
    output: str
    rows: list[dict[str, str]]

    @property
    def updates(self) -> float:
        return float(re.findall(r"(\S+) site updates in", self.output)[-1])


def latgas(command: str, gas: str = "", *arguments: str, ranks: int = 1,
           program: Path | None = None) -> Outcome:
    """With a gas, or the path of a rule file, the command gets a deck that names only that.
    The path of a deck is passed on."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        deck, log = Path(folder, "deck.ini"), Path(folder, "log")
        deck.write_text(f"[model]\n{'file' if gas.endswith('.rules') else 'name'} = {gas}\n")
        if gas.endswith(".ini"):
            deck = Path(gas)
        words = [*launcher, str(program or BUILD / "bin" / "latgas"), command,
                 *([str(deck)] if gas else [])]
        started = time.monotonic()
        with log.open("w") as stream:
            job = subprocess.Popen([*words, *arguments, "-o", folder], env=ENVIRONMENT,
                                   stdin=subprocess.DEVNULL, stdout=stream, stderr=stream)
            _, status, usage = os.wait4(job.pid, 0)
        seconds = time.monotonic() - started
        if status != 0:
            raise SystemExit(log.read_text())
        rows = [row for table in Path(folder).glob("*.csv")
                for row in csv.DictReader(table.read_text().splitlines())]
        return Outcome(seconds, usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss,
                       log.read_text(), rows)


def yardstick(*words: str) -> list[float]:
    command = [str(BUILD / "yardstick" / words[0]), *words[1:]]
    return [float(word) for word in subprocess.check_output(command).split()]
