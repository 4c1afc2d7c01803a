"""The mails that Driftstop writes."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from driftstop.finding_json import FindingJson
from driftstop.findings import first_sentence
from driftstop.mail.entries import (
    finding_entry,
    hold_entry,
    resolved_entry,
    tally,
    unchecked_entry,
    worst_first,
)
from driftstop.mail.message import Entry, Heading, Message, Section
from driftstop.store.finding_history import Changes
from driftstop.store.records import Record
from driftstop.words import counted


@dataclass
class News:
    """What one run changed."""

    findings: Changes = field(default_factory=Changes)
    holds: list[Record] = field(default_factory=list)  # new, or held for other reasons
    lifted: list[Record] = field(default_factory=list)
    unchecked: list[Record] = field(default_factory=list)  # those that were checked before
    recovered: bool = False  # the run before it failed

    def __bool__(self) -> bool:
        return bool(self.findings or self.holds or self.lifted or self.unchecked or self.recovered)


def news_message(head: Heading, news: News, still_open: dict[str, int]) -> Message:
    new, worse = worst_first(news.findings.new), worst_first(news.findings.worse)
    resolved = worst_first(news.findings.resolved)
    parts = [
        (len(new), counted(len(new), "new finding")),
        (len(worse), f"{len(worse):,} worse" if new else f"{counted(len(worse), 'finding')} worse"),
        (len(resolved), f"{counted(len(resolved), 'finding')} resolved"),
        (len(news.holds), f"{counted(len(news.holds), 'hold')} in force"),
        (len(news.lifted), f"{counted(len(news.lifted), 'hold')} lifted"),
        (len(news.unchecked), f"{counted(len(news.unchecked), 'rule')} not checked"),
        (news.recovered, "the audit runs again"),
    ]
    headline = _capitalised(", ".join(words for count, words in parts if count))
    worst = worst_first([*new, *worse])
    subject = f"{headline}: {_gist(worst[0])}" if worst else headline
    if resolved and not worst:
        subject += f": {_place(resolved[0])}" + (" and others" if resolved[1:] else "")
    lifted = (f"{hold['name']} no longer holds any write." for hold in news.lifted)
    sections = [
        Section("New", [finding_entry(finding, head) for finding in new]),
        Section("Worse", [finding_entry(one, head, one["count_before"]) for one in worse]),
        Section("Held", list(map(hold_entry, news.holds))),
        Section("Not checked", list(map(unchecked_entry, news.unchecked))),
        Section("Resolved", list(map(resolved_entry, resolved))),
        Section("No longer held", [Entry("good", "lifted", text) for text in lifted]),
    ]
    summary = f"Open now: {tally(still_open)}." if tally(still_open) else "No finding is open."
    return head.message(subject, headline, summary, sections)


def report_message(head: Heading, title: str, summary: str, report: Mapping[str, Any]) -> Message:
    """Everything that is wrong now. `report` has the keys of the JSON report."""
    findings: list[FindingJson] = report["findings"]
    holds, unchecked = report["holds"], report["unchecked"]
    failure = report.get("failure")
    parts = [
        "the last audit could not run" if failure else "",
        tally(Counter[str](finding["severity"] for finding in findings)),
        f"{counted(len(holds), 'hold')} in force" if holds else "",
        f"{counted(len(unchecked), 'rule')} not checked" if unchecked else "",
    ]
    headline = f"{title}: {', '.join(filter(None, parts)) or 'no findings'}"
    sections = [
        Section("Last audit", [Entry("error", "failed", failure)] if failure else []),
        Section("Findings", [finding_entry(finding, head) for finding in worst_first(findings)]),
        Section("Held", list(map(hold_entry, holds))),
        Section("Not checked", list(map(unchecked_entry, unchecked))),
    ]
    return head.message(headline, headline, summary, sections)


def failure_message(head: Heading, why: str) -> Message:
    headline = "The audit could not run"
    summary = "Nothing was checked, so new drift would go unseen."
    entry = Entry("error", "failed", why.replace("\n", " "), fixes=["driftstop doctor"])
    return head.message(
        f"{headline}: {first_sentence(why)}", headline, summary, [Section("Why", [entry])]
    )


def outage_message(head: Heading, worker: str, why: str | None) -> Message:
    """With no `why`, the outage is over."""
    if why is None:
        headline = "The worker can read Postgres again"
        return head.message(headline, headline, f"The worker on {worker} judges writes again.", [])
    headline = "The worker cannot read Postgres"
    summary = f"The worker on {worker} refuses governed writes, and cannot audit."
    entry = Entry("error", "outage", why.replace("\n", " "), fixes=["driftstop doctor"])
    return head.message(headline, headline, summary, [Section("Why", [entry])])


def bypass_message(head: Heading, bypass: Record) -> Message:
    details = [f"Asked for by {bypass['actor']} at {moment(bypass['starts_at'])}."]
    if bypass["ended_by"]:
        subject = headline = "The bypass has ended"
        summary = f"{bypass['ended_by']} ended it at {moment(bypass['ends_at'])}."
        entry = Entry("good", "ended", bypass["reason"], details, ["driftstop audit"])
    else:
        headline = f"The gate is bypassed until {moment(bypass['ends_at'])}"
        subject = f"{headline}: {bypass['reason']}"
        summary = "Until then Directus's writes are not judged. Backstops stay in force."
        details.append("It ends by itself. To end it sooner: driftstop bypass --end")
        entry = Entry("warning", "bypass", bypass["reason"], details)
    return head.message(subject, headline, summary, [Section("Reason", [entry])])


def moment(timestamp: str) -> str:
    return f"{datetime.fromisoformat(timestamp).astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def _gist(finding: FindingJson) -> str:
    return finding.get("gist") or first_sentence(finding["message"])


def _place(finding: FindingJson) -> str:
    if not finding["table"]:
        return finding["code"]
    return ".".join(filter(None, [finding["table"], ",".join(finding["columns"])]))


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
