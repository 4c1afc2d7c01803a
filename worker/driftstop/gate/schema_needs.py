"""What the rules need of the schema, so that the hook can judge a change of it by itself."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from driftstop.rules.base import TableRule
from driftstop.rules.installed import Installed, Standing, installed_backstops
from driftstop.rules.kinds.other_rows import ReadsOtherRows
from driftstop.rules.kinds.transition import Transition
from driftstop.rules.kinds.vocabulary.rule import Vocabulary
from driftstop.rules.proof.result import Proof
from driftstop.rules.proof.trial import trial_of, trial_of_body
from driftstop.rules.row_sql import matches, tables_read
from driftstop.rules.ruleset import Ruleset, attempt_each
from driftstop.sources.postgres import OWN_SCHEMA, Connection
from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, ident, text_of
from driftstop.sql.lexer import called_names, identifiers

Entry = dict[str, Any]

_BODIES = "SELECT prosrc FROM pg_proc WHERE oid >= 16384 AND proname = ANY ($1::text[])"


def schema_needs(
    db: Connection, ruleset: Ruleset, proofs: Mapping[str, Proof], earlier: Mapping[str, Any]
) -> dict[str, list[Entry]]:
    """The manifest's `needs` and `outlived`. `earlier` stands in for what a lock hides."""
    written = [rule for rule in ruleset.table_rules if not (rule.inferred or rule.table.planned)]
    needs = [_of_rule(db, rule) for rule in written]
    outlived = []
    doubtful = []
    for found in installed_backstops(ruleset):
        proof = proofs.get(found.rule or "")
        if found.standing is Standing.OUTLIVED:
            outlived.append(found)
        elif found.function and not (proof and proof.state.covers_new_writes):
            doubtful.append(found)

    def weigh(found: Installed) -> None:
        if found.inferred:
            outlived.extend([found] if found.failure(db, ruleset) else [])
        elif found.function and found.table.schema != OWN_SCHEMA:
            needs.append(_of_trigger(ruleset, found, found.function.body))

    attempt_each(db, doubtful, weigh)  # the audit reports one that cannot be tried
    locked = {table.label for table in ruleset.catalog.tables if table.locked}
    needs += (
        need
        for need in earlier.get("needs", ())
        if need not in needs and any(read["table"] in locked for read in need["reads"])
    )
    return {"needs": needs, "outlived": [entry for found in outlived for entry in _drops(found)]}


def _of_rule(db: Connection, rule: TableRule[Any]) -> Entry:
    follows = isinstance(rule, Vocabulary) and rule.follows_choices
    conditions = [c for breach in rule.stored_breaches for c in breach.when.values()]
    if isinstance(rule, ReadsOtherRows):
        conditions += rule.conditions()
    if isinstance(rule, Vocabulary | Transition) and not rule.members.many:
        values = rule.values if isinstance(rule, Vocabulary) else rule.states
        fitting = [value for value in values if rule.members.fits(value)]
        if fitting and rule.members.column.enum_labels is None:
            conditions.append(matches({rule.spec.column: fitting}, "new"))
    trial = trial_of(rule.table, conditions)
    hidden = _names_in_functions(db, trial) if getattr(rule.spec, "reads", ()) else set()
    others = [] if follows else [table for table in rule.reads if not table.planned]
    certain = {table: [name for name in table.columns if name in hidden] for table in others}
    certain[rule.table] = [*rule.columns, *rule.scope_columns, *certain.get(rule.table, ())]
    return {
        **_need(rule.name, rule.table, trial, certain),
        "leftover": None,
        "choices": {"field": rule.spec.column, "path": rule.spec.path} if follows else None,
    }


def _of_trigger(ruleset: Ruleset, found: Installed, body: str) -> Entry:
    """One that `apply` has yet to replace or drop still reads what its rule once did."""
    trial = trial_of_body(found.table, body)
    tables = [found.table, *tables_read(text_of(trial), ruleset.catalog)]
    need = _need(found.rule or found.name, found.table, trial, dict.fromkeys(tables, ()))
    return {**need, "leftover": found.name, "choices": None}


def _need(rule: str, home: Table, trial: Sql, certain: Mapping[Table, Iterable[str]]) -> Entry:
    text = text_of(trial)
    for table in (table for table in certain if table.visible):
        text = text.replace(text_of(table.sql), text_of(ident(table.name)))
    named = identifiers(text)
    reads = [
        {
            "table": table.label,
            "columns": list(dict.fromkeys(columns)),
            "maybe": [name for name in table.columns if name in named and name not in columns],
        }
        for table, columns in certain.items()
    ]
    return {"rule": rule, "table": home.label, "reads": reads, "trial": text}


def _names_in_functions(db: Connection, trial: Sql) -> set[str]:
    """Postgres does not look into a function's body until it runs."""
    names: set[str] = set()
    seen: set[str] = set()
    waiting = called_names(text_of(trial))
    while waiting:
        seen |= waiting
        bodies = [body for (body,) in db.execute(_BODIES, [sorted(waiting)])]
        names.update(*map(identifiers, bodies))
        waiting = {name for body in bodies for name in called_names(body)} - seen
    return names


def _drops(found: Installed) -> Iterator[Entry]:
    place = {"rule": found.rule, "schema": found.table.schema, "table": found.table.name}
    for name in [trigger.name for trigger in found.triggers] or [found.name]:
        yield {**place, "kind": found.kind, "name": name}
