"""The body and events of a trigger function that refuses a rule's breaches at commit.

A constraint trigger gets each row as that one write left it. So a write is refused only if it
breaks the rule, and still does with the row as it is at commit.

Some rules are about the moment of the write: one may edit an invoice's lines and then freeze it.
An immediate trigger notes their suspects, and only those are judged at commit.
"""

from collections.abc import Collection, Sequence

from driftstop.policy.specs import Operation
from driftstop.rules.ddl.refusing_body import BEFORE_TRUNCATE, RAISE, branches, refusing_events
from driftstop.rules.ddl.triggers import TriggerEvent
from driftstop.rules.refusals import Breach
from driftstop.sources.postgres import OWN_SCHEMA
from driftstop.sources.tables import Firing, Table
from driftstop.sql.composer import Sql, any_of, compose, ident, join, names

SUSPECTS = (OWN_SCHEMA, "suspects")
# No row outlives its transaction, so none needs to survive a crash.
CREATE_SUSPECTS = """CREATE UNLOGGED TABLE IF NOT EXISTS {} (
  holder xid8, rule text, row_key text, place tid, PRIMARY KEY (holder, rule, row_key, place))"""

COST = (
    "In SQL, its error comes from COMMIT, and a transaction that has written to {} must run"
    " SET CONSTRAINTS ALL IMMEDIATE before it can ALTER or TRUNCATE it."
)

# Only the deferred trigger has a third argument. currtid2 follows a row through later updates,
# whatever becomes of its key.
_BODY = f"""
#variable_conflict use_column
DECLARE
  driftstop_refusal jsonb;
  driftstop_latest record;
  driftstop_is_last boolean := TG_NARGS < 3 OR TG_OP = 'DELETE';
BEGIN{{prelude}}{{unless_suspect}}
  LOOP{{before_verdict}}
  {{branches}}
  END IF;
  IF driftstop_refusal IS NULL THEN RETURN coalesce(NEW, OLD); END IF;{{note_suspect}}
  EXIT WHEN driftstop_is_last OR (TG_OP = 'UPDATE' AND ({{is_final}}));
  EXECUTE format('SELECT driftstop_row, true AS is_there FROM %s AS driftstop_row WHERE ctid = $1',
    TG_RELID::regclass) INTO driftstop_latest USING currtid2(TG_RELID::regclass::text, NEW.ctid);
  IF driftstop_latest.is_there IS NULL THEN{{if_gone}} RETURN NULL; END IF;
  NEW := driftstop_latest.driftstop_row;
  driftstop_refusal := NULL;
  driftstop_is_last := true;
  END LOOP;
  {RAISE}
END
"""

_UNLESS_SUSPECT = """
  IF TG_NARGS = 3 THEN
    DELETE FROM {suspects} WHERE (holder, rule, row_key, place) = ({suspect});
    IF NOT FOUND THEN RETURN NULL; END IF;
  END IF;"""

# The first suspect update of a row answers for the later ones, so an edit may be taken back.
_NOTE_SUSPECT = """
  IF TG_NARGS = 2 AND TG_OP IN ({operations}) THEN
    INSERT INTO {suspects} SELECT {suspect} WHERE NOT EXISTS (
      SELECT FROM {suspects} WHERE TG_OP = 'UPDATE' AND (holder, rule, row_key) = ({row})
        AND currtid2(TG_RELID::regclass::text, place)
          = currtid2(TG_RELID::regclass::text, OLD.ctid))
    ON CONFLICT DO NOTHING;
    RETURN coalesce(NEW, OLD);
  END IF;"""


def deferred_events(
    table: Table, operations: set[Operation], deferred: Collection[Operation], notes_suspects: bool
) -> list[TriggerEvent]:
    firing = Firing.ROW
    for operation in deferred:
        firing |= Firing[operation.upper()]
    at_once = operations if notes_suspects else operations.difference(deferred)
    events = refusing_events(table, at_once, in_bulk=False)
    if "delete" in operations - at_once:
        events.append(TriggerEvent(table, BEFORE_TRUNCATE))
    return [*events, TriggerEvent(table, firing, deferred=True)]


def deferred_body(
    table: Table,
    breaches: Sequence[Breach],
    prelude: Sql,
    before_verdict: Sql,
    deferred: Collection[Operation],
    noted_as: str | None,
) -> Sql:
    """`noted_as` names the rule among the suspects, where it is about the moment of a write."""
    key = compose("ROW({})::text", names(table.primary_key, "old"))
    row = compose("pg_current_xact_id(), {}::text, concat(TG_RELID, TG_OP, {})", noted_as, key)
    parts = {
        "suspects": ident(*SUSPECTS),
        "row": row,
        "suspect": compose("{}, CASE TG_OP WHEN 'INSERT' THEN NEW.ctid ELSE OLD.ctid END", row),
        "operations": join(", ", sorted(operation.upper() for operation in deferred)),
    }
    protects_old_row = any(breach.protects_old_row for breach in breaches)
    return compose(
        _BODY,
        prelude=prelude,
        before_verdict=before_verdict,
        unless_suspect=compose(_UNLESS_SUSPECT if noted_as else "", **parts),
        note_suspect=compose(_NOTE_SUSPECT if noted_as else "", **parts),
        branches=branches(table, breaches, in_bulk=False),
        is_final=any_of(b.final_if for b in breaches if b.final_if is not None),
        # Else one could edit a protected row out of its protection, and then delete it.
        if_gone=compose(" EXIT WHEN TG_OP = 'UPDATE';" if protects_old_row else ""),
    )
