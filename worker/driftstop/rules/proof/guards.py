"""Whether a table's constraints imply a condition on one row."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import psycopg

from driftstop.findings import State
from driftstop.rules.ddl.names import is_ours
from driftstop.rules.proof.expressions import ANY_OTHER_TEXT, Case, Expressions
from driftstop.rules.proof.result import Proof
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import ConstraintKind, Table
from driftstop.sql.composer import Sql, compose, ident, text_of
from driftstop.sql.lexer import replace_word
from driftstop.words import listed, quoted


@dataclass(frozen=True)
class Guard:
    """Something that refuses a row for which `expression` is false."""

    label: str
    name: str | None
    expression: str
    validated: bool = True


def guards_on(table: Table, columns: Iterable[str], *, with_ours: bool = True) -> list[Guard]:
    if table.kind == "f":
        return []  # Postgres takes a foreign table's constraints on trust
    wanted = set(columns)
    found = [
        Guard(f"CHECK {check.name}", check.name, check.expression, check.validated)
        for check in table.constraints_of(ConstraintKind.CHECK)
        if check.expression
        and check.enforced
        and wanted.intersection(check.columns)
        and not (check.no_inherit and table.has_children)
        and (with_ours or not is_ours(check.name))
    ]
    unvalidated = {c.columns[0] for c in table.constraints_of(ConstraintKind.NOT_NULL)}
    for column in (c for c in table.columns.values() if c.name in wanted):
        name = text_of(ident(column.name))
        for check in column.domain_checks:
            expression = replace_word(check.expression, "VALUE", name)
            found.append(
                Guard(f"the domain {column.type}", check.name, expression, check.validated)
            )
        if column.not_null and not table.has_child_tables:  # a child table can drop it
            validated = column.name not in unvalidated
            found.append(Guard("NOT NULL", None, f"{name} IS NOT NULL", validated))
    return found


def not_null(column: str) -> Sql:
    return compose("{} IS NOT NULL", ident(column))


class Implication:
    """Compares one condition, which passes unless it is false, with a table's guards."""

    def __init__(self, db: Connection, table: Table, condition: Sql, guards: Iterable[Guard]):
        self._db = db
        self._expressions = Expressions(db, table)
        self._condition = self._expressions.normal(condition)
        self._columns = set(self._expressions.columns(self._condition))
        self._parts = [
            replace(guard, expression=part)
            for guard in guards
            for part in self._expressions.conjuncts(guard.expression)
            if self._columns.intersection(self._expressions.columns(part))
        ]

    def holds(self) -> bool:
        """For every row, old ones too."""
        return self._implied_by([part for part in self._parts if part.validated]) is not None

    def has_counterexample(self) -> bool:
        return any(map(_is_hole, self._cases(self._condition, self._parts) or ()))

    def proof(self, subject: str, *, lists_values: bool = False) -> Proof:
        """`subject` words what the rule asks, after "enforces".

        Where the rule lists values, any guard that refuses one makes it `stronger`; null aside.
        """
        validated = [part for part in self._parts if part.validated]
        if (needed := self._implied_by(validated)) is not None:
            return self._enforced(needed, subject, lists_values)
        if (needed := self._implied_by(self._parts)) is not None:
            why = f"{_labels(needed)} enforces {subject} for new writes, but is NOT VALID."
            return Proof(State.RATCHET, why, _names(needed))
        return self._holed(subject)

    def _implied_by(self, parts: Sequence[Guard]) -> list[Guard] | None:
        """The guards that matter, where together they imply the condition."""
        needed: list[Guard] = []
        decidable = [p for p in parts if self._expressions.is_decidable(p.expression)]
        for wanted in self._expressions.conjuncts(self._condition):
            if same := [part for part in parts if part.expression == wanted]:
                needed += same
                continue
            cases = (
                self._cases(wanted, decidable) if self._expressions.is_decidable(wanted) else None
            )
            if cases is None or any(map(_is_hole, cases)):
                return None
            needed += _refusing(decidable, cases)
        return needed

    def _enforced(self, needed: list[Guard], subject: str, lists_values: bool) -> Proof:
        rivals = self._parts if lists_values else needed
        own = [p for p in rivals if set(self._expressions.columns(p.expression)) <= self._columns]
        excess = [
            case
            for case in self._cases(self._condition, own) or ()
            if case.results[0] is not False
            and False in case.results[1:]
            and not (lists_values and None in case.values.values())
        ]
        who = _labels(needed) or "The column's type"
        if excess:
            why = f"{who} enforces {subject}, but Postgres also refuses {_examples(excess)}."
            return Proof(State.STRONGER, why, _names(needed))
        return Proof(State.PRESENT, f"{who} enforces {subject}.", _names(needed))

    def _holed(self, subject: str) -> Proof:
        checks = [part for part in self._parts if part.name]
        cases = self._cases(self._condition, self._parts) if checks else []
        holes = [case for case in cases or () if _is_hole(case)]
        if checks and not holes:
            why = f"{_labels(checks)} may enforce {subject}, but that cannot be proved."
            return Proof(State.UNPROVEN, why)
        if helping := [part for part in _refusing(self._parts, cases or ()) if part.name]:
            why = f"{_labels(helping)} lets through {_examples(holes)}."
            return Proof(State.WEAKER, why, _names(helping))
        return Proof(State.ABSENT, f"No constraint enforces {subject}.")

    def _cases(self, condition: str, parts: Sequence[Guard]) -> list[Case] | None:
        try:
            with self._db.transaction():
                return self._expressions.cases([condition, *(part.expression for part in parts)])
        except (psycopg.DataError, psycopg.ProgrammingError, psycopg.InternalError):
            return None  # a user's expression may raise on a value that it never meets


def _is_hole(case: Case) -> bool:
    return case.results[0] is False and False not in case.results[1:]


def _refusing(parts: Sequence[Guard], cases: Iterable[Case]) -> list[Guard]:
    """The guards that refuse some row which the condition refuses too."""
    refused = [case.results[1:] for case in cases if case.results[0] is False]
    return [part for n, part in enumerate(parts) if any(row[n] is False for row in refused)]


def _labels(guards: Iterable[Guard]) -> str:
    text = " with ".join(dict.fromkeys(guard.label for guard in guards))
    return text[:1].upper() + text[1:]


def _names(guards: Iterable[Guard]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(guard.name for guard in guards if guard.name))


def _examples(cases: Sequence[Case]) -> str:
    if len(cases[0].values) != 1:
        return "a row with " + ", ".join(f"{k} = {quoted(v)}" for k, v in cases[0].values.items())
    values = [value for case in cases for value in case.values.values()]
    if ANY_OTHER_TEXT in values:
        return "text that the rule does not list"
    return listed([quoted(value) for value in values], 5)
