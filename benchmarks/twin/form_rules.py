"""What the Studio's forms promise, as rules for the oracle."""

from collections.abc import Iterable, Iterator
from typing import Any

from psycopg.sql import quote

from benchmarks.twin.metadata import Collection, Field
from benchmarks.twin.oracle import Rule


def form_rules(collections: Iterable[Collection]) -> Iterator[Rule]:
    for collection in collections:
        for field in collection.fields.values():
            for suffix, is_broken in _promises(collection, field):
                name = f"infer:{collection.name}.{field.name}{suffix}"
                yield Rule(name, collection.name, (field.name,), is_broken)


def _promises(collection: Collection, field: Field) -> Iterator[tuple[str, str]]:
    value = f'new."{field.name}"'
    if field.required:
        yield ":required", f"{value} IS NULL"
    if field.validation:
        # The only form that the projects have. Any other fails here.
        (tests,) = field.validation["_and"]
        yield ":validation", f"strpos({value}, {quote(tests[field.name]['_contains'])}) = 0"
    if field.choices and field.type == "json":
        yield "", _adds_a_stray(field, "$[*]", field.choices)
    elif field.choices:
        legal = [*field.choices, field.default]
        if field.name == collection.archive_field:
            legal += collection.archive_values
        yield "", f"{value}::text <> ALL ({_array(legal)})"
    for name, choices in field.repeated_choices.items():
        yield f".{name}", _adds_a_stray(field, f'$[*]."{name}"', choices)


def _adds_a_stray(field: Field, path: str, choices: list[Any]) -> str:
    elements = f"""
        SELECT e #>> '{{}}' FROM jsonb_path_query(ROW_NAME."{field.name}"::jsonb, '{path}') e
    """
    new, was = (elements.replace("ROW_NAME", row) for row in ("new", "was"))
    legal = f"SELECT unnest({_array([*choices, ''])} || NULL::text)"
    return f"EXISTS ({new} EXCEPT {was} EXCEPT {legal})"


def _array(values: Iterable[Any]) -> str:
    return f"ARRAY[{', '.join(quote(str(value)) for value in values if value is not None)}]"
