"""Compares a project with a baseline, or with one of Directus's snapshots."""

from driftstop.audit.baseline.differences import Difference, differences
from driftstop.audit.baseline.directus_terms import in_common_terms
from driftstop.audit.baseline.file import baseline_collections, is_baseline
from driftstop.audit.selection import Only
from driftstop.errors import UncheckableError
from driftstop.findings import AuditResult, Finding, Omission, Severity
from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import Metadata
from driftstop.sources.directus_snapshot import read_snapshot
from driftstop.sources.schema_description import describe
from driftstop.sources.yaml_files import Document

RULE = "baseline"


def audit_drift(
    document: Document, catalog: Catalog, metadata: Metadata, only: Only
) -> AuditResult:
    try:
        return _compare(document, catalog, metadata, only)
    except UncheckableError as error:
        only.takes(RULE, None)  # so that --only knows the name
        return AuditResult(unchecked=[Omission(RULE, str(error))])


def _compare(document: Document, catalog: Catalog, metadata: Metadata, only: Only) -> AuditResult:
    result = AuditResult(checked={RULE: None} if only.takes(RULE, None) else {})
    if is_baseline(document):
        found = differences(baseline_collections(document), describe(catalog, metadata))
        placed = [(d, document.line_of(("collections", d.collection, *d.place))) for d in found]
        command = "driftstop snapshot"
    else:
        snapshot = read_snapshot(document)
        found = differences(*in_common_terms(snapshot, catalog, metadata))
        placed = [(d, snapshot.line_of(d.collection, d.field or "")) for d in found]
        command = "directus schema snapshot"
        result.notes.append(
            f"{document.name} is Directus's snapshot, which has no CHECKs, triggers, or composite"
            " and partial indexes. Those were not compared; `driftstop snapshot` records them."
        )
    fix = f"Undo it or, if it is meant, update the baseline: {command} {document.name}"
    result.findings = [
        _finding(d, document.name, line, fix)
        for d, line in placed
        if only.takes(RULE, d.collection)
    ]
    return result


def _finding(difference: Difference, path: str, line: int, fix: str) -> Finding:
    columns = (difference.field,) if difference.field else ()
    return Finding(
        code=difference.code,
        rule=RULE,
        severity=Severity.ERROR,
        table=difference.collection,
        columns=columns,
        subject="/".join(difference.place),
        path=path,
        line=line,
        message=f"{'.'.join((difference.collection, *columns))}: {difference.words}",
        fix=fix,
    )
