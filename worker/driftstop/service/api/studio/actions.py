"""The record of who did what."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel

from driftstop.errors import RefusedError
from driftstop.service.api.history_routes import Window
from driftstop.service.api.history_shapes import Page
from driftstop.service.context import Context
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import compose
from driftstop.store.records import Record, page, storable


class Action(BaseModel):
    id: int
    taken_at: datetime
    actor: str
    action: str
    summary: str
    refusal_code: str | None


@dataclass
class Entry:
    summary: str = ""


def record(
    db: Connection, actor: str | None, action: str, summary: str, code: str | None = None
) -> None:
    """The registrar's routes may be called with no actor. Its ledger is their only record then."""
    if actor is not None:
        db.execute(
            "INSERT INTO driftstop.actions (actor, action, summary, refusal_code)"
            " VALUES ($1, $2, $3, $4)",
            [actor, action, storable(summary), code],
        )


@contextmanager
def refusal_recorded(db: Connection, actor: str | None, action: str) -> Iterator[None]:
    try:
        yield
    except RefusedError as refusal:
        record(db, actor, action, refusal.message, refusal.code)
        raise


@contextmanager
def recorded(db: Connection, actor: str, action: str) -> Iterator[Entry]:
    """The change and its record commit together. A refusal is recorded after the rollback."""
    entry = Entry()
    with refusal_recorded(db, actor, action), db.transaction():
        yield entry
        record(db, actor, action, entry.summary)


def action_routes(context: Context) -> APIRouter:
    routes = APIRouter()

    @routes.get("/actions", response_model=Page[Action])
    def list_actions(window: Window) -> Record:
        """What people did through this API, newest first."""
        with context.database() as db:
            return page(
                db, compose("SELECT * FROM driftstop.actions ORDER BY id DESC"), [], *window
            )

    return routes
