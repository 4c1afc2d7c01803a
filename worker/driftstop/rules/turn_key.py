"""`per`: the column of each of a rule's tables whose value says whose turn a write needs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from driftstop.errors import UncheckableError
from driftstop.sources.catalog import Catalog
from driftstop.sources.tables import Column, Table
from driftstop.sql.composer import Sql, compose, ident
from driftstop.sql.lexer import tokenize
from driftstop.words import listed, quoted

_LONGEST_KEY = 200  # an index entry has a limit; keys that begin alike merely share a turn


class UnfitKeyError(UncheckableError):
    """`per` does not fit the tables."""


@dataclass(frozen=True)
class TurnKey:
    columns: Mapping[Table, Column]
    spelling: str  # SQL around a value, which gives equal values one text

    @property
    def home(self) -> str:
        """The same for all rules about one parent, so that they share its turns."""
        table, column = min(
            self.columns.items(), key=lambda end: (end[0].single_key != end[1].name, end[0].name)
        )
        return f"{table.name}.{column.name}"

    def text_of(self, table: Table, row: str) -> Sql:
        return compose(self.spelling, ident(row, self.columns[table].name))


def turn_key(
    per: Mapping[str, str], catalog: Catalog, table: Table, reads: Sequence[Table]
) -> TurnKey:
    if not reads:
        raise UnfitKeyError("It reads no other rows, so its writers take no turns. Remove `per`.")
    try:
        named = {catalog.table(name): column for name, column in per.items()}
        columns = {each: each.column(column) for each, column in named.items()}
    except UncheckableError as error:
        raise UnfitKeyError(f"In `per`: {error}") from error
    tables = dict.fromkeys([table, *reads])
    if extra := [each.label for each in columns if each not in tables]:
        raise UnfitKeyError(
            f"`per` names {listed(extra)}, but the rule's tables are"
            f" {listed([each.label for each in tables])}."
        )
    if missing := [each.label for each in tables if each not in columns]:
        raise UnfitKeyError(f"`per` must name a column of {listed(missing)} too.")
    return TurnKey({each: columns[each] for each in tables}, _spelling(columns))


def refuse_unread_columns(key: TurnKey, expressions: Iterable[str]) -> None:
    """That the SQL joins by them cannot be proved. That it never names one can."""
    words = {token.text for sql in expressions for token in tokenize(sql) if token.is_identifier}
    if any(table.name not in words for table in list(key.columns)[1:]):
        return  # a view or a function reads it
    for table, column in key.columns.items():
        if column.name not in words:
            raise UnfitKeyError(
                f"`per` names the column {quoted(column.name)} of {table.label}, which the rule"
                " does not read. Name the columns by which its SQL ties the rows together."
            )


def _spelling(columns: Mapping[Table, Column]) -> str:
    """It may give two values one text, which costs a wait; never one value two."""
    types = {column.base_type.rpartition(".")[2] for column in columns.values()}

    def all_are(test: Callable[[Column], bool]) -> bool:
        return all(map(test, columns.values()))

    if all_are(lambda column: column.is_integer) or types in ({"uuid"}, {"boolean"}):
        return "{}::text"
    if all_are(lambda column: column.is_integer or column.base_type == "numeric"):
        return "trim_scale({}::numeric)::text"
    if types == {"date"}:
        return "to_jsonb({})::text"  # whatever the session's DateStyle
    if all_are(_is_words):
        text = "rtrim({}::text)" if "bpchar" in types else "{}::text"
        text = f'lower({text} COLLATE "default")' if types & {"citext", "uuid"} else text
        return f"left({text}, {_LONGEST_KEY})"
    found = [
        f"{table.label}.{column.name} is {column.type}"
        + " under a nondeterministic collation" * (not column.deterministic)
        for table, column in columns.items()
    ]
    raise UnfitKeyError(
        "The columns of `per` must all be numbers, all texts or uuids, all dates, or all booleans."
        f" But {listed(found)}."
    )


def _is_words(column: Column) -> bool:
    is_citext = column.base_type.rpartition(".")[2] == "citext"
    is_named = column.enum_labels is not None or column.base_type == "uuid"
    return column.is_plain_text or is_citext or is_named
