"""The audit as text for a terminal or a log."""

import os
import sys
from collections import defaultdict
from collections.abc import Iterator

from driftstop.findings import AuditResult, Finding, Omission, Severity, State
from driftstop.report.outline import (
    FOLD_ABOVE,
    Group,
    inferred_backstops,
    outline,
    places_of,
    sample_of,
    summary,
)
from driftstop.words import counted, listed, printable

_BOLD, _DIM, _RED, _GREEN, _YELLOW, _CYAN = "1", "2", "31", "32", "33", "36"
_TINTS = {Severity.ERROR: _RED, Severity.WARNING: _YELLOW, Severity.INFO: _CYAN}
_LABEL_WIDTH = 9
_UNDER_LABEL = " " * (2 + _LABEL_WIDTH)


def render(result: AuditResult, *, fold: bool = True, colour: bool | None = None) -> str:
    """Unless told, it is coloured where stdout is a terminal."""
    if colour is None:
        plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
        colour = sys.stdout.isatty() and not plain
    return "\n".join(_Page(result, fold, colour).lines()) + "\n"


class _Page:
    def __init__(self, result: AuditResult, fold: bool, colour: bool) -> None:
        self._result = result
        self._fold = fold
        self._colour = colour

    def lines(self) -> Iterator[str]:
        result = self._result
        parts = outline(result.findings, self._fold)
        yield self._styled(summary(result), _BOLD)
        sections = [
            ("Not checked", self._omissions(result.unchecked)),
            *((group.title, self._findings(group.findings)) for group in parts.collections),
            ("Repeated findings (--all lists each)", self._repeats(parts.repeats)),
            ("Holds", self._holds()),
            ("Backstops", self._backstops()),
            ("Excepted", self._excepted()),
            ("Skipped", self._omissions(result.skipped)),
            ("Notes", (f"  {printable(note)}" for note in result.notes)),
        ]
        for title, lines in sections:
            if body := list(lines):
                yield from ("", self._styled(title, _BOLD), *body)

    def _styled(self, text: str, style: str) -> str:
        return f"\x1b[{style}m{printable(text)}\x1b[0m" if self._colour else printable(text)

    def _labelled(self, label: str, style: str, text: str) -> str:
        return f"  {self._styled(label.ljust(_LABEL_WIDTH), style)}{printable(text)}"

    def _findings(self, findings: list[Finding]) -> Iterator[str]:
        for finding in findings:
            yield self._labelled(finding.severity, _TINTS[finding.severity], finding.message)
            yield f"{_UNDER_LABEL}Fix: {printable(finding.fix)}"
            yield _UNDER_LABEL + self._styled(_details(finding), _DIM)

    def _repeats(self, groups: list[Group]) -> Iterator[str]:
        for group in groups:
            first = group.findings[0]
            heading = f"{group.title}, {len(group.findings):,} times: {places_of(group)}"
            yield self._labelled(first.severity, _TINTS[first.severity], heading)
            yield f"{_UNDER_LABEL}For example: {printable(first.message)}"
            yield f"{_UNDER_LABEL}Fix: {printable(first.fix)}"

    def _holds(self) -> Iterator[str]:
        for hold in self._result.holds:
            yield self._labelled("held", _RED, f"{hold.name} ({hold.code}): {hold.message}")
            for reason in hold.reasons:
                yield _UNDER_LABEL + printable(f"{reason.code}: {reason.message}")
                yield f"{_UNDER_LABEL}  Fix: {printable(reason.fix)}"

    def _backstops(self) -> Iterator[str]:
        shown = [b for b in self._result.backstops if not (b.inferred and self._fold)]
        present = sum(backstop.state is State.PRESENT for backstop in shown)
        if self._fold and present > FOLD_ABOVE:
            shown = [backstop for backstop in shown if backstop.state is not State.PRESENT]
            yield self._labelled(State.PRESENT, _GREEN, f"{present:,} rules (--all lists each).")
        for backstop in shown:
            tint = _GREEN if backstop.state.covers_new_writes else _YELLOW
            text = f"{backstop.rule} on {backstop.table}: {backstop.why}"
            yield self._labelled(backstop.state, tint, text)
        if self._fold and (folded := inferred_backstops(self._result)):
            yield f"  {folded}"

    def _excepted(self) -> Iterator[str]:
        for finding in self._result.excepted:
            yield printable(f"  {finding.exception}: {finding.message}")

    def _omissions(self, omissions: list[Omission]) -> Iterator[str]:
        by_cause: dict[str, list[str]] = defaultdict(list)
        for omission in omissions:
            by_cause[omission.why].append(omission.rule)
        for why, rules in by_cause.items():
            yield f"  {listed(rules, 6 if self._fold else len(rules))}: {printable(why)}"


def _details(finding: Finding) -> str:
    details = [finding.code, f"rule {finding.rule}"]
    if finding.path:
        details.append(f"{finding.path}:{finding.line}" if finding.line else finding.path)
    if finding.sample:
        amount = counted(finding.count, "row") if finding.table else "at"
        details.append(f"{amount}: {sample_of(finding, 40)}")
    return " | ".join(details)
