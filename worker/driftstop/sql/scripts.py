"""Splits a script into statements where psql would, keeping their lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from driftstop.sql.lexer import Token, tokenize

_PIECE = re.compile(
    r"""
      (?P<blank>\s+|--[^\n]*)
    | (?P<comment>/\*)
    | (?P<command>\\[^\n]*)
    | [eE]'(?:[^'\\]|\\.|'')*+'? | '[^']*+'? | "[^"]*+"?
    | (?P<tag>\$(?:[^\W\d]\w*)?\$)
    | (?P<word>\w[\w$]*)
    | (?P<mark>.)
    """,
    re.VERBOSE | re.DOTALL,
)
_COMMENT_MARK = re.compile(r"/\*|\*/")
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
    for start, end, words, has_rows in _spans(script):
        line += script.count("\n", counted_to, start)
        counted_to = start
        yield Statement(script[start:end], line, " ".join(words), has_rows)


def _spans(script: str) -> Iterator[tuple[int, int, list[str], bool]]:
    position = 0
    current: _Open | None = None
    while piece := _PIECE.match(script, position):
        position = piece.end()
        if piece["blank"]:
            continue
        if piece["comment"] and (end := _end_of_comment(script, position)):
            position = end
            continue
        if piece["command"] and current is None:
            yield piece.start(), position, piece[0].split()[:1], False
            continue
        current = current or _Open(piece.start())
        if piece["comment"]:
            break  # never closed, which Postgres will say
        if piece["tag"]:
            closing = script.find(piece["tag"], position)
            position = len(script) if closing < 0 else closing + len(piece["tag"])
        elif piece["word"]:
            current.read(piece["word"].lower())
        elif piece["mark"] in ("(", ")"):
            current.parentheses += 1 if piece["mark"] == "(" else -1
        elif piece["mark"] == ";" and current.parentheses <= 0 and not current.blocks:
            yield current.start, piece.start(), current.words, current.has_rows
            if current.has_rows and (rows := _END_OF_ROWS.search(script, position)):
                position = rows.end()
            current = None
    if current:
        yield current.start, len(script), current.words, current.has_rows


def _end_of_comment(script: str, position: int) -> int | None:
    depth = 1
    for mark in _COMMENT_MARK.finditer(script, position):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return None
