"""`vocabulary`: a column holds only listed values, a table's values, or its field's choices."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from driftstop.errors import UncheckableError
from driftstop.findings import Finding, Severity
from driftstop.policy.specs import Operation, VocabularySpec
from driftstop.rules.base import TableRule
from driftstop.rules.ddl.constraints import wanted_check, wanted_validation
from driftstop.rules.ddl.steps import Wanted
from driftstop.rules.kinds.vocabulary.live_choices import (
    directus_defaults,
    live_choices,
    live_defaults,
)
from driftstop.rules.kinds.vocabulary.proof import both, prove_required, prove_values
from driftstop.rules.members import Members
from driftstop.rules.proof.guards import not_null
from driftstop.rules.proof.result import Proof, best
from driftstop.rules.proof.scan import Probe, Tally
from driftstop.rules.refusals import Breach, ErrorMatch, Lookup, Refusal
from driftstop.rules.row_sql import changed, matches
from driftstop.rules.stray_words import describe_choices, describe_missing, describe_strays
from driftstop.rules.writes import Write
from driftstop.sources.directus_metadata import allows_other, choices_of
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import Sql, all_of, array, compose, ident
from driftstop.words import listed, quoted

IN_VOCABULARY_TABLE = "found"


class Vocabulary(TableRule[VocabularySpec]):
    default_code = "VALUE_OUT_OF_VOCABULARY"
    precedence = 0
    judged_by_worker = True
    judges_in_bulk = True
    judges_rows_alone = True

    def bind(self) -> None:
        spec, metadata = self.spec, self.project.metadata
        self.column = self.table.column(spec.column)
        self.columns = (spec.column,)
        self.place = ".".join([self.table.label, spec.column, *spec.path])
        self.members = Members(
            self.column, metadata.field_meta(self.table.label, spec.column), spec.path
        )
        self.field = metadata.field_meta(self.table.label, spec.column, spec.path)
        self._proofs: dict[bool, tuple[Proof, Proof | None]] = {}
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

    def _is_legal(self, allowed: Sql, *row: str) -> Sql:
        return compose("{} = ANY ({})", self.members.value(*row), allowed)

    def _strays_in(self, allowed: Sql, row: str) -> Sql:
        return compose("{} AND NOT element = ANY ({})", self.members.elements(row), allowed)

    def _is_stray(self, allowed: Sql, row: str) -> Sql:
        if self.members.many:
            return compose("EXISTS ({})", self._strays_in(allowed, row))
        return compose(
            "NOT {} AND {} IS NOT NULL", self._is_legal(allowed, row), ident(row, self.column.name)
        )

    # Audit

    def prove(self, db: Connection) -> Proof:
        trigger = self.trigger_proof()
        values, required = self._constraint_proofs(db)
        return both(
            best(filter(None, [values, trigger])),
            required and best(filter(None, [required, trigger])),
        )

    def _constraint_proofs(
        self, db: Connection, with_ours: bool = True
    ) -> tuple[Proof, Proof | None]:
        if with_ours in self._proofs:
            return self._proofs[with_ours]
        values, self.watches = prove_values(
            db, self.project.catalog, self.table, self.members, self.spec, self.values, with_ours
        )
        required = self.spec.required and prove_required(db, self.table, self.column, with_ours)
        return self._proofs.setdefault(with_ours, (values, required or None))

    def probes(self, db: Connection, proof: Proof) -> list[Probe]:
        values, required = self._constraint_proofs(db)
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
        values, message, fix = describe_strays(self.place, tally, self.values, self._legal, fixable)
        subject = ".".join(self.spec.path)
        return self.rows_finding(tally, message, fix, values=values, subject=subject)

    def _missing(self, tally: Tally) -> Finding:
        return self.rows_finding(
            tally, *describe_missing(self.place, tally), code=self._missing_code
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

    # Gate

    @property
    def _missing_code(self) -> str:
        return self.spec.codes.missing or "VALUE_MISSING"

    @property
    def _legal(self) -> str:
        source = self.spec.from_
        if source is None:
            return f"one of {listed(self.values, 20)}"
        where = "".join(f" whose {name} is {listed(v)}" for name, v in source.where.items())
        return f"a {source.column} of {source.table}{where}"

    def _breaches(self, allowed: Sql, legal: str) -> list[Breach]:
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
                code=self._missing_code,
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
        return self._breaches(allowed, self._legal)

    @property
    def guarded(self) -> Mapping[Operation, Sql]:
        return {"insert": compose("true"), "update": changed(self.table, self.columns)}

    @cached_property
    def _admitted(self) -> frozenset[str]:
        values = () if self.members.many else (*self.values, *self.tolerated)
        return frozenset(filter(self.members.fits, values))

    def plainly_passes(self, write: Write) -> bool:
        name = self.column.name
        if name in write.unknown or name not in write.values:
            return name not in write.generated
        if write.values[name] is None:
            return not self.spec.required or write.draft or write.leaves_alone(self.columns)
        return (
            write.values[name] in self._admitted
            or write.lookups.get(self.name) == IN_VOCABULARY_TABLE
            or write.leaves_alone(self.columns)
            or (name in write.nested and self._is_relation_to_vocabulary)
        )

    @cached_property
    def _is_relation_to_vocabulary(self) -> bool:
        """Then a related row that Directus creates with the write is a legal value."""
        source = self.spec.from_
        if source is None or source.where or source.column != self.reads[0].single_key:
            return False
        ends = (self.table.label, self.column.name, self.reads[0].label)
        return any(
            (relation["many_collection"], relation["many_field"], relation["one_collection"])
            == ends
            for relation in self.project.metadata.relations
        )

    def refusal_of_invalid_value(self, cause: str) -> Refusal:
        return self.refusals[0]

    def lookups(self, proof: Proof) -> list[Lookup]:
        """The worker cannot see a value that the writer has just added to the vocabulary table."""
        if self.spec.from_ is None or self.members.many:
            return []
        query = compose(
            "SELECT {} FROM {} WHERE {}::text = $1::jsonb -> 'values' ->> {} AND {}",
            IN_VOCABULARY_TABLE,
            self.reads[0].sql,
            ident(self.spec.from_.column),
            self.column.name,
            matches(self.spec.from_.where),
        )
        return [Lookup("insert", query), Lookup("update", query)]

    def error_matches(self, db: Connection, proof: Proof) -> list[ErrorMatch]:
        values, required = self._constraint_proofs(db)
        refusals: list[Refusal] = self.refusals
        states = {c.name: "23503" for c in self.table.constraints if c.target_oid}
        found = [
            ErrorMatch(states.get(n, "23514"), refusals[0], n, self.columns) for n in values.by
        ]
        if self.column.enum_labels is not None:
            found.append(ErrorMatch("22P02", refusals[0], columns=self.columns))
        if required:
            found.append(ErrorMatch("23502", refusals[1], columns=self.columns))
            only_null = (name for name in required.by if name not in values.by)
            found += (ErrorMatch("23514", refusals[1], n, self.columns) for n in only_null)
        return found

    # Backstop

    @property
    def trigger_breaches(self) -> list[Breach]:
        if not self.follows_choices:
            return self.breaches
        catalog, spec = self.project.catalog, self.spec
        choices = live_choices(catalog, self.table, spec.column, spec.path, self.inferred)
        if spec.admit_defaults:
            choices = compose(
                "(SELECT list || {} FROM (SELECT {}) AS choices (list) WHERE list IS NOT NULL)",
                self.members.within(live_defaults(catalog, self.table, self.column)),
                choices,
            )
        allowed = self.members.cast(compose("{}::text[]", choices))
        return self._breaches(allowed, "among the choices of its field")

    def backstop(self, db: Connection, offences: Sequence[Finding]) -> list[Wanted]:
        values, required = self._constraint_proofs(db, with_ours=False)
        is_listed = self.spec.values and not self.members.many
        legal = self._is_legal(self.allowed()) if is_listed else None
        parts = [(values, self.code, legal, f"keeps {self.place} in its vocabulary")]
        if required:
            purpose = f"keeps null out of {self.place}"
            parts.append((required, self._missing_code, not_null(self.column.name), purpose))
        wanted = []
        needs_trigger = False
        for theirs, code, condition, purpose in parts:
            is_clean = not self.exception_scopes and all(
                offence.code != code for offence in offences
            )
            if theirs.state.covers_new_writes:
                wanted.append(
                    wanted_validation(self.name, self.table, theirs.by if is_clean else ())
                )
            elif condition and is_clean:
                wanted.append(wanted_check(db, self.name, self.table, condition, purpose))
            else:
                needs_trigger = True
        if needs_trigger:
            purpose = f"refuses new stray values in {self.place}, and leaves older rows editable"
            wanted.append(self.triggers.wanted(purpose))
        return wanted
