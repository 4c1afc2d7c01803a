"""Ends a run: stores what it found and queues its mail, all in the caller's transaction."""

from collections.abc import Collection
from datetime import UTC, datetime
from typing import Literal, TypedDict, final

import structlog

from driftstop.audit import stray_backstops
from driftstop.finding_json import FindingJson, finding_json
from driftstop.findings import Finding
from driftstop.mail import outbox
from driftstop.mail.message import Heading
from driftstop.mail.wording import News, failure_message, news_message
from driftstop.report.json_report import ReportJson
from driftstop.sources.postgres import Connection
from driftstop.store import runs
from driftstop.store.finding_history import (
    Changes,
    Resolution,
    open_by_severity,
    record_findings,
)
from driftstop.store.observations import Subject, observe, observed
from driftstop.store.records import Record, taking_turn

POLLED = "worker:"  # starts the names of the rules that polls check, and audits do not

log = structlog.get_logger()


_Listing = Literal["holds", "unchecked", "backstops"]


@final
class PartReport(ReportJson):
    checked: list[str]
    resting: list[str]  # daily and weekly rules that were not due
    slow: list[str]  # all daily and weekly rules


@final
class PartFailure(TypedDict):
    error: str


Outcome = PartReport | PartFailure


class _Sight:
    """What the parts of one run saw between them, and what they did not look at."""

    def __init__(self, outcomes: list[PartReport], is_whole: bool) -> None:
        self._outcomes = outcomes
        self._is_whole = is_whole
        self.findings = {found["id"]: found for o in outcomes for found in o["findings"]}
        self.unchecked = self.every("unchecked", "rule")
        self.checked = {rule for o in outcomes for rule in o["checked"]} - self.unchecked.keys()
        self._resting = {rule for outcome in outcomes for rule in outcome["resting"]}
        self._unread_tables = {omission["table"] for omission in self.unchecked.values()} - {None}

    def every(self, kind: _Listing, key: str) -> dict[str, Record]:
        return {item[key]: item for outcome in self._outcomes for item in outcome[kind]}

    def is_gone(self, rule: str, table: str | None) -> bool:
        """Only a whole run can tell of a rule, and not on a table that it failed to read."""
        is_there = rule in self.checked or rule in self.unchecked or rule in self._resting
        is_seen = self._is_whole or rule.startswith(stray_backstops.PREFIX)
        return is_seen and not is_there and table not in self._unread_tables

    def fate(self, finding: FindingJson) -> Resolution | None:
        if finding["rule"].startswith(POLLED):
            return None
        if finding["rule"] in self.checked:
            return Resolution.FIXED
        return Resolution.WITHDRAWN if self.is_gone(finding["rule"], finding["table"]) else None

    def updated(self, earlier: list[Record], kind: _Listing, key: str) -> dict[str, Record]:
        """What this run says of the rules that it checked, and earlier runs of the others."""
        kept = {
            item[key]: item
            for item in earlier
            if item[key] not in self.checked and not self.is_gone(item[key], item["table"])
        }
        return dict(sorted((kept | self.every(kind, key)).items()))


def record_audit(
    db: Connection, part: runs.Part, outcomes: list[Outcome], head: Heading | None
) -> None:
    """With no heading, no mail is wanted."""
    before = observed(db, Subject.AUDIT)
    if error := next((outcome["error"] for outcome in outcomes if "error" in outcome), None):
        if head and not before.get("is_failing"):
            outbox.queue(db, outbox.Kind.NEWS, failure_message(head, error), run=part.run)
        observe(db, Subject.AUDIT, before | {"is_failing": True})
        runs.end(db, part.run, None, error)
        log.error("run.failed", why=error)
        return
    reports = [outcome for outcome in outcomes if "error" not in outcome]
    sight = _Sight(reports, is_whole=part.tables is None)
    changes = record_findings(db, sight.findings.values(), sight.fate)
    holds = sight.updated(before.get("holds", []), "holds", "name")
    unchecked = sight.updated(before.get("unchecked", []), "unchecked", "rule")
    backstops = sight.updated(before.get("backstops", []), "backstops", "rule")
    slow_rules = sight.checked & {rule for report in reports for rule in report["slow"]}
    today = datetime.now(UTC).date().isoformat()
    after = {
        "holds": list(holds.values()),
        "unchecked": list(unchecked.values()),
        "backstops": [b for rule, b in backstops.items() if rule not in unchecked],
        "checked_on": before.get("checked_on", {}) | dict.fromkeys(slow_rules, today),
    }
    observe(db, Subject.AUDIT, after)
    tally = _tally(db, changes, len(sight.checked), len(sight.unchecked))
    _tell(db, head, _news(changes, before, after), part.run, tally)
    runs.end(db, part.run, tally)


def record_poll(
    db: Connection,
    findings: list[Finding],
    checked: Collection[str],
    head: Heading | None,
    resolution: Resolution = Resolution.FIXED,
) -> None:
    """A poll becomes a run of the history only where it changes something."""
    with taking_turn(db):
        changes = record_findings(
            db,
            map(finding_json, findings),
            lambda finding: resolution if finding["rule"] in checked else None,
        )
        if changes:
            tally = _tally(db, changes, len(checked), 0)
            _tell(db, head, News(changes), runs.add_poll(db, tally), tally)


def _news(changes: Changes, before: Record, after: Record) -> News:
    reasons = {hold["name"]: set(hold["reasons"]) for hold in before.get("holds", [])}
    still_held = {hold["name"] for hold in after["holds"]}
    was_unchecked = {omission["rule"] for omission in before.get("unchecked", [])}
    return News(
        changes,
        holds=[h for h in after["holds"] if reasons.get(h["name"]) != set(h["reasons"])],
        lifted=[hold for hold in before.get("holds", []) if hold["name"] not in still_held],
        unchecked=[o for o in after["unchecked"] if o["rule"] not in was_unchecked],
        recovered=bool(before.get("is_failing")),
    )


def _tally(db: Connection, changes: Changes, checked: int, unchecked: int) -> Record:
    return {
        "checked": checked,
        "unchecked": unchecked,
        "new": len(changes.new),
        "worse": len(changes.worse),
        "resolved": len(changes.resolved),
        "open": open_by_severity(db),
    }


def _tell(db: Connection, head: Heading | None, news: News, run: int, tally: Record) -> None:
    if head and news:
        outbox.queue(db, outbox.Kind.NEWS, news_message(head, news, tally["open"]), run=run)
    log.info("run.done", run_id=run, **tally)
