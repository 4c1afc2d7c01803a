"""Rows that a rule's `where` leaves out only because of case or spaces."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from driftstop.findings import Finding, Severity, ValueCount
from driftstop.policy.specs import UniqueSpec, VocabularySpec
from driftstop.rules.base import TableRule
from driftstop.rules.proof.scan import NO_EXCEPTION, Probe, Tally
from driftstop.rules.row_sql import matches
from driftstop.rules.ruleset import Ruleset
from driftstop.sources.directus_metadata import choices_of
from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, all_of, any_of, compose, ident, join
from driftstop.words import listed, printable, quoted, rows_that

VALUE_ESCAPES_RULE = "VALUE_ESCAPES_RULE"

_VALUES_IN_A_MESSAGE = 5
_SPACES = r"[\s\u00a0\u2007\u202f]"  # `\s` leaves out those that do not break a line

Where = Mapping[str, Sequence[str]]


def loosely(value: str) -> str:
    return "".join(value.split()).casefold()


def near_miss_probes(ruleset: Ruleset) -> dict[Table, list[Probe]]:
    probes: dict[Table, list[Probe]] = {}
    for rule in ruleset.table_rules:
        for column in _where_columns(rule):
            if values := _values_to_watch(column, ruleset):
                probes.setdefault(column.table, []).append(column.probe(values))
    return probes


@dataclass(frozen=True)
class _WhereColumn:
    rule: TableRule[Any]
    table: Table
    where: Where
    name: str

    def probe(self, values: Sequence[str]) -> Probe:
        """Only rows that the rule would count, were they spelt its way."""
        row = self.table.name
        misses = compose("NOT {}", matches({self.name: self.where[self.name]}, row))
        wanted = {**self.where, self.name: values}
        nearly = (_matches_loosely(self.table, name, wanted[name]) for name in wanted)
        return Probe(
            condition=all_of([misses, *nearly]),
            values=compose("ARRAY[to_jsonb({}::text)]", ident(row, self.name)),
            exception_id=self.rule.exception_of(row)
            if self.table is self.rule.table
            else NO_EXCEPTION,
            describe=self._describe,
        )

    def _describe(self, tally: Tally) -> Finding:
        place, values = f"{self.table.label}.{self.name}", self.where[self.name]
        by_spelling = {loosely(value): value for value in values}
        strays = [replace(v, hint=by_spelling.get(loosely(str(v.value)))) for v in tally.values]
        shown = strays[:_VALUES_IN_A_MESSAGE]
        held = ", ".join(f"{rows_that(v.count, 'hold')} {quoted(v.value)}" for v in shown)
        if rest := tally.distinct - len(shown):
            held += f", and others hold {rest:,} more spellings"
        finding = self.rule.finding(
            tally,
            code=VALUE_ESCAPES_RULE,
            severity=Severity.WARNING,
            table=self.table.label,
            columns=(self.name,),
            values=tuple(strays),
            message=f"{place}: {held}. Only case or spaces keep such rows out of the rule"
            f" {self.rule.name}, which counts {listed([quoted(value) for value in values])}.",
            fix="",
        )
        # The rule's own `fix` is about its offenders, and these rows are none.
        return replace(finding, fix=_way_out(place, shown))


def _way_out(place: str, strays: Sequence[ValueCount]) -> str:
    maps = (shlex.quote(f"{stray.value}={stray.hint or 'VALUE'}") for stray in strays)
    command = f"driftstop fix {shlex.quote(place)} --map {' --map '.join(maps)}"
    return printable(f"Give {place} a vocabulary with the rule's spellings, and run: {command}")


def _where_columns(rule: TableRule[Any]) -> Iterator[_WhereColumn]:
    spec = rule.spec
    if isinstance(spec, UniqueSpec):
        table, where = rule.table, spec.where
    elif isinstance(spec, VocabularySpec) and spec.from_:
        table, where = rule.reads[0], spec.from_.where
    else:
        return
    if not (table.planned or set(table.planned_columns).intersection(where)):
        yield from (_WhereColumn(rule, table, where, n) for n in where if _holds_words(table, n))


def _values_to_watch(column: _WhereColumn, ruleset: Ruleset) -> list[str]:
    """A vocabulary reports the misspellings of what it lists. It may list `Live` for `live`."""
    values = list(column.where[column.name])
    skipped = {omission.rule for omission in ruleset.skipped}
    for name, spec in ruleset.specs.items():
        if (
            isinstance(spec, VocabularySpec)
            and (spec.column, spec.path) == (column.name, ())
            and name not in skipped
            and ruleset.catalog.find(spec.table) is column.table
        ):
            if spec.from_:
                return []
            field = ruleset.metadata.field_meta(column.table.label, column.name)
            legal = spec.values or choices_of(field)
            values = [value for value in values if value not in legal]
    return values


def _holds_words(table: Table, name: str) -> bool:
    column = table.column(name)
    return column.is_text or column.enum_labels is not None


def _matches_loosely(table: Table, name: str, values: Sequence[str]) -> Sql:
    exactly = matches({name: values}, table.name)
    if not _holds_words(table, name):
        return exactly
    spellings = join(", ", map(_folded, values))
    return any_of([exactly, compose("{} IN ({})", _folded(ident(table.name, name)), spellings)])


def _folded(value: Sql | str) -> Sql:
    """A regular expression fails under a collation that ignores case."""
    return compose(
        """lower(regexp_replace({}::text COLLATE "default", {}, '', 'g'))""", value, _SPACES
    )
