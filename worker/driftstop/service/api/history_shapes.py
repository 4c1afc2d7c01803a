"""What the history's routes take and answer. docs/api.md explains them."""

from datetime import UTC, datetime
from typing import Annotated, Generic, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, with_config

from driftstop.finding_json import FindingFacts
from driftstop.findings import Backstop, Omission, Reason
from driftstop.service.api.shapes import Actor, Name

Time = Annotated[datetime, AfterValidator(lambda time: time.astimezone(UTC))]
Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    total: int
    limit: int
    offset: int


class BySeverity(BaseModel):
    error: int
    warning: int
    info: int


class RunProgress(BaseModel):
    done: int
    total: int
    doing: str | None


class Run(BaseModel):
    id: int
    state: Literal["queued", "running", "done", "failed"]
    trigger: str
    actor: str | None
    tables: list[str] | None
    queued_at: Time
    started_at: Time | None
    finished_at: Time | None
    progress: RunProgress | None
    error: str | None
    checked: int | None
    unchecked: int | None
    new: int | None
    worse: int | None
    resolved: int | None
    open: BySeverity | None


class ReportRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    actor: Actor


class RunRequest(ReportRequest):
    tables: Annotated[list[Name], Field(min_length=1, max_length=1000)] | None = None


@with_config(ConfigDict(extra="allow"))  # whatever else the JSON report says of it
class StoredFinding(FindingFacts):
    first_seen: Time
    last_seen: Time
    resolved_at: Time | None
    resolution: str | None


class CountAt(BaseModel):
    at: Time
    count: int


@with_config(ConfigDict(extra="allow"))
class FindingWithCounts(StoredFinding):
    counts: list[CountAt]


class TrendPoint(BySeverity):
    run: int
    at: Time


class Trend(BaseModel):
    items: list[TrendPoint]


class StoredRefusal(BaseModel):
    id: int
    at: Time
    table: str
    rule: str
    code: str
    field: str | None
    message: str
    action: str | None
    source: str
    actor: str | None


class Bypass(BaseModel):
    id: int
    starts_at: Time
    ends_at: Time
    reason: str
    actor: str
    ended_by: str | None
    active: bool


class Mail(BaseModel):
    id: int
    kind: str
    subject: str
    state: Literal["queued", "sent"]
    run: int | None
    actor: str | None
    to: list[str]
    queued_at: Time
    sent_at: Time | None
    attempts: int
    error: str | None


class GateStatus(BaseModel):
    state: Literal["on", "off", "bypassed", "refusing", "unknown"]
    why: str
    fix: str | None
    tables: list[str]


class DirectusStatus(BaseModel):
    version: str | None = None
    extension_version: str | None = None
    misfits: dict[str, str] | None = None
    polled_at: Time | None = None


class StoredHold(BaseModel):
    name: str
    code: str
    table: str | None
    message: str
    reasons: list[str]
    details: list[Reason]


class MailStatus(BaseModel):
    enabled: bool
    to: list[str]
    queued: int


class Status(BaseModel):
    version: str
    gate: GateStatus
    directus: DirectusStatus
    bypass: Bypass | None
    open: BySeverity
    last_run: Run | None
    current_run: Run | None
    next_run_at: Time | None
    schedule: str | None
    holds: list[StoredHold]
    backstops: list[Backstop]
    unchecked: list[Omission]
    mail: MailStatus
