"""What an audit found. Every report format is made from these records."""

import hashlib
import json
import re
from dataclasses import dataclass, field
from enum import StrEnum

from driftstop.errors import Exit
from driftstop.sql.composer import Sql

SAMPLE_SIZE = 20
MOST_VALUES = 50


def first_sentence(text: str) -> str:
    return re.split(r"\.\s|\n", text, maxsplit=1)[0].rstrip(".")


class Severity(StrEnum):
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"

    @property
    def rank(self) -> int:
        return list(Severity).index(self)


class State(StrEnum):
    """How far Postgres enforces a rule."""

    PRESENT = "present"
    STRONGER = "stronger"
    RATCHET = "ratchet"
    WEAKER = "weaker"
    UNPROVEN = "unproven"
    ABSENT = "absent"

    @property
    def covers_all_rows(self) -> bool:
        return self in (State.PRESENT, State.STRONGER)

    @property
    def covers_new_writes(self) -> bool:
        return self.covers_all_rows or self is State.RATCHET


@dataclass(frozen=True)
class ValueCount:
    value: object
    count: int
    hint: str | None = None  # the legal value that differs only in case or spaces


@dataclass(frozen=True, kw_only=True)
class Finding:
    code: str
    rule: str
    severity: Severity
    message: str
    fix: str
    short: str = ""  # the gist, where the message's first sentence will not do
    table: str | None = None
    columns: tuple[str, ...] = ()
    count: int = 0
    values: tuple[ValueCount, ...] = ()
    sample: tuple[object, ...] = ()
    subject: str = ""  # tells apart findings that agree in rule, code, table and columns
    path: str | None = None
    line: int | None = None
    exception: str | None = None  # the id of the exception that covers these rows
    # Selects (key, value), both as text, for every offending row.
    rows_query: Sql | None = field(default=None, compare=False, repr=False)

    @property
    def gist(self) -> str:
        """Short enough for a mail's subject."""
        return self.short or first_sentence(self.message)

    @property
    def id(self) -> str:
        """Stays the same while the same thing is wrong, however many rows it affects."""
        parts = [self.rule, self.code, self.table, self.columns, self.subject, self.exception]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Backstop:
    rule: str
    table: str
    state: State
    why: str
    inferred: bool = False


@dataclass(frozen=True)
class Reason:
    code: str
    message: str
    fix: str


@dataclass(frozen=True)
class Hold:
    name: str
    code: str
    table: str | None
    message: str
    reasons: tuple[Reason, ...]


@dataclass(frozen=True)
class Omission:
    """A rule that was not checked, and why."""

    rule: str
    why: str
    table: str | None = None


@dataclass
class AuditResult:
    findings: list[Finding] = field(default_factory=list)
    excepted: list[Finding] = field(default_factory=list)
    backstops: list[Backstop] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)
    unchecked: list[Omission] = field(default_factory=list)  # fails the run
    skipped: list[Omission] = field(default_factory=list)  # cannot apply here; does not fail it
    checked: dict[str, str | None] = field(default_factory=dict)  # rule to its table
    notes: list[str] = field(default_factory=list)

    def merge(self, other: "AuditResult") -> None:
        self.findings += other.findings
        self.excepted += other.excepted
        self.backstops += other.backstops
        self.holds += other.holds
        self.unchecked += other.unchecked
        self.skipped += other.skipped
        self.checked |= other.checked
        self.notes += other.notes

    def exit_status(self, fail_on: Severity = Severity.ERROR) -> Exit:
        if self.unchecked:
            return Exit.UNCHECKED
        if any(finding.severity.rank >= fail_on.rank for finding in self.findings):
            return Exit.FINDINGS
        return Exit.CLEAN
