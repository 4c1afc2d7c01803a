"""Words for what a vocabulary's audit finds."""

import json
import shlex
from collections.abc import Sequence
from dataclasses import replace

from driftstop.findings import ValueCount
from driftstop.rules.proof.scan import Tally
from driftstop.words import counted, listed, printable, quoted, rows_that

_VALUES_IN_A_MESSAGE = 5


def describe_strays(
    place: str, tally: Tally, values: Sequence[str], legal: str, fixable: bool
) -> tuple[tuple[ValueCount, ...], str, str, str]:
    """The stray values with their hints, the message, its gist, and the fix."""
    by_spelling = {_loosely(value): value for value in values}
    strays = tuple(replace(v, hint=by_spelling.get(_loosely(_text(v)))) for v in tally.values)
    shown = strays[:_VALUES_IN_A_MESSAGE]
    what = f"{quoted(_text(shown[0]))}, which is not {legal}"
    short = quoted(_text(shown[0]))
    if tally.distinct > 1:
        short += f" or {counted(tally.distinct - 1, 'other stray value')}"
        counts = ", ".join(f"{quoted(_text(stray))} ×{stray.count:,}" for stray in shown)  # noqa: RUF001
        rest = tally.distinct - len(shown)
        more = f" and {counted(rest, 'other value')}" if rest else ""
        what = f"a value that is not {legal}: {counts}{more}"
    hints = "".join(
        f" {quoted(_text(stray))} differs from {quoted(stray.hint)} only in case or spaces."
        for stray in shown
        if stray.hint
    )
    message = f"{place}: {rows_that(tally.count, 'hold')} {what}.{hints}"
    short = f"{place}: {rows_that(tally.count, 'hold')} {short}"
    if not fixable:
        return strays, message, short, "Edit those rows, or add the values to the vocabulary."
    maps = (shlex.quote(f"{_text(stray)}={stray.hint or 'VALUE'}") for stray in shown)
    command = f"driftstop fix {shlex.quote(place)} --map {' --map '.join(maps)}"
    return strays, message, short, printable(command)


def describe_missing(place: str, tally: Tally) -> tuple[str, str]:
    message = f"{place}: {rows_that(tally.count, 'hold')} no value, though one is required."
    return message, f"driftstop fix {shlex.quote(place)} --null VALUE"


def describe_choices(
    place: str, values: Sequence[str], choices: Sequence[str]
) -> tuple[str, str] | None:
    extra = [quoted(choice) for choice in choices if choice not in values]
    lacking = [quoted(value) for value in values if value not in choices]
    if not choices or not (extra or lacking):
        return None
    parts = [f"offers {listed(extra)}, which the rule refuses"] if extra else []
    parts += [f"does not offer {listed(lacking)}, which the rule allows"] if lacking else []
    return (
        f"{place}: Directus {', and '.join(parts)}.",
        "Edit the field's choices in Settings > Data Model, or the rule's `values`.",
    )


def _text(stray: ValueCount) -> str:
    """As Postgres spells it, which for a boolean is not as Python does."""
    return json.dumps(stray.value) if isinstance(stray.value, bool) else str(stray.value)


def _loosely(value: str) -> str:
    return "".join(value.split()).casefold()
