"""The steps that add a CHECK or a unique index without stopping writers."""

from collections.abc import Callable, Iterable

from driftstop.rules.ddl.names import is_ours, object_name
from driftstop.rules.ddl.steps import Lock, Step, Wanted
from driftstop.rules.proof.expressions import Expressions
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Index, Table
from driftstop.sql.composer import Sql, compose, ident, text_of


def wanted_check(db: Connection, rule: str, table: Table, condition: Sql, purpose: str) -> Wanted:
    name = object_name(table.name, rule, text_of(condition))
    existing = next((c for c in table.constraints if c.name == name), None)
    normal = Expressions(db, table).normal
    if existing and existing.enforced and normal(existing.expression or "") == normal(condition):
        return Wanted((name,), () if existing.validated else (_validate(rule, table, name),))
    add = compose(
        "ALTER TABLE {} ADD CONSTRAINT {} CHECK ({}) NOT VALID", table.sql, ident(name), condition
    )
    drop = drop_constraint(table, name)
    adding = Step(
        rule=rule,
        table=table.label,
        summary=f"Add a CHECK that {purpose}",
        statements=(drop, add),
        lock=Lock.ACCESS_EXCLUSIVE,
        hazards=("From here on, Postgres refuses such writes from every client.",),
        rollback=(drop,),
    )
    return Wanted((name,), (adding, _validate(rule, table, name)))


def wanted_validation(rule: str, table: Table, names: Iterable[str]) -> Wanted:
    """For a user's own NOT VALID constraint over rows that are now clean."""
    pending = [c.name for c in table.constraints if c.name in names and not c.validated]
    return Wanted((), tuple(_validate(rule, table, name) for name in pending))


def _validate(rule: str, table: Table, name: str) -> Step:
    return Step(
        rule=rule,
        table=table.label,
        summary=f"Validate {name} against the existing rows",
        statements=(compose("ALTER TABLE {} VALIDATE CONSTRAINT {}", table.sql, ident(name)),),
        lock=Lock.SHARE_UPDATE_EXCLUSIVE,
        hazards=("Reads the whole table, and fails if a bad row arrived since the plan was made.",),
        scans=True,
        # Left NOT VALID over a bad row, it would make that row impossible to edit.
        after_failure=(drop_constraint(table, name),) if is_ours(name) else (),
    )


def wanted_index(
    rule: str, table: Table, definition: Sql, purpose: str, is_sound: Callable[[Index], bool]
) -> Wanted:
    """An index, not a constraint: Directus's snapshots see a one-column UNIQUE constraint."""
    name = object_name(table.name, rule, text_of(definition))
    existing = next((index for index in table.indexes if index.name == name), None)
    if existing and existing.valid and is_sound(existing):
        return Wanted((name,))
    return Wanted((name,), (index_step(rule, table, name, definition, purpose),))


def index_step(rule: str, table: Table, name: str, definition: Sql, purpose: str) -> Step:
    concurrent = builds_concurrently(table)
    create = compose(
        "CREATE UNIQUE INDEX " + ("CONCURRENTLY " if concurrent else "") + "{} ON {} {}",
        ident(name),
        table.sql,
        definition,
    )
    drop = drop_index(table, name)
    hazards = ["Reads the whole table, and fails if a duplicate arrived since the plan was made."]
    if concurrent:
        hazards.append("If it is interrupted it leaves an invalid index, which the next run drops.")
    return Step(
        rule=rule,
        table=table.label,
        summary=f"Build a unique index that {purpose}",
        statements=(drop, create),
        lock=Lock.SHARE_UPDATE_EXCLUSIVE if concurrent else Lock.SHARE,
        hazards=tuple(hazards),
        rollback=(drop,),
        concurrent=concurrent,
        scans=True,
        after_failure=(drop,),
    )


def builds_concurrently(table: Table) -> bool:
    return table.kind != "p"


def drop_constraint(table: Table, name: str) -> Sql:
    return compose("ALTER TABLE {} DROP CONSTRAINT IF EXISTS {}", table.sql, ident(name))


def drop_index(table: Table, name: str) -> Sql:
    how = "CONCURRENTLY " if builds_concurrently(table) else ""
    return compose("DROP INDEX " + how + "IF EXISTS {}", ident(table.schema, name))
