"""Has Postgres normalise expressions, and evaluate them on values that stand for all others.

An expression that only compares columns with constants cannot tell apart two values that lie
alike to those constants. A table of one value from each such class is then a complete proof.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation, localcontext
from itertools import pairwise

from driftstop.rules.row_sql import columns_read, empty_row
from driftstop.sources.postgres import Connection, one_value
from driftstop.sources.tables import Column, Table
from driftstop.sql.composer import Sql, array, compose, ident, join, text_of, trusted
from driftstop.sql.lexer import Token, split_at_and, tokenize

MOST_CASES = 50_000
_MOST_DIGITS = 1000
ANY_OTHER_TEXT = "any other text"

STAND_INS = {
    "uuid": "00000000-0000-4000-8000-000000000001",
    "json": "{}",
    "jsonb": "{}",
    "D": "2000-01-01 00:00:00",
    "A": "{}",
    "T": "1 day",
    "B": "true",
}

# Columns become T (text), I (integer), N (other numbers), B, E (enum) or O; constants k; truths P.
_CAST = r":: (?:[a-z_]+ \. )?[a-z_]\w*(?: varying| precision)?(?: \[ \])?"
_REDUCTIONS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"coalesce \( ([TIN]) , k \)", r"\1"),
        (r"\( ([TINBEOkP]) \)", r"\1"),
        (rf"\bk {_CAST}", "k"),
        (r"([TE]) :: (?:text|character varying)(?! [(\[])", r"\1"),
        (r"I :: bigint", "I"),
        (r"[IN] :: (?:numeric|double precision)(?! \()", "N"),
        (r"(?<![\w:] )[TINBE] (?:=|<>|is (?:not )?distinct from) (?:any |all )?k(?! ::)", "P"),
        (r"\bk (?:=|<>) [TINBE](?! ::)", "P"),
        (r"(?<![\w:] )[INE] [<>]=? k(?! ::)|\bk [<>]=? [INE](?! ::)", "P"),
        (r"[TINBEOP] is (?:not )?null", "P"),
        (r"[PB] (?:and|or|=|<>) [PB]|not [PB]|[PB] is (?:not )?(?:k|unknown)", "P"),
    )
]


@dataclass(frozen=True)
class Case:
    values: dict[str, str | None]
    results: tuple[bool | None, ...]


class Expressions:
    def __init__(self, db: Connection, table: Table) -> None:
        self._db = db
        self.table = table

    def normal(self, expression: str | Sql) -> str:
        """As the planner prints it: constants folded, so two spellings come out alike."""
        text = expression if isinstance(expression, str) else text_of(expression)
        source = empty_row(self.table, self.columns(text), self.table.name)
        query = "EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) SELECT ({}) FROM {}"
        plan = one_value(self._db, compose(query, trusted(text), source))
        printed = str(plan[0]["Plan"]["Output"][0])
        # Postgres remembers which of the two spellings of btrim was used.
        respelt = printed.replace("TRIM(BOTH FROM ", "btrim(")
        return printed if respelt == printed else self.normal(respelt)

    def conjuncts(self, expression: str | Sql) -> list[str]:
        return split_at_and(self.normal(expression))

    def columns(self, *expressions: str) -> tuple[str, ...]:
        return columns_read(" ; ".join(expressions), self.table)

    def is_decidable(self, normal: str) -> bool:
        """Whether `cases` is complete for this expression."""
        tokens = tokenize(normal)
        casts = [False, *(token.is_("::", ".") for token in tokens)]
        shape = " ".join(self._symbol(t, cast) for t, cast in zip(tokens, casts, strict=False))
        before = ""
        while shape != before:
            before = shape
            for pattern, replacement in _REDUCTIONS:
                shape = pattern.sub(replacement, shape)
        return shape in ("P", "B", "k")

    def _symbol(self, token: Token, is_type: bool) -> str:
        if is_type:
            return token.text if token.kind == "word" else "user_type"
        if token.kind in ("string", "number") or token.is_("true", "false"):
            return "k"
        if not (token.is_identifier and token.text in self.table.columns):
            return token.text if token.kind != "name" else "?"
        column = self.table.columns[token.text]
        if column.is_text:
            return "T" if column.is_plain_text else "O"
        if column.is_integer:
            return "I"
        return column.category if column.category in "NBE" else "O"

    def cases(self, expressions: Sequence[str]) -> list[Case] | None:
        """Each expression's result on every mix of telling values; None if they are too many."""
        names = self.columns(*expressions)
        candidates = [
            self._telling_values(column, (e for e in expressions if column.name in self.columns(e)))
            for column in map(self.table.column, names)
        ]
        if None in candidates or math.prod(len(c or ()) for c in candidates) > MOST_CASES:
            return None
        sources = [
            compose("unnest({}) AS {}", array(values or (), column.base_type), ident(column.name))
            for column, values in zip(map(self.table.column, names), candidates, strict=True)
        ]
        query = compose(
            "SELECT {}",
            join(
                ", ",
                [
                    *(compose("{}::text", ident(name)) for name in names),
                    *(compose("({})", trusted(expression)) for expression in expressions),
                ],
            ),
        )
        if sources:
            query = compose("{} FROM {}", query, join(", ", sources))
        return [
            Case(dict(zip(names, row, strict=False)), row[len(names) :])
            for row in self._db.execute(query)
        ]

    def _telling_values(
        self, column: Column, expressions: Iterable[str]
    ) -> list[str | None] | None:
        if column.enum_labels is not None:
            return [*column.enum_labels, None]
        if column.category == "B":
            return ["true", "false", None]
        constants = list(dict.fromkeys(c for e in expressions for c in self._constants(e)))
        if column.is_text:
            other = ANY_OTHER_TEXT
            while other in constants:
                other += "."
            near = [v for c in constants[:2] for v in (c.swapcase(), f" {c}", f"{c}x", f"x{c}")]
            return [*dict.fromkeys([other, *constants, *near, ""]), None]
        if column.category == "N":
            return [*_telling_numbers(column, constants), None]
        stand_in = STAND_INS.get(column.base_type) or STAND_INS.get(column.category)
        return None if stand_in is None else [stand_in, None]

    def _constants(self, normal: str) -> list[str]:
        found: list[str] = []
        tokens = tokenize(normal)
        for position, token in enumerate(tokens):
            is_array = any(t.is_("[") for t in tokens[position + 3 : position + 6])
            if token.kind == "string" and token.text.startswith("{") and is_array:
                elements = self._db.execute("SELECT unnest($1::text::text[])", [token.text])
                found += (row[0] for row in elements if row[0] is not None)
            elif token.kind in ("string", "number"):
                found.append(token.text)
        return found


def _telling_numbers(column: Column, constants: list[str]) -> list[str]:
    numbers = {Decimal(0)}
    for constant in constants:
        try:
            number = Decimal(constant)
        except InvalidOperation:
            continue
        if number.is_finite() and abs(number.adjusted()) < _MOST_DIGITS:
            numbers.add(number)
    if column.is_integer:
        limit = 2 ** {"smallint": 15, "integer": 31, "bigint": 63}[column.base_type]
        near = {math.floor(number) + step for number in numbers for step in (-1, 0, 1)}
        return [str(number) for number in sorted(near) if -limit <= number < limit]
    ordered = sorted(numbers)
    with localcontext(prec=2 * _MOST_DIGITS):
        between = [(low + high) / 2 for low, high in pairwise(ordered)]
        edges = [ordered[0] * 2 - 1, ordered[-1] * 2 + 1]
    return [str(number) for number in sorted([*ordered, *between, *edges])]
