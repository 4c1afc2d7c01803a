"""The audit as GitHub Actions workflow commands, which become annotations."""

from driftstop.findings import AuditResult, Severity
from driftstop.report.outline import repository_path, summary, worst_first
from driftstop.words import printable

_LEVELS = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.INFO: "notice"}


def render(result: AuditResult) -> str:
    """GitHub shows only the first few of each level, so the worst come first."""
    lines = [_command("error", o.why, title=f"Not checked: {o.rule}") for o in result.unchecked]
    lines += (
        _command(
            _LEVELS[finding.severity],
            finding.message,
            f"Fix: {finding.fix}",
            file=finding.path and repository_path(finding.path),
            line=finding.line,
            title=f"{finding.code} ({finding.rule})",
        )
        for finding in worst_first(result.findings)
    )
    lines += (
        _command("notice", finding.message, title=f"Excepted by {finding.exception}")
        for finding in result.excepted
    )
    lines += (_command("notice", o.why, title=f"Skipped: {o.rule}") for o in result.skipped)
    return "\n".join([*lines, summary(result)]) + "\n"


def _command(level: str, *lines: str, **properties: object) -> str:
    given = ",".join(
        f"{name}={_escaped(str(value)).replace(':', '%3A').replace(',', '%2C')}"
        for name, value in properties.items()
        if value
    )
    return f"::{level} {given}::{'%0A'.join(map(_escaped, lines))}"


def _escaped(text: str) -> str:
    return printable(text).replace("%", "%25")
