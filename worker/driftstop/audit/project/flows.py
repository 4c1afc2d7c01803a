"""What flows write, and those that write where the gate cannot see it."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from driftstop.audit.project.check import AuditedProject, Check
from driftstop.findings import Finding, Severity
from driftstop.policy.specs import Operation
from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import Sql, compose
from driftstop.words import quoted

# Only the named keys of `options` are read: the others can hold secrets.
_WRITES = """
    SELECT o.id::text, f.name, coalesce(o.name, o.key), o.options::json ->> 'collection'
    FROM {operations} o JOIN {flows} f ON f.id = o.flow
    WHERE f.status = 'active' AND o.type IN ('item-create', 'item-update', 'item-delete')
      AND coalesce(o.options::json ->> 'emitEvents', '') IN ('', 'false', '0')
    ORDER BY f.name, o.key
"""

_PAYLOADS = """
    SELECT f.name, coalesce(o.name, o.key), o.type = 'item-create',
           o.options::json ->> 'collection', o.options::json -> 'payload'
    FROM {operations} o JOIN {flows} f ON f.id = o.flow
    WHERE f.status = 'active' AND o.type IN ('item-create', 'item-update')
    ORDER BY f.name, o.key
"""


@dataclass(frozen=True)
class FlowWrite:
    flow: str
    name: str  # of its operation
    operation: Operation
    collection: str | None
    payload: Mapping[str, object]


def flow_writes(db: Connection, catalog: Catalog) -> list[FlowWrite]:
    """One for each item in the payloads of the active flows."""
    if not _has_flows(catalog):
        return []
    return [
        FlowWrite(flow, name, "insert" if creates else "update", collection, item)
        for flow, name, creates, collection, payload in db.execute(_query(_PAYLOADS, catalog))
        for item in _items(payload)
    ]


def _items(payload: object) -> list[Mapping[str, object]]:
    if isinstance(payload, str):
        with suppress(ValueError):  # a template need not be JSON until it is filled in
            payload = json.loads(payload)
    items = payload if isinstance(payload, list) else [payload]
    return [item for item in items if isinstance(item, dict)]


def _has_flows(catalog: Catalog) -> bool:
    return all(map(catalog.find, ("directus_flows", "directus_operations")))


def _query(template: str, catalog: Catalog) -> Sql:
    tables = {name: catalog.table(f"directus_{name}").sql for name in ("flows", "operations")}
    return compose(template, **tables)


def checks(project: AuditedProject) -> Iterator[Check]:
    if project.db and _has_flows(project.catalog) and project.governed:
        yield Check(
            "infer:flows", None, partial(_silent_writes, project, project.db), reads_rows=True
        )


def _silent_writes(project: AuditedProject, db: Connection, rule: str) -> Iterator[Finding]:
    for key, flow, operation, collection in db.execute(_query(_WRITES, project.catalog)).fetchall():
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
