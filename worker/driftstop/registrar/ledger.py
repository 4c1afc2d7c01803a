"""Reads and appends to the ledger's four tables."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

from driftstop.errors import RefusedError
from driftstop.registrar.decisions import Decision
from driftstop.registrar.identity import Effect
from driftstop.registrar.ledger_proof import EFFECT, EFFECT_COLUMNS
from driftstop.registrar.setup import Setup
from driftstop.sources.postgres import one_value
from driftstop.sql.composer import Sql, array, compose, ident, join, names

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

# A request is spent as a nonce is. Its record says so; once that is pruned, a row among the spent
# nonces does. No nonce has that digest, since none holds a NUL.
_REQUEST_DIGEST = "encode(sha256('\\x00'::bytea || convert_to(request_key, 'UTF8')), 'hex')"

_SPENT = f"""
SELECT request_key FROM {{records}} WHERE request_key = ANY ({{requests}})
UNION
SELECT request_key
FROM unnest({{requests}}) AS request_key JOIN {{nonces}} ON {{digest}} = {_REQUEST_DIGEST}"""

_PRUNE_RECORDS = f"""
WITH pruned AS (
  DELETE FROM {{records}} WHERE recorded_at < now() - {{age}} RETURNING request_key, effect_identity
), tombstones AS (
  INSERT INTO {{nonces}} ({{digest}}, effect_identity)
  SELECT {_REQUEST_DIGEST}, effect_identity FROM pruned ON CONFLICT DO NOTHING
)
SELECT count(*) FROM pruned"""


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


def spent_request(request: str) -> RefusedError:
    message = f"Request {request} has been used for a registration. Have a new request approved."
    return RefusedError("REQUEST_SPENT", message)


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

    def spent_among(self, requests: list[str]) -> set[str]:
        query = self._about_requests(_SPENT, requests=array(requests))
        return {request for (request,) in self._db.execute(query)}

    def refuse_spent_request(self, request: str, effect: Effect) -> None:
        """For an effect that is in the ledger, REPLAY_DUPLICATE says more."""
        if self.spent_among([request]) and self.entry(effect.identity) is None:
            raise spent_request(request)

    def _about_requests(self, template: str, **more: object) -> Sql:
        digest = ident(self._setup.spec.nonces.column)
        return compose(template, records=self._records, nonces=self._nonces, digest=digest, **more)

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
        records = one_value(self._db, self._about_requests(_PRUNE_RECORDS, age=age))
        expired = compose("DELETE FROM {} WHERE expires_at < now() - {}", self._grants, age)
        return records, self._db.execute(expired).rowcount
