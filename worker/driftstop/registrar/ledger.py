"""Reads and appends to the ledger's four tables."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

from driftstop.audit.registration.ledger_proof import EFFECT, EFFECT_COLUMNS
from driftstop.audit.registration.setup import Setup
from driftstop.registrar.decisions import Decision
from driftstop.registrar.identity import Effect
from driftstop.sources.postgres import one_value
from driftstop.sources.sql import Sql, compose, ident, join, names

_ENTRY = """
SELECT effect.row_key, record.superseded_row, effect.registered_at,
       record.effect_identity IS NULL, {fields}
FROM {effects} AS effect LEFT JOIN {records} AS record ON record.effect_identity = {identity}
WHERE {identity} = {wanted}"""

# One statement, so that a trigger on the new row can already see its effect.
_ROW_AND_EFFECT = """
WITH draft AS ({insert} RETURNING {key}::text AS key)
INSERT INTO {effects} ({columns}, row_key) SELECT {values}, key FROM draft
RETURNING row_key, registered_at"""


@dataclass(frozen=True)
class Entry:
    decision: Decision
    is_tombstone: bool  # its record has been pruned


@dataclass(frozen=True)
class StoredGrant:
    identity: str
    request: str
    expires_at: datetime
    has_expired: bool


def insert_into(table: Sql, row: Mapping[str, object]) -> Sql:
    return compose("INSERT INTO {} ({}) VALUES ({})", table, names(row), join(", ", row.values()))


class Ledger:
    def __init__(self, setup: Setup) -> None:
        spec = setup.spec
        self._setup = setup
        self._db = setup.db
        self._effects = setup.table(spec.effects.table).sql
        self._nonces = setup.table(spec.nonces.table).sql
        self._grants = setup.table(spec.grants.table).sql
        self._records = setup.table(spec.records.table).sql

    def entry(self, identity: str) -> Entry | None:
        query = compose(
            _ENTRY,
            fields=names(EFFECT_COLUMNS.values(), "effect"),
            effects=self._effects,
            records=self._records,
            identity=ident("effect", self._setup.spec.effects.column),
            wanted=identity,
        )
        found = self._db.execute(query).fetchone()
        if found is None:
            return None
        row, superseded, registered_at, is_tombstone, *fields = found
        effect = Effect(**dict(zip(EFFECT_COLUMNS, fields, strict=True)))
        table = self._setup.registry.label
        return Entry(Decision(effect, table, row, superseded, registered_at, True), is_tombstone)

    def spent_on(self, digest: str) -> str | None:
        """The identity of the effect that the nonce bought."""
        key = ident(self._setup.spec.nonces.column)
        query = compose("SELECT effect_identity FROM {} WHERE {} = {}", self._nonces, key, digest)
        identity: str | None = one_value(self._db, query)
        return identity

    def grant(self, digest: str) -> StoredGrant | None:
        query = (
            "SELECT effect_identity, request_key, expires_at, expires_at <= clock_timestamp()"
            " FROM {} WHERE nonce_digest = {}"
        )
        found = self._db.execute(compose(query, self._grants, digest)).fetchone()
        return StoredGrant(*found) if found else None

    def add_grant(self, digest: str, effect: Effect, request: str, actor: str | None) -> datetime:
        """Postgres's clock sets the expiry and judges it, so that all workers agree."""
        life = timedelta(minutes=self._setup.spec.grant_minutes)
        row = {
            "nonce_digest": digest,
            EFFECT: effect.identity,
            "request_key": request,
            "issued_by": actor,
            "expires_at": compose("clock_timestamp() + {}", life),
        }
        query = compose("{} RETURNING expires_at", insert_into(self._grants, row))
        expires_at: datetime = one_value(self._db, query)
        return expires_at

    def spend(self, digest: str, effect: Effect) -> None:
        row = {self._setup.spec.nonces.column: digest, EFFECT: effect.identity}
        self._db.execute(insert_into(self._nonces, row))

    def add_effect(self, effect: Effect, insert_draft: Sql) -> tuple[str, datetime] | None:
        """The draft's key and the time; None where a trigger has swallowed the draft."""
        row = {EFFECT_COLUMNS[name]: value for name, value in asdict(effect).items()}
        row[self._setup.spec.effects.column] = effect.identity
        query = compose(
            _ROW_AND_EFFECT,
            insert=insert_draft,
            key=ident(self._setup.row_key),
            effects=self._effects,
            columns=names(row),
            values=join(", ", row.values()),
        )
        found = self._db.execute(query).fetchone()
        return (found[0], found[1]) if found else None

    def add_record(self, effect: Effect, **circumstances: str | None) -> None:
        self._db.execute(insert_into(self._records, {EFFECT: effect.identity, **circumstances}))

    def registered(self, codes: list[str]) -> set[tuple[str, str]]:
        """The code and hash of each effect for these codes."""
        query = "SELECT tool_code, artifact_hash FROM {} WHERE tool_code = ANY ({}::text[])"
        return set(self._db.execute(compose(query, self._effects, codes)).fetchall())

    def prune(self, age: timedelta) -> tuple[int, int]:
        """How many records and expired grants went. Effects and spent nonces never do."""
        delete = "DELETE FROM {} WHERE {} < now() - {}"
        records = self._db.execute(compose(delete, self._records, ident("recorded_at"), age))
        grants = self._db.execute(compose(delete, self._grants, ident("expires_at"), age))
        return records.rowcount, grants.rowcount
