"""The audit of a ruleset: its rows, its backstops and its holds."""

from dataclasses import replace
from typing import Any

from driftstop.audit.near_misses import near_miss_probes
from driftstop.findings import AuditResult, Backstop, Finding, Omission, Severity
from driftstop.rules.base import TableRule
from driftstop.rules.holds import backstop_code, hold_of, hold_of_unchecked
from driftstop.rules.proof.examination import Examination, Progress, examine
from driftstop.rules.proof.result import Proof
from driftstop.rules.ruleset import Ruleset, attempt_each
from driftstop.sources.postgres import Connection
from driftstop.words import counted


def audit_rules(db: Connection, ruleset: Ruleset, progress: Progress | None = None) -> AuditResult:
    examined = examine(db, ruleset.table_rules, progress, near_miss_probes(ruleset))
    result = AuditResult(unchecked=[*ruleset.unbound], skipped=[*ruleset.skipped])
    found = {name: [*examined.offences.get(name, ())] for name in ruleset.rules}
    for finding in examined.advice:
        found[finding.rule].append(finding)
    result.notes += (
        f"{table} was not searched for values that escape a rule by case or spaces. {why}"
        for table, why in examined.unadvised.items()
    )

    def add_own_findings(name: str) -> None:
        found[name] += ruleset.rules[name].own_findings(db)

    errors = dict(attempt_each(db, ruleset.rules, add_own_findings))
    for name, rule in ruleset.rules.items():
        findings = found[name]
        failure = examined.failures.get(name)
        if name in errors:
            failure = failure or Omission(name, str(errors[name]), rule.spec.table)
        result.findings += (finding for finding in findings if finding.exception is None)
        result.excepted += (finding for finding in findings if finding.exception is not None)
        if failure:
            result.unchecked.append(failure)
        else:
            result.checked[name] = rule.spec.table
    _add_backstops(result, ruleset, examined)
    result.findings = [_placed(finding, ruleset) for finding in result.findings]
    return result


def _add_backstops(result: AuditResult, ruleset: Ruleset, examined: Examination) -> None:
    unenforced = 0
    for rule in ruleset.table_rules:
        proof = examined.proofs.get(rule.name)
        if proof is None:
            continue
        result.backstops.append(
            Backstop(rule.name, rule.table.label, proof.state, proof.why, rule.inferred)
        )
        if hold := hold_of(rule, examined.proofs, ruleset.specs):
            result.holds.append(hold)
        if proof.state.covers_new_writes:
            continue
        if rule.inferred:
            unenforced += 1
        else:
            result.findings.append(_missing_backstop(rule, proof))
    for omission in ruleset.unbound:
        if hold := hold_of_unchecked(omission, ruleset.specs[omission.rule]):
            result.holds.append(hold)
    if unenforced:
        is_denying = ruleset.policy.infer.mode == "deny"
        how = "Run" if is_denying else "To change that, set `infer: {mode: deny}` and run"
        result.notes.append(
            f"Postgres does not enforce {counted(unenforced, 'inferred rule')}."
            f" {how} driftstop plan."
        )


def _missing_backstop(rule: TableRule[Any], proof: Proof) -> Finding:
    severity, is_planned = rule.spec.severity, rule.spec.mode == "deny"
    if severity is Severity.ERROR and (proof.gate_closes_hole or not is_planned):
        severity = Severity.WARNING
    return rule.finding(
        code=backstop_code(rule.spec),
        severity=severity,
        columns=rule.columns,
        message=f"{rule.table.label}: Postgres does not enforce {rule.name}. {proof.why}",
        fix="driftstop plan, then driftstop apply"
        if is_planned
        else "Set `mode: deny` on the rule, then run driftstop apply.",
    )


def _placed(finding: Finding, ruleset: Ruleset) -> Finding:
    """A finding with no file of its own points at its rule."""
    place = ruleset.policy.places.get(finding.rule)
    return finding if finding.path or not place else replace(finding, path=place[0], line=place[1])
