"""The writes that the gate or a backstop refused."""

from driftstop.sources.postgres import Connection
from driftstop.store.records import Record, storable

_KEYS = ("table", "rule", "code", "field", "message", "action", "source", "actor")
_LONGEST_TEXT = 2000


def add_refusal(db: Connection, refusal: Record) -> None:
    db.execute(
        "INSERT INTO driftstop.refusals (table_name, rule, code, field, message, action, source,"
        " actor) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
        [refusal[key] and storable(refusal[key][:_LONGEST_TEXT]) for key in _KEYS],
    )
