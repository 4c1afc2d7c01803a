"""`vocabulary`: a column holds only listed values, a table's values, or its field's choices."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from driftstop.errors import UncheckableError
from driftstop.findings import Finding, Severity
from driftstop.policy.specs import VocabularySpec
from driftstop.rules.base import TableRule
from driftstop.rules.kinds.vocabulary.backstop import VocabularyBackstop
from driftstop.rules.kinds.vocabulary.gate import VocabularyGate
from driftstop.rules.kinds.vocabulary.live_choices import (
    directus_defaults,
)
from driftstop.rules.members import Members
from driftstop.rules.proof.guards import not_null
from driftstop.rules.proof.result import Proof
from driftstop.rules.proof.scan import Probe, Tally
from driftstop.rules.refusals import Breach
from driftstop.rules.row_sql import changed, matches
from driftstop.rules.rule_gate import RuleGate
from driftstop.rules.sight import Sees
from driftstop.rules.stray_words import describe_choices, describe_missing, describe_strays
from driftstop.sources.directus_metadata import allows_other, choices_of
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import Sql, all_of, array, compose, ident
from driftstop.words import listed, quoted


class Vocabulary(TableRule[VocabularySpec]):
    default_code = "VALUE_OUT_OF_VOCABULARY"
    precedence = 0
    sees = Sees.ROW

    @cached_property
    def gate(self) -> RuleGate[Any]:
        return VocabularyGate(self)

    @cached_property
    def backstop(self) -> VocabularyBackstop:
        return VocabularyBackstop(self)

    def bind(self) -> None:
        spec, metadata = self.spec, self.project.metadata
        self.column = self.table.column(spec.column)
        self.columns = (spec.column,)
        self.place = ".".join([self.table.label, spec.column, *spec.path])
        self.members = Members(
            self.column, metadata.field_meta(self.table.label, spec.column), spec.path
        )
        self.field = metadata.field_meta(self.table.label, spec.column, spec.path)
        self.follows_choices = not (spec.values or spec.from_)
        self.values: tuple[str, ...] = spec.values or ()  # none where a table holds them
        self.tolerated: list[str] = []  # admitted on write, though the audit reports them
        if spec.from_:
            self.reads = [self.project.catalog.table(spec.from_.table)]
            for name in (spec.from_.column, *spec.from_.where):
                self.reads[0].column(name)
        elif self.follows_choices:
            self._follow_choices()
        for value in spec.values or ():
            if not self.members.fits(value):
                raise UncheckableError(
                    f"{self.place} is {self.column.type}, so it cannot hold {quoted(value)}."
                )

    def _follow_choices(self) -> None:
        self.values = tuple(choices_of(self.field))
        if not self.values or allows_other(self.field):
            lack = "allows other values" if self.values else "has no choices"
            raise UncheckableError(f"In Directus, {self.place} {lack}. Give the rule `values`.")
        self.reads = [self.project.catalog.table("directus_fields")]
        if self.spec.admit_defaults:
            self.tolerated = directus_defaults(self.project.metadata, self.table, self.column)

    def allowed(self) -> Sql:
        """An array of the legal values."""
        source = self.spec.from_
        if source is None:
            return self.members.literal(self.values)
        where = all_of([not_null(source.column), matches(source.where)])
        query = "ARRAY(SELECT {}::text FROM {} WHERE {})"
        return self.members.cast(compose(query, ident(source.column), self.reads[0].sql, where))

    def is_legal(self, allowed: Sql, *row: str) -> Sql:
        return compose("{} = ANY ({})", self.members.value(*row), allowed)

    def _strays_in(self, allowed: Sql, row: str) -> Sql:
        return compose("{} AND NOT element = ANY ({})", self.members.elements(row), allowed)

    def _is_stray(self, allowed: Sql, row: str) -> Sql:
        if self.members.many:
            return compose("EXISTS ({})", self._strays_in(allowed, row))
        return compose(
            "NOT {} AND {} IS NOT NULL", self.is_legal(allowed, row), ident(row, self.column.name)
        )

    def probes(self, db: Connection, proof: Proof) -> list[Probe]:
        values, required = self.backstop.constraint_proofs(db)
        row = self.table.name
        cell = ident(row, self.column.name)
        exception_id = self.exception_of(row)
        probes = []
        if not values.state.covers_all_rows:
            strays = compose("ARRAY[to_jsonb({})]", cell)
            if self.members.many:
                query = "ARRAY(SELECT DISTINCT to_jsonb(element) FROM ({}) AS strays)"
                strays = compose(query, self._strays_in(self.allowed(), row))
            condition = self._is_stray(self.allowed(), row)
            probes.append(
                Probe(
                    condition=condition,
                    values=strays,
                    exception_id=exception_id,
                    describe=self._strays,
                )
            )
        if required and not required.state.covers_all_rows:
            probes.append(
                Probe(
                    condition=compose("{} IS NULL", cell),
                    exception_id=exception_id,
                    describe=self._missing,
                )
            )
        return probes

    def _strays(self, tally: Tally) -> Finding:
        fixable = not self.members.many
        values, message, short, fix = describe_strays(
            self.place, tally, self.values, self._legal, fixable
        )
        subject = ".".join(self.spec.path)
        return self.rows_finding(tally, message, fix, values=values, subject=subject, short=short)

    def _missing(self, tally: Tally) -> Finding:
        return self.rows_finding(
            tally, *describe_missing(self.place, tally), code=self.missing_code
        )

    def own_findings(self, db: Connection) -> list[Finding]:
        choices = choices_of(self.field)
        words = describe_choices(self.place, self.values, choices) if self.spec.values else None
        if words is None:
            return []
        return [
            self.finding(
                code="CHOICES_DIFFER",
                severity=Severity.WARNING,
                columns=self.columns,
                message=words[0],
                fix=words[1],
            )
        ]

    @property
    def missing_code(self) -> str:
        return self.spec.codes.missing or "VALUE_MISSING"

    @property
    def _legal(self) -> str:
        source = self.spec.from_
        if source is None:
            return f"one of {listed(self.values, 20)}"
        where = "".join(f" whose {name} is {listed(v)}" for name, v in source.where.items())
        return f"a {source.column} of {source.table}{where}"

    def breaches_of(self, allowed: Sql, legal: str) -> list[Breach]:
        stray = self._is_stray(allowed, "new")
        added = stray
        if self.members.many:
            strays, before = self._strays_in(allowed, "new"), self.members.elements("old")
            added = compose("EXISTS ({} AND element NOT IN ({}))", strays, before)
        added = all_of([changed(self.table, self.columns), added])
        at_field = bool(self.values) and not self.spec.path
        verb = "may hold only values that are" if self.members.many else "must be"
        refusal = self.refusal(
            f"{self.place} {verb} {legal}.",
            field=self.column.name,
            type="in" if at_field else None,
            valid=self.values if at_field else None,
        )
        breaches = [Breach(refusal, {"insert": stray, "update": added})]
        if self.spec.required:
            missing = compose("{} IS NULL", ident("new", self.column.name))
            emptied = compose("{} AND {} IS NOT NULL", missing, ident("old", self.column.name))
            refusal = replace(
                refusal,
                code=self.missing_code,
                message=f"{self.place} is required.",
                type="required",
                valid=None,
            )
            breaches.append(Breach(refusal, {"insert": missing, "update": emptied}))
        return breaches

    @cached_property
    def breaches(self) -> list[Breach]:
        allowed = self.allowed()
        if self.tolerated:
            defaults = self.members.cast(self.members.within(array(self.tolerated)))
            allowed = compose("{} || {}", allowed, defaults)
        return self.breaches_of(allowed, self._legal)
