"""Writes a first policy from a live project."""

from collections.abc import Iterator, Mapping

from driftstop.sources.directus_metadata import Metadata, choices_of
from driftstop.sources.schema_description import SYSTEM_PREFIX
from driftstop.sql.composer import compose, ident, text_of
from driftstop.words import counted, printable, yaml_word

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


def starter_policy(
    metadata: Metadata, dropdowns: list[tuple[str, str]], inferred: int, keys: Mapping[str, str]
) -> str:
    """Its examples are comments, so that it refuses no write until someone decides so.

    `keys` has the primary key of each table.
    """
    short = [d for d in dropdowns if len(choices_of(metadata.fields[d])) <= MOST_EXAMPLE_VALUES]
    table, column = min(short, key=lambda d: d[1] != "status", default=("orders", "status"))
    values = choices_of(metadata.field_meta(table, column)) if short else ["draft", "placed"]
    examples = (*_examples(table, column, values), *_related_example(metadata, keys))
    lines = (f"  # {line}\n" for line in examples)
    return _HEAD.format(inferred=counted(inferred, "rule"), table=yaml_word(table)) + "".join(lines)


def _examples(table: str, column: str, values: list[str]) -> Iterator[str]:
    about = (f"  table: {yaml_word(table)}", f"  column: {yaml_word(column)}")
    yield yaml_word(f"{table}-{column}") + ":  # fixes the values, whatever the dropdown offers"
    yield from ("  kind: vocabulary", *about)
    yield f"  values: [{', '.join(map(yaml_word, values))}]"
    yield "  required: true"
    yield yaml_word(f"{table}-{column}-flow") + ":  # which value may follow which"
    yield from ("  kind: transition", *about)
    yield f"  moves: {{{yaml_word(values[0])}: [{', '.join(map(yaml_word, values[1:]))}]}}"


def _related_example(metadata: Metadata, keys: Mapping[str, str]) -> Iterator[str]:
    for relation in metadata.relations:
        child, field, parent = (
            relation[k] for k in ("many_collection", "many_field", "one_collection")
        )
        ends = {name for name in (child, parent) if name in keys}
        if len(ends) < 2 or any(name.startswith(SYSTEM_PREFIX) for name in ends):
            continue
        must = compose(
            "new.{0} IS NULL OR EXISTS (SELECT FROM {1} p WHERE p.{2} = new.{0})",
            *map(ident, (field, parent, keys[parent])),
        )
        ties = (
            f"{yaml_word(t)}: {yaml_word(c)}" for t, c in ((child, field), (parent, keys[parent]))
        )
        yield yaml_word(f"{child}-{field}-fits") + ":  # may read other tables"
        yield from ("  kind: related", f"  table: {yaml_word(child)}")
        yield "  must: " + printable("'" + text_of(must).replace("'", "''") + "'")
        yield f"  per: {{{', '.join(ties)}}}  # so that writers of unrelated rows do not wait"
        return
