"""Whether one unique index keeps a key unique among some rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise

from driftstop.findings import State
from driftstop.policy.specs import UniqueSpec
from driftstop.rules.proof.expressions import Expressions
from driftstop.rules.proof.guards import Guard, Implication, guards_on, not_null
from driftstop.rules.proof.result import Proof
from driftstop.rules.row_sql import canonical, columns_read
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Column, Index, Table
from driftstop.sql.composer import TRUE, Sql, compose, ident, text_of, trusted
from driftstop.sql.lexer import tokenize
from driftstop.words import listed

_IN_ARRAY = re.compile(r"\(?ARRAY\[(.*)\]\)?", re.DOTALL)
_FOLDS = {"lower", "upper"}
_TRIMS = {"btrim", "trim"}
# Functions that turn equal values into equal values, and never a value into null.
_TOTAL = _FOLDS | _TRIMS | {"ltrim", "rtrim", "coalesce", "md5", "normalize"}


class _Fit(IntEnum):
    """How a part of the index's key compares values, beside how the rule does."""

    SAME = 0
    COARSER = 1
    AS_WRITTEN = 2  # the rule compares the canonical form
    UNKNOWN = 3
    EXTRA = 4


@dataclass(frozen=True)
class IndexProver:
    db: Connection
    table: Table
    spec: UniqueSpec

    def prove(self, index: Index, scope: Sql) -> Proof | None:
        """None where the index has nothing to do with the rule. `scope` picks the rule's rows."""
        index = _as_plain_key(index)
        read = [columns_read(key, self.table) for key in index.keys]
        shared = {column for columns in read for column in columns} & set(self.spec.columns)
        if not index.unique or not shared:
            return None
        who = _called(index)
        fits = [
            self._fit(key, columns, index) for key, columns in zip(index.keys, read, strict=True)
        ]
        if _Fit.EXTRA in fits:
            extra = [key for key, fit in zip(index.keys, fits, strict=True) if fit is _Fit.EXTRA]
            return Proof(
                State.WEAKER,
                f"{who} also keys on {listed(extra)}, so duplicates that differ there get through.",
            )
        if not index.valid:
            return Proof(State.WEAKER, f"{who} is invalid: its build failed or was interrupted.")
        if self.table.has_child_tables:
            return Proof(State.WEAKER, f"{who} does not cover the tables that inherit from it.")
        predicate = trusted(index.predicate) if index.predicate else TRUE
        covers = self._implies(scope, predicate)
        if covers is False:
            why = f"{who} covers only rows where {_plain(index.predicate)}."
            return Proof(State.WEAKER, why, (index.name,))
        if covers is None or _Fit.UNKNOWN in fits:
            return Proof(State.UNPROVEN, f"{who} may enforce it, but that cannot be proved.")
        if hole := self._null_hole(index, read):
            return Proof(
                State.WEAKER, f"{who} lets through duplicates whose {hole} is null.", (index.name,)
            )
        if _Fit.AS_WRITTEN in fits:
            why = (
                f"{who} compares {listed(self.spec.canonical)} as written, so plain SQL can add"
                " one that differs only in case or spaces."
            )
            return Proof(State.WEAKER, why, (index.name,), gate_closes_hole=True)
        return self._enforcing(index, shared, _Fit.COARSER in fits, self._implies(predicate, scope))

    def _enforcing(
        self, index: Index, shared: set[str], coarser: bool, exact: bool | None
    ) -> Proof:
        who = f"{_called(index)} enforces it{' at commit' * index.deferred}"
        left_out = [column for column in self.spec.columns if column not in shared]
        if left_out:
            excess = f"rows that differ only in {listed(left_out)}"
        elif not exact:
            excess = "a key that rows outside the rule have, such as retired ones"
        elif coarser:
            excess = "keys that the rule tells apart"
        else:
            return Proof(State.PRESENT, f"{who}.", (index.name,))
        return Proof(State.STRONGER, f"{who}, but also refuses {excess}.", (index.name,))

    def _fit(self, key: str, columns: Sequence[str], index: Index) -> _Fit:
        spec = self.spec
        if any(column not in spec.columns for column in columns):
            is_pinned = len(columns) == 1 and len(spec.where.get(columns[0], ())) == 1
            return _Fit.SAME if is_pinned and not _functions(key) else _Fit.EXTRA
        functions = _functions(key)
        if len(columns) != 1 or not functions <= _TOTAL or _has_operator(key):
            return _Fit.UNKNOWN
        column = self.table.column(columns[0])
        if column.name not in spec.canonical and _may_split_equals(key, column, functions):
            return _Fit.UNKNOWN
        if column.name in spec.canonical:
            is_plain_trim = not any(
                t.kind == "string" or t.is_("leading", "trailing") for t in tokenize(key)
            )
            if not (functions & _FOLDS and functions & _TRIMS and is_plain_trim):
                return _Fit.SAME if self._is_kept_canonical(column.name) else _Fit.AS_WRITTEN
            functions -= _FOLDS | _TRIMS
        joins_nulls = index.nulls_equal or "coalesce" in functions
        if joins_nulls and spec.nulls == "distinct" and not column.not_null:
            return _Fit.COARSER
        return _Fit.COARSER if functions - {"coalesce", "md5"} else _Fit.SAME

    def _is_kept_canonical(self, column: str) -> bool:
        condition = compose("{} = {}", ident(column), canonical(ident(column)))
        return Implication(self.db, self.table, condition, guards_on(self.table, [column])).holds()

    def _null_hole(self, index: Index, read: Sequence[Sequence[str]]) -> str | None:
        if self.spec.nulls == "distinct" or index.nulls_equal:
            return None
        for key, (name, *_) in zip(index.keys, read, strict=True):
            may_be_null = name in self.spec.columns and not self.table.column(name).not_null
            if may_be_null and "coalesce" not in _functions(key):
                return name
        return None

    def _implies(self, premise: Sql, conclusion: Sql) -> bool | None:
        """Among rows that the table's constraints admit and that have a key."""
        if conclusion is TRUE:
            return True
        expressions = Expressions(self.db, self.table)
        if set(expressions.conjuncts(conclusion)) <= set(expressions.conjuncts(premise)):
            return True
        condition = compose("({}) IS NOT TRUE OR ({}) IS TRUE", premise, conclusion)
        guards = guards_on(self.table, columns_read(text_of(condition), self.table))
        if self.spec.nulls == "distinct":
            guards += (Guard("", None, text_of(not_null(name))) for name in self.spec.columns)
        implication = Implication(
            self.db, self.table, condition, [g for g in guards if g.validated]
        )
        if implication.holds():
            return True
        return False if implication.has_counterexample() else None


