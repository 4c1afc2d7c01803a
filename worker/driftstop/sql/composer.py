"""Builds SQL. Whatever is not already SQL becomes a quoted literal."""

import re
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from psycopg import sql

Sql = sql.SQL | sql.Composed

TRUE = sql.SQL("true")
FALSE = sql.SQL("false")


def compose(template: str, /, *args: object, **kwargs: object) -> Sql:
    """Fill the `{}` of a template that is written in this code base."""
    return sql.SQL(template).format(*args, **kwargs)


def ident(*parts: str) -> Sql:
    return sql.Composed([sql.Identifier(*parts)])


def trusted(text: str) -> Sql:
    """SQL from a policy, or that Postgres itself printed."""
    text = text.strip().rstrip(";")
    return sql.SQL(text + "\n" if "--" in text else text)


def join(separator: str, parts: Iterable[object]) -> Sql:
    return sql.SQL(separator).join(
        part if isinstance(part, sql.Composable) else sql.Literal(part) for part in parts
    )


def names(columns: Iterable[str], *qualifier: str) -> Sql:
    return join(", ", (ident(*qualifier, column) for column in columns))


def all_of(conditions: Iterable[Sql]) -> Sql:
    return _combined(" AND ", list(conditions), TRUE)


def any_of(conditions: Iterable[Sql]) -> Sql:
    return _combined(" OR ", list(conditions), FALSE)


def _combined(operator: str, conditions: list[Sql], neutral: Sql) -> Sql:
    conditions = [condition for condition in conditions if condition is not neutral]
    if len(conditions) <= 1:
        return conditions[0] if conditions else neutral
    return join(operator, (compose("({})", condition) for condition in conditions))


def array(values: Iterable[object], element_type: str = "text") -> Sql:
    return compose("ARRAY[{}]::{}[]", join(", ", values), trusted(element_type))


def dollar_quoted(body: str) -> Sql:
    tag = "$body$"
    while tag in body:
        tag = tag[:-1] + "_$"
    return sql.SQL(tag + body + tag)


def text_of(statement: Sql) -> str:
    return statement.as_string(None)


def flattened(statement: Sql) -> Sql:
    """For SQL that is kept: as one text it takes a fraction of the memory."""
    return sql.SQL(text_of(statement))


@cache
def named_queries(package: str, file_name: str) -> dict[str, Sql]:
    """The statements of a `.sql` file, each under its `-- name: ...` line."""
    parts = re.split(r"^-- name: (\w+)\n", (files(package) / file_name).read_text(), flags=re.M)
    return {name: sql.SQL(body) for name, body in zip(parts[1::2], parts[2::2], strict=True)}
