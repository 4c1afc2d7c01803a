"""Small helpers for messages that people read."""

import difflib
import json
import re
from collections.abc import Iterable, Sequence

LONGEST_SHOWN_VALUE = 120


def printable(text: str) -> str:
    """Spell out control characters, so that stored text cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in text).replace(
        "\x7f", "\\u007f"
    )


def quoted(value: object) -> str:
    """Show a value so that its edges, and any odd character in it, can be seen."""
    if value is None:
        return "null"
    text = str(value)
    if len(text) > LONGEST_SHOWN_VALUE:
        text = text[:LONGEST_SHOWN_VALUE] + "…"
    return f'"{printable(text)}"'


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def rows_that(count: int, verb: str) -> str:
    """`1 row holds`, `16 rows hold`."""
    return f"{counted(count, 'row')} {verb}{'s' if count == 1 else ''}"


def listed(items: Sequence[object], most: int = 12) -> str:
    shown = ", ".join(printable(str(item)) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to an error, or nothing when no name is close."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1)
    return f" Did you mean {quoted(by_lower[close[0]])}?" if close else ""


def yaml_word(text: str) -> str:
    """As a policy would write it."""
    is_plain = re.fullmatch(r"[A-Za-z][\w-]*", text, re.ASCII)
    if is_plain and text.lower() not in ("null", "true", "false"):
        return text
    return printable(json.dumps(text, ensure_ascii=False))
