"""Whether the ledger can keep an effect and a nonce to one use each.

The rules are made here, from the `registrar` section, so that switching off or excepting the
pack's own rules cannot lift the hold.
"""

from collections.abc import Iterator
from dataclasses import replace

from driftstop.findings import Reason, State
from driftstop.policy.specs import ColumnOfTable, FrozenSpec, UniqueSpec
from driftstop.registrar.setup import REGISTRATION, Setup
from driftstop.rules.kinds.frozen import Frozen
from driftstop.rules.kinds.unique.rule import Unique
from driftstop.rules.proof.examination import prove
from driftstop.rules.proof.result import Proof
from driftstop.rules.row_sql import columns_read
from driftstop.sources.postgres import one_value
from driftstop.sources.tables import Table
from driftstop.words import listed, quoted

EFFECT = "effect_identity"  # how the other tables refer to an effect

# The columns of the effects table, by the field of an effect that each holds.
EFFECT_COLUMNS = {
    "protocol": "protocol",
    "operation": "operation",
    "tool_code": "tool_code",
    "path": "artifact_path",
    "origin": "artifact_origin",
    "hash": "artifact_hash",
    "owner_scope": "owner_scope",
    "policy_version": "policy_version",
}
_GRANT_COLUMNS = ("nonce_digest", "request_key", "issued_by", "expires_at")
_RECORD_COLUMNS = ("request_key", "owner", "superseded_row", "run", "attempt", "operator", "host")

_APPLY = "driftstop plan, then driftstop apply"
_OWN_TABLES = "Leave `registrar.effects` and `registrar.nonces` at tables made for the registrar."
_IS_DURABLE = "SELECT relpersistence = 'p' FROM pg_class WHERE oid = $1::int8::oid"


class LedgerProof:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._spec = setup.spec
        self._project = replace(setup.ruleset.project, exceptions={})
        self.gaps = list(self._gaps())

    def reasons(self) -> Iterator[Reason]:
        effects, nonces = self._spec.effects, self._spec.nonces
        loose = []
        for key, code, risk in (
            (effects, "IDENTITY_UNIQUE_ABSENT", "An effect could be recorded twice."),
            (nonces, "AUTH_NONCE_NOT_DURABLY_CONSUMED", "A nonce could be spent twice."),
        ):
            proof = self._uniqueness(key)
            if not proof.state.covers_all_rows:
                loose.append(key)
                yield Reason(code, f"{risk} {proof.why}", _APPLY)
        if flaws := self.gaps or list(self._ways_to_rewrite()):
            message = f"There is no append-only ledger to recognise a replay by. {' '.join(flaws)}"
            yield Reason("REPLAY_SURFACE_REQUIRED_NOT_PRESENT", message, _APPLY)
        yield from self._unfit_keys(loose)

    def _gaps(self) -> Iterator[str]:
        spec = self._spec
        needed = (
            (spec.effects, [spec.effects.column, *EFFECT_COLUMNS.values(), "row_key"]),
            (spec.nonces, [spec.nonces.column, EFFECT]),
            (spec.grants, [EFFECT, *_GRANT_COLUMNS]),
            (spec.records, [EFFECT, *_RECORD_COLUMNS]),
        )
        absent = []
        for place, columns in needed:
            table = self._setup.existing(place.table)
            if table is None:
                absent.append(place.table)
            elif missing := [name for name in columns if name not in table.columns]:
                yield f"{table.label} lacks {listed(missing, 4)}."
            else:
                self._setup.require_readable(table)
        if absent:
            yield f"Not created yet: {listed(absent)}."

    def _uniqueness(self, key: ColumnOfTable) -> Proof:
        table = self._setup.existing(key.table)
        if table is None:
            return Proof(State.ABSENT, f"The table {key.table} has yet to be created.")
        if key.column not in table.columns:
            return Proof(State.ABSENT, f"{table.label} has no column {quoted(key.column)}.")
        if not one_value(self._setup.db, _IS_DURABLE, [table.oid]):
            why = f"A crash would empty {table.label}: run ALTER TABLE ... SET LOGGED on it."
            return Proof(State.WEAKER, why)
        spec = UniqueSpec(kind="unique", table=key.table, columns=(key.column,))
        return prove(self._setup.db, Unique(REGISTRATION, spec, self._project))

    def _ways_to_rewrite(self) -> Iterator[str]:
        for name in (self._spec.effects.table, self._spec.nonces.table):
            spec = FrozenSpec.model_validate({"kind": "frozen", "table": name})
            rule = Frozen(REGISTRATION, spec, self._project)
            if not prove(self._setup.db, rule).state.covers_new_writes:
                yield f"No sound trigger keeps the rows of {name} from being changed or deleted."

    def _unfit_keys(self, loose: list[ColumnOfTable]) -> Iterator[Reason]:
        effects, nonces = self._spec.effects, self._spec.nonces
        find = self._setup.ruleset.catalog.find
        is_conflated = nonces.column == EFFECT or (
            (find(effects.table) or effects.table) == (find(nonces.table) or nonces.table)
        )
        bypasses = []
        for key in loose:
            table = self._setup.existing(key.table)
            for name, columns in _wider_keys(table, key.column) if table else ():
                others = set(columns) - {nonces.column}
                if nonces.column in columns and others & {effects.column, EFFECT}:
                    is_conflated = True
                else:
                    bypasses.append(f"{name} on {key.table} keys on {listed(columns)} together")
        if bypasses:
            causes = "; ".join(dict.fromkeys(bypasses))
            message = f"Each new attempt would let the same request in again: {causes}."
            yield Reason("REPLAY_ATTEMPT_NO_BYPASS", message, _OWN_TABLES)
        if is_conflated:
            message = (
                "The effect and the nonce share a key or a table. Each needs its own, or a fresh"
                " nonce could register a file again, and one nonce many files."
            )
            yield Reason("LOGICAL_KEY_AND_NONCE_CONFLATED", message, _OWN_TABLES)


def _wider_keys(table: Table, key: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The unique indexes that add a column to the key; any such, where the key is not mapped."""
    for index in table.indexes:
        columns = columns_read(" , ".join(index.keys), table)
        if index.unique and len(columns) > 1 and (key in columns or key not in table.columns):
            yield index.name, columns
