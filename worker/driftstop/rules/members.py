"""The values that a cell holds, one or many, and how each is compared with a vocabulary."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from driftstop.sources.directus_metadata import MULTIPLE_CHOICE_INTERFACES, Meta, specials
from driftstop.sources.tables import Column
from driftstop.sql.composer import Sql, array, compose, ident, trusted


def _digits_up_to(limit: int) -> str:
    digits = str(limit)
    below = (
        f"{digits[:place]}[0-{int(digit) - 1}][0-9]{{{len(digits) - place - 1}}}"
        for place, digit in enumerate(digits)
        if digit != "0"
    )
    return "|".join([f"[0-9]{{1,{len(digits) - 1}}}", *below, digits])


# Texts that a type can be cast from. Each pattern means the same to Python and to Postgres.
_CASTABLE = {
    "bigint": rf"^ *[+-]?({_digits_up_to(2**63 - 1)}) *$",
    "real": r"^ *[+-]?([0-9]{1,25}([.][0-9]{0,25})?|[.][0-9]{1,25})([eE][+-]?0?[0-9])? *$",
    "numeric": r"^ *[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]{1,3})? *$",
    "inet": r"^([0-9]{1,3}([.][0-9]{1,3}){3}|[0-9a-fA-F]*:[0-9a-fA-F:]+)(/[0-9]{1,3})?$",
    "boolean": r"^([Tt]rue|TRUE|[Ff]alse|FALSE|0|1)$",
    "uuid": r"^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$",
}
_CASTABLE_TO_TIME = (
    r"^([01]?[0-9]|2[0-4]):[0-5][0-9](:[0-5][0-9]([.][0-9]+)?)?(Z|[+-][0-9:]{2,5})?$"
)
_CASTABLE_TO_DATE = r"^[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])"

# JSON that a multi-select writes. A cast of anything else could fail, and stop the whole rule.
_STRING = r'"([^"\\\x01-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*"'
_SCALAR = rf"({_STRING}|-?(0|[1-9][0-9]*)([.][0-9]+)?|true|false|null)"
_SPACE = r"[ \t\r\n]*"
_LIST = rf"\[{_SPACE}({_SCALAR}{_SPACE}(,{_SPACE}{_SCALAR}{_SPACE})*)?\]"
_IS_LIST = rf"^{_SPACE}{_LIST}{_SPACE}$"
_IS_SELECTION = rf"^{_SPACE}({_LIST}|{_STRING}|null){_SPACE}$"
_OPENS_A_LIST = r"^ *\["


@dataclass(frozen=True)
class Members:
    column: Column
    meta: Meta
    path: Sequence[str] = ()

    @property
    def many(self) -> bool:
        is_list_in_text = self.column.is_text and (self._is_csv or self._may_be_json)
        return bool(self.path) or self.column.is_json or self._is_array or is_list_in_text

    @property
    def _is_array(self) -> bool:
        return self.column.category == "A"

    @property
    def _is_csv(self) -> bool:
        return self.column.is_text and bool({"cast-csv", "csv"}.intersection(specials(self.meta)))

    @property
    def _may_be_json(self) -> bool:
        is_cast = {"cast-json", "json"}.intersection(specials(self.meta))
        return bool(is_cast) or self.meta.get("interface") in MULTIPLE_CHOICE_INTERFACES

    @property
    def type(self) -> str:
        """The type in which values are compared, so that "0" is 0 in an integer column."""
        column = self.column
        if self.many:
            return "text"
        if column.category == "N" and column.base_type != "real":  # as numeric it keeps 6 digits
            return "bigint" if column.is_integer else "numeric"
        is_typed = column.category in "BD" or column.base_type in _CASTABLE
        return column.base_type if is_typed else "text"

    @property
    def _castable(self) -> str | None:
        if self.type == "text":
            return None
        moment = _CASTABLE_TO_TIME if self.type.startswith("time ") else _CASTABLE_TO_DATE
        return _CASTABLE.get(self.type, moment)

    def fits(self, text: str) -> bool:
        return self._castable is None or re.search(self._castable, text) is not None

    def literal(self, values: Iterable[str]) -> Sql:
        return array((value for value in values if self.fits(value)), self.type)

    def cast(self, texts: Sql) -> Sql:
        """A text array as an array of `type`, without what does not fit. Null stays null."""
        if self._castable is None:
            return texts
        return compose(
            "(SELECT ARRAY(SELECT member::{0} FROM unnest(list) AS member WHERE member ~ {1})"
            " FROM (SELECT {2}) AS source (list) WHERE list IS NOT NULL)::{0}[]",
            trusted(self.type),
            self._castable,
            texts,
        )

    def value(self, *row: str) -> Sql:
        cell = ident(*row, self.column.name)
        needs_no_cast = self.column.is_integer or self.column.base_type == self.type
        return cell if needs_no_cast else compose("{}::{}", cell, trusted(self.type))

    def elements(self, row: str) -> Sql:
        """A subquery with one text column. Null, an empty string and `{}` are no elements."""
        cell = ident(row, self.column.name)
        if self._is_array:
            source = compose("unnest({}::text[]) AS element", cell)
        elif self._is_csv and not self.path:
            source = compose("unnest(string_to_array({}, ',')) AS element", cell)
        else:
            source = compose(
                "jsonb_path_query({}, {}) AS item,"
                " LATERAL (SELECT nullif(item, '{{}}') #>> '{{}}') AS t (element)",
                self._as_json(cell),
                "lax $[*]" + "".join(f".{json.dumps(step)}[*]" for step in self.path),
            )
        return compose("SELECT element FROM {} WHERE element <> ''", source)

    def within(self, cells: Sql) -> Sql:
        """The values that a text array of whole cells holds, as a text array."""
        if not self.many:
            return cells
        return compose(
            "ARRAY(SELECT element FROM unnest({}) AS cell,"
            " LATERAL (SELECT cell::{} AS {}) AS given, LATERAL ({}) AS elements)",
            cells,
            trusted(self.column.base_type),
            ident(self.column.name),
            self.elements("given"),
        )

    def _as_json(self, cell: Sql) -> Sql:
        if self.column.is_json:
            # Imports often store a list as one JSON string, and Directus reads that as the list.
            return compose(
                "(CASE WHEN {1}_typeof({0}) = 'string' AND {0} #>> '{{}}' ~ {2}"
                " THEN ({0} #>> '{{}}')::jsonb ELSE {0}::jsonb END)",
                cell,
                trusted(self.column.base_type),
                _OPENS_A_LIST if self.path else _IS_LIST,
            )
        return compose(
            "(CASE WHEN {0} ~ {1} THEN {0}::text::jsonb"
            " ELSE to_jsonb(string_to_array({0}, ',')) END)",
            cell,
            _OPENS_A_LIST if self.path else _IS_SELECTION,
        )
