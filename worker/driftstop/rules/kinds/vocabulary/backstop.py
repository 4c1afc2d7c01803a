"""A vocabulary's backstop: a CHECK over clean rows and fixed values, and else a trigger."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from driftstop.findings import Finding
from driftstop.rules.ddl.constraints import wanted_check, wanted_validation
from driftstop.rules.ddl.steps import Wanted
from driftstop.rules.kinds.vocabulary.live_choices import (
    live_choices,
    live_defaults,
)
from driftstop.rules.kinds.vocabulary.proof import both, prove_required, prove_values
from driftstop.rules.proof.guards import not_null
from driftstop.rules.proof.result import Proof, best
from driftstop.rules.refusals import Breach
from driftstop.rules.rule_backstop import RuleBackstop
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import compose

if TYPE_CHECKING:
    from driftstop.rules.kinds.vocabulary.rule import Vocabulary


class VocabularyBackstop(RuleBackstop["Vocabulary"]):
    def __init__(self, rule: "Vocabulary") -> None:
        super().__init__(rule)
        self._proofs: dict[bool, tuple[Proof, Proof | None]] = {}

    def prove(self, db: Connection) -> Proof:
        trigger = self.trigger_proof()
        values, required = self.constraint_proofs(db)
        return both(
            best(filter(None, [values, trigger])),
            required and best(filter(None, [required, trigger])),
        )

    def constraint_proofs(
        self, db: Connection, with_ours: bool = True
    ) -> tuple[Proof, Proof | None]:
        if with_ours in self._proofs:
            return self._proofs[with_ours]
        values, self.watches = prove_values(
            db,
            self.rule.project.catalog,
            self.table,
            self.rule.members,
            self.rule.spec,
            self.rule.values,
            with_ours,
        )
        required = self.rule.spec.required and prove_required(
            db, self.table, self.rule.column, with_ours
        )
        return self._proofs.setdefault(with_ours, (values, required or None))

    @property
    def trigger_breaches(self) -> list[Breach]:
        if not self.rule.follows_choices:
            return self.rule.breaches
        catalog, spec = self.rule.project.catalog, self.rule.spec
        choices = live_choices(catalog, self.table, spec.column, spec.path, self.rule.inferred)
        if spec.admit_defaults:
            choices = compose(
                "(SELECT list || {} FROM (SELECT {}) AS choices (list) WHERE list IS NOT NULL)",
                self.rule.members.within(live_defaults(catalog, self.table, self.rule.column)),
                choices,
            )
        allowed = self.rule.members.cast(compose("{}::text[]", choices))
        return self.rule.breaches_of(allowed, "among the choices of its field")

    def wanted(self, db: Connection, offences: Sequence[Finding]) -> list[Wanted]:
        values, required = self.constraint_proofs(db, with_ours=False)
        is_listed = self.rule.spec.values and not self.rule.members.many
        legal = self.rule.is_legal(self.rule.allowed()) if is_listed else None
        parts = [(values, self.rule.code, legal, f"keeps {self.rule.place} in its vocabulary")]
        if required:
            purpose = f"keeps null out of {self.rule.place}"
            parts.append(
                (required, self.rule.missing_code, not_null(self.rule.column.name), purpose)
            )
        wanted = []
        needs_trigger = False
        for theirs, code, condition, purpose in parts:
            is_clean = not self.rule.exception_scopes and all(
                offence.code != code for offence in offences
            )
            if theirs.state.covers_new_writes:
                wanted.append(
                    wanted_validation(self.rule.name, self.table, theirs.by if is_clean else ())
                )
            elif condition and is_clean and not self.rule.at_commit:
                wanted.append(wanted_check(db, self.rule.name, self.table, condition, purpose))
            else:
                needs_trigger = True
        if needs_trigger:
            purpose = (
                f"refuses new stray values in {self.rule.place}, and leaves older rows editable"
            )
            wanted.append(self.wanted_trigger(purpose))
        return wanted
