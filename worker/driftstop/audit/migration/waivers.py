"""Justifications in a migration's header, which waive what that migration breaks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from driftstop.findings import Finding, Severity
from driftstop.policy.exceptions import ExceptionSpec, PolicyException
from driftstop.policy.model import Policy
from driftstop.sources.migration_files import Justification, Migration
from driftstop.words import listed


def waived(migration: Migration, findings: Sequence[Finding], policy: Policy) -> Iterator[Finding]:
    """Each finding, as excepted where it is justified; then the justifications that did nothing."""
    used = set()
    for finding in findings:
        if finding.exception or not _may_be_waived(finding.rule, policy):
            yield finding
        elif waiver := next((j for j in migration.justifications if _covers(j, finding)), None):
            used.add(waiver)
            yield replace(
                finding,
                exception=f"{migration.path}:{waiver.line}",
                message=f"{finding.message} Justification: {waiver.reason}",
            )
        else:
            place = f" on {_places(finding)[0]}" if _places(finding) else ""
            line = f"-- Justification for {finding.rule}{place}: REASON"
            yield replace(finding, fix=f"{finding.fix} Or start the migration with: {line}")
    for justification in migration.justifications:
        if justification not in used:
            yield Finding(
                code="JUSTIFICATION_UNUSED",
                rule=next(iter(justification.rules), "migration"),
                severity=Severity.WARNING,
                subject=f"{migration.path}:{justification.line}",
                path=str(migration.path),
                line=justification.line,
                message=f"This justification waives nothing, as {_why_not(justification, policy)}.",
                fix="Delete it, or write it as: -- Justification for RULE on TABLE.COLUMN: REASON",
            )


def _may_be_waived(rule: str, policy: Policy) -> bool:
    """A header is an exception with no owner and no end, so the rule must allow such a one."""
    spec = ExceptionSpec.model_validate({"id": "-", "rule": rule, "scope": "-", "rationale": "-"})
    return PolicyException(spec, "", 0).missing_approval(policy.rules[rule]) is None


def _places(finding: Finding) -> list[str]:
    columns = (f"{finding.table}.{column}" for column in finding.columns if finding.table)
    return [place for place in (finding.subject, *columns, finding.table) if place]


def _covers(justification: Justification, finding: Finding) -> bool:
    rules = {name.upper() for name in justification.rules}
    return (
        bool(justification.reason)
        and not rules.isdisjoint({finding.rule.upper(), finding.code})
        and not (justification.places and set(justification.places).isdisjoint(_places(finding)))
    )


def _why_not(justification: Justification, policy: Policy) -> str:
    if not justification.rules:
        return "it names no rule"
    if not justification.reason:
        return "it gives no reason"
    for name in justification.rules:
        if name in policy.rules and not _may_be_waived(name, policy):
            return f"{name} takes only approved exceptions, from the exceptions file"
    where = f" on {listed(justification.places)}" if justification.places else ""
    return f"this migration does not newly break {listed(justification.rules)}{where}"
