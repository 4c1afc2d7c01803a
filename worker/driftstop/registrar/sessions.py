"""The transactions in which the registrar reads and writes."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psycopg
from psycopg.pq import TransactionStatus

from driftstop.errors import RefusedError, UnavailableError, UncheckableError, UsageError
from driftstop.policy.model import Policy
from driftstop.policy.registrar import RegistrarSpec
from driftstop.policy.specs import Mode, RuleSpec
from driftstop.registrar.artifacts import Artifact
from driftstop.registrar.authority import Governance
from driftstop.registrar.decisions import RegistrationRefusedError
from driftstop.registrar.holds import Readiness, assess
from driftstop.registrar.setup import Setup, artifact_root, registrar_of
from driftstop.rules.ruleset import bind
from driftstop.sources.postgres import (
    Connection,
    cause_of,
    milliseconds,
    one_value,
    read_only_snapshot,
    set_local,
)
from driftstop.sql.composer import compose, ident, join
from driftstop.words import listed

LOCK_WAIT = 30.0
STATEMENT_LIMIT = 60.0


class NoRegistrarError(UsageError):
    def __init__(self) -> None:
        super().__init__("The policy has no `registrar` section. A pack can bring one.")


def spec_of(policy: Policy) -> RegistrarSpec:
    if spec := registrar_of(policy):
        return spec
    raise NoRegistrarError


def readiness(db: Connection, policy: Policy) -> Readiness:
    """Whether `register` may write, as the audit reports it."""
    with reading(db, policy) as setup:
        return assess(setup)


@contextmanager
def reading(db: Connection, policy: Policy) -> Iterator[Setup]:
    spec = spec_of(policy)
    with _own_transaction(db), read_only_snapshot(db, STATEMENT_LIMIT):
        yield Setup(db, bind(db, policy, lambda *_: False), spec)


@contextmanager
def writing(db: Connection, policy: Policy, dry_run: bool = False) -> Iterator[Setup]:
    """What is proved in here stays so until the commit, and other writers go on meanwhile."""
    spec = spec_of(policy)

    def is_needed(name: str, rule: RuleSpec) -> bool:
        is_enforced_here = rule.table == spec.registry.table and rule.mode is Mode.DENY
        return is_enforced_here or name in (spec.head_rule, *spec.artifact_rules)

    with _own_transaction(db), db.transaction(force_rollback=dry_run):
        db.execute("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        set_local(
            db,
            lock_timeout=milliseconds(LOCK_WAIT),
            statement_timeout=milliseconds(STATEMENT_LIMIT),
            idle_in_transaction_session_timeout=milliseconds(STATEMENT_LIMIT),
            row_security="off",
            jit="off",
        )
        if one_value(db, "SHOW synchronous_commit") == "off":
            set_local(db, synchronous_commit="on")  # a crash must not unspend a nonce
        is_locked = _lock(db, spec)
        setup = Setup(db, bind(db, policy, is_needed), spec)
        if not is_locked:
            refuse_if_held(assess(setup))
            raise UnavailableError("The ledger was being created meanwhile. Ask again.")
        yield setup


def _lock(db: Connection, spec: RegistrarSpec) -> bool:
    """A writer's own lock, taken early. It makes DDL wait, and no other writer."""
    places = (spec.registry, spec.effects, spec.nonces, spec.grants, spec.records)
    tables = join(", ", (ident(*place.table.split(".", 1)) for place in places))
    with (
        suppress(psycopg.errors.UndefinedTable, psycopg.errors.InvalidSchemaName),
        db.transaction(),
    ):
        db.execute(compose("LOCK TABLE {} IN ROW EXCLUSIVE MODE", tables))
        return True
    return False


@contextmanager
def _own_transaction(db: Connection) -> Iterator[None]:
    if db.info.transaction_status not in (TransactionStatus.IDLE, TransactionStatus.UNKNOWN):
        raise UsageError("The registrar commits by itself. Call it outside any transaction.")
    try:
        yield
    except RefusedError as refusal:
        raise RegistrationRefusedError.of(refusal) from None
    except psycopg.Error as error:
        advice = " The same request can safely be sent again." if db.broken else ""
        raise UnavailableError(f"Postgres answered: {cause_of(error)}{advice}") from error


def refuse_if_held(found: Readiness) -> Governance:
    for omission in found.unchecked:
        raise UncheckableError(f"Nothing was changed, as readiness is unknown. {omission.why}")
    if found.holds:
        codes = [reason.code for hold in found.holds for reason in hold.reasons]
        message = f"Registration is held: {listed(list(dict.fromkeys(codes)))}."
        raise RegistrationRefusedError(found.holds[0].code, message, holds=found.holds)
    assert found.governance
    return found.governance


def attest(db: Connection, policy: Policy, path: str) -> Artifact:
    """Before the transaction, so that a large file holds no lock. A hold outranks a bad file."""
    try:
        return artifact_root(policy, spec_of(policy)).attest(path)
    except (RefusedError, UncheckableError):
        with reading(db, policy) as setup:
            refuse_if_held(assess(setup))
            raise
