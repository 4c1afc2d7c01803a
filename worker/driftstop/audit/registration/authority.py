"""Who owns the registry, and under which policy a tool is registered."""

from collections.abc import Iterator
from dataclasses import dataclass

from driftstop.audit.registration.setup import Setup
from driftstop.errors import RefusedError
from driftstop.findings import Reason
from driftstop.policy.registrar import Rows
from driftstop.sources.sql import Sql, all_of, compose, ident, join
from driftstop.sources.tables import Table
from driftstop.words import listed, quoted

OWNER_ABSENT = "OWNER_ABSENT"
UNSTABLE = "AUTHORITY_BINDING_IDENTITY_UNSTABLE"

_OWNERS = """
SELECT {scope}, array_agg(DISTINCT {owner}) FROM {table} AS t
WHERE {counts} AND {owner} <> '' AND ({scope} = {wide} OR starts_with({scope}, {wide} || '/'))
GROUP BY 1 ORDER BY 1"""


@dataclass(frozen=True)
class GoverningPolicy:
    version: str
    quorum: int


@dataclass(frozen=True)
class Authority:
    scope: str
    owner: str
    policy: GoverningPolicy


def text_cell(table: Table, column: str, row: str = "t") -> Sql:
    """Trimmed, and empty for null."""
    return compose("coalesce(btrim({}::text), '')", ident(row, table.column(column).name))


def counts(table: Table, rows: Rows, row: str = "t") -> Sql:
    return all_of(
        compose("{} IN ({})", text_cell(table, column, row), join(", ", values or ()))
        for column, values in rows.where.items()
    )


def conditions_of(rows: Rows) -> list[str]:
    return [f"{column} {' or '.join(values or ())}" for column, values in rows.where.items()]


class Governance:
    """A missing table is a reason to wait. A missing column or grant cannot be checked."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._spec = setup.spec
        self._owners = self._read_owners()
        self.policy, self._policy_flaw = self._read_policy()

    def reasons(self) -> Iterator[Reason]:
        if not self._owners:
            yield self._no_owner(self._spec.owner_scope)
        if flaw := self._policy_flaw or self._binding_flaw():
            yield flaw
        if causes := list(self._instabilities()):
            fix = "Record one accountable owner for a scope, and one version of the policy."
            message = f"An effect cannot name its authority: {'; '.join(causes)}."
            yield Reason(UNSTABLE, message, fix)

    def authority_over(self, code: str) -> Authority:
        """The owner of `SCOPE/CODE` comes before the owner of `SCOPE`."""
        narrow = f"{self._spec.owner_scope}/{code}"
        scope = narrow if narrow in self._owners else self._spec.owner_scope
        reason = next(self.reasons(), None if scope in self._owners else self._no_owner(narrow))
        if reason:
            raise RefusedError(reason.code, f"{reason.message} {reason.fix}")
        assert self.policy
        return Authority(scope, self._owners[scope][0], self.policy)

    def _read_owners(self) -> dict[str, list[str]]:
        owners = self._spec.owners
        table = self._setup.existing(owners.table)
        if table is None:
            return {}
        query = compose(
            _OWNERS,
            scope=text_cell(table, owners.scope),
            owner=text_cell(table, owners.owner),
            table=table.sql,
            counts=counts(table, owners),
            wide=self._spec.owner_scope,
        )
        return dict(self._setup.db.execute(query).fetchall())

    def _no_owner(self, scope: str) -> Reason:
        owners = self._spec.owners
        if self._setup.existing(owners.table) is None:
            return _no_table(OWNER_ABSENT, owners.table, "owners")
        cells = [f"{owners.scope} {quoted(scope)}", f"an {owners.owner}", *conditions_of(owners)]
        message = f"{owners.table} names no accountable owner of {quoted(scope)}."
        return Reason(OWNER_ABSENT, message, f"Add a row to {owners.table} with {listed(cells)}.")

    def _read_policy(self) -> tuple[GoverningPolicy | None, Reason | None]:
        spec, code = self._spec.policies, self._spec.codes.unbound
        table = self._setup.existing(spec.table)
        if table is None:
            return None, _no_table(code, spec.table, "policies")
        operation = self._spec.operation
        query = compose(
            "SELECT DISTINCT {} FROM {} AS t WHERE {} AND {} = {} LIMIT 2",
            join(", ", (text_cell(table, c) for c in (spec.version, spec.quorum, spec.handler))),
            table.sql,
            counts(table, spec),
            text_cell(table, spec.operation),
            operation,
        )
        rows = self._setup.db.execute(query).fetchall()
        version, quorum, handler = rows[0] if rows else ("", "", "")
        if len(rows) != 1:
            flaw = f"has {'more than one' if rows else 'no'} {operation} policy in force"
        elif not handler or handler in spec.unimplemented:
            flaw = f"names no implemented handler for {operation}"
        elif not quorum.isdecimal() or int(quorum) < 1:
            flaw = f"asks for no quorum for {operation}"
        elif not version:
            flaw = f"gives {operation} no version"
        else:
            return GoverningPolicy(version, int(quorum)), None
        cells = [
            f"{spec.operation} {quoted(operation)}",
            f"a {spec.handler}",
            f"a {spec.version}",
            f"a {spec.quorum} of 1 or more",
            *conditions_of(spec),
        ]
        message = f"{spec.table} {flaw}, so no approval can be bound to an artifact."
        return None, Reason(code, message, f"Keep one row in {spec.table} with {listed(cells)}.")

    def _binding_flaw(self) -> Reason | None:
        requests, approvals = self._spec.requests, self._spec.approvals
        asked = [requests.key, requests.operation, requests.code, requests.path, requests.hash]
        needed: dict[str, tuple[Rows, list[str]]] = {
            "requests": (requests, [*asked, *filter(None, [requests.requester])]),
            "approvals": (approvals, [approvals.request, approvals.approver, approvals.decision]),
        }
        code = self._spec.codes.unbound
        for key, (rows, columns) in needed.items():
            table = self._setup.existing(rows.table)
            if table is None:
                return _no_table(code, rows.table, key)
            if missing := [c for c in (*columns, *rows.where) if c not in table.columns]:
                message = f"{table.label} lacks {listed(missing)}, so it binds no approval."
                return Reason(code, message, f"Add them, or name yours in `registrar.{key}`.")
            self._setup.require_readable(table)
        return None

    def _instabilities(self) -> Iterator[str]:
        spec = self._spec
        if not self._owners:
            yield "there is no owner scope"
        if self.policy is None:
            yield "there is no governed policy version"
        if shared := [quoted(scope) for scope, names in self._owners.items() if len(names) > 1]:
            yield f"more than one owner is accountable for {listed(shared)}"
        for name, column in (
            (spec.owners.table, spec.owners.scope),
            (spec.policies.table, spec.policies.version),
        ):
            table = self._setup.existing(name)
            if table and _is_row_id(table, column):
                yield f"{table.label}.{column} is a row id, which changes when a row is made anew"


def _is_row_id(table: Table, name: str) -> bool:
    column = table.column(name)
    is_counter = column.identity or (column.default or "").startswith("nextval(")
    return is_counter or (table.single_key == name and not column.is_text)


def _no_table(code: str, table: str, key: str) -> Reason:
    fix = f"Create it, or name yours in `registrar.{key}`."
    return Reason(code, f"There is no table {quoted(table)} to read the {key} from.", fix)
