"""Rewrites a JavaScript regular expression for Postgres, or says that it cannot.

The two dialects read the same text differently: in Postgres `\\b` is a backspace, `\\w` follows
the locale, and `.` matches a line break. So every set of characters is spelled out.
"""

import re

from driftstop.words import quoted

LONGEST_PATTERN = 2000
MOST_REPEATS = 255  # Postgres's limit for {m,n}
LARGEST_EXPANSION = 2000

Ranges = list[tuple[int, int]]

_LAST = 0x10FFFF
_SPACES = (0x20, 0xA0, 0x1680, 0x2028, 0x2029, 0x202F, 0x205F, 0x3000, 0xFEFF)
_CLASSES: dict[str, Ranges] = {
    "d": [(48, 57)],
    "w": [(48, 57), (65, 90), (95, 95), (97, 122)],
    "s": [(9, 13), (0x2000, 0x200A), *((code, code) for code in _SPACES)],
}
_LINE_ENDS: Ranges = [(10, 10), (13, 13), (0x2028, 0x2029)]
_CONTROLS = {"t": 9, "n": 10, "v": 11, "f": 12, "r": 13}
_WORD = "[0-9A-Z_a-z]"
_BOUNDARY = f"(?:(?<={_WORD})(?!{_WORD})|(?<!{_WORD})(?={_WORD}))"
_CHARACTER = r"\\u[0-9a-fA-F]{4}|\\x[0-9a-fA-F]{2}|\\.|."
_TOKEN = re.compile(
    r"(?P<set>\[(?:\\.|[^\]\\])*\])|(?P<open>\((?:\?(?::|<?[=!]|<\w+>))?)"
    rf"|(?P<repeat>[*+?]|\{{\d+(?:,\d*)?\}})\??|{_CHARACTER}",
    re.S | re.A,
)


class UntranslatableError(Exception):
    """What Directus's metadata asks has no faithful SQL form. Its text says why."""


def postgres_pattern(source: str) -> str:
    if len(source) > 1 and source[0] == source[-1] == "/":
        source = source[1:-1]
    try:
        return _translated(source)
    except ValueError as error:
        raise UntranslatableError(
            f"Postgres cannot run the pattern {quoted(source)}: it has {error}."
        ) from None


def _translated(source: str) -> str:
    if len(source) > LONGEST_PATTERN:
        raise ValueError(f"more than {LONGEST_PATTERN:,} characters")
    parts: list[str] = []
    groups: list[tuple[str, int]] = []
    size = repeatable = 0  # states in all, and in the piece that a repeat would apply to
    for token in _TOKEN.finditer(source):
        text, last, repeatable = token[0], repeatable, 0
        if token["repeat"]:
            most = max(map(int, re.findall(r"\d+", text)), default=1)
            size += last * (most - 1)
            if not last or (most > MOST_REPEATS and parts[-1] == ")") or size > LARGEST_EXPANSION:
                raise ValueError("a repeat that is misplaced or too large")
            text = _repeat(token["repeat"], parts[-1])  # laziness cannot change whether it matches
        elif token["open"]:
            text = text if text[-1] in "=!" else "(?:"
            groups.append((text, size))
        elif text == ")" and groups:
            opening, size_before = groups.pop()
            repeatable = max(size - size_before, 1) if opening == "(?:" else 0
        elif text == r"\b":
            text = _BOUNDARY
        elif text in ("[", ")", "\\"):
            raise ValueError("a bracket or a backslash with no partner")
        elif text not in ("^", "$", "|"):
            text, repeatable, size = _spelled(_atom(text)), 1, size + 1
        parts.append(text)
    if groups:
        raise ValueError("a group that is never closed")
    return "".join(parts)


def _repeat(repeat: str, piece: str) -> str:
    """A count above Postgres's limit becomes several repeats of the piece in a row."""
    bounds = [int(number) for number in re.findall(r"\d+", repeat)]
    if bounds != sorted(bounds):
        raise ValueError("a repeat that counts backwards")
    if not bounds or bounds[-1] <= MOST_REPEATS:
        return repeat
    least, optional = bounds[0], bounds[-1] - bounds[0]
    steps = [f"{{{min(left, MOST_REPEATS)}}}" for left in range(least, 0, -MOST_REPEATS)]
    steps += [f"{{0,{min(left, MOST_REPEATS)}}}" for left in range(optional, 0, -MOST_REPEATS)]
    return piece.join([*steps, "*"] if repeat.endswith(",}") else steps)


def _atom(text: str) -> Ranges:
    if text == ".":
        return _complement(_LINE_ENDS)
    if not text.startswith("["):
        return _character(text)
    negated = text.startswith("[^")
    items = re.findall(_CHARACTER, text[1 + negated : -1], re.S)
    ranges: Ranges = []
    while items:
        first = _character(items.pop(0))
        if len(items) > 1 and items[0] == "-":
            last = _character(items[1])
            del items[:2]
            if not (_is_single(first) and _is_single(last)):
                first = [*first, (45, 45), *last]
            elif first > last:
                raise ValueError("a range that runs backwards")
            else:
                first = [(first[0][0], last[0][0])]
        ranges += first
    return _complement(ranges) if negated else ranges


def _character(text: str) -> Ranges:
    letter = text[-1]
    if len(text) == 2 and letter.lower() in _CLASSES:
        return _CLASSES[letter] if letter.islower() else _complement(_CLASSES[letter.lower()])
    if len(text) == 2 and letter.isascii() and letter.isalnum() and letter not in _CONTROLS:
        raise ValueError(f"the escape {text}")
    code = _CONTROLS.get(letter, ord(letter)) if len(text) == 2 else ord(letter)
    code = int(text[2:], 16) if len(text) > 2 else code
    if 0xD800 <= code <= 0xDFFF or code > 0xFFFF:
        raise ValueError("a character that JavaScript reads as two")
    return [(code, code)]


def _is_single(ranges: Ranges) -> bool:
    return len(ranges) == 1 and ranges[0][0] == ranges[0][1]


def _complement(ranges: Ranges) -> Ranges:
    gaps, start = [], 0
    for low, high in sorted(ranges):
        if low > start:
            gaps.append((start, low - 1))
        start = max(start, high + 1)
    return [*gaps, (start, _LAST)] if start <= _LAST else gaps


def _spelled(ranges: Ranges) -> str:
    if not ranges:
        raise ValueError("a set that matches nothing")
    if _is_single(ranges):
        return _escaped(ranges[0][0])
    negated = any(high == _LAST for _, high in ranges)
    listed = _complement(ranges) if negated else ranges
    body = "".join(_escaped(a) if a == b else f"{_escaped(a)}-{_escaped(b)}" for a, b in listed)
    return f"[{'^' * negated}{body}]" if body else "."


def _escaped(code: int) -> str:
    if not 32 <= code < 127:
        return f"\\u{code:04x}"
    return "\\" * (chr(code) in r"\^$.|?*+()[]{}-:=") + chr(code)
