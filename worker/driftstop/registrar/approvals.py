"""Requests for a registration, and whether their approvals amount to authority."""

from dataclasses import dataclass

from driftstop.audit.registration.authority import (
    Authority,
    conditions_of,
    counts,
    text_cell,
)
from driftstop.audit.registration.setup import Setup
from driftstop.errors import RefusedError, UsageError
from driftstop.registrar.identity import Effect, canonical_code, canonical_hash
from driftstop.sources.artifact_files import Artifact
from driftstop.sources.sql import Sql, array, compose, ident
from driftstop.words import counted, listed, quoted

MOST_LISTED = 200

# An approver counts once, however spelt, and never for their own request.
_REQUESTS = """
WITH request AS (
  SELECT {key} AS place, {key}::text AS key, {operation} AS operation, {code} AS code,
         {path} AS path, {hash} AS hash, {requester} AS requester, {counts} AS is_approved
  FROM {requests} AS t WHERE {chosen} ORDER BY {key} DESC LIMIT {most}
), vote AS (
  SELECT {request} AS key, lower({approver}) AS approver, {decision} AS decision
  FROM {approvals} AS t WHERE {vote_counts} AND {request} IN (SELECT key FROM request)
)
SELECT key, operation, code, path, hash, requester, is_approved,
       count(DISTINCT approver) FILTER (
         WHERE decision = ANY ({approve}) AND approver NOT IN ('', lower(requester))),
       count(*) FILTER (WHERE decision = ANY ({reject}))
FROM request LEFT JOIN vote USING (key)
GROUP BY place, 1, 2, 3, 4, 5, 6, 7 ORDER BY place DESC"""


@dataclass(frozen=True)
class ApprovalRequest:
    key: str
    operation: str
    code: str
    path: str
    hash: str
    requester: str
    is_approved: bool
    approvals: int
    rejections: int


def effect_of(setup: Setup, code: str, artifact: Artifact, authority: Authority) -> Effect:
    return Effect(
        operation=setup.spec.operation,
        tool_code=code,
        path=artifact.path,
        origin=setup.spec.origin,
        hash=artifact.hash,
        owner_scope=authority.scope,
        policy_version=authority.policy.version,
    )


class Approvals:
    def __init__(self, setup: Setup, quorum: int) -> None:
        self._setup = setup
        self._spec = setup.spec
        self._table = setup.table(setup.spec.requests.table)
        self._quorum = quorum

    def approved(self) -> list[ApprovalRequest]:
        requests = self._spec.requests
        operation = text_cell(self._table, requests.operation)
        is_approved = counts(self._table, requests)
        return self._read(compose("{} = {} AND {}", operation, self._spec.operation, is_approved))

    def find(self, key: str) -> ApprovalRequest:
        found = self._read(compose("{}::text = {}", ident("t", self._spec.requests.key), key))
        if len(found) != 1:
            amount = "more than one" if found else "no"
            message = f"{self._table.label} has {amount} request {quoted(key)}."
            raise RefusedError("REQUEST_UNKNOWN", message)
        return found[0]

    def target_of(self, request: ApprovalRequest) -> tuple[str, Artifact]:
        """The code and the artifact that a quorum has approved. It reads no file."""
        who = f"Request {request.key}"
        if request.operation != self._spec.operation:
            raise self._unbound(f"{who} is for {quoted(request.operation)}, not a registration.")
        if not request.is_approved:
            needs = listed(conditions_of(self._spec.requests))
            raise RefusedError("REQUEST_NOT_APPROVED", f"{who} does not have {needs}.")
        if request.rejections:
            raise RefusedError("REQUEST_NOT_APPROVED", f"{who} was rejected by an approver.")
        if request.approvals < self._quorum:
            raise RefusedError(
                "QUORUM_NOT_MET",
                f"{who} has {counted(request.approvals, 'approver')} other than its requester,"
                f" and needs {self._quorum}.",
            )
        try:
            code, digest = canonical_code(request.code), canonical_hash(request.hash)
        except UsageError as error:
            raise self._unbound(f"{who} is bound to no artifact. {error}") from error
        if not request.path:
            raise self._unbound(f"{who} is bound to no artifact: it has no path.")
        return code, Artifact(self._setup.root.resolve(request.path), digest)

    def require_bound(self, key: str, code: str, artifact: Artifact) -> None:
        approved_code, approved = self.target_of(self.find(key))
        for what, wanted, found in (
            ("code", approved_code, code),
            ("path", approved.path, artifact.path),
            ("hash", approved.hash, artifact.hash),
        ):
            if wanted != found:
                raise self._unbound(
                    f"Request {key} approves the {what} {quoted(wanted)}, not {quoted(found)}."
                )

    def _unbound(self, message: str) -> RefusedError:
        return RefusedError(self._spec.codes.unbound, message)

    def _read(self, chosen: Sql) -> list[ApprovalRequest]:
        requests, approvals = self._spec.requests, self._spec.approvals
        table, votes = self._table, self._setup.table(approvals.table)
        query = compose(
            _REQUESTS,
            key=ident("t", requests.key),
            operation=text_cell(table, requests.operation),
            code=text_cell(table, requests.code),
            path=text_cell(table, requests.path),
            hash=text_cell(table, requests.hash),
            requester=text_cell(table, requests.requester) if requests.requester else "",
            counts=counts(table, requests),
            requests=table.sql,
            chosen=chosen,
            most=MOST_LISTED,
            request=text_cell(votes, approvals.request),
            approver=text_cell(votes, approvals.approver),
            decision=text_cell(votes, approvals.decision),
            approvals=votes.sql,
            vote_counts=counts(votes, approvals),
            approve=array(approvals.approve),
            reject=array(approvals.reject),
        )
        return [ApprovalRequest(*row) for row in self._setup.db.execute(query)]
