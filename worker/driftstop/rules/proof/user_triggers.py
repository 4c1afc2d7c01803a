"""What the user's own triggers may do to a write: change its row, drop it, or refuse it."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from driftstop.policy.specs import Operation
from driftstop.rules.ddl.names import is_ours
from driftstop.rules.proof.plpgsql import Body
from driftstop.rules.row_sql import with_sources
from driftstop.sources.tables import BeforeTrigger, Firing, Function, Table, Trigger
from driftstop.sql.lexer import identifiers

# Postgres's own trigger functions, by their names in C. They refuse nothing, and set only the
# column that their first argument names.
_STOCK_FUNCTIONS = (
    *("moddatetime", "insert_username", "suppress_redundant_updates_trigger"),
    *("tsvector_update_trigger_byid", "tsvector_update_trigger_bycolumn"),
)


@dataclass(frozen=True)
class Interference:
    """How the write that Postgres judges may differ from the one that was sent."""

    changes_columns: bool = False
    drops_row: bool = False
    writes_other_rows: bool = False


def interference(
    table: Table, operation: Operation, columns: Collection[str], reads: Iterable[Table] = ()
) -> Interference:
    """Of BEFORE triggers, with a rule that reads these columns and the rows of `reads`."""
    wanted = {name.lower() for name in with_sources(table, columns)}
    read = {other.name for other in reads}
    changes = drops = writes = False
    for trigger, event in _fired(table, operation):
        assigned, may_drop = _effect_on_row(trigger, event)
        changes |= bool(wanted if assigned is None else wanted & assigned)
        drops |= may_drop
        writes |= bool(read) and _may_write(trigger.function, read)
    return Interference(changes, drops, writes)


def may_refuse(trigger: Trigger, columns: Collection[str]) -> bool:
    """Whether it may raise an error over these columns; with none, over anything."""
    if _is_stock(trigger.function):
        return False
    functions = [trigger.function, *trigger.function.calls]
    if not any(_is_opaque(function) or _body(function.body).raises for function in functions):
        return False
    own = _body(trigger.function.body)
    mentioned = identifiers(trigger.definition).union(trigger.arguments)
    for function in functions:
        mentioned |= _body(function.body).names()
        if _is_opaque(function):  # its strings may be code
            mentioned.update(re.findall(r"\w+", f"{function.body} {function.body.lower()}"))
    return not columns or own.reads_whole_row or not mentioned.isdisjoint(columns)


def _fired(table: Table, operation: Operation) -> Iterator[tuple[BeforeTrigger, Firing]]:
    events = [Firing[operation.upper()]]
    if operation == "update" and table.kind == "p":
        events += [Firing.DELETE, Firing.INSERT]  # the row may move to another partition
    for trigger in table.before_triggers:
        # An insert into a parent by inheritance stays there.
        is_passed_by = operation == "insert" and trigger.on_child and table.has_child_tables
        if not (is_passed_by or is_ours(trigger.function.name)):
            yield from ((trigger, event) for event in events if event in trigger.firing)


def _effect_on_row(trigger: BeforeTrigger, event: Firing) -> tuple[set[str] | None, bool]:
    """The columns that it may set (None for any), and whether it may drop the row."""
    function = trigger.function
    if _is_stock(function):
        return {name.lower() for name in trigger.arguments[:1]}, False
    if function.language != "plpgsql":
        return set() if event is Firing.DELETE else None, True
    body = _body(function.body)
    others = body.returns() - {"coalesce new old", "old" if event is Firing.DELETE else "new"}
    if event is Firing.DELETE:
        return set(), bool(others)
    assigned = None if others - {"null"} else body.assigned()
    return assigned, assigned is None or bool(others)


def _may_write(function: Function, tables: set[str]) -> bool:
    """Any call counts, so that the answer rests on this function alone."""
    if _is_stock(function):
        return False
    body = _body(function.body)
    names_one = body.writes_rows and not tables.isdisjoint(body.names())
    return names_one or _is_opaque(function) or bool(function.calls)


def _is_stock(function: Function) -> bool:
    return function.language in ("c", "internal") and function.body in _STOCK_FUNCTIONS


def _is_opaque(function: Function) -> bool:
    """Postgres keeps no source of a BEGIN ATOMIC body."""
    is_readable = function.language in ("plpgsql", "sql") and function.body
    return not is_readable or _body(function.body).runs_dynamic_sql


@lru_cache(maxsize=256)  # every rule of a table asks about each of its triggers
def _body(source: str) -> Body:
    return Body(source)
