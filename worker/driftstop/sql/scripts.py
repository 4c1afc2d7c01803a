"""Splits a script into statements where psql would, keeping their lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from driftstop.sql.lexer import Token, spans, tokenize

_REST_OF_LINE = re.compile(r"[^\n]*")
_END_OF_ROWS = re.compile(r"^\\\.$|\Z", re.MULTILINE)
_LEADING_WORDS = 4


@dataclass(frozen=True)
class Statement:
    text: str  # without the comments before it; one of psql's own commands starts with `\`
    line: int
    head: str  # its first words, in lower case
    has_rows: bool = False  # a COPY, whose rows followed it in the script

    @cached_property
    def tokens(self) -> list[Token]:
        return tokenize(self.text)

    def line_at(self, offset: int) -> int:
        return self.line + self.text.count("\n", 0, offset)


class _Open:
    """What decides whether a semicolon ends the statement being read."""

    def __init__(self, start: int) -> None:
        self.start = start
        self.words: list[str] = []
        self.last_word = ""
        self.parentheses = 0
        self.blocks = 0  # BEGIN ATOMIC, and each CASE within it
        self.has_rows = False

    def read(self, word: str) -> None:
        if len(self.words) < _LEADING_WORDS:
            self.words.append(word)
        pair = (self.last_word, word)
        self.last_word = word
        self.has_rows |= pair == ("from", "stdin") and self.words[0] == "copy"
        if pair == ("begin", "atomic") or (self.blocks and word == "case"):
            self.blocks += 1
        elif self.blocks and word == "end":
            self.blocks -= 1


def split_script(script: str) -> Iterator[Statement]:
    line, counted_to = 1, 0
    for start, end, words, has_rows in _extents(script):
        line += script.count("\n", counted_to, start)
        counted_to = start
        yield Statement(script[start:end], line, " ".join(words), has_rows)


def _extents(script: str) -> Iterator[tuple[int, int, list[str], bool]]:
    current: _Open | None = None
    remaining = spans(script)
    while span := next(remaining, None):
        kind, text, start = span
        if kind == "blank":
            continue
        if text == "\\" and (command := _REST_OF_LINE.match(script, start)):
            if current is None:
                yield start, command.end(), command[0].split()[:1], False
            remaining = spans(script, command.end())
            continue
        current = current or _Open(start)
        if kind == "unclosed":
            break  # which Postgres will say
        if kind in ("word", "number"):
            current.read(text.lower())
        elif text in ("(", ")"):
            current.parentheses += 1 if text == "(" else -1
        elif text == ";" and current.parentheses <= 0 and not current.blocks:
            yield current.start, start, current.words, current.has_rows
            if current.has_rows and (rows := _END_OF_ROWS.search(script, span.end)):
                remaining = spans(script, rows.end())
            current = None
    if current:
        yield current.start, len(script), current.words, current.has_rows
