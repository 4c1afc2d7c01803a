"""Flows that write to a governed collection where the gate cannot see it."""

from collections.abc import Iterator
from functools import partial

from driftstop.audit.project.check import AuditedProject, Check
from driftstop.findings import Finding, Severity
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import compose
from driftstop.words import quoted

# Only two keys of `options` are read: the others can hold secrets.
_WRITES = """
    SELECT o.id::text, f.name, coalesce(o.name, o.key), o.options::json ->> 'collection'
    FROM {operations} o JOIN {flows} f ON f.id = o.flow
    WHERE f.status = 'active' AND o.type IN ('item-create', 'item-update', 'item-delete')
      AND coalesce(o.options::json ->> 'emitEvents', '') IN ('', 'false', '0')
    ORDER BY f.name, o.key
"""


def checks(project: AuditedProject) -> Iterator[Check]:
    has_flows = all(map(project.catalog.find, ("directus_flows", "directus_operations")))
    if project.db and has_flows and project.governed:
        yield Check(
            "infer:flows", None, partial(_silent_writes, project, project.db), reads_rows=True
        )


def _silent_writes(project: AuditedProject, db: Connection, rule: str) -> Iterator[Finding]:
    tables = {n: project.catalog.table(f"directus_{n}").sql for n in ("flows", "operations")}
    for key, flow, operation, collection in db.execute(compose(_WRITES, **tables)).fetchall():
        governed = collection in project.governed
        if governed or "{{" in (collection or ""):
            target = collection if governed else "a collection that it chooses as it runs"
            yield Finding(
                code="FLOW_BYPASSES_GATE",
                rule=rule,
                severity=Severity.WARNING if governed else Severity.INFO,
                table=collection if governed else None,
                subject=key,
                message=f"The flow {quoted(flow)} writes to {target} without emitting events"
                f" (operation {quoted(operation)}), so only a backstop can stop a bad write.",
                fix="Turn on Emit Events in that operation, or install backstops: driftstop plan",
            )
