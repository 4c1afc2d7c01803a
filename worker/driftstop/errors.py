"""Errors that reach a user as a message and an exit status, never as a traceback."""

from enum import IntEnum


class Exit(IntEnum):
    CLEAN = 0
    FINDINGS = 1
    USAGE = 2
    UNCHECKED = 3


class DriftstopError(Exception):
    """Its text says what is wrong, where, and what to do next."""

    exit_status = Exit.UNCHECKED


class UsageError(DriftstopError):
    """A flag, setting or input file is wrong."""

    exit_status = Exit.USAGE


class UnavailableError(DriftstopError):
    """A service could not be reached, or would not do what was asked."""


class UncheckableError(DriftstopError):
    """A rule cannot be checked against this database."""


class RefusedError(DriftstopError):
    """A change would break a rule, so nothing was changed."""

    exit_status = Exit.FINDINGS

    def __init__(self, code: str, message: str) -> None:
        super().__init__(f"{code}: {message}")
        self.code = code
        self.message = message
