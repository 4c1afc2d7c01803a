"""What the registrar's routes answer: the JSON that `driftstop register` prints too."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

from driftstop.findings import Omission
from driftstop.registrar.drafts import Head
from driftstop.registrar.grants import Candidate
from driftstop.service.api.history_shapes import StoredHold, Time
from driftstop.service.api.shapes import Problem


class _Answer(BaseModel):
    version: int


class Readiness(_Answer):
    ready: bool
    table: str
    holds: list[StoredHold]
    unchecked: list[Omission]


@dataclass(frozen=True)
class CurrentHead(Head):
    """The row that holds the request's code now."""


@dataclass
class ApprovedRequest(Candidate):
    head: CurrentHead | None = None  # `Head` names another schema of the document


class ApprovedRequests(_Answer):
    requests: list[ApprovedRequest]


class IdentifiedEffect(BaseModel):
    identity: str
    protocol: str
    operation: str
    tool_code: str
    path: str
    origin: str
    hash: str
    owner_scope: str
    policy_version: str


class Grant(_Answer):
    nonce: str
    expires_at: Time
    request: str
    effect: IdentifiedEffect


class Decision(_Answer):
    verdict: Literal["registered", "would_register"]
    replayed: bool
    effect: IdentifiedEffect
    table: str
    row: str | None
    superseded_row: str | None
    registered_at: Time | None


class FirstRegistration(BaseModel):
    row: str | None
    registered_at: Time | None


class RegistrationRefusal(Problem, _Answer):
    verdict: Literal["refused"]
    effect: IdentifiedEffect | None
    first: FirstRegistration | None
    holds: list[StoredHold]
