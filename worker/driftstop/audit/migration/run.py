"""Audits a scratch copy before and after each migration, and keeps the difference."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

from driftstop.audit.migration.rehearsal import MigrationError, Scratch, rehearse
from driftstop.audit.migration.waivers import waived
from driftstop.audit.rule_audit import audit_rules
from driftstop.audit.selection import Only
from driftstop.audit.spanning_rules import keep_chosen_tables, wanted_in_part
from driftstop.findings import AuditResult, Finding, Omission, Severity
from driftstop.policy.model import InferSpec, Policy
from driftstop.rules.ruleset import bind
from driftstop.sources.migration_files import Migration
from driftstop.sources.postgres import read_only_snapshot
from driftstop.sql.scripts import Statement
from driftstop.words import counted, listed

_SHAPING = ("create", "alter", "drop", "do")


@dataclass(frozen=True)
class _Stage:
    result: AuditResult
    faults: dict[Hashable, Finding]
    tables: list[str]


def audit_rehearsal(
    migrations: Sequence[Migration], scratch: Scratch, policy: Policy, only: Only, timeout: float
) -> AuditResult:
    policy = replace(policy, infer=InferSpec(enabled=False))
    before = stage = _audit(scratch, policy, only, timeout)
    blamed: dict[Hashable, Migration] = {}
    notes = []
    for migration in migrations:
        try:
            skipped = rehearse(migration, scratch)
        except MigrationError as error:
            return _failed(migration, error)
        if not migration.statements:
            notes.append(f"{migration.path}: holds no statement.")
        if skipped:
            notes.append(
                f"{migration.path}: skipped {counted(len(skipped), 'statement')} on"
                f" access, the server or rows, at line {listed(skipped)}."
            )
        stage = _audit(scratch, policy, only, timeout)
        # What a later file fixes is no longer anyone's fault.
        new = (k for k, fault in stage.faults.items() if _is_new(fault, before.faults.get(k)))
        blamed = {k: blamed.get(k, migration) for k in new}
    only.refuse_unknown(stage.tables)
    after = stage.result
    result = AuditResult(checked=after.checked, unchecked=after.unchecked, skipped=after.skipped)
    for migration in migrations:
        own = [_placed(stage.faults[k], migration) for k, m in blamed.items() if m is migration]
        for finding in waived(migration, own, policy):
            (result.excepted if finding.exception else result.findings).append(finding)
    standing = sum(k in stage.faults and not f.exception for k, f in before.faults.items())
    result.notes += [
        f"Applied {counted(len(migrations), 'migration')} to a scratch copy of the schema, with no"
        f" rows. Left out {counted(standing, 'finding')} that the schema has already.",
        *notes,
    ]
    return result


def _audit(scratch: Scratch, policy: Policy, only: Only, timeout: float) -> _Stage:
    with scratch.connect() as db, read_only_snapshot(db, timeout):
        in_part = wanted_in_part(db, policy, only)
        ruleset = bind(
            db, policy, lambda name, spec: only.takes(name, spec.table) or name in in_part
        )
        result = audit_rules(db, ruleset)
    keep_chosen_tables(result, in_part, only)
    oids = {table.label: table.oid for table in ruleset.catalog.tables}
    exception_files = {*(entry.path for entry in policy.exceptions), *policy.unreadable_exceptions}
    faults = {
        _identity(finding, oids): finding
        for finding in (*result.findings, *result.excepted)
        if finding.path not in exception_files
    }
    return _Stage(result, faults, list(oids))


def _identity(finding: Finding, oids: dict[str, int]) -> Hashable:
    """By the table's oid: renaming it breaks nothing anew, and creating it again does."""
    table = finding.table or ""
    subject = finding.subject.removeprefix(table)
    where = (oids.get(table, table), finding.columns, subject)
    return (finding.rule, finding.code, *where, finding.exception)


def _is_new(finding: Finding, before: Finding | None) -> bool:
    """A finding with no subject stands for all its offenders, so it is new when one of them is."""
    if before is None or finding.count > before.count:
        return True
    knows_all = not finding.subject and before.count == len(before.sample)
    return knows_all and any(key not in before.sample for key in finding.sample)


def _placed(finding: Finding, migration: Migration) -> Finding:
    """At the first statement that names the table and the column, or else the table."""
    table = (finding.table or "").rpartition(".")[2]
    shaping = [s for s in migration.statements if s.head.startswith(_SHAPING)]
    about = [statement for statement in shaping if _first_line([statement], table)]
    column = finding.columns[0] if finding.columns else ""
    first = about or shaping or migration.statements
    line = _first_line(about, column) or (first[0].line if first else 1)
    return replace(finding, path=str(migration.path), line=line, rows_query=None)


def _first_line(statements: Iterable[Statement], name: str) -> int | None:
    word = re.compile(rf"(?<![\w$]){re.escape(name)}(?![\w$])", re.IGNORECASE)
    for statement in statements if name else ():
        if match := word.search(statement.text):
            return statement.line_at(match.start())
    return None


def _failed(migration: Migration, error: MigrationError) -> AuditResult:
    finding = Finding(
        code="MIGRATION_FAILED",
        rule="migration",
        severity=Severity.ERROR,
        subject=str(migration.path),
        path=str(migration.path),
        line=error.line,
        message=f"{migration.path}:{error.line}: {error}",
        fix=error.fix,
    )
    why = f"No rule was checked, as {migration.path} stops at line {error.line}."
    return AuditResult(findings=[finding], unchecked=[Omission("migration", why)])
