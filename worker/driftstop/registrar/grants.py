"""Turns an approved request into a nonce that is good for one effect."""

import secrets
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from driftstop.errors import RefusedError, UncheckableError, UsageError
from driftstop.policy.model import Policy
from driftstop.registrar.approvals import ApprovalRequest, Approvals, effect_of
from driftstop.registrar.decisions import FORMAT_VERSION, Grant
from driftstop.registrar.drafts import Head, heads_of
from driftstop.registrar.holds import assess
from driftstop.registrar.identity import canonical_code
from driftstop.registrar.ledger import Ledger, spent_request
from driftstop.registrar.requests import check_text, digest_of
from driftstop.registrar.sessions import attest, reading, refuse_if_held, writing
from driftstop.sources.postgres import Connection

NONCE_PREFIX = "dsn_"  # so that a secret scanner can know one


@dataclass(frozen=True)
class Problem:
    code: str
    message: str


@dataclass
class Candidate:
    """An approved request, as a list to pick from shows it."""

    id: str
    tool_code: str
    path: str
    hash: str
    requested_by: str
    approvals: int
    quorum: int
    problem: Problem | None = None  # why it would get no grant, as far as the tables tell
    registered: bool = False
    head: Head | None = None


def issue_grant(db: Connection, policy: Policy, request: str, actor: str | None = None) -> Grant:
    """The nonce is in the answer and nowhere else."""
    check_text("request", request)
    check_text("actor", actor)
    with reading(db, policy) as setup:
        approvals = Approvals(setup, refuse_if_held(assess(setup)))
        code, approved = approvals.target_of(approvals.find(request))
    artifact = attest(db, policy, approved.path)
    nonce = NONCE_PREFIX + secrets.token_hex(32)
    with writing(db, policy) as setup:
        governance, ledger = refuse_if_held(assess(setup)), Ledger(setup)
        effect = effect_of(setup, code, artifact, governance.authority_over(code))
        Approvals(setup, governance).require_bound(request, code, artifact)
        ledger.refuse_spent_request(request, effect)
        expires_at = ledger.add_grant(digest_of(nonce), effect, request, actor)
    return Grant(nonce, expires_at, request, effect)


def approved_requests(db: Connection, policy: Policy) -> list[Candidate]:
    """The newest first. There are none while no governed policy says what approval takes."""
    with reading(db, policy) as setup:
        found = assess(setup)
        for omission in found.unchecked:
            raise UncheckableError(omission.why)
        governance = found.governance
        if governance is None or governance.policy is None or governance.binding_flaws:
            return []
        approvals = Approvals(setup, governance)
        candidates = [_candidate(approvals, request) for request in approvals.approved()]
        codes = [candidate.tool_code for candidate in candidates]
        registered = Ledger(setup).registered(codes) if found.has_ledger else set()
        spent = Ledger(setup).spent_among([c.id for c in candidates]) if found.has_ledger else set()
        heads = heads_of(setup, codes)
    for candidate in candidates:
        candidate.registered = (candidate.tool_code, candidate.hash) in registered
        candidate.head = next(iter(heads[candidate.tool_code]), None)
        # While its row stands, "registered" says it better.
        if candidate.id in spent and not (candidate.registered and candidate.head):
            refusal = spent_request(candidate.id)
            candidate.problem = Problem(refusal.code, refusal.message)
    return candidates


def candidates_json(candidates: list[Candidate]) -> dict[str, Any]:
    return {"version": FORMAT_VERSION, "requests": [asdict(one) for one in candidates]}


def _candidate(approvals: Approvals, request: ApprovalRequest) -> Candidate:
    candidate = Candidate(
        request.key,
        request.code,
        request.path,
        request.hash,
        request.requester,
        request.approvals,
        approvals.quorum.size,
    )
    with suppress(UsageError):
        candidate.tool_code = canonical_code(request.code)
    try:
        candidate.hash = approvals.target_of(request)[1].hash
    except RefusedError as refusal:
        candidate.problem = Problem(refusal.code, refusal.message)
    return candidate
