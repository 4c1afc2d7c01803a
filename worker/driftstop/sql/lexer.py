"""Splits SQL into tokens. Postgres does the parsing; this only sees which words are there."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, cast

Kind = Literal["string", "name", "word", "number", "symbol"]

_TOKEN = re.compile(
    r"""
      (?P<skip>\s+|--[^\n\r]*|/\*.*?\*/)
    | [eE]'(?P<escaped>(?:[^'\\]|\\.|'')*+)'
    | '(?P<string>(?:[^']|'')*+)'
    | (?P<tag>\$\w*\$)(?P<dollar>.*?)(?P=tag)
    | "(?P<name>(?:[^"]|"")*+)"
    | (?P<number>\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)
    | (?P<word>[^\W\d][\w$]*)
    | (?P<symbol>::|(?:(?!--|/\*)[-+*/<>=~!@#%^&|?])+|.)
    """,
    re.VERBOSE | re.DOTALL,
)
_COMMENT_EDGE = re.compile(r"/\*|\*/")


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


def _matches(sql: str) -> Iterator[re.Match[str]]:
    place = 0
    while match := _TOKEN.match(sql, place):
        yield match
        place = match.end()
        if match[0].startswith("/*"):  # comments nest
            depth = 0
            for edge in _COMMENT_EDGE.finditer(sql, match.start()):
                depth += 1 if edge[0] == "/*" else -1
                place = edge.end()
                if depth == 0:
                    break


def tokenize(sql: str) -> list[Token]:
    tokens = []
    for match in _matches(sql):
        group = match.lastgroup or "skip"
        text = match[group]
        if group in ("string", "escaped"):
            text = text.replace("\\\\", "\\") if group == "escaped" else text
            tokens.append(Token("string", text.replace("''", "'")))
        elif group == "dollar":
            tokens.append(Token("string", text))
        elif group == "name":
            tokens.append(Token("name", text.replace('""', '"')))
        elif group != "skip":
            tokens.append(Token(cast(Kind, group), text.lower()))
    return tokens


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
    for match in _TOKEN.finditer(printed):
        depth += (match["symbol"] == "(") - (match["symbol"] == ")")
        if depth == 0 and match.end() < len(printed):
            return [printed]
        if depth == 1 and match["word"] == "AND":
            cuts.append(match.span())
    starts = [1, *(end for _, end in cuts)]
    ends = [*(start for start, _ in cuts), -1]
    parts = [printed[start:end].strip() for start, end in zip(starts, ends, strict=True)]
    return parts if cuts else [printed]


def replace_word(sql: str, word: str, replacement: str) -> str:
    return _TOKEN.sub(lambda match: replacement if match["word"] == word else match[0], sql)
