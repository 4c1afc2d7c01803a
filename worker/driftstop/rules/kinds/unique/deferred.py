"""The steps that add a key which is checked at commit. Only a constraint can wait that long."""

from collections.abc import Callable
from dataclasses import replace

from driftstop.rules.ddl.constraints import drop_constraint, index_step
from driftstop.rules.ddl.names import object_name
from driftstop.rules.ddl.steps import Lock, Step, Wanted
from driftstop.rules.kinds.unique.key import UniqueKey
from driftstop.sources.tables import Index
from driftstop.sql.composer import TRUE, Sql, compose, ident, join, text_of

_COST = (
    "In SQL, its error comes from COMMIT, and INSERT … ON CONFLICT fails on {} unless it names"
    " another key."
)
_NOT_CONCURRENT = "Postgres cannot build it concurrently: the table is locked while it is read."


def wanted_deferred_key(
    rule: str, key: UniqueKey, scope: Sql, purpose: str, why: str, is_sound: Callable[[Index], bool]
) -> Wanted:
    table, spec = key.table, key.spec
    # Directus's snapshots see a one-column UNIQUE, and UNIQUE takes no predicate or expression.
    is_plain = scope is TRUE and spec.nulls == "distinct" and not spec.canonical
    adopts_index = is_plain and len(spec.columns) > 1
    definition = key.index_definition(scope) if adopts_index else _exclusion(key, scope)
    name = object_name(table.name, rule, f"deferred {text_of(definition)}")
    existing = next((i for i in table.indexes if i.name == name and i.valid and is_sound(i)), None)
    if existing and existing.deferred:
        return Wanted((name,))
    drop = drop_constraint(table, name)
    add = "ALTER TABLE {} ADD CONSTRAINT {} {} DEFERRABLE INITIALLY DEFERRED"
    step = Step(
        rule=rule,
        table=table.label,
        summary=f"Add a constraint, checked at commit, that {purpose}",
        statements=(drop, compose(add, table.sql, ident(name), definition)),
        lock=Lock.ACCESS_EXCLUSIVE_THROUGHOUT,
        hazards=(why, _COST.format(table.label), _NOT_CONCURRENT),
        rollback=(drop,),
        scans=True,
    )
    if not adopts_index:
        return Wanted((name,), (step,))
    adopt = compose(add, table.sql, ident(name), compose("UNIQUE USING INDEX {}", ident(name)))
    step = replace(
        step, statements=(adopt,), lock=Lock.ACCESS_EXCLUSIVE, hazards=step.hazards[:2], scans=False
    )
    build = () if existing else (index_step(rule, table, name, definition, purpose),)
    return Wanted((name,), (*build, step))


def _exclusion(key: UniqueKey, scope: Sql) -> Sql:
    parts = key.index_parts()
    if len(parts) == 1:
        parts.append(compose("(true)"))  # keeps it out of Directus's snapshots
    definition = compose("EXCLUDE ({})", join(", ", (compose("{} WITH =", p) for p in parts)))
    return definition if scope is TRUE else compose("{} WHERE ({})", definition, scope)
