"""The outcome of one of the doctor's checks."""

from dataclasses import dataclass
from enum import StrEnum


class Status(StrEnum):
    OK = "ok"
    WARNING = "warning"
    FAILED = "failed"
    SKIPPED = "skipped"  # that part is not set up, and the others work without it
    UNCHECKED = "unchecked"


@dataclass(frozen=True)
class Diagnosis:
    name: str
    status: Status
    message: str
    fix: str | None = None
