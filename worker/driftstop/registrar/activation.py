"""Turns a draft into the active head of its key."""

from dataclasses import dataclass

from driftstop.changes.changed_rows import hold_on, locked_table, refuse_breaches, rules_on
from driftstop.errors import RefusedError
from driftstop.policy.model import Policy
from driftstop.rules.kinds.unique.rule import Unique
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import compose, ident, join, trusted
from driftstop.words import quoted


@dataclass(frozen=True)
class Activated:
    table: str
    id: str
    state: str


def activate(db: Connection, policy: Policy, head_rule: Unique, row_id: str) -> Activated:
    """Moves a draft on, if every rule of its table allows that."""
    with locked_table(db, policy, head_rule.spec.table) as (ruleset, table):
        rule = ruleset.rules[head_rule.name]
        assert isinstance(rule, Unique)
        if hold := hold_on(db, ruleset, rule):
            raise RefusedError(hold.code, hold.message)
        draft, active = rule.head_states[0], rule.head_states[-1]
        status = ident(rule.status_column)
        is_row = compose("{} = {}", ident("head", *table.primary_key), row_id)
        update = compose(
            "UPDATE {} AS head SET {} = {} WHERE {} AND {} AND {} = {}",
            table.sql,
            status,
            active,
            is_row,
            rule.key.counts("head"),
            status,
            draft,
        )
        if draft == active or not db.execute(update).rowcount:
            message = f"Row {quoted(row_id)} of {table.label} is not there, or is no {draft}."
            raise RefusedError("NOT_A_DRAFT", message)
        was = compose(
            "{}::{} AS {}", draft, trusted(table.column(rule.status_column).value_type), status
        )
        before = (was if c == rule.status_column else ident("new", c) for c in table.columns)
        rows = compose(
            "(SELECT * FROM {} AS head WHERE {}) AS new, LATERAL (SELECT {}) AS old",
            table.sql,
            is_row,
            join(", ", before),
        )
        refuse_breaches(db, rules_on(ruleset, table), "update", rows)
    return Activated(table=table.label, id=row_id, state=active)
