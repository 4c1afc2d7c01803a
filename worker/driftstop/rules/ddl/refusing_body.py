"""The body and events of a trigger function that refuses a rule's breaches."""

from collections.abc import Sequence
from dataclasses import dataclass

from driftstop.policy.specs import Operation
from driftstop.rules.ddl.exception_scopes import covering_id
from driftstop.rules.ddl.triggers import NEW_ROWS, TriggerEvent
from driftstop.rules.refusals import Breach
from driftstop.sources.postgres import OWN_SCHEMA
from driftstop.sources.tables import Firing, Table
from driftstop.sql.composer import Sql, compose, ident, join, trusted

TURNS = (OWN_SCHEMA, "turns")
BEFORE_TRUNCATE = Firing.BEFORE | Firing.TRUNCATE
# An update that moves a row to another partition fires no AFTER UPDATE trigger.
BEFORE_MOVING = Firing.ROW | Firing.BEFORE | Firing.UPDATE

# Updating a row, unlike an advisory lock, also fails a transaction whose snapshot is too old.
_TURN = """
    INSERT INTO {} AS turn (name, holder) VALUES ({}, pg_current_xact_id())
    ON CONFLICT (name) DO UPDATE SET holder = excluded.holder WHERE turn.holder <> excluded.holder;\
"""

_TURN_FOR_STATEMENT = """
  IF TG_LEVEL = 'STATEMENT' AND TG_WHEN = 'BEFORE' THEN{}
    IF TG_OP <> 'TRUNCATE' OR TG_NARGS = 0 THEN RETURN NULL; END IF;
  END IF;"""

_TURN_FOR_ROW = """
  IF TG_LEVEL = 'ROW' THEN{}
    IF TG_NARGS = 0 THEN RETURN NULL; END IF;
  END IF;"""

RAISE = """RAISE USING ERRCODE = '23514', CONSTRAINT = TG_NAME, SCHEMA = TG_TABLE_SCHEMA,
      TABLE = TG_TABLE_NAME, DETAIL = jsonb_build_object('driftstop', driftstop_refusal),
      MESSAGE = concat(driftstop_refusal ->> 'code', ': ', driftstop_refusal ->> 'message');"""

_BODY = f"""
#variable_conflict use_column
DECLARE
  driftstop_refusal jsonb;
BEGIN{{prelude}}
  {{branches}}
  END IF;
  IF driftstop_refusal IS NOT NULL THEN
    {RAISE}
  END IF;
  RETURN coalesce(NEW, OLD);
END
"""

# Inferred rules follow Directus, where deleting a field must not stop writes to its collection.
_COLUMN_GONE = """
  IF (SELECT count(*) FROM pg_attribute WHERE attrelid = TG_RELID AND attname IN ({})) < {} THEN
    RETURN coalesce(NEW, OLD);
  END IF;"""


def _take_turn(lock: str, tables: Sequence[Table]) -> Sql:
    """To open the body of a function that `_turn_events` call."""
    by_row = any(table.is_partitioned for table in tables)
    turn = compose(_TURN, ident(*TURNS), lock)
    return compose(_TURN_FOR_STATEMENT + _TURN_FOR_ROW * by_row, turn, turn)


def _turn_events(tables: Sequence[Table]) -> list[TriggerEvent]:
    """Only a trigger for each row sees the writes that name a partition, or its parent."""
    writes = Firing.INSERT | Firing.UPDATE | Firing.DELETE
    return [
        *(TriggerEvent(table, BEFORE_TRUNCATE | writes) for table in tables),
        *(
            TriggerEvent(t, Firing.ROW | writes, only_takes_turn=True)
            for t in tables
            if t.is_partitioned
        ),
    ]


@dataclass(frozen=True)
class StatementTurns:
    """One turn, taken before any statement that writes to these tables."""

    lock: str | None
    tables: Sequence[Table]

    @property
    def opening(self) -> Sql:
        return _take_turn(self.lock, self.tables) if self.lock else compose("")

    @property
    def before_verdict(self) -> Sql:
        return compose("")

    def with_events(self, judging: Sequence[TriggerEvent]) -> list[TriggerEvent]:
        if not self.lock:
            return list(judging)
        return [*(e for e in judging if e.firing != BEFORE_TRUNCATE), *_turn_events(self.tables)]


def unless_columns_are_gone(columns: Sequence[str]) -> Sql:
    return compose(_COLUMN_GONE, join(", ", columns), len(columns))


def refusing_events(table: Table, operations: set[Operation], in_bulk: bool) -> list[TriggerEvent]:
    """AFTER, to see what other triggers changed; but a delete is judged before it cascades."""
    after = Firing(0)
    events = []
    if "insert" in operations and in_bulk:
        events.append(TriggerEvent(table, Firing.INSERT))
    elif "insert" in operations:
        after |= Firing.INSERT
    if "update" in operations:
        after |= Firing.UPDATE
    if after:
        events.append(TriggerEvent(table, Firing.ROW | after))
    if "delete" in operations:
        events.append(TriggerEvent(table, Firing.ROW | Firing.BEFORE | Firing.DELETE))
        events.append(TriggerEvent(table, BEFORE_TRUNCATE))
    return events


def refusing_body(table: Table, breaches: Sequence[Breach], prelude: Sql, in_bulk: bool) -> Sql:
    return compose(_BODY, prelude=prelude, branches=branches(table, breaches, in_bulk))


def branches(table: Table, breaches: Sequence[Breach], in_bulk: bool) -> Sql:
    """An IF, but for its END IF, that sets `driftstop_refusal`."""
    found = []
    for operation in ("insert", "update", "delete", "truncate"):
        tests = [
            (number, _test(table, breach, operation, in_bulk))
            for number, breach in enumerate(breaches)
        ]
        steps = [
            compose(
                "{} THEN\n      driftstop_refusal := coalesce(TG_ARGV[1]::jsonb -> {}, '{{}}');",
                test,
                number,
            )
            for number, test in tests
            if test is not None
        ]
        if steps:
            found.append(
                compose(
                    "TG_OP = {} THEN\n    IF {}\n    END IF;",
                    operation.upper(),
                    join("\n    ELSIF ", steps),
                )
            )
    return compose("IF {}", join("\n  ELSIF ", found))


def _test(table: Table, breach: Breach, operation: str, in_bulk: bool) -> Sql | None:
    conditions = {str(key): condition for key, condition in breach.when.items()}
    condition = conditions.get("delete" if operation == "truncate" else operation)
    if condition is None:
        return None
    row = breach.excepted_row(operation)
    exception_id = covering_id(trusted("TG_ARGV[0]::jsonb"), compose("to_jsonb({}.*)", ident(row)))
    test = compose("(CASE WHEN {}\n      THEN {} IS NULL END)", condition, exception_id)
    if operation == "truncate":
        # An older snapshot would not see all the rows that TRUNCATE removes.
        return compose(
            "current_setting('transaction_isolation') <> 'read committed'\n"
            "      OR EXISTS (SELECT FROM {} AS old WHERE {})",
            table.sql,
            test,
        )
    if operation == "insert" and in_bulk:
        return compose("EXISTS (SELECT FROM {} AS new WHERE {})", ident(NEW_ROWS), test)
    return test
