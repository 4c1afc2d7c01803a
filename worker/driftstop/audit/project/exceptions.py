"""Which findings of a project check, and which of their rows, an exception covers."""

from collections.abc import Iterable
from dataclasses import replace

from driftstop.findings import Finding
from driftstop.policy.exceptions import PolicyException, Standing
from driftstop.policy.model import Policy
from driftstop.policy.specs import RuleSpec


def spec_of_check(table: str | None) -> RuleSpec:
    """A check asks of an exception what a rule with no settings does."""
    return RuleSpec(kind="project", table=table)


def in_force(policy: Policy) -> dict[str, list[PolicyException]]:
    found: dict[str, list[PolicyException]] = {}
    for exception in policy.exceptions:
        if exception.standing(spec_of_check(None)) is Standing.IN_FORCE:
            found.setdefault(exception.spec.rule, []).append(exception)
    return found


def is_for_whole_findings(exception: PolicyException) -> bool:
    return "finding" in exception.spec.scope


def covered(finding: Finding, exceptions: Iterable[PolicyException]) -> Finding:
    """With the exception, if any, that names its code or id under `finding`."""
    for exception in filter(is_for_whole_findings, exceptions):
        scope = dict(exception.spec.scope)
        is_named = not {finding.code, finding.id}.isdisjoint(scope.pop("finding"))
        columns = scope.pop("column", finding.columns)
        fits = set(finding.columns) <= set(columns) and bool(finding.columns) == bool(columns)
        if is_named and fits and not scope and finding.exception is None:
            return replace(finding, exception=exception.spec.id)
    return finding
