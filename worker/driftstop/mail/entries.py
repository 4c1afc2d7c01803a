"""How a finding, a hold and an unchecked rule read in a mail. They come as in the JSON report."""

from collections.abc import Iterable
from typing import TypeVar

from driftstop.finding_json import FindingJson, ValueJson
from driftstop.findings import Severity
from driftstop.mail.message import Entry, Heading, Link
from driftstop.store.finding_history import Resolution, ResolvedFinding
from driftstop.store.records import Record
from driftstop.words import counted, quoted

MOST_VALUES = 10
MOST_ROW_LINKS = 5

FindingT = TypeVar("FindingT", bound=FindingJson)

_NOUNS = {"error": "error", "warning": "warning", "info": "notice"}


def worst_first(findings: Iterable[FindingT]) -> list[FindingT]:
    return sorted(findings, key=lambda f: (-Severity(f["severity"]).rank, -f["count"]))


def tally(by_severity: dict[str, int]) -> str:
    """`2 errors, 1 warning`, or nothing."""
    return ", ".join(counted(by_severity[s], n) for s, n in _NOUNS.items() if by_severity.get(s))


def finding_entry(finding: FindingJson, head: Heading, count_before: int | None = None) -> Entry:
    label = _NOUNS[finding["severity"]]
    if count_before not in (None, finding["count"]):
        label += f", from {count_before:,} to {counted(finding['count'], 'row')}"
    details = [_values(finding["values"])] if len(finding["values"]) > 1 else []
    details.append(f"{finding['code']}, rule {finding['rule']}")
    links = _links(finding, head)
    return Entry(finding["severity"], label, finding["message"], details, [finding["fix"]], links)


def resolved_entry(finding: ResolvedFinding) -> Entry:
    is_fixed = finding["resolution"] == Resolution.FIXED
    label = "resolved" if is_fixed else "its rule no longer applies"
    return Entry("good", label, f"Was: {finding['message']}")


def hold_entry(hold: Record) -> Entry:
    reasons = hold["details"]
    details = [f"{reason['code']}: {reason['message']}" for reason in reasons]
    fixes = list(dict.fromkeys(reason["fix"] for reason in reasons))
    return Entry("error", "hold", hold["message"], details, fixes)


def unchecked_entry(omission: Record) -> Entry:
    return Entry("warning", "not checked", f"{omission['rule']}: {omission['why']}")


def _values(values: list[ValueJson]) -> str:
    shown = ", ".join(f"{quoted(v['value'])} ({v['count']:,})" for v in values[:MOST_VALUES])
    return f"Values: {shown}{', …' if len(values) > MOST_VALUES else ''}"


def _links(finding: FindingJson, head: Heading) -> list[Link]:
    table = finding["table"]
    # The content module shows neither other schemas nor Directus's own collections.
    if not (table and finding["sample"]) or "." in table or table.startswith("directus_"):
        return []
    keys = [key for key in finding["sample"] if isinstance(key, int | str)][:MOST_ROW_LINKS]
    rows = [link for key in keys for link in head.link(_row(key), "content", table, key)]
    return rows + head.link(f"Open {table}", "content", table)


def _row(key: int | str) -> str:
    return f"Row {key}" if len(str(key)) <= 16 else f"Row {str(key)[:8]}…"
