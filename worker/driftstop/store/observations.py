"""What the workers last saw of a subject. They keep nothing of their own."""

from enum import StrEnum

from driftstop.sources.postgres import Connection, one_value
from driftstop.store.records import Record, as_jsonb


class Subject(StrEnum):
    AUDIT = "audit"  # holds, backstops, unchecked rules, and when slow rules were checked
    DIRECTUS = "directus"
    POLL = "poll"  # only its time: when a worker last took the turn to ask Directus
    SCHEMA = "schema"
    DIGEST = "digest"


def observed(db: Connection, subject: Subject) -> Record:
    query = "SELECT document FROM driftstop.observations WHERE subject = $1"
    return one_value(db, query, [subject.value]) or {}


def observe(db: Connection, subject: Subject, document: Record) -> None:
    db.execute(
        "INSERT INTO driftstop.observations (subject, document) VALUES ($1, $2)"
        " ON CONFLICT (subject) DO UPDATE SET document = excluded.document, observed_at = now()",
        [subject.value, as_jsonb(document)],
    )


def claim(db: Connection, subject: Subject, seconds: float) -> bool:
    """True for one caller in that many seconds, among all workers."""
    query = (
        "INSERT INTO driftstop.observations AS last (subject, document) VALUES ($1, '{}')"
        " ON CONFLICT (subject) DO UPDATE SET observed_at = now()"
        " WHERE last.observed_at <= now() - $2::float8 * interval '1 second' RETURNING true"
    )
    return bool(one_value(db, query, [subject.value, seconds]))


def forget(db: Connection, subject: Subject) -> None:
    db.execute("DELETE FROM driftstop.observations WHERE subject = $1", [subject.value])
