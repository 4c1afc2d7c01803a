"""Makes the SQL that Postgres prints fit to store, and to compare between databases."""

import re
from collections.abc import Iterator, Sequence

from driftstop.sql.lexer import Token, spans, tokenize

_SECRET_WORD = r"(?:passw(?:or)?d|secret|token|api[_-]?key|authorization)"
_CREDENTIALS = re.compile(
    rf"""
      (?P<kept>
          ://[^\s/:@']{{1,200}}:(?=[^\s@']{{1,200}}@)
        | \b(?:bearer|basic)\ (?=[\w.~+/=-]{{8}})
        | {_SECRET_WORD}=(?!')
      ) [^\s@&'"]+
    | (?P<named>{_SECRET_WORD}\w{{0,40}}(?:\ +(?:text|varchar))?["']?
        \ *(?::?=|:|,)\ *(?P<mark>["']))
      (?:(?!(?P=mark)).){{4,2000}}(?=(?P=mark))
    | \b(?:eyJ|[sr]k_live_|sk-|ghp_|xox[bp]-|AKIA)[\w.-]{{12,}}
    | (?P<hook>https://(?:hooks\.slack\.com|discord\.com/api/webhooks)/)[^\s'"]+
    """,
    re.VERBOSE | re.IGNORECASE,
)
_STRING_TYPES = ("text", "character", "varying", "varchar", "bpchar")

Tree = str | tuple["Tree", ...]


def masked(sql: str) -> str:
    """Hide what looks like a credential, such as the token of a trigger that calls a webhook."""
    return _CREDENTIALS.sub(
        lambda m: (m["kept"] or m["named"] or m["hook"] or "") + "<masked>", sql
    )


def without_names(definition: str, schemas: Sequence[str]) -> str:
    """Drop the object's own name and the search path's schemas, which differ between databases."""
    texts = _without_head([span.text for span in spans(definition)])
    spellings = {s for name in schemas for s in (name, '"' + name.replace('"', '""') + '"')}
    for place in range(2, len(texts) - 1):
        is_qualifier = texts[place] in spellings and texts[place + 1] == "."
        if is_qualifier and texts[place - 2 : place] == ["ON", " "]:
            texts[place : place + 2] = "", ""
    return "".join(texts)


def _without_head(texts: list[str]) -> list[str]:
    """Drops `CREATE INDEX name ON table` or `CREATE TRIGGER name`, but for the kind."""
    kept = texts[2:4] if texts[2:3] in (["UNIQUE"], ["CONSTRAINT"]) else []
    match texts[:2] + texts[2 + len(kept) :]:
        case ["CREATE", " ", "TRIGGER", " ", _, " ", *rest]:
            return kept + rest
        case ["CREATE", " ", "INDEX", " ", _, " ", "ON", " ", *rest] if " " in rest[2:]:
            rest = rest[2:] if rest[0] == "ONLY" else rest
            rest = rest[rest.index(" ") + 1 :]
            return kept + (rest[4:] if rest[:4] == ["USING", " ", "btree", " "] else rest)
    return texts


def meaning(sql: str) -> Tree:
    """Equal for two printings of one definition.

    Changing a column's type, or a dump and restore, reprints an expression with other casts between
    string types and other parentheses. Lists of values are sets, whatever their order.
    """
    return _group(_without_string_casts(tokenize(sql)), 0)


def _without_string_casts(tokens: list[Token]) -> Iterator[Token]:
    position = 0
    while position < len(tokens):
        end = position + 1
        while tokens[position].is_("::") and end < len(tokens):
            is_brackets = end > position + 1 and tokens[end].is_("[")
            if not (is_brackets or tokens[end].is_(*_STRING_TYPES)):
                break
            end += 1 + is_brackets
        if end == position + 1:
            yield tokens[position]
        position = end


def _group(tokens: Iterator[Token], depth: int) -> Tree:
    items: list[Tree] = []
    for token in tokens:
        if token.is_(")", "]") and depth:
            break
        if token.is_("(", "[") and depth < 200:
            inner = _group(tokens, depth + 1)
            if items[-1:] == ["array"]:
                items[-1] = ("array", *(inner if isinstance(inner, tuple) else [inner]))
            elif items[-1:] in (["any"], ["all"]) and inner[:1] == ("array",):
                items.append(tuple(sorted(set(inner) - {","}, key=repr)))
            else:
                items.append(inner)
        else:
            items.append(f"'{token.text}'" if token.kind == "string" else token.text)
    for word in ("and", "or"):
        if word in items[1:2]:
            nested = (i if isinstance(i, tuple) and word in i[1:2] else (i,) for i in items)
            items = [part for parts in nested for part in parts]
    return items[0] if len(items) == 1 else tuple(items)
