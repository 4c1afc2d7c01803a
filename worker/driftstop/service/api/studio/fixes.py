"""Routes that preview, make, list and undo fixes."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Path
from pydantic import BaseModel, ConfigDict, Field

from driftstop.changes.fix import Change, Fix, last_fix, make_fix, preview_fix, undo_fix
from driftstop.errors import UsageError
from driftstop.service.api.history_routes import Window
from driftstop.service.api.history_shapes import Page
from driftstop.service.api.shapes import Name, problems
from driftstop.service.api.studio.actions import recorded
from driftstop.service.api.studio.shared import Deed, Text
from driftstop.service.context import Context
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import compose
from driftstop.store.records import Record, page
from driftstop.words import counted, listed, quoted

MOST_CHANGES = 100


class Replacement(BaseModel):
    model_config = ConfigDict(extra="forbid")

    old: Text | None
    new: Text | None
    count: int | None = Field(None, description="From the preview. Another count is refused.")


class FixRequest(Deed):
    table: Name
    column: Name
    changes: list[Replacement] = Field(min_length=1, max_length=MOST_CHANGES)


class FixRecord(BaseModel):
    id: int
    table: str
    column: str
    changes: list[Change]
    actor: str
    made_at: datetime
    undone_by: str | None
    undone_at: datetime | None


class Restored(BaseModel):
    restored: int
    left_alone: int = Field(description="Rows that were edited or deleted since the fix.")


def fix_routes(context: Context) -> APIRouter:
    routes = APIRouter(prefix="/fixes")

    @routes.get("", response_model=Page[FixRecord])
    def list_fixes(window: Window) -> Record:
        """The fixes that were made, here or by the command, newest first."""
        query = compose("""
            SELECT *, table_name AS "table", column_name AS "column"
            FROM driftstop.fixes ORDER BY id DESC""")
        with context.database() as db:
            return page(db, query, [], *window)

    @routes.post("/preview", responses=problems(409))
    def preview(request: FixRequest) -> Fix:
        """Try a fix and roll it back. It is refused as the fix itself would be."""
        with context.database() as db:
            return make_fix(db, context.policy, _planned(db, request), request.actor, dry_run=True)

    @routes.post("", status_code=201, responses=problems(409))
    def fix(request: FixRequest) -> Fix:
        """Replace values in one transaction."""
        with context.database() as db:
            planned = _planned(db, request)
            with recorded(db, request.actor, "fix") as entry:
                made = make_fix(db, context.policy, planned, request.actor)
                changes = [f"{quoted(c.old)} to {quoted(c.new)}" for c in made.changes if c.count]
                entry.summary = f"Changed {_rows(made, made.count)}: {listed(changes, 5)}."
        return made

    @routes.post("/{fix_id}/undo", responses=problems(409))
    def undo(fix_id: Annotated[int, Path(ge=1)], request: Deed) -> Restored:
        """Give each row its old value back, unless it was edited since."""
        with context.database() as db, recorded(db, request.actor, "undo") as entry:
            undone = undo_fix(db, context.policy, last_fix(db, fix_id=fix_id), request.actor)
            entry.summary = f"Undid fix {fix_id}: restored {_rows(undone.fix, undone.restored)}."
        return Restored(restored=undone.restored, left_alone=undone.fix.count - undone.restored)

    return routes


def _planned(db: Connection, request: FixRequest) -> Fix:
    """With the counts that the caller was shown, which `make_fix` holds the rows to."""
    mapping = {change.old: change.new for change in request.changes}
    if len(mapping) < len(request.changes):
        raise UsageError("A value is given twice. Give each old value one new value.")
    fix = preview_fix(db, request.table, request.column, mapping)
    changes = tuple(
        found if asked.count is None else replace(found, count=asked.count)
        for found, asked in zip(fix.changes, request.changes, strict=True)
    )
    if not any(change.count for change in changes):
        raise UsageError(f"No row of {fix.table}.{fix.column} would change.")
    return replace(fix, changes=changes)


def _rows(fix: Fix, count: int) -> str:
    return f"{counted(count, 'row')} of {fix.table}.{fix.column}"
