"""`unique`: at most one row has each key, among all rows or among those that `where` picks."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from driftstop.errors import UncheckableError
from driftstop.findings import Finding, State
from driftstop.policy.specs import Mode, Operation, UniqueSpec
from driftstop.rules.base import TableRule
from driftstop.rules.ddl.constraints import wanted_index
from driftstop.rules.ddl.names import is_ours
from driftstop.rules.ddl.steps import BlockedError, Wanted, refuse_child_tables
from driftstop.rules.ddl.triggers import users_trigger
from driftstop.rules.kinds.unique.index_proof import IndexProver
from driftstop.rules.kinds.unique.key import MOST_SURPLUS_ROWS, UniqueKey
from driftstop.rules.kinds.unique.surplus import Surplus, installed_surpluses
from driftstop.rules.proof.result import Proof, best
from driftstop.rules.proof.scan import Probe, Tally
from driftstop.rules.refusals import Breach, ErrorMatch, Lookup, Refusal
from driftstop.rules.row_sql import empty_row, typed_row
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import ConstraintKind, Index
from driftstop.sql.composer import Sql, all_of, compose, ident, join, names, trusted
from driftstop.words import counted, listed, quoted

_KEYS_IN_A_MESSAGE = 5


class Unique(TableRule[UniqueSpec]):
    default_code = "DUPLICATE_KEY"

    def bind(self) -> None:
        spec = self.spec
        self.columns = tuple(dict.fromkeys([*spec.columns, *spec.where]))
        for column in map(self.table.column, self.columns):
            if column.name in spec.canonical and not column.is_text:
                raise UncheckableError(f"{column.name} is not text, so it has no canonical form.")
        self.key = UniqueKey(self.table, spec)
        picks = " and ".join(f"{name} is {' or '.join(v)}" for name, v in spec.where.items())
        self.among = f" whose {picks}" if picks else ""

    @property
    def status_column(self) -> str:
        """The last column of `where`: those before it only say which rows the rule is about."""
        return list(self.spec.where)[-1]

    @property
    def head_states(self) -> tuple[str, ...]:
        """A draft is in the first, and is activated to the last."""
        return self.spec.where[self.status_column]

    def verify(self, db: Connection) -> None:
        source = empty_row(self.table, self.columns, self.table.name)
        query = "EXPLAIN SELECT FROM {} WHERE {} GROUP BY {}"
        db.execute(compose(query, source, self.key.scope(), join(", ", self.key.parts())))

    # Audit

    def prove(self, db: Connection) -> Proof:
        proofs = self._index_proofs(db, self.table.indexes)
        prover = IndexProver(db, self.table, self.spec)
        for surplus in map(self._surplus, installed_surpluses(self.table)):
            proofs += filter(None, [surplus.proof(prover)])
            if self.spec.ignore_empty:  # one that was built without that key refuses no less
                wider = UniqueKey(self.table, self.spec.model_copy(update={"ignore_empty": False}))
                proofs += filter(None, [replace(surplus, key=wider).proof(prover)])
        for exclusion in self.table.constraints_of(ConstraintKind.EXCLUSION):
            if set(exclusion.columns) & set(self.spec.columns):
                why = f"The exclusion constraint {exclusion.name} may enforce it, unprovably."
                proofs.append(Proof(State.UNPROVEN, why))
        proofs += filter(None, [users_trigger(self.table, self.spec.columns)])
        absent = Proof(State.ABSENT, f"No unique index covers {listed(self.spec.columns)}.")
        return best([absent, *proofs])

    def _index_proofs(self, db: Connection, indexes: Sequence[Index]) -> list[Proof]:
        prover = IndexProver(db, self.table, self.spec)
        return [proof for index in indexes if (proof := prover.prove(index, self.key.scope()))]

    def probes(self, db: Connection, proof: Proof) -> list[Probe]:
        if proof.state.covers_all_rows:
            return []
        probe = Probe(
            source=self.key.duplicates(db, self.exception_of(self.table.name)),
            condition=trusted("driftstop_unexcepted > 1 OR driftstop_excuse IS NOT NULL"),
            values=trusted("ARRAY[driftstop_value]"),
            exception_id=ident("driftstop_excuse"),
            describe=self._describe,
        )
        return [probe]

    def _describe(self, tally: Tally) -> Finding:
        shown = [f"{_key_text(v.value)} ({counted(v.count, 'row')})" for v in tally.values]
        rest = tally.distinct - _KEYS_IN_A_MESSAGE
        message = (
            f"{self.table.label}: {counted(tally.distinct, 'value')} of"
            f" {listed(self.spec.columns)} {'is' if tally.distinct == 1 else 'are'} shared by"
            f" rows{self.among}: {', '.join(shown[:_KEYS_IN_A_MESSAGE])}"
            f"{f' and {rest:,} more' if rest > 0 else ''}."
        )
        way_out = f"change the {listed([*self.spec.where] or self.spec.columns)} of the others"
        fix = f"Keep one row for each, and {way_out}; or record an exception."
        return self.rows_finding(tally, message, fix, columns=self.spec.columns)

    # Gate

    @cached_property
    def refusals(self) -> list[Refusal]:
        columns = self.spec.columns
        duplicate = self.refusal(
            f"{self.table.label}: another row{self.among} has this {listed(columns)} already.",
            field=columns[0] if len(columns) == 1 else None,
        )
        taken = [
            replace(
                duplicate,
                code=code,
                message=f"{self.table.label}: a row whose {self.status_column} is {state} has this"
                f" {listed(columns)} already. Edit that row, or supersede it.",
            )
            for state, code in self.spec.codes.taken.items()
        ]
        return [duplicate, *taken]

    @property
    def guarded(self) -> Mapping[Operation, Sql]:
        return {"insert": self.key.counts("new"), "update": self.key.claims()}

    @property
    def stored_breaches(self) -> list[Breach]:
        primary = self.table.primary_key
        is_shared = compose(
            "EXISTS (SELECT FROM {} AS rival WHERE {} AND {} AND ({}) <> ({}))",
            self.table.sql,
            self.key.scope("rival"),
            self.key.same("rival", "new"),
            names(primary, "rival"),
            names(primary, "new"),
        )
        when = {op: all_of([claims, is_shared]) for op, claims in self.guarded.items()}
        return [Breach(self.refusals[0], when, takes_exceptions=False)]

    def beyond_the_gate(self) -> Mapping[Operation, Sql]:
        """Two keys in canonical form collide as written too, so only the others must wait."""
        odd = self.key.is_not_canonical("new")
        return {op: compose("({}) AND ({})", claims, odd) for op, claims in self.guarded.items()}

    def lookups(self, proof: Proof) -> list[Lookup]:
        found = []
        given = trusted("($1::jsonb -> 'values')")
        safe = all(self.table.column(name).is_text for name in self.columns)
        must_look = proof.gate_closes_hole or self.spec.mode is Mode.WARN
        if self.spec.codes.taken or must_look:
            new = typed_row(self.table, self.columns, given, "new")
            query = self._rival(new, self._taken_code(), self.key.may_count("new"))
            found.append(Lookup("insert", query, safe))
        if must_look and self.table.single_key:
            key = self.table.single_key
            merged = compose("(to_jsonb(old.*) || {})", given)
            rows = compose(
                "{} AS old CROSS JOIN {}",
                self.table.sql,
                typed_row(self.table, self.columns, merged, "new"),
            )
            chosen = compose(
                "{0} IN (SELECT given::{2}"
                " FROM jsonb_array_elements_text($1::jsonb -> 'keys') AS given)"
                " AND {0} <> {1} AND {3}",
                ident("old", key),
                ident("rival", key),
                trusted(self.table.column(key).base_type),
                self.key.claims(),
            )
            found.append(Lookup("update", self._rival(rows, compose("{}", self.code), chosen)))
        return found

    def _rival(self, rows: Sql, answer: Sql, condition: Sql) -> Sql:
        return compose(
            "SELECT {} FROM {}, {} AS rival WHERE {} AND {} AND {} LIMIT 1",
            answer,
            rows,
            self.table.sql,
            condition,
            self.key.scope("rival"),
            self.key.same("rival", "new"),
        )

    def _taken_code(self) -> Sql:
        if not self.spec.codes.taken:
            return compose("{}", self.code)
        status = ident("rival", self.status_column)
        codes = json.dumps(self.spec.codes.taken)
        return compose("coalesce({}::jsonb ->> {}::text, {})", codes, status, self.code)

    def error_matches(self, db: Connection, proof: Proof) -> list[ErrorMatch]:
        others = (name for other in self._index_proofs(db, self.table.indexes) for name in other.by)
        indexes = dict.fromkeys([*proof.by, *others])
        return [ErrorMatch("23505", self.refusals[0], name, self.spec.columns) for name in indexes]

    # Backstop

    def _surplus(self, ids: Sequence[str]) -> Surplus:
        return Surplus(self.name, self.project.catalog, self.key, tuple(ids), self.refusals[0])

    def backstop(self, db: Connection, offences: Sequence[Finding]) -> list[Wanted]:
        theirs = [index for index in self.table.indexes if not is_ours(index.name)]
        if any(proof.state.covers_all_rows for proof in self._index_proofs(db, theirs)):
            return []
        self._refuse_what_no_index_covers()
        purpose = f"keeps {listed(self.spec.columns)} unique among rows{self.among}"
        if not self.among:
            purpose = f"keeps {listed(self.spec.columns)} unique"
        if not offences:
            return [self._wanted_index(db, self.key.scope(), purpose)]
        self._refuse_blocking_rows(offences)
        surplus = self._surplus(self.key.surplus_ids(db, self.exception_of(self.table.name)))
        if len(surplus.ids) > MOST_SURPLUS_ROWS:
            raise BlockedError(
                f"More than {MOST_SURPLUS_ROWS:,} excepted rows would stay outside the index.",
                "Fix some of the duplicates.",
            )
        return [
            surplus.triggers.wanted("refuses newcomers to the keys of excepted rows"),
            self._wanted_index(db, surplus.scope, f"{purpose}, but for the excepted ones"),
        ]

    def _wanted_index(self, db: Connection, scope: Sql, purpose: str) -> Wanted:
        def is_sound(index: Index) -> bool:
            proof = IndexProver(db, self.table, self.spec).prove(index, scope)
            return proof is not None and proof.state is State.PRESENT

        return wanted_index(
            self.name, self.table, self.key.index_definition(scope), purpose, is_sound
        )

    def _refuse_what_no_index_covers(self) -> None:
        refuse_child_tables(self.table)
        as_written = set(self.spec.columns).difference(self.spec.canonical)
        if not as_written.issuperset(self.table.partition_key):
            raise BlockedError(
                f"A unique index on {self.table.label} must key on all that it is partitioned by.",
                "Add those columns to the rule, or write it as a `related` rule.",
            )

    def _refuse_blocking_rows(self, offences: Sequence[Finding]) -> None:
        for finding in offences:
            if finding.exception is None:
                rows = tuple(str(key) for key in finding.sample)
                raise BlockedError(finding.message, finding.fix, rows)
        if self.table.single_key is None:
            raise BlockedError(
                f"{self.table.label} has no one-column primary key to name its excepted rows by.",
                "Fix the duplicates, or give the table such a key.",
            )


def _key_text(value: object) -> str:
    return f"({', '.join(map(quoted, value))})" if isinstance(value, list) else quoted(value)
