"""Which columns of the written row a subquery reads by way of its table's other rows.

`(SELECT sum(l.quantity) FROM lines l WHERE l.order_id = new.order_id)` reads the row's own
quantity. A subquery that looks up its parent, or leaves out its key, does not.
"""

from collections.abc import Iterator, Sequence

from driftstop.sources.tables import Table
from driftstop.sql.lexer import Token, tokenize

Cell = tuple[str, str]  # alias and column


def columns_read_as_sibling(sql: str, table: Table) -> set[str]:
    tokens = tokenize(sql)
    cells = {n: (tokens[n].text, tokens[n + 2].text) for n in _dotted(tokens)}
    found = set()
    for alias in _aliases(tokens, table):
        ties = [
            (mine[1], operator, other)
            for left, operator, right in _comparisons(tokens, cells)
            for mine, other in ((left, right), (right, left))
            if mine[0] == alias
        ]
        leaves_it_out = any(name in table.primary_key and op != "=" for name, op, _ in ties)
        shares_a_value = any(
            op == "=" and other in (("new", name), (table.name, name)) for name, op, other in ties
        )
        if (shares_a_value or not ties) and not leaves_it_out:
            found |= {column for owner, column in cells.values() if owner == alias}
    return found & table.columns.keys()


def _dotted(tokens: Sequence[Token]) -> Iterator[int]:
    for n in range(len(tokens) - 2):
        if tokens[n].is_identifier and tokens[n + 1].is_(".") and tokens[n + 2].is_identifier:
            yield n


def _aliases(tokens: Sequence[Token], table: Table) -> set[str]:
    """Also the keyword that follows a table with no alias, which qualifies nothing."""
    words = [token for token in tokens if not token.is_("as")]
    return {
        alias.text
        for before, name, alias in zip(words, words[1:], words[2:], strict=False)
        if before.is_("from", "join", ",", ".") and name.text == table.name and alias.is_identifier
    }


def _comparisons(
    tokens: Sequence[Token], cells: dict[int, Cell]
) -> Iterator[tuple[Cell, str, Cell]]:
    """Of one qualified column with another."""
    spellings = {"=": "=", "is not distinct from": "=", "<>": "<>", "!=": "<>"}
    for n, left in cells.items():
        for spelling, operator in spellings.items():
            end = n + 3 + len(spelling.split())
            if end in cells and " ".join(token.text for token in tokens[n + 3 : end]) == spelling:
                yield left, operator, cells[end]
