"""Findings from run to run: which are new, worse or resolved."""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from driftstop.finding_json import FindingJson
from driftstop.findings import MOST_VALUES, Severity
from driftstop.sources.postgres import Connection
from driftstop.store.records import QUERIES, as_jsonb, storable


class Resolution(StrEnum):
    FIXED = "mended"  # stored, and given by the API
    WITHDRAWN = "withdrawn"  # its rule is gone, or no longer applies


class WorseFinding(FindingJson):
    count_before: int


class ResolvedFinding(FindingJson):
    resolution: Resolution


@dataclass
class Changes:
    new: list[FindingJson] = field(default_factory=list)
    worse: list[WorseFinding] = field(default_factory=list)
    resolved: list[ResolvedFinding] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.new or self.worse or self.resolved)


def open_findings(db: Connection) -> list[FindingJson]:
    return [row[0] for row in db.execute(QUERIES["findings"], ["open", as_jsonb({}), None])]


def open_by_severity(db: Connection) -> dict[str, int]:
    query = "SELECT document ->> 'severity' FROM driftstop.findings WHERE resolved_at IS NULL"
    counts = Counter(row[0] for row in db.execute(query))
    return {severity.value: counts[severity] for severity in reversed(Severity)}


def record_findings(
    db: Connection, seen: Iterable[FindingJson], fate: Callable[[FindingJson], Resolution | None]
) -> Changes:
    """`fate` is asked about each open finding that was not seen. None leaves it open."""
    earlier = {finding["id"]: finding for finding in open_findings(db)}
    present: dict[str, FindingJson] = {finding["id"]: storable(finding) for finding in seen}
    changes = Changes()
    counts = {}
    for key, finding in present.items():
        before = earlier.get(key)
        if before is None:
            changes.new.append(finding)
        elif _is_worse(finding, before):
            changes.worse.append({**finding, "count_before": before["count"]})
        if before is None or before["count"] != finding["count"]:
            counts[key] = finding["count"]
    for key, finding in earlier.items():
        if key not in present and (resolution := fate(finding)):
            changes.resolved.append({**finding, "resolution": resolution})
            counts[key] = 0
    db.execute(QUERIES["see_findings"], [as_jsonb(list(present.values()))])
    db.execute(
        "UPDATE driftstop.findings SET resolved_at = now(), resolution = value"
        " FROM jsonb_each_text($1) WHERE id = key",
        [as_jsonb({finding["id"]: finding["resolution"] for finding in changes.resolved})],
    )
    db.execute(
        "INSERT INTO driftstop.finding_counts (finding_id, count)"
        " SELECT key, value::bigint FROM jsonb_each_text($1)",
        [as_jsonb(counts)],
    )
    return changes


def _is_worse(finding: FindingJson, before: FindingJson) -> bool:
    # In a list that was cut short, a value can appear only because others were fixed.
    knows_all_values = len(before["values"]) < MOST_VALUES
    return (
        finding["count"] > before["count"]
        or Severity(finding["severity"]).rank > Severity(before["severity"]).rank
        or (knows_all_values and not _values(finding) <= _values(before))
    )


def _values(finding: FindingJson) -> set[str]:
    return {json.dumps(entry["value"], sort_keys=True) for entry in finding["values"]}
