"""Writes a first policy from a live project."""

import json
import re
from collections.abc import Iterator

from driftstop.sources.directus_metadata import Metadata, choices_of
from driftstop.words import counted, printable

MOST_EXAMPLE_VALUES = 12

_HEAD = """\
# `driftstop audit` checks these rules. For those in `deny` mode, `driftstop serve` gates
# Directus's writes, and `driftstop plan` shows how to make Postgres enforce them.
version: 1

# Rules read from the fields' choices, required flags and validations. They follow
# Directus as it changes; today that gives {inferred}.
infer:
  mode: audit  # warn logs a bad write; deny refuses it
  # collections: [{table}]  # only these get that mode, and the others are audited
  # exclude: []  # these get no inferred rule

# Your own rules. Each is in `deny` mode unless it says otherwise.
rules:
"""


def starter_policy(metadata: Metadata, dropdowns: list[tuple[str, str]], inferred: int) -> str:
    """Its examples are comments, so that it refuses no write until someone decides so."""
    short = [d for d in dropdowns if len(choices_of(metadata.fields[d])) <= MOST_EXAMPLE_VALUES]
    table, column = min(short, key=lambda d: d[1] != "status", default=("orders", "status"))
    values = choices_of(metadata.field_meta(table, column)) if short else ["draft", "placed"]
    lines = (f"  # {line}\n" for line in _examples(table, column, values))
    return _HEAD.format(inferred=counted(inferred, "rule"), table=_word(table)) + "".join(lines)


def _examples(table: str, column: str, values: list[str]) -> Iterator[str]:
    about = (f"  table: {_word(table)}", f"  column: {_word(column)}")
    yield _word(f"{table}-{column}") + ":  # fixes the values, whatever the dropdown offers"
    yield from ("  kind: vocabulary", *about)
    yield f"  values: [{', '.join(map(_word, values))}]"
    yield "  required: true"
    yield _word(f"{table}-{column}-flow") + ":  # which value may follow which"
    yield from ("  kind: transition", *about)
    yield f"  moves: {{{_word(values[0])}: [{', '.join(map(_word, values[1:]))}]}}"


def _word(text: str) -> str:
    is_plain = re.fullmatch(r"[A-Za-z][\w-]*", text, re.ASCII)
    if is_plain and text.lower() not in ("null", "true", "false"):
        return text
    return printable(json.dumps(text, ensure_ascii=False))
