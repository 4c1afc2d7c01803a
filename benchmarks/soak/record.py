"""What the clients sent and were told, and when each changing value was legal."""

import math
from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum

Row = dict[str, str | int | None]


class Outcome(StrEnum):
    ACKNOWLEDGED = "acknowledged"
    REFUSED = "refused"
    NO_VERDICT = "no verdict"  # the gate failed closed
    UNKNOWN = "unknown"  # no answer that tells whether it was stored

    @property
    def is_verdict(self) -> bool:
        return self in (Outcome.ACKNOWLEDGED, Outcome.REFUSED)


@dataclass
class Write:
    route: str
    table: str
    before: dict[str, Row]  # by id; empty for a create
    after: dict[str, Row]  # by id; empty for a delete
    sent_at: float = 0.0
    answered_at: float = math.inf  # stays so for an unknown outcome, which may yet be stored
    outcome: Outcome = Outcome.UNKNOWN
    answer: str = ""


@dataclass
class Season:
    """A value that was legal at most from `start` to `end`."""

    start: float
    end: float = math.inf


@dataclass
class Record:
    writes: list[Write] = field(default_factory=list)
    seasons: dict[str, Season] = field(default_factory=dict)
    not_recovered: list[str] = field(default_factory=list)
    # By route. Only these count as writes, since an outage turns away any number of attempts.
    verdicts: Counter[str] = field(default_factory=Counter)
    wanted: int = 0
