"""Replaces stray values in one transaction, and keeps the old ones so that it can be undone."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass

from psycopg.types.json import Jsonb

from driftstop.changes.changed_rows import (
    as_stored,
    hold_on,
    locked_table,
    offender_counts,
    refuse_breaches,
    rules_on,
)
from driftstop.errors import RefusedError, UncheckableError, UsageError
from driftstop.findings import SAMPLE_SIZE
from driftstop.policy.model import Policy
from driftstop.rules.kinds.unique.rule import Unique
from driftstop.rules.members import Members
from driftstop.rules.proof.scan import row_key
from driftstop.rules.row_sql import over_row
from driftstop.rules.ruleset import Ruleset
from driftstop.sources.catalog import Catalog, read_catalog
from driftstop.sources.directus_metadata import read_metadata
from driftstop.sources.postgres import Connection, one_value
from driftstop.sources.tables import Column, ConstraintKind, Table
from driftstop.sql.composer import Sql, all_of, compose, ident, join, trusted
from driftstop.store.schema import has_own_table, migrate
from driftstop.words import quoted

Replacements = Mapping[str | None, str | None]  # old value to new; None is null


@dataclass(frozen=True)
class Change:
    old: str | None
    new: str | None
    count: int
    sample: tuple[object, ...] = ()


@dataclass(frozen=True)
class Fix:
    table: str
    column: str
    changes: tuple[Change, ...]
    id: int | None = None  # None until it is made

    @property
    def count(self) -> int:
        return sum(change.count for change in self.changes)


@dataclass(frozen=True)
class Undone:
    fix: Fix
    restored: int  # the others were edited or deleted since, and are left as they are


def split_target(catalog: Catalog, target: str) -> tuple[str, str]:
    """TABLE.COLUMN, where either name may hold dots."""
    splits = [(target[:n], target[n + 1 :]) for n, c in enumerate(target) if c == "."]
    if not splits:
        raise UsageError(f"Name the column as TABLE.COLUMN, not {quoted(target)}.")
    return next((split for split in splits if catalog.find(split[0])), splits[-1])


def preview_fix(db: Connection, table_name: str, column_name: str, mapping: Replacements) -> Fix:
    with db.transaction():
        db.execute("SET LOCAL row_security = off")
        catalog = read_catalog(db)
        table, column = _fixable(db, catalog, table_name, column_name)
        changes = []
        for old, new in _as_stored(db, table, column, mapping).items():
            rows = compose(
                "FROM {} AS {} WHERE {}",
                table.sql,
                ident(table.name),
                _holds(table.name, column, old),
            )
            query = "SELECT count(*), ARRAY(SELECT to_jsonb({0}) {1} ORDER BY {0} LIMIT {2}) {1}"
            ((count, sample),) = db.execute(compose(query, row_key(table), rows, SAMPLE_SIZE))
            changes.append(Change(old, new, count if old != new else 0, tuple(sample)))
    return Fix(table.label, column.name, tuple(changes))


def make_fix(
    db: Connection, policy: Policy, preview: Fix, actor: str, dry_run: bool = False
) -> Fix:
    """Raises RefusedError where the result would break a rule, or differ from the preview."""
    with db.transaction(force_rollback=dry_run):
        migrate(db)
        with locked_table(db, policy, preview.table) as (ruleset, table):
            column = table.column(preview.column)
            _refuse_held_states(db, ruleset, table, preview)
            dependants = [rule for rule in ruleset.table_rules if table in rule.reads]
            before = offender_counts(db, dependants)
            fix_id = _record(db, table, column, preview, actor)
            _write(db, table, column, fix_id, "old_value", "new_value")
            _read_back(db, table, column, fix_id)
            rows = _changed_rows(table, column, fix_id, "old_value")
            refuse_breaches(db, rules_on(ruleset, table), "update", rows)
            for name, count in offender_counts(db, dependants).items():
                if count > before[name]:
                    message = f"More rows would break {name}. Nothing was changed."
                    raise RefusedError(ruleset.rules[name].code, message)
    return Fix(preview.table, preview.column, preview.changes, None if dry_run else fix_id)


def last_fix(db: Connection, target: str | None = None, fix_id: int | None = None) -> Fix:
    """The newest fix that still stands, of one column or id where these are given."""
    if target:
        catalog = read_catalog(db)
        name, column = split_target(catalog, target)
        target = f"{table.label}.{column}" if (table := catalog.find(name)) else target
    query = """
        SELECT table_name, column_name, changes, id FROM driftstop.fixes
        WHERE undone_at IS NULL AND coalesce(table_name || '.' || column_name = $1, true)
          AND coalesce(id = $2::numeric, true) ORDER BY id DESC LIMIT 1"""
    row = db.execute(query, [target, fix_id]).fetchone() if has_own_table(db, "fixes") else None
    if row is None:
        which = f" with the id {fix_id}" if fix_id else f" of {target}" if target else ""
        raise UsageError(f"There is no fix{which} to undo.")
    return Fix(row[0], row[1], tuple(Change(**change) for change in row[2]), row[3])


def undo_fix(db: Connection, policy: Policy, fix: Fix, actor: str) -> Undone:
    """The old values broke a rule, so only backstops and unique rules can stand in the way."""
    with locked_table(db, policy, fix.table) as (ruleset, table):
        column = table.column(fix.column)
        mark = """UPDATE driftstop.fixes SET undone_at = now(), undone_by = $2
                  WHERE id = $1 AND undone_at IS NULL RETURNING id"""
        if fix.id is None or one_value(db, mark, [fix.id, actor]) is None:
            raise UsageError(f"Fix {fix.id} has been undone already.")
        restored = _write(db, table, column, fix.id, "new_value", "old_value")
        uniques = [rule for rule in rules_on(ruleset, table) if isinstance(rule, Unique)]
        refuse_breaches(db, [*uniques], "update", _changed_rows(table, column, fix.id, "new_value"))
    return Undone(fix, restored)


def _fixable(db: Connection, catalog: Catalog, name: str, column_name: str) -> tuple[Table, Column]:
    try:
        table = catalog.table(name)
        column = table.column(column_name)
    except UncheckableError as error:
        raise UsageError(str(error)) from error
    if not table.primary_key:
        raise UsageError(f"{table.label} has no primary key, so a fix could not be undone.")
    if column.name in table.primary_key or column.generated:
        raise UsageError(f"{name}.{column_name} is a key or is generated, so it cannot be fixed.")
    if Members(column, read_metadata(db, catalog).field_meta(table.label, column.name)).many:
        raise UsageError(f"{name}.{column_name} holds lists. Edit those rows in Directus.")
    _refuse_lossy_references(catalog, table, column)
    return table, column


def _refuse_lossy_references(catalog: Catalog, table: Table, column: Column) -> None:
    for other in catalog.tables:
        for key in other.constraints_of(ConstraintKind.FOREIGN_KEY):
            points_here = key.target_oid == table.oid and column.name in key.target_columns
            if points_here and " ON UPDATE SET " in key.definition:
                raise UsageError(
                    f"The foreign key {key.name} would clear rows of {other.label}, which --undo"
                    " could not restore. Make it ON UPDATE CASCADE first."
                )


def _as_stored(db: Connection, table: Table, column: Column, mapping: Replacements) -> Replacements:
    """So that 1.5 finds 1.50. An old value that the column cannot hold is in no row."""
    stored: dict[str | None, str | None] = {}
    for old, new in mapping.items():
        was, becomes = old, as_stored(db, table, column, new)
        with suppress(UsageError):
            was = as_stored(db, table, column, old)
        if stored.setdefault(was, becomes) != becomes:
            raise UsageError(f"{quoted(was)} is given two new values.")
    return stored


def _holds(row: str, column: Column, value: Sql | str | None) -> Sql:
    """Message for letter, in any collation. The cast respells it for this session's time zone."""
    if not isinstance(value, str | None):
        value = compose("{}::{}::text", value, trusted(column.value_type))
    return compose('{}::text COLLATE "C" IS NOT DISTINCT FROM {}', ident(row, column.name), value)


