"""A unique rule's backstop: an index, which may be built around excepted rows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from driftstop.findings import Finding, State
from driftstop.rules.ddl.constraints import wanted_index
from driftstop.rules.ddl.names import is_ours
from driftstop.rules.ddl.steps import BlockedError, Wanted, refuse_child_tables
from driftstop.rules.ddl.triggers import users_trigger
from driftstop.rules.kinds.unique.deferred import wanted_deferred_key
from driftstop.rules.kinds.unique.index_proof import IndexProver
from driftstop.rules.kinds.unique.key import MOST_SURPLUS_ROWS, UniqueKey
from driftstop.rules.kinds.unique.surplus import Surplus, installed_surpluses
from driftstop.rules.proof.result import Proof, best
from driftstop.rules.rule_backstop import RuleBackstop
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import ConstraintKind, Index
from driftstop.sql.composer import Sql
from driftstop.words import listed

if TYPE_CHECKING:
    from driftstop.rules.kinds.unique.rule import Unique  # noqa: F401 (named as a type argument)


class UniqueBackstop(RuleBackstop["Unique"]):
    def prove(self, db: Connection) -> Proof:
        proofs = self.index_proofs(db, self.table.indexes)
        prover = IndexProver(db, self.table, self.rule.spec)
        for surplus in map(self._surplus, installed_surpluses(self.table)):
            proofs += filter(None, [surplus.proof(prover)])
            if self.rule.spec.ignore_empty:  # one that was built without that key refuses no less
                wider = UniqueKey(
                    self.table, self.rule.spec.model_copy(update={"ignore_empty": False})
                )
                proofs += filter(None, [replace(surplus, key=wider).proof(prover)])
        as_keys = {index.name for index in self.table.indexes if index.excludes_equals}
        for exclusion in self.table.constraints_of(ConstraintKind.EXCLUSION):
            if exclusion.name not in as_keys and {*exclusion.columns} & {*self.rule.spec.columns}:
                why = f"The exclusion constraint {exclusion.name} may enforce it, unprovably."
                proofs.append(Proof(State.UNPROVEN, why))
        proofs += filter(None, [users_trigger(self.table, self.rule.spec.columns)])
        absent = Proof(State.ABSENT, f"No unique index covers {listed(self.rule.spec.columns)}.")
        return best([absent, *proofs])

    def index_proofs(self, db: Connection, indexes: Sequence[Index]) -> list[Proof]:
        prover = IndexProver(db, self.table, self.rule.spec)
        return [proof for index in indexes if (proof := prover.prove(index, self.rule.key.scope()))]

    def _surplus(self, ids: Sequence[str]) -> Surplus:
        return Surplus(
            self.rule.name,
            self.rule.project.catalog,
            self.rule.key,
            tuple(ids),
            self.rule.refusals[0],
        )

    def wanted(self, db: Connection, offences: Sequence[Finding]) -> list[Wanted]:
        theirs = [index for index in self.table.indexes if not is_ours(index.name)]
        if any(proof.state.covers_all_rows for proof in self.index_proofs(db, theirs)):
            return []
        self._refuse_what_no_index_covers()
        purpose = f"keeps {listed(self.rule.spec.columns)} unique among rows{self.rule.among}"
        if not self.rule.among:
            purpose = f"keeps {listed(self.rule.spec.columns)} unique"
        if not offences:
            return [self._wanted_index(db, self.rule.key.scope(), purpose)]
        self._refuse_blocking_rows(offences)
        surplus = self._surplus(
            self.rule.key.surplus_ids(db, self.rule.exception_of(self.table.name))
        )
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
            proof = IndexProver(db, self.table, self.rule.spec).prove(index, scope)
            return proof is not None and proof.state is State.PRESENT

        name, key = self.rule.name, self.rule.key
        if self.rule.at_commit:
            return wanted_deferred_key(name, key, scope, purpose, self.timing_hazard, is_sound)
        definition = key.index_definition(scope, db.info.server_version >= 150000)
        return wanted_index(name, self.table, definition, purpose, is_sound)

    def _refuse_what_no_index_covers(self) -> None:
        refuse_child_tables(self.table)
        self.refuse_if_it_cannot_wait()
        as_written = set(self.rule.spec.columns).difference(self.rule.spec.canonical)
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
