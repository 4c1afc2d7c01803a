"""Findings about the exceptions themselves."""

from collections.abc import Collection, Iterator, Mapping

from driftstop.findings import Finding, Severity
from driftstop.policy.exceptions import PolicyException, Standing
from driftstop.policy.model import Policy
from driftstop.policy.specs import RuleSpec
from driftstop.words import counted, did_you_mean, quoted

DAYS_OF_WARNING = 14


def exception_findings(
    policy: Policy,
    specs: Mapping[str, RuleSpec],
    checked: Collection[str],
    used: Collection[str | None],
) -> list[Finding]:
    """`checked` names the rules that were audited, and `used` the exceptions that covered a row."""
    unreadable = [
        Finding(
            code="EXCEPTIONS_UNREADABLE",
            rule="exceptions",
            severity=Severity.ERROR,
            subject=path,
            path=path,
            message=f"A pack's exceptions file cannot be used, so it covers nothing. {why}",
            fix="Fix the file, or move it away if it is not meant for Driftstop.",
        )
        for path, why in policy.unreadable_exceptions.items()
    ]
    return unreadable + [
        Finding(
            code=code,
            rule=exception.spec.rule,
            severity=severity,
            table=rule.table if rule else None,
            subject=exception.spec.id,
            path=exception.path,
            line=exception.line,
            message=f"The exception {quoted(exception.spec.id)} {what}",
            fix=fix,
        )
        for exception in policy.exceptions
        if (rule := specs.get(exception.spec.rule)) is None or exception.spec.rule in checked
        for code, severity, what, fix in _faults(exception, rule, specs, used)
    ]


def _faults(
    exception: PolicyException,
    rule: RuleSpec | None,
    specs: Mapping[str, RuleSpec],
    used: Collection[str | None],
) -> Iterator[tuple[str, Severity, str, str]]:
    spec, days_left = exception.spec, exception.days_left
    renew = "Fix what it covered and delete it, or have it approved again with a later date."
    if days_left is not None and days_left < 0:
        what = f"ended on {spec.expires_on}, and covers nothing."
        yield "EXCEPTION_EXPIRED", Severity.ERROR, what, renew
    elif rule is None:
        what = f"names the rule {quoted(spec.rule)}, which the policy does not have."
        yield (
            "EXCEPTION_UNUSED",
            Severity.WARNING,
            what + did_you_mean(spec.rule, specs),
            "Correct or delete it.",
        )
    elif exception.standing(rule) is Standing.NOT_APPROVED:
        what = f"covers nothing, as {exception.missing_approval(rule)}."
        yield "EXCEPTION_NOT_APPROVED", Severity.ERROR, what, "Complete it, or delete it."
    else:
        if spec.id not in used:
            what = "covers no row that breaks its rule."
            yield "EXCEPTION_UNUSED", Severity.WARNING, what, "Delete it, or correct its scope."
        if days_left is not None and days_left <= DAYS_OF_WARNING:
            when = f"in {counted(days_left, 'day')}" if days_left else "today"
            yield (
                "EXCEPTION_EXPIRING",
                Severity.WARNING,
                f"ends {when}, on {spec.expires_on}.",
                renew,
            )
