"""Routes for a unique rule's heads: the rows that hold a key, such as a code's current tool."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from driftstop.changes.supersede import Superseded, Supersession, supersede
from driftstop.errors import UsageError
from driftstop.policy.model import Policy
from driftstop.registrar import activation
from driftstop.registrar.setup import registrar_of
from driftstop.rules.kinds.unique.rule import Unique
from driftstop.service.api.history_routes import Window
from driftstop.service.api.history_shapes import Page
from driftstop.service.api.shapes import Name, problems
from driftstop.service.api.studio.actions import recorded
from driftstop.service.api.studio.shared import Deed, Text, bound_rule, read
from driftstop.service.context import Context
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import Sql, compose, ident, names
from driftstop.store.records import Record, page


class Head(BaseModel):
    id: str
    key: str
    state: str
    is_draft: bool


class Registry(BaseModel):
    table: str
    head_rule: str
    own_columns: list[str] = Field(description="Those that the registrar sets itself.")


class RegistryInUse(BaseModel):
    registry: Registry | None


class HeadRequest(Deed):
    rule: Name
    id: Text


class SupersedeRequest(HeadRequest):
    values: dict[Name, Text | None] = Field({}, description="Where the copy differs.")


def head_routes(context: Context) -> APIRouter:
    routes = APIRouter()

    @routes.get("/registry")
    def registry() -> RegistryInUse:
        """The table that the policy's registrar writes to, if it has one."""
        spec = registrar_of(context.policy)
        if spec is None:
            return RegistryInUse(registry=None)
        own = [spec.registry.code, spec.registry.path, spec.registry.status]
        return RegistryInUse(
            registry=Registry(table=spec.registry.table, head_rule=spec.head_rule, own_columns=own)
        )

    @routes.get("/heads", response_model=Page[Head])
    def list_heads(rule: Name, window: Window, search: Text = "") -> Record:
        """The heads whose key holds `search`, drafts first."""
        return read(
            context,
            lambda db: page(db, _heads(_head_rule(db, context.policy, rule), search), [], *window),
        )

    @routes.post("/heads/activate", responses=problems(409))
    def activate(request: HeadRequest) -> activation.Activated:
        """Move a draft on, if every rule of its table allows that."""
        with context.database() as db, recorded(db, request.actor, "activate") as entry:
            rule = _head_rule(db, context.policy, request.rule)
            done = activation.activate(db, context.policy, rule, request.id)
            entry.summary = f"Row {done.id} of {done.table} is now {done.state}."
        return done

    @routes.post("/heads/supersede", responses=problems(409))
    def replace(request: SupersedeRequest) -> Superseded:
        """Retire a head, and give its key to a copy of it."""
        with context.database() as db, recorded(db, request.actor, "supersede") as entry:
            table = _head_rule(db, context.policy, request.rule).spec.table
            ask = Supersession(table, request.id, values=request.values, rule=request.rule)
            done = supersede(db, context.policy, ask)
            entry.summary = (
                f"Row {done.old} of {done.table} is now {done.old_state},"
                f" and row {done.successor} is {done.successor_state}."
            )
        return done

    return routes


def _head_rule(db: Connection, policy: Policy, name: str) -> Unique:
    rule = bound_rule(db, policy, name, Unique)
    if not rule.spec.where or rule.table.single_key is None:
        raise UsageError(f"{name} has no heads: that takes `where`, and a one-column primary key.")
    return rule


def _id(rule: Unique, row: str) -> Sql:
    return ident(row, *rule.table.primary_key)


def _heads(rule: Unique, search: str) -> Sql:
    return compose(
        "SELECT {id}::text AS id, {key} AS key, {state} AS state, {state} = {draft} AS is_draft"
        " FROM {table} AS head WHERE {counts} AND strpos(lower({key}), lower({search})) > 0"
        " ORDER BY 4 DESC, 2, {id}",
        id=_id(rule, "head"),
        key=compose("concat_ws(' / ', {})", names(rule.spec.columns, "head")),
        state=compose("{}::text", ident("head", rule.status_column)),
        draft=rule.head_states[0],
        table=rule.table.sql,
        counts=rule.key.counts("head"),
        search=search,
    )
