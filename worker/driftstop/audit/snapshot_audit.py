"""The checks that need no database, run on one of Directus's snapshots."""

from collections.abc import Iterator
from dataclasses import replace

from driftstop.audit.baseline import audit_drift, is_baseline
from driftstop.audit.exception_findings import exception_findings
from driftstop.audit.project import AuditedProject, audit_project, excepted_checks
from driftstop.audit.selection import Only
from driftstop.findings import AuditResult, Finding, Omission, Severity
from driftstop.policy.model import Policy
from driftstop.policy.specs import RuleSpec, VocabularySpec
from driftstop.rules.inferred import infer_rules
from driftstop.rules.stray_words import describe_choices
from driftstop.sources.directus_metadata import choices_of
from driftstop.sources.directus_snapshot import Snapshot, read_snapshot
from driftstop.sources.schema_description import SYSTEM_PREFIX
from driftstop.sources.yaml_files import Document
from driftstop.words import counted, listed, quoted

_CHECKS_OF_ROWS = (":relation", ":junction", ":flows")  # without a database, some are unknown


def audit_snapshot(
    document: Document, policy: Policy, only: Only, against: Document | None = None
) -> AuditResult:
    if is_baseline(document) or (against and is_baseline(against)):
        raise (document if is_baseline(document) else against or document).error(
            ("format",),
            "this is a Driftstop baseline, which is compared with a database: pass it to --against,"
            " without --snapshot. --snapshot takes the file of `directus schema snapshot`.",
        )
    snapshot = read_snapshot(document)
    catalog, metadata = snapshot.catalog, snapshot.metadata
    specs = {**infer_rules(policy, catalog, metadata).rules, **policy.rules}
    relations = [r for r in metadata.relations if not snapshot.leaves_out_an_end(r)]
    project = AuditedProject(catalog, replace(metadata, relations=relations), specs)
    result = audit_project(project, policy, only)
    for name, spec in policy.rules.items():
        if only.takes(name, spec.table):
            result.findings += _against_choices(name, spec, snapshot)
            result.skipped.append(
                Omission(name, "Its rows and backstop need a database.", spec.table)
            )
    result.findings = [_placed(finding, snapshot) for finding in result.findings]
    specs = {**excepted_checks(project, policy), **specs}
    chosen = [name for name, spec in specs.items() if only.takes(name, spec.table)]
    # Which exceptions cover a row is unknown here, so none is called unused.
    in_use = {exception.spec.id for exception in policy.exceptions}
    about_exceptions = exception_findings(policy, specs, set(chosen), in_use)
    result.findings += (
        f for f in about_exceptions if f.rule in specs or not f.rule.endswith(_CHECKS_OF_ROWS)
    )
    if against:
        result.merge(audit_drift(against, catalog, metadata, only))
    only.refuse_unknown(table.label for table in catalog.tables)
    described = {table.label for table in catalog.tables if table.columns}
    unlisted = [
        n for n in described if (n,) not in snapshot.lines and not n.startswith(SYSTEM_PREFIX)
    ]
    if unlisted:
        names = listed([quoted(name) for name in sorted(unlisted)])
        result.notes.append(f"Fields belong to {names}, which `collections` does not list.")
    read = counted(len(snapshot.fields), "field")
    result.notes.append(f"Read {read} from {document.name}. Rows and backstops were not audited.")
    return result


def _against_choices(name: str, spec: RuleSpec, snapshot: Snapshot) -> Iterator[Finding]:
    if not (isinstance(spec, VocabularySpec) and spec.values):
        return
    choices = choices_of(snapshot.metadata.field_meta(spec.table, spec.column, spec.path))
    if words := describe_choices(
        ".".join([spec.table, spec.column, *spec.path]), spec.values, choices
    ):
        yield Finding(
            code="CHOICES_DIFFER",
            rule=name,
            severity=Severity.WARNING,
            table=spec.table,
            columns=(spec.column,),
            message=words[0],
            fix=words[1],
        )


def _placed(finding: Finding, snapshot: Snapshot) -> Finding:
    line = snapshot.line_of(finding.table or "", *finding.columns[:1])
    return replace(finding, path=snapshot.document.name, line=line)
