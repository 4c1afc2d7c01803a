"""Turns that are taken as late as is sound, and by key where the rule has `per`.

A write that the rule judges takes its turn just before that, and keeps it. A write to a table that
the rule reads takes it at commit, as no one sees the write until then. So nothing that a verdict
rests on can change between that verdict and its commit.

Turns at commit are noted as the rows are written, and taken in sorted order. The note only prevents
deadlocks: each row still takes its own turn.

TRUNCATE of a table that is read takes no turn. It waits for the read lock of whoever has a verdict.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

from driftstop.policy.specs import Operation
from driftstop.rules.ddl.refusing_body import TURNS
from driftstop.rules.ddl.triggers import NOTING, TriggerEvent
from driftstop.rules.turn_key import TurnKey
from driftstop.sources.postgres import OWN_SCHEMA
from driftstop.sources.tables import Firing, Table
from driftstop.sql.composer import Sql, compose, ident, join

DUE_TURNS = (OWN_SCHEMA, "due_turns")
# No row outlives its transaction, so none needs to survive a crash.
CREATE_DUE_TURNS = """CREATE UNLOGGED TABLE IF NOT EXISTS {} (
  holder xid8, name text, PRIMARY KEY (holder, name))"""

_WRITES = Firing.INSERT | Firing.UPDATE | Firing.DELETE

# Rows, unlike advisory locks, need no room in the lock table, and fail a snapshot that is too old.
_TAKE = """INSERT INTO {} AS turn (name, holder)
        {}
        ON CONFLICT (name) DO UPDATE SET holder = excluded.holder
        WHERE turn.holder <> excluded.holder;"""
_SORTED = "SELECT DISTINCT {}, pg_current_xact_id() FROM {} ORDER BY 1"

# Most transactions owe one turn, which this setting holds. `*` sends the reader to the table.
_DUE = "'driftstop.due_turn'"

_TAKE_DUE = f"""
      IF {{at_commit}}current_setting({_DUE}, true) = '*' THEN
        WITH driftstop_due AS (
          DELETE FROM {{due_turns}} WHERE holder = pg_current_xact_id() RETURNING name)
        {{take}}
        PERFORM set_config({_DUE}, '', true);
      END IF;"""

_UNJUDGED = f"""
  IF TG_NARGS = 0 THEN
    DECLARE
      driftstop_new text;
      driftstop_old text;
    BEGIN{{name_turns}}
      IF starts_with(TG_NAME, {{noting}}) THEN
        IF driftstop_new = driftstop_old
          AND coalesce(current_setting({_DUE}, true), '') IN ('', driftstop_new) THEN
          driftstop_new := set_config({_DUE}, driftstop_new, true);
        ELSE
          INSERT INTO {{due_turns}} SELECT pg_current_xact_id(), name
          FROM unnest(ARRAY[driftstop_new, driftstop_old, current_setting({_DUE}, true)]) AS name
          WHERE name NOT IN ('', '*') ON CONFLICT DO NOTHING;
          driftstop_new := set_config({_DUE}, '*', true);
        END IF;
        RETURN NULL;
      END IF;{{take_due}}{{take}}
      RETURN NULL;
    END;
  END IF;"""

_TAKE_BOTH = """
      IF {differ} THEN
        {both}
      ELSE
        {one}
      END IF;"""

# The read locks come first: a TRUNCATE that refills its table will want the turn at its commit.
_JUDGED = """
  IF {needed} THEN
      LOCK TABLE {reads} IN ACCESS SHARE MODE;{take_due}{take}
  END IF;"""


@dataclass(frozen=True, kw_only=True)
class LateTurns:
    lock: str
    key: TurnKey | None
    table: Table
    reads: Sequence[Table]
    needed: Mapping[Operation, Sql]  # which writes have a verdict that rests on other rows
    at_commit: Collection[Operation] = ()  # those that are judged only then

    @property
    def opening(self) -> Sql:
        """Ends the calls of the triggers that judge nothing."""
        new, old = compose("driftstop_new"), compose("driftstop_old")
        return compose(
            _UNJUDGED,
            name_turns=self._name_turns(),
            noting=NOTING,
            due_turns=ident(*DUE_TURNS),
            take_due=_take_due(""),
            take=_take_both(compose("{} <> {}", new, old), new, old, new),
        )

    @property
    def before_verdict(self) -> Sql:
        new, old = self._name(self.table, "new"), self._name(self.table, "old")
        deletes = "delete" in self.needed
        one = self._of_write(self.table)[0] if deletes else new
        take = _take_both(compose("TG_OP = 'UPDATE' AND {} <> {}", new, old), new, old, one)
        needed = [
            compose("TG_OP = {} AND ({})", op.upper(), sql) for op, sql in self.needed.items()
        ]
        if deletes:
            every = _take(compose(_SORTED, old, compose("{} AS old", self.table.sql)))
            either = "\n      IF TG_OP = 'TRUNCATE' THEN\n        {}\n      ELSE{}\n      END IF;"
            take = compose(either, every, take)
            needed.append(compose("TG_OP = 'TRUNCATE'"))
        return compose(
            _JUDGED,
            needed=join("\n    OR ", needed),
            reads=join(", ", (table.sql for table in self.reads)),
            take_due=_take_due("TG_NARGS = 3 AND ") if self.at_commit else compose(""),
            take=take,
        )

    def with_events(self, judging: Sequence[TriggerEvent]) -> list[TriggerEvent]:
        events = list(judging)
        for table in self._noted:
            own = (Firing[operation.upper()] for operation in self.at_commit)
            firing = Firing.ROW | (_WRITES if table in self.reads else reduce(or_, own))
            events.append(TriggerEvent(table, firing, only_takes_turn=True, notes_turn=True))
            if table in self.reads:
                events.append(TriggerEvent(table, firing, only_takes_turn=True, deferred=True))
        return events

    @property
    def _noted(self) -> list[Table]:
        return list(dict.fromkeys([*([self.table] if self.at_commit else []), *self.reads]))

    def _name(self, table: Table, row: str) -> Sql:
        """Nulls share a turn, as SQL may tie them with IS NOT DISTINCT FROM."""
        if self.key is None:
            return compose("{}::text", self.lock)
        start = f"{self.lock} {self.key.home}="
        return compose(
            "({} || coalesce({}, '') COLLATE \"C\")", start, self.key.text_of(table, row)
        )

    def _of_write(self, table: Table) -> tuple[Sql, Sql]:
        """Its two turns, which differ only where an update changes the key."""
        new, old = self._name(table, "new"), self._name(table, "old")
        either = "CASE TG_OP WHEN {} THEN {} ELSE {} END"
        return compose(either, "DELETE", old, new), compose(either, "INSERT", new, old)

    def _name_turns(self) -> Sql:
        *others, last = self._noted if self.key else [self.table]
        if not others:
            return self._assign(last)
        tests = (compose("{} THEN{}", _is_written(table), self._assign(table)) for table in others)
        choice = "\n      IF {}\n      ELSE{}\n      END IF;"
        return compose(choice, join("\n      ELSIF ", tests), self._assign(last))

    def _assign(self, table: Table) -> Sql:
        """The trial of a body reads each `:=` as being about the rule's own table."""
        own = "\n        driftstop_new := {};\n        driftstop_old := {};"
        other = "\n        SELECT {},\n          {} INTO driftstop_new, driftstop_old;"
        return compose(own if table is self.table else other, *self._of_write(table))


def _is_written(table: Table) -> Sql:
    if table.kind != "p":
        return compose("TG_TABLE_NAME = {} AND TG_TABLE_SCHEMA = {}", table.name, table.schema)
    return compose(
        "format('%I.%I', {}, {})::regclass IN (SELECT pg_partition_ancestors(TG_RELID))",
        table.schema,
        table.name,
    )


def _take(rows: Sql) -> Sql:
    return compose(_TAKE, ident(*TURNS), rows)


def _take_both(differ: Sql, new: Sql, old: Sql, one: Sql) -> Sql:
    name = compose("driftstop_name")
    both = compose("unnest(ARRAY[{}, {}]) AS {}", new, old, name)
    return compose(
        _TAKE_BOTH,
        differ=differ,
        both=_take(compose(_SORTED, compose('{} COLLATE "C"', name), both)),
        one=_take(compose("VALUES ({}, pg_current_xact_id())", one)),
    )


def _take_due(at_commit: str) -> Sql:
    take = _take(compose(_SORTED, compose('name COLLATE "C"'), compose("driftstop_due")))
    return compose(_TAKE_DUE, at_commit=compose(at_commit), due_turns=ident(*DUE_TURNS), take=take)