def _called(index: Index) -> str:
    return f"The {'exclusion constraint' if index.excludes_equals else 'unique index'} {index.name}"


def _as_plain_key(index: Index) -> Index:
    """The unique index that it amounts to, without constant parts or arrays around its parts."""
    keys = tuple(key for key in index.keys if key.strip("()") != "true")
    inner = [found[1] for key in keys if (found := _IN_ARRAY.fullmatch(key))]
    index = replace(index, keys=keys, unique=index.unique or index.excludes_equals)
    if len(inner) != len(keys):
        return index
    return replace(index, keys=tuple(inner), definition=f"{index.definition} NULLS NOT DISTINCT")


def _functions(key: str) -> set[str]:
    tokens = tokenize(key)
    return {
        t.text
        for t, after in pairwise(tokens)
        if t.is_identifier and after.is_("(") and not t.is_("from")
    }


def _may_split_equals(key: str, column: Column, functions: set[str]) -> bool:
    """As text, 1.0 is not 1.00, and citext's `a` is not `A`."""
    prints_alike = column.is_plain_text or column.is_integer or column.category in "BE"
    is_converted = "md5" in functions or any(
        before.is_(")") and token.is_("::") for before, token in pairwise(tokenize(key))
    )
    return is_converted and not (prints_alike or column.base_type == "uuid" or functions & _FOLDS)


def _has_operator(key: str) -> bool:
    return any(
        token.is_("case", "collate") or (token.kind == "symbol" and token.text not in "(),::.")
        for token in tokenize(key)
    )


def _plain(predicate: str | None) -> str:
    """A printed predicate, without the casts that Postgres adds."""
    text = re.sub(r"::(text|character varying|bpchar)(\[\])?", "", predicate or "")
    text = re.sub(r"(?<![\w])\(([\w\"]+|'[^']*')\)", r"\1", text)
    return text[1:-1] if text.startswith("(") and text.endswith(")") else text
