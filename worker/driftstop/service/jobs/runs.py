"""Asks for audits and reports."""

from collections.abc import Collection

from driftstop.errors import RefusedError, UsageError
from driftstop.mail import outbox
from driftstop.mail.smtp import HOW_TO_SET_UP
from driftstop.mail.wording import moment, report_message
from driftstop.service.context import Context
from driftstop.sources.postgres import Connection
from driftstop.sources.table_revisions import table_revisions
from driftstop.store import runs
from driftstop.store.finding_history import open_findings
from driftstop.store.observations import Subject, forget, observed
from driftstop.store.records import QUERIES, Record, records
from driftstop.words import counted, did_you_mean, quoted


def request_run(
    context: Context, trigger: str, actor: str | None = None, tables: Collection[str] | None = None
) -> int:
    with context.database() as db:
        if tables is not None:
            _refuse_unknown(context, db, tables)
        if trigger == runs.Trigger.MANUAL:
            forget(db, Subject.POLL)  # who asks now wants to hear of Directus too
        return runs.request(
            db, runs.Trigger(trigger), actor, tables, context.background.audit_parts
        )


def _refuse_unknown(context: Context, db: Connection, tables: Collection[str]) -> None:
    """A misspelt name must not give a clean audit of nothing."""
    known = {*table_revisions(db), *(spec.table or "" for spec in context.policy.rules.values())}
    for table in tables:
        if table not in known:
            raise UsageError(f"There is no table {quoted(table)}.{did_you_mean(table, known)}")


def queue_report(context: Context, db: Connection, kind: outbox.Kind, actor: str | None) -> int:
    """A mail of all that is open, as the last runs saw it."""
    if context.background.smtp is None:
        raise RefusedError("MAIL_NOT_SET_UP", f"The worker has no mail settings. {HOW_TO_SET_UP}")
    last = runs.last_audit(db)
    if last is None:
        raise RefusedError("NO_AUDIT_YET", "No audit has ended yet, so there is nothing to report.")
    (day,) = records(db, QUERIES["findings_of_last_day"])
    summary = (
        f"The last audit ended at {moment(last['finished_at'])}. In the last 24 hours:"
        f" {counted(day['new'], 'new finding')}, {day['resolved']:,} resolved,"
        f" {counted(day['refused'], 'write')} refused."
    )
    report: Record = {"holds": [], "unchecked": []} | observed(db, Subject.AUDIT)
    report |= {"findings": open_findings(db), "failure": last["error"]}
    message = report_message(context.background.heading, kind.capitalize(), summary, report)
    return outbox.queue(db, kind, message, actor=actor)
