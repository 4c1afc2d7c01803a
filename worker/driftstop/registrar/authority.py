"""Who owns the registry, and under which policy a tool is registered."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from driftstop.errors import RefusedError
from driftstop.findings import Reason
from driftstop.registrar.governance_rows import GovernanceRows
from driftstop.registrar.quorum import Quorum
from driftstop.registrar.setup import Setup
from driftstop.sql.composer import compose
from driftstop.words import listed, quoted

OWNER_ABSENT = "OWNER_ABSENT"
UNSTABLE = "AUTHORITY_BINDING_IDENTITY_UNSTABLE"
_ANY = "filled in"

# An ownership that ends on a date, with no time, lasts through that day.
_OWNERS = """
SELECT scope, duty, array_agg(DISTINCT owner) FROM {rows} AS ownership
WHERE counts AND owner <> '' AND (scope = {wide} OR starts_with(scope, {wide} || '/'))
GROUP BY 1, 2, until
HAVING CASE WHEN until = '' THEN true WHEN strpos(until, ':') = 0 THEN until::date >= current_date
       ELSE until::timestamptz > now() END
ORDER BY 1, 2"""

_POLICY = """
SELECT DISTINCT version, quorum, handler FROM {} AS policy
WHERE counts AND operation = {} LIMIT 2"""


@dataclass(frozen=True)
class GoverningPolicy:
    version: str
    quorum: Quorum


@dataclass(frozen=True)
class Authority:
    scope: str
    owner: str  # all of them, where duties have different owners
    policy: GoverningPolicy


class Governance:
    """What the tables cannot say is a reason to wait. Only a missing grant cannot be checked."""

    def __init__(self, setup: Setup) -> None:
        spec = self._spec = setup.spec
        self._db = setup.db
        self._ownerships = GovernanceRows(setup, "owners", spec.owners)
        self._policies = GovernanceRows(setup, "policies", spec.policies)
        self.requests = GovernanceRows(setup, "requests", spec.requests)
        self.votes = GovernanceRows(setup, "approvals", spec.approvals)
        self._owners_flaw = self._ownerships.flaw(OWNER_ABSENT)
        self._owners = {} if self._owners_flaw else self._read_owners()
        self.policy, self._policy_flaws = self._read_policy()
        self.binding_flaws = list(self._binding_flaws())

    def reasons(self) -> Iterator[Reason]:
        if not self._owners:
            yield self._owners_flaw or self._no_owner(self._spec.owner_scope)
        if flaws := [*self._policy_flaws, *self.binding_flaws]:
            causes = " ".join(flaw.message for flaw in flaws)
            yield Reason(
                self._spec.codes.unbound,
                f"No approval can be bound to an artifact. {causes}",
                " ".join(flaw.fix for flaw in flaws),
            )
        if causes := "; ".join(self._instabilities()):
            fix = "Record one accountable owner for a scope, and one version of the policy."
            yield Reason(UNSTABLE, f"The authority to register is unclear: {causes}.", fix)

    def authority_over(self, code: str) -> Authority:
        """The owner of `SCOPE/CODE` comes before the owner of `SCOPE`."""
        narrow = f"{self._spec.owner_scope}/{code}"
        scope = narrow if narrow in self._owners else self._spec.owner_scope
        reason = next(self.reasons(), None if scope in self._owners else self._no_owner(narrow))
        if reason:
            raise RefusedError(reason.code, f"{reason.message} {reason.fix}")
        assert self.policy
        owners = sorted(set().union(*self._owners[scope].values()))
        return Authority(scope, ", ".join(owners), self.policy)

    def _read_owners(self) -> dict[str, dict[str, set[str]]]:
        """By scope, then by duty."""
        rows = self._ownerships.select("scope", "duty", "owner", "until")
        query = compose(_OWNERS, rows=rows, wide=self._spec.owner_scope)
        owners: dict[str, dict[str, set[str]]] = {}
        for scope, duty, names in self._db.execute(query):
            owners.setdefault(scope, defaultdict(set))[duty].update(names)
        return owners

    def _no_owner(self, scope: str) -> Reason:
        rows = self._ownerships
        cells = _row_with(rows, scope=quoted(scope), owner=_ANY)
        message = f"{rows.label} names no accountable owner of {quoted(scope)}."
        return Reason(OWNER_ABSENT, message, f"Add a row to {rows.label} with {cells}.")

    def _read_policy(self) -> tuple[GoverningPolicy | None, list[Reason]]:
        rows, code = self._policies, self._spec.codes.unbound
        unstated = ("version", "quorum")
        if flaw := rows.flaw(code, ignoring=unstated):
            return None, [rows.flaw(code) or flaw]
        # What its rows lack is said with what its columns lack, so that one round fixes both.
        flaws = list(filter(None, [rows.flaw(code)]))
        cells = {key: rows.text(key) if rows.has(key) else compose("'?'") for key in unstated}
        source = rows.select("operation", "handler", **cells)
        found = self._db.execute(compose(_POLICY, source, self._spec.operation)).fetchall()
        version, stated, handler = found[0] if found else ("", "", "")
        quorum = Quorum.named(stated, self._spec.policies)
        operation = self._spec.operation
        if len(found) != 1:
            lack = f"has {'more than one' if found else 'no'} {operation} policy in force"
        elif not handler or handler in self._spec.policies.unimplemented:
            lack = f"names no implemented handler for {operation}"
        elif quorum is None and rows.has("quorum"):
            lack = f"asks for no quorum for {operation}"
            if stated and not stated.isdecimal():
                message = f"{rows.label} gives {operation} the unknown quorum {quoted(stated)}."
                fix = f"Say who must vote for {quoted(stated)} in `registrar.policies.quorums`."
                return None, [*flaws, Reason(code, message, fix)]
        elif not version:
            lack = f"gives {operation} no version"
        else:
            return (GoverningPolicy(version, quorum) if quorum and not flaws else None), flaws
        row = _row_with(rows, operation=quoted(operation), handler=_ANY, version=_ANY, quorum=_ANY)
        fix = f"Keep one row in {rows.label} with {row}."
        return None, [Reason(code, f"{rows.label} {lack}.", fix), *flaws]

    def _binding_flaws(self) -> Iterator[Reason]:
        code = self._spec.codes.unbound
        needs_roles = self.policy and self.policy.quorum.by_role
        if flaw := self.requests.flaw(code):
            yield flaw
        if flaw := self.votes.flaw(code, ignoring=() if needs_roles else ["role"]):
            yield flaw
        elif needs_roles and not self.votes.has("role"):
            message = "The quorum names roles, and no vote states one."
            yield Reason(code, message, "Set `registrar.approvals.role`.")

    def _instabilities(self) -> Iterator[str]:
        if not self._owners:
            yield "there is no owner scope"
        if self.policy is None:
            yield "there is no governed policy version"
        shared = [
            quoted(scope) + (f" ({duty})" if duty not in ("", scope) else "")
            for scope, duties in self._owners.items()
            for duty, names in duties.items()
            if len(names) > 1
        ]
        if shared:
            yield f"more than one owner is accountable for {listed(shared)}"
        causes = (self._ownerships.instability("scope"), self._policies.instability("version"))
        yield from filter(None, causes)


def _row_with(rows: GovernanceRows, **values: str) -> str:
    """In the table's own names, and only what a row can set."""
    settable = (key for key in values if rows.has(key) and not rows.is_constant(key))
    cells = (f"{rows.name_of(key)} {values[key]}" for key in settable)
    return listed([*cells, *rows.conditions])
