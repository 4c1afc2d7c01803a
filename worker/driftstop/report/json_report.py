"""The audit as JSON, format version 1. Keys may be added; none is ever removed or renamed."""

import json
from dataclasses import asdict
from typing import Any

from driftstop.findings import AuditResult, Finding, Hold, ValueCount

FORMAT_VERSION = 1


def render(result: AuditResult) -> str:
    return json.dumps(result_json(result), indent=2, default=str) + "\n"


def result_json(result: AuditResult) -> dict[str, Any]:
    return {
        "version": FORMAT_VERSION,
        "findings": [finding_json(finding) for finding in result.findings],
        "backstops": [asdict(backstop) for backstop in result.backstops],
        "holds": [hold_json(hold) for hold in result.holds],
        "unchecked": [asdict(omission) for omission in result.unchecked],
        "skipped": [asdict(omission) for omission in result.skipped],
        "excepted": [finding_json(finding) for finding in result.excepted],
        "notes": result.notes,
    }


def finding_json(finding: Finding) -> dict[str, Any]:
    optional = {"path": finding.path, "line": finding.line, "exception": finding.exception}
    return {
        "id": finding.id,
        "code": finding.code,
        "rule": finding.rule,
        "severity": finding.severity.value,
        "table": finding.table,
        "columns": list(finding.columns),
        "count": finding.count,
        "values": [_value_json(value) for value in finding.values],
        "sample": list(finding.sample),
        "message": finding.message,
        "fix": finding.fix,
    } | {key: value for key, value in optional.items() if value is not None}


def hold_json(hold: Hold) -> dict[str, Any]:
    return {
        "name": hold.name,
        "code": hold.code,
        "table": hold.table,
        "message": hold.message,
        "reasons": [reason.code for reason in hold.reasons],
        "details": [asdict(reason) for reason in hold.reasons],
    }


def _value_json(value: ValueCount) -> dict[str, Any]:
    hint = {} if value.hint is None else {"hint": value.hint}
    return {"value": value.value, "count": value.count} | hint
