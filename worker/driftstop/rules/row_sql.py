"""SQL over one row, whether it is a table's, a trigger's or the gate's."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise

from driftstop.sources.catalog import Catalog
from driftstop.sources.tables import Column, Table
from driftstop.sql.composer import Sql, all_of, any_of, compose, ident, join, names, trusted
from driftstop.sql.lexer import Token, tokenize

_EDGE = Token("symbol", "")
_CATEGORIES_WITH_EQUALITY = "SNBDET"
_VARYING_FUNCTIONS = frozenset(
    {"now", "clock_timestamp", "statement_timestamp", "transaction_timestamp", "timeofday", "age"}
    | {"nextval", "random", "gen_random_uuid", "uuidv4", "uuidv7", "current_setting"}
)
_VARYING_WORDS = (
    *("current_date", "current_time", "current_timestamp", "localtime", "localtimestamp"),
    *("current_user", "current_role", "session_user"),
)
_MOMENTS = ("now", "today", "tomorrow", "yesterday")


def _in_context(sql: str) -> Iterable[tuple[Token, Token, Token, Token]]:
    """Each identifier, after the two tokens before it and before the one that follows."""
    tokens = [_EDGE, _EDGE, *tokenize(sql), _EDGE]
    windows = zip(tokens, tokens[1:], tokens[2:], tokens[3:], strict=False)
    return (window for window in windows if window[2].is_identifier)


def columns_read(sql: str, table: Table) -> tuple[str, ...]:
    """May name a column too many, where a subquery uses the same name bare; never too few."""
    own = (table.name, "new", "old")
    if _reads_whole_row(sql, table):
        return tuple(table.columns)
    found = set()
    for qualifier, before, token, after in _in_context(sql):
        if after.is_("(", ".") or before.is_("::"):
            continue
        if not before.is_(".") or qualifier.text in own:
            found.add(token.text)
    return tuple(column for column in table.columns if column in found)


def with_sources(table: Table, columns: Collection[str]) -> list[str]:
    """The columns, and those that generate any of them."""
    generated = (c.default or "" for c in map(table.column, columns) if c.generated)
    return list(dict.fromkeys([*columns, *columns_read(" ; ".join(generated), table)]))


def _reads_whole_row(sql: str, table: Table) -> bool:
    """As `to_jsonb(orders.*)` and `new IS DISTINCT FROM old` do."""
    tokens = [_EDGE, _EDGE, *tokenize(sql), _EDGE, _EDGE]
    for n, token in enumerate(tokens):
        if not token.is_identifier or token.text not in (table.name, "new", "old"):
            continue
        before, after = tokens[n - 1], tokens[n + 1]
        if after.is_("."):
            if tokens[n + 2].kind == "symbol":
                return True
        elif token.text not in table.columns and not after.is_("("):
            is_compared = before.is_("from") and tokens[n - 2].is_("distinct")
            is_source = before.is_("from", "join", "only", "table", "as", ".", "::")
            if is_compared or (not is_source and (after.kind == "symbol" or after.is_("is"))):
                return True
            if not is_source and token.text != table.name:
                return True
    return False


def tables_read(sql: str, catalog: Catalog) -> list[Table]:
    """The tables that subqueries name, with views resolved to what lies beneath them."""
    if not has_subquery(sql):
        return []
    found: list[Table] = []
    for qualifier, before, token, after in _in_context(sql):
        if before.is_("."):
            table = catalog.find(f"{qualifier.text}.{token.text}")
        elif before.is_("from", "join", "only", "table", ",", "(") and not after.is_(".", "("):
            table = catalog.find(token.text)
        else:
            continue
        found += catalog.beneath(table) if table else []
    return list(dict.fromkeys(found))


def has_subquery(sql: str) -> bool:
    return any(token.is_("select", "table") for token in tokenize(sql))


def varies(sql: str, catalog: Catalog) -> bool:
    """Whether it may answer differently for the same row, as SQL that reads the clock does."""
    functions = _VARYING_FUNCTIONS | catalog.varying_functions
    return any(
        token.is_(*_VARYING_WORDS) or (token.text in functions and after.is_("("))
        for token, after in pairwise([*tokenize(sql), _EDGE])
    )


def names_a_moment(sql: str, table: Table) -> bool:
    has_dates = any(table.column(name).category == "D" for name in columns_read(sql, table))
    return has_dates and any(
        t.kind == "string" and t.text.lower() in _MOMENTS for t in tokenize(sql)
    )


def mentions_row(sql: str, table: Table, row: str) -> bool:
    return any(
        after.is_(".") or not (row in table.columns or before.is_("."))
        for _, before, token, after in _in_context(sql)
        if token.text == row
    )


def over_row(sql: str, table: Table, row: str) -> Sql:
    """Policy SQL, with its bare column names, and `new`, standing for those of `row`."""
    columns = columns_read(sql, table)
    if not columns:
        return compose("({})", trusted(sql))
    query = compose(
        "(SELECT {} FROM (SELECT {}) AS {})", trusted(sql), names(columns, row), ident(table.name)
    )
    if row == "old" and mentions_row(sql, table, "new"):
        return compose("(SELECT {} FROM (SELECT {}) AS new)", query, names(columns, row))
    return query


def canonical(value: Sql) -> Sql:
    return compose("upper(btrim({}))", value)


def comparable(column: Column, *row: str) -> Sql:
    value = ident(*row, column.name)
    if column.is_json:
        return compose("{}::jsonb", value)
    if column.is_text and not column.is_plain_text:
        return compose('{}::text COLLATE "C"', value)
    has_equality = column.category in _CATEGORIES_WITH_EQUALITY or column.base_type == "uuid"
    return value if has_equality else compose("{}::text", value)


def changed(table: Table, columns: Iterable[str]) -> Sql:
    return any_of(
        compose("{} IS DISTINCT FROM {}", comparable(column, "new"), comparable(column, "old"))
        for column in map(table.column, columns)
    )


def matches(where: Mapping[str, Sequence[str]], *row: str) -> Sql:
    """The literals are untyped, so Postgres reads them in the column's type."""
    return all_of(
        compose("{} IN ({})", ident(*row, column), join(", ", values))
        for column, values in where.items()
    )


def typed_row(table: Table, columns: Iterable[str], document: Sql, alias: str) -> Sql:
    """A FROM item whose columns are read from a jsonb object of texts."""
    cells = (
        compose("({} ->> {})::{} AS {}", document, c.name, trusted(c.value_type), ident(c.name))
        for c in map(table.column, columns)
    )
    return compose("LATERAL (SELECT {}) AS {}", join(", ", cells), ident(alias))


def empty_row(table: Table, columns: Iterable[str], alias: str) -> Sql:
    """A FROM item with the table's column types, to plan SQL without touching the table."""
    cells = [compose("{} {}", ident(c.name), trusted(c.type)) for c in map(table.column, columns)]
    return compose(
        "jsonb_to_record('{{}}') AS {} ({})",
        ident(alias),
        join(", ", cells or [trusted("driftstop_none boolean")]),
    )
