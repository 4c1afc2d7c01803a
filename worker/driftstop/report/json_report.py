"""The audit as JSON, format version 1. Keys may be added; none is ever removed or renamed."""

import json
from dataclasses import asdict
from typing import Any, TypedDict

from driftstop.finding_json import FindingJson, finding_json
from driftstop.findings import AuditResult, Hold

FORMAT_VERSION = 1


class ReportJson(TypedDict):
    version: int
    findings: list[FindingJson]
    backstops: list[dict[str, Any]]
    holds: list[dict[str, Any]]
    unchecked: list[dict[str, Any]]
    skipped: list[dict[str, Any]]
    excepted: list[FindingJson]
    notes: list[str]


def render(result: AuditResult) -> str:
    return json.dumps(result_json(result), indent=2, default=str) + "\n"


def result_json(result: AuditResult) -> ReportJson:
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


def hold_json(hold: Hold) -> dict[str, Any]:
    return {
        "name": hold.name,
        "code": hold.code,
        "table": hold.table,
        "message": hold.message,
        "reasons": [reason.code for reason in hold.reasons],
        "details": [asdict(reason) for reason in hold.reasons],
    }
