"""The objects in a database that Driftstop made, and the steps that take them away."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from driftstop.rules.ddl.constraints import builds_concurrently, drop_constraint, drop_index
from driftstop.rules.ddl.names import is_ours, owner_of
from driftstop.rules.ddl.steps import Lock, Step
from driftstop.rules.ddl.triggers import drop_function, drop_trigger, recreate
from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import OWN_SCHEMA, Connection
from driftstop.sources.tables import Index, Table, Trigger
from driftstop.sql.composer import compose, ident, trusted

_FUNCTIONS = """
SELECT proname FROM pg_proc p
JOIN pg_namespace n ON n.oid = p.pronamespace WHERE nspname = 'driftstop' ORDER BY proname"""

_HAZARD = ("Postgres no longer enforces what it did, unless an earlier step took that over.",)


@dataclass(frozen=True)
class Owned:
    name: str
    removal: Step  # its `rule` is left for the planner to fill in
    is_debris: bool = False  # an interrupted step left it

    @property
    def tag(self) -> str | None:
        return owner_of(self.name)


def owned_objects(db: Connection, catalog: Catalog) -> list[Owned]:
    """Indexes before triggers: one that is built around excepted rows leans on its trigger."""
    found: list[Owned] = []
    callers: dict[str, list[tuple[Table, Trigger]]] = defaultdict(list)
    for table in catalog.tables:
        for trigger in table.triggers:
            if trigger.function.schema == OWN_SCHEMA:
                callers[trigger.function.name].append((table, trigger))
        found += _constraints(table)
        constraints = {constraint.name for constraint in table.constraints}
        indexes = (index for index in table.indexes if index.name not in constraints)
        found += (_index(table, index) for index in indexes if is_ours(index.name))
    for (name,) in db.execute(_FUNCTIONS):
        if is_ours(name):
            found.append(_function(name, callers[name]))
    return [owned for owned in found if owned.removal.statements]


def _constraints(table: Table) -> Iterator[Owned]:
    for constraint in table.constraints:
        if is_ours(constraint.name) and not constraint.inherited:
            add = "ALTER TABLE {} ADD CONSTRAINT {} {}"
            step = Step(
                rule="",
                table=table.label,
                summary=f"Drop our {constraint.kind.name} {constraint.name}",
                statements=(drop_constraint(table, constraint.name),),
                lock=Lock.ACCESS_EXCLUSIVE,
                hazards=_HAZARD,
                rollback=(
                    compose(add, table.sql, ident(constraint.name), trusted(constraint.definition)),
                ),
            )
            yield Owned(constraint.name, step, is_debris=not constraint.validated)


def _index(table: Table, index: Index) -> Owned:
    concurrent = builds_concurrently(table)
    definition = index.definition
    if concurrent:
        definition = definition.replace("INDEX", "INDEX CONCURRENTLY", 1)
    step = Step(
        rule="",
        table=table.label,
        summary=f"Drop our {'index' if index.valid else 'invalid index'} {index.name}",
        statements=(drop_index(table, index.name),),
        lock=Lock.SHARE_UPDATE_EXCLUSIVE if concurrent else Lock.ACCESS_EXCLUSIVE,
        hazards=_HAZARD,
        rollback=(trusted(definition),) if index.valid else (),
        concurrent=concurrent,
    )
    return Owned(index.name, step, is_debris=not index.valid)


def _function(name: str, callers: list[tuple[Table, Trigger]]) -> Owned:
    """A trigger that the user renamed is the user's, and so keeps the function that it calls."""
    inherited = {trigger.name for table, trigger in callers if not table.is_partition}
    ours = [
        (table, trigger)
        for table, trigger in callers
        if is_ours(trigger.name) and not (table.is_partition and trigger.name in inherited)
    ]
    # Only the triggers on the rule's own table have arguments.
    home = [table for table, trigger in ours if trigger.arguments] or [table for table, _ in ours]
    is_free = all(is_ours(trigger.name) for _, trigger in callers)
    step = Step(
        rule="",
        table=home[0].label if home else None,
        summary=f"Drop our trigger function {name} and its triggers",
        statements=(
            *(drop_trigger(table, trigger.name) for table, trigger in ours),
            *([drop_function(ident(OWN_SCHEMA, name))] if is_free else []),
        ),
        lock=Lock.ACCESS_EXCLUSIVE if ours else Lock.NONE,
        hazards=_HAZARD,
        rollback=tuple(recreate(trigger for _, trigger in ours)),
    )
    return Owned(name, step)
