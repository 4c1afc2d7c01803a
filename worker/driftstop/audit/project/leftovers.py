"""Metadata that outlived the column or table it describes."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from driftstop.audit.project.check import AuditedProject, Check
from driftstop.findings import Finding, Severity
from driftstop.sources.directus_metadata import Meta, specials
from driftstop.sources.schema_description import SYSTEM_PREFIX
from driftstop.sources.tables import Table
from driftstop.words import did_you_mean, quoted

_SETTINGS = ("archive_field", "sort_field")
_ALIAS_SPECIALS = {"alias", "no-data", "group", "o2m", "m2m", "m2a", "files", "translations"}
_ALIAS_INTERFACES = ("presentation-", "group-", "list-o2m", "list-m2m", "list-m2a", "translations")


def checks(project: AuditedProject) -> Iterator[Check]:
    relations: dict[str, list[Meta]] = defaultdict(list)
    for relation in project.metadata.relations:
        relations[relation["many_collection"]].append(relation)
    aliases = {(r.get("one_collection"), r.get("one_field")) for r in project.metadata.relations}
    named = {*project.metadata.collections, *project.fields_by_collection, *relations}
    for collection in sorted(named):
        stored = [
            name
            for name, meta in project.fields_by_collection.get(collection, {}).items()
            if (collection, name) not in aliases and _needs_column(collection, meta)
        ]
        run = partial(_leftovers, project, collection, stored, relations[collection])
        yield Check(f"infer:{collection}:metadata", collection, run)


def _needs_column(collection: str, meta: Meta) -> bool:
    interface = str(meta.get("interface") or "")
    if collection.startswith(SYSTEM_PREFIX) and not interface:
        return False  # it may adjust one of the aliases that Directus defines in its own code
    return not (_ALIAS_SPECIALS & set(specials(meta)) or interface.startswith(_ALIAS_INTERFACES))


def _leftovers(
    project: AuditedProject, collection: str, stored: list[str], relations: list[Meta], rule: str
) -> Iterator[Finding]:
    table = project.catalog.find(collection)
    if table is None:
        problems = [_dropped_table(collection)] if stored or relations else []  # else a folder
    else:
        # A snapshot lists a field with no column as an alias, and no built-in system column.
        problems = list(_dropped_columns(project, table, stored if project.db else [], relations))
    for column, subject, problem, fix in problems:
        # A snapshot also leaves out a column that exists and has no metadata.
        is_certain = project.db or subject not in _SETTINGS
        yield Finding(
            code="LEFTOVER_METADATA",
            rule=rule,
            severity=Severity.WARNING if is_certain else Severity.INFO,
            table=collection,
            columns=(column,) if column else (),
            subject=subject,
            message=f"{collection}.{column}: {problem}" if column else f"{collection}: {problem}",
            fix=fix,
        )


_Problem = tuple[str, str, str, str]  # column, subject, what is wrong, fix


def _dropped_table(collection: str) -> _Problem:
    return (
        "",
        "table",
        "Directus lists the collection, but no such table is on the search path.",
        f"Check DB_SEARCH_PATH, restore the table, or delete the rows for {quoted(collection)} from"
        " directus_fields, directus_relations and directus_collections.",
    )


def _dropped_columns(
    project: AuditedProject, table: Table, stored: list[str], relations: list[Meta]
) -> Iterator[_Problem]:
    described = project.fields_by_collection.get(table.label, {})
    undescribed = [name for name in table.columns if name not in described]
    gone = dict.fromkeys([*stored, *(relation["many_field"] for relation in relations)])
    for field in (name for name in gone if name not in table.columns):
        hint = did_you_mean(field, undescribed).replace("Did you mean", "Was it renamed to")
        problem = f"Directus lists the field, but the table has no such column.{hint}"
        fix = "Restore the column, or delete the field from directus_fields and directus_relations."
        yield field, "field", problem, fix
    for relation in relations:
        allowed = relation.get("one_allowed_collections") or []
        allowed = allowed.split(",") if isinstance(allowed, str) else allowed
        for target in filter(None, [relation.get("one_collection"), *allowed]):
            if relation["many_field"] in table.columns and not project.catalog.find(target):
                problem = f"its relation points to {quoted(target)}, and there is no such table."
                fix = "Restore the table, or take it out of the relation in directus_relations."
                yield relation["many_field"], f"relation to {target}", problem, fix
    settings = project.metadata.collections.get(table.label, {})
    for key in _SETTINGS:
        field = settings.get(key) or ""
        if field and field not in table.columns and not table.name.startswith(SYSTEM_PREFIX):
            lack = "the table has no such column" if project.db else "the snapshot does not list it"
            problem = f"it is the collection's {key}, but {lack}."
            yield (
                field,
                key,
                problem,
                f"Choose another {key} in the collection's settings, or none.",
            )
