"""Requests for a registration, and whether their approvals amount to authority."""

from dataclasses import dataclass

from driftstop.errors import RefusedError, UsageError
from driftstop.registrar.artifacts import Artifact
from driftstop.registrar.authority import Authority, Governance
from driftstop.registrar.identity import Effect, canonical_code, canonical_hash
from driftstop.registrar.setup import Setup
from driftstop.sql.composer import Sql, array, compose
from driftstop.words import listed, quoted

MOST_LISTED = 200

# An approver counts once, however spelt, and never for their own request.
_REQUESTS = """
WITH request AS (
  SELECT * FROM {requests} AS request WHERE {chosen} ORDER BY place DESC LIMIT {most}
), vote AS (
  SELECT request AS key, lower(approver) AS approver, role, decision FROM {votes} AS vote
  WHERE counts AND request IN (SELECT key FROM request)
)
SELECT key, operation, code, path, hash, requester, counts,
       count(*) FILTER (WHERE decision = ANY ({reject})),
       jsonb_agg(DISTINCT jsonb_build_array(approver, role)) FILTER (
         WHERE decision = ANY ({approve}) AND approver NOT IN ('', lower(requester)))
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
    rejections: int
    approvals: int  # those that count towards the quorum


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
    def __init__(self, setup: Setup, governance: Governance) -> None:
        assert governance.policy
        self._setup = setup
        self._spec = setup.spec
        self._requests = governance.requests
        self._votes = governance.votes
        self.quorum = governance.policy.quorum

    def approved(self) -> list[ApprovalRequest]:
        return self._read(compose("operation = {} AND counts", self._spec.operation))

    def find(self, key: str) -> ApprovalRequest:
        found = self._read(compose("key = {}", key))
        if len(found) != 1:
            amount = "more than one" if found else "no"
            message = f"{self._requests.label} has {amount} request {quoted(key)}."
            raise RefusedError("REQUEST_UNKNOWN", message)
        return found[0]

    def target_of(self, request: ApprovalRequest) -> tuple[str, Artifact]:
        """The code and the artifact that a quorum has approved. It reads no file."""
        who = f"Request {request.key}"
        if request.operation != self._spec.operation:
            raise self._unbound(f"{who} is for {quoted(request.operation)}, not a registration.")
        if not request.is_approved:
            needs = listed(self._requests.conditions)
            raise RefusedError("REQUEST_NOT_APPROVED", f"{who} does not have {needs}.")
        if request.rejections:
            raise RefusedError("REQUEST_NOT_APPROVED", f"{who} was rejected by an approver.")
        if request.approvals < self.quorum.size:
            shortfall = self.quorum.shortfall(request.approvals)
            raise RefusedError("QUORUM_NOT_MET", f"{who} {shortfall}.")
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
        place = self._requests.value("key")
        role = self._votes.text("role") if self.quorum.by_role else compose("''")
        query = compose(
            _REQUESTS,
            requests=self._requests.select(
                *("operation", "code", "path", "hash", "requester"),
                place=place,
                key=compose("{}::text", place),
            ),
            chosen=chosen,
            most=MOST_LISTED,
            votes=self._votes.select("request", "approver", "decision", role=role),
            approve=array(self._spec.approvals.approve),
            reject=array(self._spec.approvals.reject),
        )
        found = []
        for *cells, votes in self._setup.db.execute(query):
            cells.append(self.quorum.votes_that_count(votes or ()))
            found.append(ApprovalRequest(*cells))
        return found
