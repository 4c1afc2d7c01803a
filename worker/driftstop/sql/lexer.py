"""Splits SQL into tokens. Postgres does the parsing; this only sees which words are there."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, cast

Kind = Literal["string", "name", "word", "number", "symbol"]
# `blank` is space or a comment. `unclosed` is the opening mark of a quote or comment with no end.
SpanKind = Kind | Literal["blank", "escaped", "dollar", "unclosed"]

_BARE = r"""
      (?P<number>\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)
    | (?P<word>[^\W\d][\w$]*)
    | (?P<symbol>::|(?:(?!--|/\*)[-+*/<>=~!@#%^&|?])++|.)
"""
_SPAN = re.compile(
    r"""
      (?P<blank>\s+|--[^\n\r]*)
    | (?P<escaped>[eE]'(?:[^'\\]|\\.|'')*+')
    | (?P<string>'(?:[^']|'')*+')
    | (?P<name>"(?:[^"]|"")*+")
    | (?P<comment>/\*)
    | (?P<dollar>\$(?:[^\W\d]\w*+)?\$)
    | (?P<unclosed>[eE]?'|")
    |"""
    + _BARE,
    re.VERBOSE | re.DOTALL,
)
_BARE_SPAN = re.compile(r"(?P<blank>\s+) |" + _BARE, re.VERBOSE | re.DOTALL)
_COMMENT_EDGE = re.compile(r"/\*|\*/")


class Span(NamedTuple):
    """A token as it is written, or the blank between two."""

    kind: SpanKind
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


@dataclass(frozen=True)
class Token:
    kind: Kind  # a `name` was quoted; a `word` was not, and is in lower case
    text: str

    @property
    def is_identifier(self) -> bool:
        return self.kind in ("name", "word")

    def is_(self, *texts: str) -> bool:
        """Whether this is one of the given keywords or symbols."""
        return self.kind in ("word", "symbol") and self.text in texts


def spans(sql: str, place: int = 0) -> Iterator[Span]:
    """Every character from `place` on is in exactly one. It takes linear time on any text."""
    pattern = _SPAN
    while match := pattern.match(sql, place):
        kind, end = match.lastgroup, match.end()
        if kind == "comment":
            closed = _end_of_comment(sql, end)
            kind, end = ("blank", closed) if closed else ("unclosed", end)
        elif kind == "dollar":
            closing = sql.find(match[0], end)
            kind, end = ("unclosed", end) if closing < 0 else (kind, closing + len(match[0]))
        if kind == "unclosed":
            pattern = _BARE_SPAN  # so the rest hides nothing, and no end is searched for again
        yield Span(cast(SpanKind, kind), sql[place:end], place)
        place = end


def _end_of_comment(sql: str, place: int) -> int | None:
    depth = 1  # comments nest
    for edge in _COMMENT_EDGE.finditer(sql, place):
        depth += 1 if edge[0] == "/*" else -1
        if not depth:
            return edge.end()
    return None


def tokenize(sql: str) -> list[Token]:
    return [_token(kind, text) for kind, text, _ in spans(sql) if kind != "blank"]


def _token(kind: SpanKind, text: str) -> Token:
    match kind:
        case "word" | "number" | "symbol":
            return Token(kind, text.lower())
        case "name":
            return Token("name", text[1:-1].replace('""', '"'))
        case "string":
            return Token("string", text[1:-1].replace("''", "'"))
        case "escaped":
            return Token("string", text[2:-1].replace("\\\\", "\\").replace("''", "'"))
        case "dollar":
            tag_length = text.index("$", 1) + 1
            return Token("string", text[tag_length:-tag_length])
    return Token("symbol", text)


def identifiers(sql: str) -> set[str]:
    """The names that are not called as functions."""
    tokens = tokenize(sql)
    following = [*tokens[1:], Token("symbol", "")]
    return {
        token.text
        for token, after in zip(tokens, following, strict=False)
        if token.is_identifier and not after.is_("(")
    }


def called_names(sql: str) -> set[str]:
    """The names that may be called as functions."""
    tokens = [Token("symbol", ""), *tokenize(sql)]
    return {
        token.text
        for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False)
        if token.is_identifier and after.is_("(") and not before.is_("into")
    }


def split_at_and(printed: str) -> list[str]:
    """The parts of `(a AND b)`, in an expression that Postgres printed with all its parentheses."""
    depth = 0
    cuts = []
    for span in spans(printed):
        depth += (span.text == "(") - (span.text == ")")
        if depth == 0 and span.end < len(printed):
            return [printed]
        if depth == 1 and span.text == "AND":
            cuts.append((span.start, span.end))
    starts = [1, *(end for _, end in cuts)]
    ends = [*(start for start, _ in cuts), -1]
    parts = [printed[start:end].strip() for start, end in zip(starts, ends, strict=True)]
    return parts if cuts else [printed]


def replace_word(sql: str, word: str, replacement: str) -> str:
    return "".join(replacement if span.text == word else span.text for span in spans(sql))