def _refuse_held_states(db: Connection, ruleset: Ruleset, table: Table, fix: Fix) -> None:
    written = {change.new for change in fix.changes if change.count}
    for rule in rules_on(ruleset, table):
        if not isinstance(rule, Unique) or fix.column not in rule.spec.where:
            continue
        barred = written.intersection(rule.spec.held_states)
        if barred and (hold := hold_on(db, ruleset, rule)):
            message = f"No row may become {quoted(barred.pop())} while {rule.name} is held."
            raise RefusedError(hold.code, f"{message} Choose another value.")


def _record(db: Connection, table: Table, column: Column, preview: Fix, actor: str) -> int:
    fix_id: int = one_value(
        db,
        "INSERT INTO driftstop.fixes (table_name, column_name, changes, actor)"
        " VALUES ($1, $2, $3, $4) RETURNING id",
        [table.label, column.name, Jsonb([asdict(change) for change in preview.changes]), actor],
    )
    key = join(", ", (compose("{}, {}::text", k, ident("t", k)) for k in table.primary_key))
    for change in (change for change in preview.changes if change.old != change.new):
        recording = compose(
            "INSERT INTO driftstop.fixed_rows SELECT {}, jsonb_build_object({}), {}, {}"
            " FROM {} AS t WHERE {}",
            fix_id,
            key,
            change.old,
            change.new,
            table.sql,
            _holds("t", column, change.old),
        )
        if db.execute(recording).rowcount != change.count:
            message = f"The rows that hold {quoted(change.old)} changed since the preview."
            raise RefusedError("PREVIEW_OUTDATED", f"{message} Nothing was changed; run it again.")
    return fix_id


