"""Translates Directus's filter rules to SQL, as its validator reads them.

The validator differs from Directus's queries: it looks only at the first key of an object,
`_empty` is the empty string alone, and it does not judge a field that the write leaves out.
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from decimal import Decimal

from driftstop.rules.inferred.patterns import UntranslatableError, postgres_pattern
from driftstop.sources.directus_metadata import Metadata, scalar_text, specials
from driftstop.sources.tables import Column, Table
from driftstop.sql.composer import TRUE, Sql, all_of, any_of, compose, ident, join, trusted
from driftstop.words import quoted

DEEPEST_FILTER = 32

_VARIABLE = re.compile(r"\$(NOW|CURRENT_[A-Z_]+|FOLLOW)|\{\{.*?\}\}")
_NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?\s*", re.I | re.A)
_AFFIX = re.compile(r"_(n?)(i?)(contains|starts_with|ends_with)")
_ORDERINGS = {"_gt": ">", "_gte": ">=", "_lt": "<", "_lte": "<="}
_NUMERIC = ("smallint", "integer", "bigint", "numeric", "real", "double precision")
_DATES = ("date", "timestamp without time zone", "timestamp with time zone")
_PASSES_NULL = ("_neq", "_nin", "_nempty")
_REWRITTEN_ON_SAVE = {"hash", "encrypt", "cast-csv", "csv", "cast-json", "json"}


class Filters:
    def __init__(self, metadata: Metadata) -> None:
        self._metadata = metadata

    def validation(self, table: Table, rule: object) -> Sql | None:
        """Null passes, since a write may leave the field out; only `_nnull` refuses it."""
        if variable := next(_variables(rule), None):
            raise UntranslatableError(
                f"Its validation uses {variable}, which depends on when or by whom a row is saved."
            )
        must = self._node(table, rule, False, 0) if rule else TRUE
        return None if must is TRUE else must

    def condition(self, table: Table, rule: object) -> Sql:
        """The Studio gives a condition the whole item, so null is a value like any other."""
        if variable := next(_variables(rule), None):
            raise UntranslatableError(f"A condition on {variable} decides whether it is required.")
        return self._node(table, rule, True, 0)

    def _node(self, table: Table, rule: object, whole_item: bool, depth: int) -> Sql:
        if not isinstance(rule, dict) or not rule or depth > DEEPEST_FILTER:
            raise UntranslatableError("Its filter is incomplete, or nested too deep.")
        key, value = next(iter(rule.items()))
        if key in ("_and", "_or") and isinstance(value, list):
            parts = [self._node(table, part, whole_item, depth + 1) for part in value]
            return any_of(parts) if key == "_or" and parts else all_of(parts)
        if key not in table.columns:
            raise UntranslatableError(f"Its filter reads {quoted(key)}, which is not a column.")
        if not isinstance(value, dict) or not value:
            raise UntranslatableError(f"Its filter on {quoted(key)} has no operator.")
        operator, operand = next(iter(value.items()))
        if not operator.startswith("_"):
            raise UntranslatableError(f"Its filter reads through the relation {quoted(key)}.")
        if operator in ("_null", "_nnull"):
            return compose("{} IS NULL" if operator == "_null" else "{} IS NOT NULL", ident(key))
        column = table.columns[key]
        stored_as = set(specials(self._metadata.field_meta(table.label, key)))
        if column.is_json or column.category == "A" or stored_as & _REWRITTEN_ON_SAVE:
            raise UntranslatableError(f"{quoted(key)} is not stored as the value that is judged.")
        test = _test(column, operator, operand)
        if not whole_item:
            return test
        on_null = operator in _PASSES_NULL
        if operand is None and operator in ("_eq", "_neq"):
            on_null = not on_null
        return compose("coalesce({}, {})", test, on_null)


def _variables(rule: object, depth: int = 0) -> Iterator[str]:
    if isinstance(rule, str) and (found := _VARIABLE.match(rule)):
        yield found[0]
    elif isinstance(rule, dict | list) and depth <= 2 * DEEPEST_FILTER + 4:
        for part in rule.values() if isinstance(rule, dict) else rule:
            yield from _variables(part, depth + 1)


def _test(column: Column, operator: str, operand: object) -> Sql:
    """A test that is null for a null value."""
    text = _as_text(column)
    if operand is None and operator in ("_eq", "_neq"):
        sign = "<>" if operator == "_eq" else "="
        return compose("{0} {1} {0}", ident(column.name), trusted(sign))
    if operator in ("_empty", "_nempty"):
        if not column.is_text:  # no number or date is ever the empty string
            return _test(column, "_eq" if operator == "_empty" else "_neq", None)
        return compose("{} = ''" if operator == "_empty" else "{} <> ''", text)
    if operator in ("_eq", "_neq", "_in", "_nin"):
        values = _list(operand) if operator.endswith("in") else [operand]
        subject, literals = _comparable(column, values)
        template = "{} NOT IN ({})" if operator.startswith("_n") else "{} IN ({})"
        return compose(template, subject, join(", ", literals))
    if operator in _ORDERINGS:
        subject, (bound,) = _ordered(column, [operand])
        return compose("{} {} {}", subject, trusted(_ORDERINGS[operator]), bound)
    if operator in ("_between", "_nbetween") and len(bounds := _list(operand)) == 2:
        subject, literals = _ordered(column, bounds)
        between = "BETWEEN" if operator == "_between" else "NOT BETWEEN"
        return compose("{} {} {} AND {}", subject, trusted(between), *literals)
    if column.category not in ("S", "E"):
        raise UntranslatableError(f"{quoted(operator)} has no SQL form for {column.type}.")
    if operator == "_regex":
        return compose("{} ~ {}", text, postgres_pattern(_text(operand)))
    if affix := _AFFIX.fullmatch(operator):
        negated, ignore_case, where = affix.groups()
        part = re.sub(r"[\\%_]", r"\\\g<0>", _text(operand))
        like = {"contains": f"%{part}%", "starts_with": f"{part}%", "ends_with": f"%{part}"}[where]
        verb = ("NOT " if negated else "") + ("ILIKE" if ignore_case else "LIKE")
        return compose("{} {} {}", text, trusted(verb), like)
    raise UntranslatableError(f"The operator {quoted(operator)} has no SQL form.")


def _as_text(column: Column) -> Sql:
    text = ident(column.name) if column.is_text else compose("{}::text", ident(column.name))
    return text if column.deterministic else compose('{} COLLATE "default"', text)


def _comparable(column: Column, values: list[object]) -> tuple[Sql, list[object]]:
    if column.base_type in _NUMERIC + _DATES:
        return _ordered(column, values)
    if column.category in ("S", "E", "B") or column.base_type == "uuid":
        return _as_text(column), [_text(value) for value in values]
    raise UntranslatableError(f"Values of type {column.type} cannot be compared as Directus does.")


def _ordered(column: Column, values: list[object]) -> tuple[Sql, list[object]]:
    name = ident(column.name)
    if column.base_type in _DATES:
        return name, [_moment(column, _text(value)) for value in values]
    if column.base_type not in _NUMERIC:
        raise UntranslatableError(f"It orders values of type {column.type}.")
    numbers = [_text(value) for value in values]
    for number in numbers:
        if not _NUMBER.fullmatch(number):
            raise UntranslatableError(f"It compares a number with {quoted(number)}.")
    # A real that holds 0.1 is above the exact 0.1, but not once it is rounded as it prints.
    subject = compose("{}::numeric", name) if column.base_type == "real" else name
    return subject, [Decimal(number) for number in numbers]


def _moment(column: Column, text: str) -> Sql:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise UntranslatableError(f"It compares a date with {quoted(text)}.") from None
    if column.base_type == "timestamp with time zone":
        return compose("{}", moment if moment.tzinfo else moment.replace(tzinfo=UTC))
    return compose("{}", (moment.astimezone(UTC) if moment.tzinfo else moment).replace(tzinfo=None))


def _list(operand: object) -> list[object]:
    values = operand.split(",") if isinstance(operand, str) else operand
    if not isinstance(values, list) or not values:
        raise UntranslatableError("Its filter has an operator with no list of values.")
    return list(values)


def _text(operand: object) -> str:
    text = scalar_text(operand)
    if text is None:
        raise UntranslatableError("Its filter has an operator with no usable value.")
    return text
