"""Answers the hook's question from the current view."""

from typing import Any
from weakref import WeakSet

import psycopg
import structlog
from psycopg_pool import ConnectionPool

from driftstop.errors import UnavailableError
from driftstop.gate.conditions import Evaluate
from driftstop.gate.keeper import ViewKeeper
from driftstop.gate.protocol import CheckRequest
from driftstop.gate.table_gate import Verdict
from driftstop.gate.view import View
from driftstop.sources.pooling import Session, is_pooled
from driftstop.sources.postgres import cause_of, connection_arguments

PATIENCE = 1.5  # the hook gives up after two seconds
POOL_SIZE = 4

_SETTINGS = (
    "row_security = off",
    "jit = off",
    f"statement_timeout = {round(PATIENCE * 1000)}",
    "plan_cache_mode = force_generic_plan",
)
_FOR_THE_SESSION = "; SET ".join(["SET default_transaction_read_only = on", *_SETTINGS])
_FOR_A_TRANSACTION = "; SET LOCAL ".join(["SET TRANSACTION READ ONLY", *_SETTINGS])

log = structlog.get_logger()


class ViewChangedError(Exception):
    """The hook read other columns than the rules now need."""

    def __init__(self, view: View) -> None:
        self.manifest = view.manifest


class _WouldBlockError(Exception):
    pass


def _never_evaluate(query: str, parameters: list[Any]) -> Any:
    raise _WouldBlockError


class Checker:
    """It has connections of its own, so that no audit can keep a check waiting."""

    def __init__(self, conninfo: str, keeper: ViewKeeper) -> None:
        self._keeper = keeper
        self._behind_pooler: WeakSet[Session] = WeakSet()
        self._pool = ConnectionPool(
            connection_class=Session,
            kwargs=connection_arguments(conninfo),
            min_size=1,
            max_size=POOL_SIZE,
            timeout=PATIENCE,
            reconnect_timeout=5,
            configure=self._configure,
            open=True,
        )

    def close(self) -> None:
        self._pool.close()

    def check_at_once(self, request: CheckRequest) -> Verdict | None:
        """The verdict, where it needs no word with Postgres."""
        view = self._keeper.view
        try:
            return _judge(view, request, _never_evaluate) if request.view == view.id else None
        except _WouldBlockError:
            return None

    def check(self, request: CheckRequest) -> Verdict:
        view = self._keeper.view
        if request.view != view.id:
            view = self._keeper.look(PATIENCE)
        if not view.fits(request.view):
            raise ViewChangedError(view)
        return _judge(view, request, self._evaluate)

    def _configure(self, db: Session) -> None:
        """A session that is ours alone keeps its settings and plans, which saves round trips."""
        if is_pooled(db):
            self._behind_pooler.add(db)
        else:
            db.prepare_threshold = 1
            db.execute(_FOR_THE_SESSION)

    def _answer(self, db: Session, query: str, parameters: list[Any]) -> Any:
        if db not in self._behind_pooler:
            return db.execute(query, parameters).fetchall()[0][0]
        with db.transaction():
            db.execute(_FOR_A_TRANSACTION)
            return db.execute(query, parameters).fetchall()[0][0]

    def _evaluate(self, query: str, parameters: list[Any]) -> Any:
        retries = POOL_SIZE
        while True:
            db = None
            try:
                with self._pool.connection() as db:
                    return self._answer(db, query, parameters)
            except psycopg.DataError:
                raise
            except psycopg.Error as error:
                # After a restart of Postgres, each pooled connection fails once.
                if not (retries and db and db.closed):
                    raise UnavailableError(f"Postgres answered: {cause_of(error)}") from error
                retries -= 1


def _judge(view: View, request: CheckRequest, evaluate: Evaluate) -> Verdict:
    gate = view.tables.get(request.collection)
    verdict = gate.judge(request, evaluate) if gate else Verdict()
    for warning in verdict.warnings:
        log.warning(
            "gate.warned",
            rule=warning.rule,
            code=warning.code,
            table=warning.table,
            action=request.action,
            actor=request.actor,
            message=warning.message,
        )
    return verdict
