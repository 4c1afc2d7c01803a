"""A finding as JSON: in the report, the history, the mails and the routes' answers.

The routes' models and, through the OpenAPI document, the extension's types are made from these.
"""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict  # before Python 3.12, pydantic takes no other

from driftstop.findings import Finding, ValueCount


class ValueJson(TypedDict):
    # In the order of jsonb, which is how the routes give them.
    hint: NotRequired[str]
    count: int
    value: Any


class FindingFacts(TypedDict):
    """The keys that every finding has."""

    id: str
    code: str
    rule: str
    severity: Literal["info", "warning", "error"]
    table: str | None
    columns: list[str]
    count: int
    values: list[ValueJson]
    sample: list[Any]
    message: str
    fix: str


class FindingJson(FindingFacts, total=False):
    gist: str  # what 0.1.0 stored has none
    path: str
    line: int
    exception: str


def finding_json(finding: Finding) -> FindingJson:
    document = FindingJson(
        id=finding.id,
        code=finding.code,
        rule=finding.rule,
        severity=finding.severity.value,
        table=finding.table,
        columns=list(finding.columns),
        count=finding.count,
        values=[_value_json(value) for value in finding.values],
        sample=list(finding.sample),
        message=finding.message,
        fix=finding.fix,
        gist=finding.gist,
    )
    if finding.path is not None:
        document["path"] = finding.path
    if finding.line is not None:
        document["line"] = finding.line
    if finding.exception is not None:
        document["exception"] = finding.exception
    return document


def _value_json(value: ValueCount) -> ValueJson:
    document = ValueJson(value=value.value, count=value.count)
    if value.hint is not None:
        document["hint"] = value.hint
    return document
