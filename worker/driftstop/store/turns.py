"""Forgets the turns that no transaction can need, so that their table stays small."""

from driftstop.sources.postgres import Connection
from driftstop.store.schema import has_own_table

BATCH = 5000  # a writer of one of these keys waits for the batch

# A turn's row fails a snapshot that was taken before its holder ended, so it must outlive those.
_FORGET = """
DELETE FROM driftstop.turns WHERE ctid = ANY (ARRAY(
  SELECT ctid FROM driftstop.turns
  WHERE age(xmin) > (SELECT max(age(backend_xmin)) FROM pg_stat_activity
                     WHERE datname = current_database())
  LIMIT $1 FOR UPDATE SKIP LOCKED))"""


def forget_turns(db: Connection) -> None:
    deleted = BATCH if has_own_table(db, "turns") else 0
    while deleted == BATCH:
        with db.transaction():
            deleted = db.execute(_FORGET, [BATCH]).rowcount
