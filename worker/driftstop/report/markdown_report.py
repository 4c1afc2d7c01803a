"""The audit as Markdown, for a pull request's comment or a job summary."""

import re
from collections.abc import Iterable, Iterator, Sequence

from driftstop.findings import AuditResult
from driftstop.report.outline import inferred_backstops, outline, places_of, summary
from driftstop.words import printable


def render(result: AuditResult, *, fold: bool = True) -> str:
    parts = outline(result.findings, fold)
    lines = ["# Driftstop audit", "", _text(summary(result))]
    lines += _table("Not checked", ("Rule", "Why"), ((o.rule, o.why) for o in result.unchecked))
    for group in parts.collections:
        rows = ((f.severity, f.code, f.message, f.fix) for f in group.findings)
        lines += _table(group.title, ("Severity", "Code", "Finding", "Fix"), rows)
    lines += _table(
        "Repeated findings",
        ("Code", "Times", "Where", "For example"),
        ((g.title, len(g.findings), places_of(g), g.findings[0].message) for g in parts.repeats),
    )
    lines += _table(
        "Holds",
        ("Hold", "Code", "Why", "Fix"),
        (
            row
            for hold in result.holds
            for row in [
                (hold.name, hold.code, hold.message, ""),
                *(("", reason.code, reason.message, reason.fix) for reason in hold.reasons),
            ]
        ),
    )
    lines += _table(
        "Backstops",
        ("Rule", "Table", "State", "Why"),
        ((b.rule, b.table, b.state, b.why) for b in result.backstops if not (fold and b.inferred)),
    )
    excepted = ((finding.exception, finding.message) for finding in result.excepted)
    lines += _table("Excepted", ("Exception", "Covers"), excepted)
    lines += _table("Skipped", ("Rule", "Why"), ((o.rule, o.why) for o in result.skipped))
    if notes := [*result.notes, *filter(None, [inferred_backstops(result)])]:
        lines += ["", "## Notes", "", *(f"- {_text(note)}" for note in notes)]
    return "\n".join(lines) + "\n"


def _table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    body = [f"| {' | '.join(_text(str(cell)) for cell in row)} |" for row in rows]
    if body:
        yield from ("", f"## {_text(title)}", "", f"| {' | '.join(heads)} |")
        yield from ("|---" * len(heads) + "|", *body)


def _text(text: str) -> str:
    """Stored text must not become markup, a link or an image."""
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = re.sub(r"[\\`*\[\]|~#$]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.", r"\\\g<0>", text)
    return text.replace("@", "@&#8203;")  # or GitHub would notify whoever has that name
