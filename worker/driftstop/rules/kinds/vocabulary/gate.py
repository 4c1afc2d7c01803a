"""A vocabulary at the gate: what plainly passes, and which errors are its refusals."""

from functools import cached_property
from typing import TYPE_CHECKING

from driftstop.rules.proof.result import Proof
from driftstop.rules.refusals import ErrorMatch, Lookup, Refusal
from driftstop.rules.row_sql import matches
from driftstop.rules.rule_gate import RuleGate
from driftstop.rules.writes import Write
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import compose, ident

if TYPE_CHECKING:
    from driftstop.rules.kinds.vocabulary.rule import Vocabulary  # noqa: F401 (named as a type argument)

IN_VOCABULARY_TABLE = "found"


class VocabularyGate(RuleGate["Vocabulary"]):
    @cached_property
    def _admitted(self) -> frozenset[str]:
        values = () if self.rule.members.many else (*self.rule.values, *self.rule.tolerated)
        return frozenset(filter(self.rule.members.fits, values))

    def plainly_passes(self, write: Write) -> bool:
        name = self.rule.column.name
        if name in write.unknown or name not in write.values:
            return name not in write.generated
        if write.values[name] is None:
            return (
                not self.rule.spec.required or write.draft or write.leaves_alone(self.rule.columns)
            )
        return (
            write.values[name] in self._admitted
            or write.lookups.get(self.rule.name) == IN_VOCABULARY_TABLE
            or write.leaves_alone(self.rule.columns)
            or (name in write.nested and self._is_relation_to_vocabulary)
        )

    @cached_property
    def _is_relation_to_vocabulary(self) -> bool:
        """Then a related row that Directus creates with the write is a legal value."""
        source = self.rule.spec.from_
        if source is None or source.where or source.column != self.rule.reads[0].single_key:
            return False
        ends = (self.table.label, self.rule.column.name, self.rule.reads[0].label)
        return any(
            (relation["many_collection"], relation["many_field"], relation["one_collection"])
            == ends
            for relation in self.rule.project.metadata.relations
        )

    def refusal_of_invalid_value(self, cause: str) -> Refusal:
        return self.rule.refusals[0]

    def lookups(self, proof: Proof) -> list[Lookup]:
        """The worker cannot see a value that the writer has just added to the vocabulary table."""
        if self.rule.spec.from_ is None or self.rule.members.many:
            return []
        query = compose(
            "SELECT {} FROM {} WHERE {}::text = $1::jsonb -> 'values' ->> {} AND {}",
            IN_VOCABULARY_TABLE,
            self.rule.reads[0].sql,
            ident(self.rule.spec.from_.column),
            self.rule.column.name,
            matches(self.rule.spec.from_.where),
        )
        return [Lookup("insert", query), Lookup("update", query)]

    def error_matches(self, db: Connection, proof: Proof) -> list[ErrorMatch]:
        values, required = self.rule.backstop.constraint_proofs(db)
        refusals: list[Refusal] = self.rule.refusals
        states = {c.name: "23503" for c in self.table.constraints if c.target_oid}
        found = [
            ErrorMatch(states.get(n, "23514"), refusals[0], n, self.rule.columns) for n in values.by
        ]
        if self.rule.column.enum_labels is not None:
            found.append(ErrorMatch("22P02", refusals[0], columns=self.rule.columns))
        if required:
            found.append(ErrorMatch("23502", refusals[1], columns=self.rule.columns))
            only_null = (name for name in required.by if name not in values.by)
            found += (ErrorMatch("23514", refusals[1], n, self.rule.columns) for n in only_null)
        return found
