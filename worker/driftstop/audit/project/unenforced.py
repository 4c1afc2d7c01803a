"""Indexes, constraints and triggers that exist but do not do their job."""

from collections.abc import Iterator
from functools import partial

from driftstop.audit.project.check import AuditedProject, Check
from driftstop.findings import Finding, Severity
from driftstop.sources.postgres import OWN_SCHEMA
from driftstop.sources.tables import Table
from driftstop.sql.composer import compose, ident, text_of
from driftstop.words import quoted


def checks(project: AuditedProject) -> Iterator[Check]:
    if project.db is None:
        return
    ruled = {project.catalog.find(spec.table or "") for spec in project.rules.values()}
    for table in project.catalog.tables:
        in_project = table.schema != OWN_SCHEMA and (table.visible or table in ruled)
        # Listed only where it has something to say, or every table would count as a rule.
        if table.is_table and in_project and next(_problems(table), None):
            yield Check(f"infer:{table.label}:schema", table.label, partial(_findings, table))


def _findings(table: Table, rule: str) -> Iterator[Finding]:
    for code, name, problem, fix in _problems(table):
        yield Finding(
            code=code,
            rule=rule,
            severity=Severity.WARNING,
            table=table.label,
            subject=name,
            message=f"{table.label}: {problem}",
            fix=fix,
        )


def _problems(table: Table) -> Iterator[tuple[str, str, str, str]]:
    def altered(action: str, name: str) -> str:
        return text_of(compose("ALTER TABLE {} " + action + " {};", table.sql, ident(name)))

    for index in table.indexes:
        if not index.valid:
            problem = f"the index {quoted(index.name)} is invalid, so nothing can rely on it."
            rebuild = compose("REINDEX INDEX CONCURRENTLY {};", ident(table.schema, index.name))
            fix = f"Unless it is being built now, drop it or run: {text_of(rebuild)}"
            yield "INDEX_INVALID", index.name, problem, fix
    for constraint in table.constraints:
        name = constraint.name
        if not constraint.enforced:
            problem = f"the constraint {quoted(name)} is switched off."
            fix = "Enable the triggers of both its tables, or make the constraint ENFORCED."
            yield "CONSTRAINT_NOT_ENFORCED", name, problem, fix
        elif not constraint.validated:
            problem = f"the constraint {quoted(name)} is NOT VALID, so older rows may break it."
            yield "CONSTRAINT_NOT_VALIDATED", name, problem, altered("VALIDATE CONSTRAINT", name)
    for trigger in table.triggers:
        if not trigger.enabled:
            problem = f"the trigger {quoted(trigger.name)} does not fire for ordinary writes."
            yield "TRIGGER_DISABLED", trigger.name, problem, altered("ENABLE TRIGGER", trigger.name)
