"""Where things stand, in one answer."""

from dataclasses import asdict
from datetime import UTC, datetime

from driftstop import __version__
from driftstop.errors import UnavailableError
from driftstop.mail import outbox
from driftstop.mail.wording import moment
from driftstop.service.context import Context
from driftstop.service.watch.directus_poll import GIVE_TOKEN, GateSeen
from driftstop.sources.postgres import read_only_snapshot
from driftstop.store import bypasses, runs
from driftstop.store.finding_history import open_by_severity
from driftstop.store.observations import Subject, observed
from driftstop.store.records import Record

_SLOWEST_POLL = 120  # seconds, with every retry


def status(context: Context) -> Record:
    background = context.background
    with context.database() as db, read_only_snapshot(db, statement_timeout=10):
        audit, directus = observed(db, Subject.AUDIT), observed(db, Subject.DIRECTUS)
        bypass = bypasses.in_force(db)
        return {
            "version": __version__,
            "gate": _gate(context, directus, bypass),
            "directus": directus,
            "bypass": bypass,
            "open": open_by_severity(db),
            "last_run": runs.last_audit(db),
            "current_run": runs.current(db),
            "next_run_at": background.next_run_at,
            "schedule": background.schedule,
            **{kind: audit.get(kind, []) for kind in ("holds", "backstops", "unchecked")},
            "mail": {
                "enabled": background.smtp is not None,
                "to": background.smtp.addresses if background.smtp else [],
                "queued": outbox.unsent(db),
            },
        }


def _gate(context: Context, directus: Record, bypass: Record | None) -> Record:
    gate, tables = _last_seen(context, directus), []
    try:
        tables = list(context.keeper.view.tables)
    except UnavailableError as error:
        if gate.state != "off":
            gate = GateSeen("refusing", str(error), "driftstop doctor")
    if bypass and gate.state != "off":
        why = f"{bypass['actor']} has bypassed it until {moment(bypass['ends_at'])}."
        gate = GateSeen("bypassed", why, "driftstop bypass --end")
    return asdict(gate) | {"tables": tables}


def _last_seen(context: Context, directus: Record) -> GateSeen:
    if directus:
        age = datetime.now(UTC) - datetime.fromisoformat(directus["polled_at"])
        if age.total_seconds() < 2 * context.background.poll_interval + _SLOWEST_POLL:
            return GateSeen(**directus["gate"])
    return GateSeen("unknown", "The worker has not asked Directus lately.", GIVE_TOKEN)
