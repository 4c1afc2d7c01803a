"""A unique index that is built around excepted rows, and the trigger that guards their keys.

A surplus row may keep its key or give it up, and never claim another. So the keys outside the
index only dwindle, and the trigger needs no lock. The ids are read back from the trigger, not from
the exceptions, so an exception's expiry leaves the proof as it is.
"""

import re
from dataclasses import dataclass
from functools import cached_property

from driftstop.findings import State
from driftstop.rules.ddl.refusing_body import refusing_body, refusing_events
from driftstop.rules.ddl.triggers import TriggerSet
from driftstop.rules.kinds.unique.index_proof import IndexProver
from driftstop.rules.kinds.unique.key import UniqueKey
from driftstop.rules.proof.result import Proof
from driftstop.rules.refusals import Breach, Refusal
from driftstop.sources.catalog import Catalog
from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, all_of, compose, ident, join
from driftstop.sql.lexer import tokenize
from driftstop.words import counted

_ID_LIST = re.compile(r"/\* surplus \*/(.*?)/\* end of surplus \*/", re.DOTALL)


def installed_surpluses(table: Table) -> set[tuple[str, ...]]:
    """The ids that the table's triggers keep outside an index."""
    lists = (_ID_LIST.search(trigger.function.body) for trigger in table.triggers)
    return {
        tuple(token.text for token in tokenize(found[1]) if token.kind == "string")
        for found in lists
        if found and table.single_key
    }


@dataclass(frozen=True)
class Surplus:
    rule: str
    catalog: Catalog
    key: UniqueKey
    ids: tuple[str, ...]
    refusal: Refusal

    def _is_surplus(self, *row: str) -> Sql:
        cell = ident(*row, self.key.table.primary_key[0])
        return compose("{} IN (/* surplus */ {} /* end of surplus */)", cell, join(", ", self.ids))

    @property
    def scope(self) -> Sql:
        cell = ident(self.key.table.primary_key[0])
        return all_of([self.key.scope(), compose("{} NOT IN ({})", cell, join(", ", self.ids))])

    @cached_property
    def triggers(self) -> TriggerSet:
        key, table = self.key, self.key.table
        primary = table.primary_key[0]
        barred = compose(
            "{} OR EXISTS (SELECT FROM {} AS rival WHERE {})",
            self._is_surplus("new"),
            table.sql,
            all_of([self._is_surplus("rival"), key.scope("rival"), key.same("rival", "new")]),
        )
        renumbered = compose(
            "{} <> {} AND {}", ident("new", primary), ident("old", primary), key.counts("new")
        )
        claims = compose("({}) OR ({})", key.claims(), renumbered)
        breach = Breach(
            self.refusal,
            {"insert": all_of([key.counts("new"), barred]), "update": all_of([claims, barred])},
        )
        return TriggerSet(
            rule=self.rule,
            catalog=self.catalog,
            table=table,
            body=refusing_body(table, [breach], compose(""), in_bulk=False),
            events=refusing_events(table, {"insert", "update"}, in_bulk=False),
            reads=[table],
            refusals=[self.refusal],
        )

    def proof(self, prover: IndexProver) -> Proof | None:
        trigger = self.triggers.proof()
        if trigger is None or not trigger.state.covers_new_writes:
            return trigger
        for index in self.key.table.indexes:
            proof = prover.prove(index, self.scope)
            if proof and proof.state.covers_all_rows:
                why = (
                    f"The unique index {index.name} leaves out"
                    f" {counted(len(self.ids), 'excepted row')},"
                    " and a trigger refuses newcomers to their keys."
                )
                return Proof(State.RATCHET, why, proof.by)
        return None
