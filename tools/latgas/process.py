"""Runs the program as a child process, so that nothing it does can harm the interpreter."""

from __future__ import annotations

import ctypes
import errno
import os
import re
import select
import shlex
import shutil
import signal
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import IO

from .errors import BAD_INPUT, FAILED, STOPPED, ArgumentError, Error, Stopped
from .installation import PROGRAM, find
from .progress import Bar

POLL, REMINDER, GRACE = 0.2, 2.0, 3.0  # seconds
PR_SET_PDEATHSIG = 1  # of Linux's prctl()
LAST_LINES = 20  # of a log that ends without a message of the program's

# Open MPI's defaults refuse more ranks than cores, and the root user of a container. The user's
# own values are kept, and latgas binds the ranks itself.
LAUNCHER_DEFAULTS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe"}


def command_for(ranks: int, launcher: str | Sequence[str] | None) -> list[str]:
    if isinstance(ranks, bool) or not isinstance(ranks, Integral) or ranks < 1:
        raise ArgumentError(f"ranks must be a whole number from 1 on, not {ranks!r:.60}")
    program = str(find(PROGRAM))
    if launcher is None and ranks == 1:
        return [program]
    launcher = launcher or shutil.which("mpirun") or shutil.which("mpiexec")
    if not launcher:
        raise Error("several ranks need mpirun on the PATH, or a launcher such as "
                    "launcher='srun --mpi=pmix'", FAILED)
    words = shlex.split(launcher) if isinstance(launcher, str) else list(map(str, launcher))
    return [*words, "-n", str(ranks), program]


def start(command: list[str], output: int | IO[bytes]) -> subprocess.Popen[bytes]:
    """In a session of its own, since mpirun would end the ranks within a second of a terminal's
    Ctrl-C. If the interpreter dies, the kernel asks the child to save and stop."""
    prctl = ctypes.CDLL(None).prctl
    try:
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output,
                                stderr=subprocess.PIPE, env={**LAUNCHER_DEFAULTS, **os.environ},
                                start_new_session=True,
                                preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, signal.SIGUSR1.value))
    except OSError as error:
        advice = "; write a long list as first:last:step" if error.errno == errno.E2BIG else ""
        raise Error(f"cannot start {command[0]}: {error.strerror}{advice}", FAILED) from None


class Child:
    """A running command, and the lines that it has written to standard error."""

    def __init__(self, command: list[str], bar: Bar | None,
                 output: int | IO[bytes] = subprocess.DEVNULL) -> None:
        self.bar = bar
        self.log: list[str] = []
        self.unfinished_line = b""
        self.process = start(command, output)

    def listen(self) -> bool:
        """Waits a moment for more of the log. False once the command has ended."""
        assert self.process.stderr
        ended = self.process.poll() is not None
        if not select.select([self.process.stderr], [], [], 0 if ended else POLL)[0]:
            return not ended
        data = os.read(self.process.stderr.fileno(), 1 << 16)
        *lines, self.unfinished_line = (self.unfinished_line + (data or b"\n")).split(b"\n")
        for line in (line.decode(errors="replace") for line in lines if line):
            self.log.append(line)
            if self.bar:
                self.bar.hear(line)
        if not data and not ended:
            time.sleep(0.005)  # it has closed its log, and is about to end
        return bool(data) or not ended

    def follow(self, stopping: bool) -> None:
        next_request = 0.0
        while True:
            # A launcher passes the signal on, and drops it if it has no ranks yet.
            if stopping and time.monotonic() > next_request:
                self.process.send_signal(signal.SIGUSR1)
                next_request = time.monotonic() + REMINDER
            if not self.listen():
                return
            if self.bar:
                self.bar.update(stopping)

    def wait(self) -> None:
        """Ctrl-C lets the command save its work first. A second Ctrl-C ends it at once."""
        with self.process:
            try:
                self.follow(stopping=False)
            except BaseException:
                self.follow(stopping=True)
                if any("without --overwrite" in line for line in self.log):
                    print("latgas: to resume, call again without overwrite=True", file=sys.stderr)
                raise
            finally:
                self.end()

    def end(self) -> None:
        self.process.terminate()  # which does nothing to one that has ended
        try:
            self.process.wait(GRACE)
        except subprocess.TimeoutExpired:
            os.killpg(self.process.pid, signal.SIGKILL)
        if self.bar:
            self.bar.end(self.process.returncode == 0)

    def conclude(self, tidy: Callable[[str], str] = str) -> None:
        """Passes on the program's warnings, and raises its message if it did not finish."""
        for line in self.log:
            if line.startswith("warning: "):
                warnings.warn(tidy(line.removeprefix("warning: ")), stacklevel=4)
        status = self.process.returncode
        if status == 0:
            return
        # A message runs on until the next one, or until the launcher's line of dashes.
        told = re.findall(r"^latgas: (?:error: )?(.*(?:\n(?!latgas: |warning: |---).*)*)",
                          "\n".join(self.log), re.MULTILINE)
        ending = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
        message = tidy(told[-1] if told else
                       "\n".join([f"the program {ending}", *self.log[-LAST_LINES:]]))
        if status == STOPPED:
            raise Stopped(message.replace("--overwrite", "overwrite=True"), STOPPED)
        if "--overwrite" in message:
            message += " (in Python: overwrite=True, or another directory=...)"
        raise Error(message, BAD_INPUT if status == BAD_INPUT else FAILED)