def _recorded(table: Table, row: str, fix_id: int) -> Sql:
    same_key = (
        compose("{} = (fixed.key ->> {})::{}", ident(row, c.name), c.name, trusted(c.base_type))
        for c in map(table.column, table.primary_key)
    )
    return all_of([compose("fixed.fix_id = {}", fix_id), *same_key])


def _write(db: Connection, table: Table, column: Column, fix_id: int, was: str, to: str) -> int:
    update = compose(
        "UPDATE {} AS t SET {} = {}::{} FROM driftstop.fixed_rows AS fixed WHERE {} AND {}",
        table.sql,
        ident(column.name),
        ident("fixed", to),
        trusted(column.value_type),
        _recorded(table, "t", fix_id),
        _holds("t", column, ident("fixed", was)),
    )
    return db.execute(update).rowcount


def _read_back(db: Connection, table: Table, column: Column, fix_id: int) -> None:
    query = compose(
        "SELECT {}::text FROM {} AS t JOIN driftstop.fixed_rows AS fixed ON {}"
        " WHERE NOT {} LIMIT 1",
        ident("t", table.primary_key[0]),
        table.sql,
        _recorded(table, "t", fix_id),
        _holds("t", column, ident("fixed", "new_value")),
    )
    if (row := one_value(db, query)) is not None:
        message = f"Row {row} did not keep the new value. A trigger may set {column.name}."
        raise RefusedError("READBACK_FAILED", f"{message} Nothing was changed.")


def _changed_rows(table: Table, column: Column, fix_id: int, was: str) -> Sql:
    before = compose(
        "{}::{} AS {}", ident("fixed", was), trusted(column.value_type), ident(column.name)
    )
    columns = table.columns.values()
    given = (before if c is column else ident("new", c.name) for c in columns if not c.generated)
    generated = (
        compose(", {} AS {}", over_row(c.default or "NULL", table, "given"), ident(c.name))
        for c in columns
        if c.generated
    )
    return compose(
        "{} AS new JOIN driftstop.fixed_rows AS fixed ON {},"
        " LATERAL (SELECT given.*{} FROM (SELECT {}) AS given) AS old",
        table.sql,
        _recorded(table, "new", fix_id),
        join("", generated),
        join(", ", given),
    )
