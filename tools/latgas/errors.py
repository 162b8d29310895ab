"""The exceptions of this module. All of them are a latgas.Error."""

from __future__ import annotations

FAILED, BAD_INPUT, STOPPED = 1, 2, 75  # the exit statuses of the program


class Error(Exception):
    """Something was refused or has failed. `status` is what the program would exit with."""

    def __init__(self, message: str = "", status: int = BAD_INPUT) -> None:
        super().__init__(message)
        self.status = status

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError, a base of SelectionError, would add quotes


class ResultsError(Error):
    """Results are missing or cannot be read. The message names the file and the cause."""


class SelectionError(Error, KeyError, ValueError):
    """The results have no such column, value or row. The message names those that they have."""


class ArgumentError(Error, ValueError, TypeError):
    """An argument has the wrong type, shape or value."""


class Stopped(Error):
    """A run ended early, as at its walltime, and saved its work. The same call resumes it."""
