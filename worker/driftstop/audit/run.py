"""Audits a database against a policy."""

from collections.abc import Callable, Iterable

from driftstop.audit.baseline import audit_drift
from driftstop.audit.exception_findings import exception_findings
from driftstop.audit.project import AuditedProject, audit_project, excepted_checks
from driftstop.audit.rule_audit import audit_rules
from driftstop.audit.selection import Only
from driftstop.audit.spanning_rules import keep_chosen_tables, wanted_in_part
from driftstop.audit.stray_backstops import audit_stray_backstops
from driftstop.errors import UsageError
from driftstop.findings import AuditResult
from driftstop.policy.model import Policy
from driftstop.policy.specs import RuleSpec
from driftstop.rules.installed import installed_backstops
from driftstop.rules.proof.examination import Progress
from driftstop.rules.ruleset import Ruleset, Selection, bind
from driftstop.sources.catalog import read_catalog
from driftstop.sources.directus_absence import why_no_directus
from driftstop.sources.directus_metadata import has_directus
from driftstop.sources.postgres import Connection
from driftstop.sources.yaml_files import Document


def audit(
    db: Connection,
    policy: Policy,
    selected: Selection | None = None,
    progress: Progress | None = None,
    *,
    more_checks: Iterable[Callable[[Connection, Ruleset, Only], AuditResult]],
    only: Only | None = None,
    against: Document | None = None,
) -> AuditResult:
    """Call it inside `read_only_snapshot`, which a CSV export can then go on reading.

    `selected` chooses among the rules; `only` also among the project's checks and its drift.
    `more_checks` come from the layers above, such as the registrar's.
    """
    chosen = only or Only()
    in_part = wanted_in_part(db, policy, chosen)

    def is_wanted(name: str, spec: RuleSpec) -> bool:
        is_chosen = chosen.takes(name, spec.table) or name in in_part
        return is_chosen and (selected is None or selected(name, spec))

    ruleset = bind(db, policy, is_wanted)
    catalog, metadata = ruleset.catalog, ruleset.metadata
    installed = installed_backstops(ruleset)
    result = AuditResult()
    if against:
        # Read again, since the ruleset's catalog has what `apply` would add.
        as_it_stands = read_catalog(db) if policy.sections.tables else catalog
        result.merge(audit_drift(against, as_it_stands, metadata, chosen))
    if policy.infer.enabled and not has_directus(catalog):
        if not (ruleset.specs or against or installed):
            raise UsageError("\n".join(why_no_directus(catalog)))
        result.notes.append(why_no_directus(catalog)[0])
    ruleset.skipped = [o for o in ruleset.skipped if chosen.takes(o.rule, o.table)]
    result.merge(audit_rules(db, ruleset, progress))
    result.merge(audit_stray_backstops(db, ruleset, installed, chosen))
    for check in more_checks:
        result.merge(check(db, ruleset, chosen))
    project = AuditedProject(catalog, metadata, ruleset.specs, db)
    result.merge(audit_project(project, policy, chosen, progress))
    specs = {**excepted_checks(project, policy), **ruleset.specs}
    used = {finding.exception for finding in result.excepted}
    result.findings += exception_findings(policy, specs, result.checked, used)
    keep_chosen_tables(result, in_part, chosen)
    chosen.refuse_unknown(table.label for table in catalog.tables)
    return result
