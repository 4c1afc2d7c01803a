"""`check`: SQL over one row must not be false."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import psycopg

from driftstop.errors import UncheckableError
from driftstop.findings import Finding, State
from driftstop.policy.specs import CheckSpec
from driftstop.rules.ddl.constraints import wanted_check, wanted_validation
from driftstop.rules.ddl.steps import Wanted
from driftstop.rules.ddl.triggers import TriggerSet
from driftstop.rules.inferred.setting_guard import setting_stands
from driftstop.rules.proof.guards import Implication, guards_on
from driftstop.rules.proof.result import Proof, best
from driftstop.rules.proof.scan import Tally
from driftstop.rules.refusals import Breach, ErrorMatch, Refusal
from driftstop.rules.row_rule import RowRule
from driftstop.rules.row_sql import (
    columns_read,
    empty_row,
    has_subquery,
    names_a_moment,
    over_row,
    tables_read,
    varies,
)
from driftstop.rules.rule_backstop import RuleBackstop
from driftstop.rules.rule_gate import RuleGate
from driftstop.rules.stray_words import describe_missing
from driftstop.rules.writes import Write
from driftstop.sources.postgres import Connection, one_value, set_local
from driftstop.sql.composer import Sql, all_of, compose, ident, trusted
from driftstop.sql.lexer import tokenize


class Check(RowRule[CheckSpec]):
    default_code = "CHECK_FAILED"

    @cached_property
    def gate(self) -> RuleGate[Any]:
        return _Gate(self)

    @cached_property
    def backstop(self) -> "_Backstop":
        return _Backstop(self)

    def bind(self) -> None:
        if has_subquery(self.spec.must) and self._reads_a_table():
            raise UncheckableError("A check sees one row. To read a table, use `kind: related`.")
        if names_a_moment(self.spec.must, self.table):
            raise UncheckableError(
                "Postgres reads 'now' or 'today' once, and keeps it. Write now() or current_date."
            )
        self.columns = columns_read(self.spec.must, self.table)
        self.must = compose("({})", trusted(self.spec.must))
        self.shown = " ".join(self.spec.must.split())
        self.demand = f"{self.shown} must hold."

    def _reads_a_table(self) -> bool:
        return bool(tables_read(self.spec.must, self.project.catalog))

    def verify(self, db: Connection) -> None:
        source = empty_row(self.table, self.table.columns, self.table.name)
        db.execute(compose("EXPLAIN SELECT FROM {} WHERE {}", source, self.must))

    @property
    def is_required_field(self) -> bool:
        return self.code == "VALUE_MISSING" and len(self.columns) == 1

    def is_broken(self, row: str) -> Sql:
        must = over_row(self.spec.must, self.table, row) if row == "new" else self.must
        return compose("{} IS FALSE", must)

    def describe(self, tally: Tally) -> Finding:
        if not self.is_required_field:
            return super().describe(tally)
        place = f"{self.table.label}.{self.columns[0]}"
        return self.rows_finding(tally, *describe_missing(place, tally))

    def refusal_of_row(self) -> Refusal:
        if not self.is_required_field:
            return super().refusal_of_row()
        (field,) = self.columns
        return self.refusal(
            f"{self.table.label}.{field} is required.", field=field, type="required"
        )


class _Gate(RuleGate[Check]):
    def plainly_passes(self, write: Write) -> bool:
        """A draft may be incomplete, so it is judged only on columns that it fills."""
        is_incomplete = write.draft and any(write.values.get(c) is None for c in self.rule.columns)
        if is_incomplete or write.leaves_alone(self.rule.columns):
            return True
        return self._wants_any_text and write.values.get(self.rule.columns[0]) is not None

    @cached_property
    def _wants_any_text(self) -> bool:
        """The commonest check of all. In a column of another type, the value may be invalid."""
        first, *rest = tokenize(self.rule.spec.must)
        return (
            rest == tokenize("IS NOT NULL")
            and self.rule.columns == (first.text,)
            and self.table.column(first.text).is_text
        )

    def error_matches(self, db: Connection, proof: Proof) -> list[ErrorMatch]:
        refusal = self.rule.refusals[0]
        names = self.rule.backstop.constraint_proof(db).by
        found = [ErrorMatch("23514", refusal, name, self.rule.columns) for name in names]
        if self.rule.is_required_field:
            found.append(ErrorMatch("23502", refusal, columns=self.rule.columns))
        return found


class _Backstop(RuleBackstop[Check]):
    @cached_property
    def _fits_a_check(self) -> bool:
        """A CHECK takes no subquery, and one that reads the clock would lock rows as they age."""
        return not (
            varies(self.rule.spec.must, self.rule.project.catalog)
            or has_subquery(self.rule.spec.must)
        )

    @cached_property
    def _setting_stands(self) -> Sql | None:
        rule, project = self.rule, self.rule.project
        if not rule.inferred:
            return None
        return setting_stands(rule.name, rule.spec.table, project.catalog, project.metadata)

    def build_triggers(self, breaches: Sequence[Breach], at_commit: bool) -> TriggerSet:
        """A CHECK could not end with the setting that it was inferred from."""
        if (stands := self._setting_stands) is None:
            return super().build_triggers(breaches, at_commit)
        guarded = [
            replace(breach, when={op: all_of([test, stands]) for op, test in breach.when.items()})
            for breach in breaches
        ]
        triggers = super().build_triggers(guarded, at_commit)
        fields = self.rule.project.catalog.table("directus_fields")
        return replace(triggers, reads=[*triggers.reads, fields])

    def other_forms(self) -> Iterator[TriggerSet]:
        yield from super().other_forms()
        if self._setting_stands:  # as 0.1.0 made it
            yield super().build_triggers(self.trigger_breaches, at_commit=False)

    def prove(self, db: Connection) -> Proof:
        return best(filter(None, [self.constraint_proof(db), self.trigger_proof()]))

    def constraint_proof(self, db: Connection, with_ours: bool = True) -> Proof:
        guards = guards_on(self.table, self.rule.columns, with_ours=with_ours)
        if not guards or has_subquery(self.rule.spec.must):
            return Proof(State.ABSENT, "No constraint enforces it.")
        proof = Implication(db, self.table, self.rule.must, guards).proof("it")
        if proof.state.covers_all_rows and not self._fits_a_check:
            return Proof(State.RATCHET, proof.why, proof.by, scan_decides=True)
        is_unmixed = with_ours or guards == guards_on(self.table, self.rule.columns)
        if proof.state is State.UNPROVEN and is_unmixed and self._planner_proves(db):
            names = tuple(guard.name for guard in guards if guard.name)
            return Proof(State.PRESENT, f"It follows from CHECK {', '.join(names)}.", names)
        return proof

    def _planner_proves(self, db: Connection) -> bool:
        """With constraint exclusion, the planner skips a scan that the CHECKs show to be empty."""
        query = "EXPLAIN (FORMAT JSON) SELECT FROM {} AS {} WHERE NOT {}"
        try:
            with db.transaction(force_rollback=True):
                set_local(db, constraint_exclusion="on")
                plan = one_value(
                    db, compose(query, self.table.sql, ident(self.table.name), self.rule.must)
                )
        except psycopg.ProgrammingError:
            return False
        return bool(plan[0]["Plan"].get("One-Time Filter") == "false" and self.table.kind == "r")

    def wanted(self, db: Connection, offences: Sequence[Finding]) -> list[Wanted]:
        theirs = self.constraint_proof(db, with_ours=False)
        is_clean = not offences and not self.rule.exception_scopes
        if theirs.state.covers_new_writes:
            return [wanted_validation(self.rule.name, self.table, theirs.by if is_clean else ())]
        needs_trigger = self.rule.spec.as_trigger or self.rule.at_commit or self._setting_stands
        if is_clean and self._fits_a_check and not needs_trigger:
            must = trusted(self.rule.spec.must)
            return [
                wanted_check(db, self.rule.name, self.table, must, f"requires {self.rule.shown}")
            ]
        return [self.wanted_trigger(f"requires {self.rule.shown} of new and changed rows")]
