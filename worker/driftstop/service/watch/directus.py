"""Polls Directus, one worker at a time, and records what has changed."""

from dataclasses import asdict
from datetime import UTC, datetime

from driftstop.service.context import Context
from driftstop.service.jobs.run_results import record_poll
from driftstop.service.watch.directus_poll import CHOICES, REACH, RULES, poll
from driftstop.sources.directus_api import DirectusApi
from driftstop.sources.directus_metadata import Meta
from driftstop.sources.postgres import Connection, read_only_snapshot
from driftstop.sources.table_revisions import may_read_metadata
from driftstop.store.finding_history import Resolution
from driftstop.store.observations import Subject, claim, observe, observed
from driftstop.store.records import taking_turn

# A restart, or a field saved between two reads, looks like these for a moment.
_TO_BE_SEEN_TWICE = (REACH, CHOICES)
_FIELDS = """
SELECT collection, field, json_build_object('options', options, 'conditions', conditions)
FROM directus_fields WHERE options IS NOT NULL OR conditions IS NOT NULL"""


class DirectusWatch:
    def __init__(self, context: Context) -> None:
        self._context = context
        settings = context.settings
        url, token = settings.directus_url, settings.directus_token
        self._api = DirectusApi(url, token) if url and token else None
        self._has_withdrawn = False

    def look(self) -> None:
        if self._api:
            self._poll(self._api)
        elif not self._has_withdrawn:  # nothing else would close what an earlier set-up found
            with self._context.database() as db:
                head = self._context.background.heading_if_mailing
                record_poll(db, [], RULES, head, Resolution.WITHDRAWN)
            self._has_withdrawn = True

    def _poll(self, api: DirectusApi) -> None:
        context = self._context
        governs = bool(context.keeper.view.tables)
        with context.database() as db:
            if not claim(db, Subject.POLL, context.background.poll_interval):
                return
            stored = _stored_fields(db)
        began = datetime.now(UTC)
        seen = poll(api, stored, governs)
        with context.database() as db, taking_turn(db):
            before = observed(db, Subject.DIRECTUS)
            if before and began < datetime.fromisoformat(before["polled_at"]) < datetime.now(UTC):
                return  # a later poll has overtaken this one
            confirmed = [
                finding
                for finding in seen.findings
                if finding.rule not in _TO_BE_SEEN_TWICE or finding.id in before.get("seen", ())
            ]
            in_doubt = {finding.rule for finding in seen.findings if finding not in confirmed}
            now = {
                "gate": asdict(seen.gate),
                "version": seen.version,
                "extension_version": seen.extension_version,
                "misfits": before.get("misfits", {}) if seen.misfits is None else seen.misfits,
                "polled_at": began.isoformat(),
                "seen": [finding.id for finding in seen.findings],
            }
            observe(db, Subject.DIRECTUS, now)
            checked = set(seen.checked) - in_doubt
            record_poll(db, confirmed, checked, context.background.heading_if_mailing)


def _stored_fields(db: Connection) -> dict[tuple[str, str], Meta]:
    with read_only_snapshot(db, statement_timeout=10):
        rows = db.execute(_FIELDS).fetchall() if may_read_metadata(db) else []
    return {(collection, name): meta for collection, name, meta in rows}
