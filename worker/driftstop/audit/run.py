"""Audits a database against a policy."""

from driftstop.audit.rule_audit import audit_rules
from driftstop.findings import AuditResult
from driftstop.policy.model import Policy
from driftstop.rules.examination import Progress
from driftstop.rules.ruleset import Selection, bind
from driftstop.sources.postgres import Connection


def audit(
    db: Connection,
    policy: Policy,
    selected: Selection | None = None,
    progress: Progress | None = None,
) -> AuditResult:
    """Call it inside `read_only_snapshot`, which a CSV export can then go on reading."""
    ruleset = bind(db, policy, selected)
    return audit_rules(db, ruleset, progress)
