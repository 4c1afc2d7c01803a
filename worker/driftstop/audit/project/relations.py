"""Relations that Postgres does not know of, and rows that point at nothing."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from driftstop.audit.project.check import AuditedProject, Check, Offenders, find_offenders
from driftstop.findings import Finding, Severity
from driftstop.sources.directus_metadata import Meta
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Column, ConstraintKind, Table
from driftstop.sql.composer import Sql, all_of, any_of, compose, ident, join, names, text_of
from driftstop.words import counted, listed, rows_that


def checks(project: AuditedProject) -> Iterator[Check]:
    """A relation that names a missing table or column is left to the check of leftovers."""
    db = project.db
    junctions: dict[Table, set[tuple[str, ...]]] = defaultdict(set)
    by_field = {(r["many_collection"], r["many_field"]): r for r in project.metadata.relations}
    for (collection, field), relation in by_field.items():
        table = project.catalog.find(collection)
        if table is None or field not in table.columns:
            continue
        rule = f"infer:{collection}.{field}:relation"
        if target := project.catalog.find(relation.get("one_collection") or ""):
            yield Check(
                rule,
                collection,
                partial(_many_to_one, project, table, field, target),
                reads_rows=True,
            )
        elif db and relation.get("one_collection_field") in table.columns:
            yield Check(
                rule,
                collection,
                partial(_many_to_any, project, db, table, relation),
                reads_rows=True,
            )
        if relation.get("junction_field") in table.columns:
            junctions[table].add(tuple(sorted({field, relation["junction_field"]})))
    for table, pairs in junctions.items():
        if db:
            run = partial(_junction, project, db, table, sorted(pairs))
            yield Check(f"infer:{table.label}:junction", table.label, run, reads_rows=True)


def _many_to_one(
    project: AuditedProject, table: Table, field: str, target: Table, rule: str
) -> Iterator[Finding]:
    keys = [k for k in table.constraints_of(ConstraintKind.FOREIGN_KEY) if field in k.columns]
    matching = [key for key in keys if key.target_oid == target.oid]
    if any(key.validated and key.enforced and len(key.columns) == 1 for key in matching):
        return
    place, db = f"{table.label}.{field}", project.db
    target = project.catalog.table(target.label)  # refuses one whose key a lock has hidden
    if not matching and table.is_table and target.is_table:
        statement = compose(
            "ALTER TABLE {} ADD FOREIGN KEY ({}) REFERENCES {} ON DELETE {};",
            ident(table.name),
            ident(field),
            ident(target.name),
            compose("NO ACTION" if table.columns[field].not_null else "SET NULL"),
        )
        yield Finding(
            code="RELATION_WITHOUT_FOREIGN_KEY",
            rule=rule,
            severity=Severity.WARNING,
            table=table.label,
            columns=(field,),
            message=f"{place}: Directus relates it to {target.label}, but no foreign key does.",
            fix=f"Once no id dangles: {text_of(statement)}",
        )
    key = matching[0].target_columns[matching[0].columns.index(field)] if matching else None
    key = key or _key_of(target)
    if db and key:
        dangles = _dangles(table.columns[field], target, target.columns[key])
        source = compose("{} t WHERE {}", table.sql, dangles)
        exceptions = project.exceptions.get(rule, ())
        for found in find_offenders(db, table, source, ident("t", field), exceptions):
            yield _dangling(rule, table, field, found, f"that is not in {target.label}")


def _many_to_any(
    project: AuditedProject, db: Connection, table: Table, relation: Meta, rule: str
) -> Iterator[Finding]:
    item = table.columns[relation["many_field"]]
    kind = compose("{}::text", ident("t", relation["one_collection_field"]))
    has_item = compose("{} IS NOT NULL", ident("t", item.name))
    used = db.execute(compose("SELECT DISTINCT {} FROM {} t WHERE {}", kind, table.sql, has_item))
    targets = {
        name: project.catalog.table(name) for (name,) in used if project.catalog.find(name or "")
    }
    conditions = [
        all_of([compose("{} = {}", kind, name), _dangles(item, target, target.columns[key])])
        for name, target in targets.items()
        if (key := _key_of(target))
    ]
    unknown = compose("{0} IS NULL OR {0} <> ALL ({1}::text[])", kind, list(targets))
    # One branch a collection, so that each is an anti-join and none a look-up for every row.
    branches = (
        compose("SELECT t.* FROM {} t WHERE {}", table.sql, condition)
        for condition in [all_of([has_item, unknown]), *conditions]
    )
    source = compose("({}) t", join(" UNION ALL ", branches))
    value = compose("concat({}, ':', {})", kind, ident("t", item.name))
    for found in find_offenders(db, table, source, value, project.exceptions.get(rule, ())):
        yield _dangling(rule, table, item.name, found, "that is not in the collection it names")


def _key_of(table: Table) -> str | None:
    """A view has no primary key; by convention its key is `id`."""
    return table.single_key or ("id" if "id" in table.columns else None)


def _dangles(column: Column, target: Table, key: Column) -> Sql:
    ours, theirs = ident("t", column.name), ident("o", key.name)
    if column.base_type != key.base_type and not column.category == key.category == "N":
        as_text = "lower({}::text)" if "uuid" in (column.base_type, key.base_type) else "{}::text"
        ours, theirs = compose(as_text, ours), compose(as_text, theirs)
    template = "{0} IS NOT NULL AND NOT EXISTS (SELECT FROM {1} o WHERE {2} = {0})"
    return compose(template, ours, target.sql, theirs)


def _dangling(rule: str, table: Table, field: str, found: Offenders, which: str) -> Finding:
    return Finding(
        code="DANGLING_REFERENCE",
        rule=rule,
        severity=Severity.WARNING,
        table=table.label,
        columns=(field,),
        count=found.count,
        sample=found.sample,
        rows_query=found.rows_query,
        exception=found.exception,
        message=f"{table.label}.{field}: {rows_that(found.count, 'hold')} an id {which}.",
        fix="Restore the missing items, or clear the ids. --format csv lists every row.",
    )


def _junction(
    project: AuditedProject, db: Connection, table: Table, pairs: list[tuple[str, ...]], rule: str
) -> Iterator[Finding]:
    """A table may serve several relations, so one whole pair is enough for a row."""
    columns = tuple(dict.fromkeys(name for pair in pairs for name in pair))
    broken = all_of(any_of(compose("{} IS NULL", ident("t", n)) for n in pair) for pair in pairs)
    source = compose("{} t WHERE {}", table.sql, broken)
    value = compose("ROW({})", names(columns, "t"))
    for found in find_offenders(db, table, source, value, project.exceptions.get(rule, ())):
        yield Finding(
            code="JUNCTION_ROW_INCOMPLETE",
            rule=rule,
            severity=Severity.WARNING,
            table=table.label,
            columns=columns,
            count=found.count,
            sample=found.sample,
            rows_query=found.rows_query,
            exception=found.exception,
            message=f"{table.label}: in {counted(found.count, 'junction row')}, one of"
            f" {listed(columns)} is null, so nothing is linked.",
            fix="Delete those rows, and have the relation delete its junction row on deselect and"
            " on delete.",
        )
