"""The audit as SARIF 2.1.0, for code scanning."""

import json
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

from driftstop import __version__
from driftstop.findings import AuditResult, Finding, Severity
from driftstop.report.outline import place_of, repository_path, worst_first

_LEVELS = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.INFO: "note"}


def render(result: AuditResult, *, default_path: str = "driftstop.yaml") -> str:
    """Code scanning refuses a result with no file, so one about rows points at `default_path`."""
    findings = [*worst_first(result.findings), *result.excepted]
    rules = [
        {"id": code, "shortDescription": {"text": code.replace("_", " ").capitalize()}}
        for code in sorted({finding.code for finding in findings})
    ]
    notifications = [
        {"level": level, "message": _message(f"{verdict}: {omission.rule}: {omission.why}")}
        for level, verdict, omissions in (
            ("error", "Not checked", result.unchecked),
            ("note", "Skipped", result.skipped),
        )
        for omission in omissions
    ]
    invocation = {
        "executionSuccessful": not result.unchecked,
        "toolExecutionNotifications": notifications,
    }
    run = {
        "tool": {"driver": {"name": "Driftstop", "version": __version__, "rules": rules}},
        "invocations": [invocation],
        "results": [_result(finding, default_path) for finding in findings],
    }
    schema = "https://json.schemastore.org/sarif-2.1.0.json"
    return json.dumps({"$schema": schema, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _result(finding: Finding, default_path: str) -> dict[str, Any]:
    path = repository_path(finding.path or default_path)
    uri = Path(path).as_uri() if Path(path).is_absolute() else quote(path, errors="surrogateescape")
    location = {
        "physicalLocation": {
            "artifactLocation": {"uri": uri},
            "region": {"startLine": finding.line or 1},
        },
        "logicalLocations": [{"fullyQualifiedName": place_of(finding)}],
    }
    suppression = {"kind": "external", "justification": f"Exception {finding.exception}"}
    return {
        "ruleId": finding.code,
        "level": _LEVELS[finding.severity],
        "message": _message(f"{finding.message} Fix: {finding.fix}"),
        "locations": [location],
        "partialFingerprints": {"driftstopFinding/v1": finding.id},
        "properties": {"rule": finding.rule, "count": finding.count},
    } | ({"suppressions": [suppression]} if finding.exception else {})


def _message(text: str) -> dict[str, str]:
    """In SARIF, brackets make a link and braces a placeholder."""
    return {"text": re.sub(r"[{}]", r"\g<0>\g<0>", re.sub(r"[\[\]]", r"\\\g<0>", text))}
