"""The settings of the worker's background work, checked once at start."""

from dataclasses import dataclass
from datetime import UTC, datetime

from croniter import CroniterError, croniter

from driftstop.errors import UsageError
from driftstop.mail.message import Heading
from driftstop.mail.smtp import HOW_TO_SET_UP, SmtpServer, smtp_server
from driftstop.settings import Settings
from driftstop.sources.postgres import connection_arguments
from driftstop.words import quoted

HOURLY = "0 * * * *"


@dataclass(frozen=True)
class BackgroundSettings:
    schedule: str | None  # None: audit only when asked
    digest_schedule: str | None
    poll_interval: float
    takeover_after: float
    retention_days: float
    audit_parts: int
    audit_processes: int
    smtp: SmtpServer | None
    heading: Heading

    @classmethod
    def of(cls, settings: Settings) -> "BackgroundSettings":
        background = cls(
            schedule=_cron(settings, "DRIFTSTOP_SCHEDULE", HOURLY),
            digest_schedule=_cron(settings, "DRIFTSTOP_DIGEST_SCHEDULE", "off"),
            poll_interval=_between(settings, "DRIFTSTOP_POLL_INTERVAL", 30, 1, 86_400),
            takeover_after=_between(settings, "DRIFTSTOP_TAKEOVER_AFTER", 30, 2, 86_400),
            retention_days=_between(settings, "DRIFTSTOP_RETENTION_DAYS", 90, 0, 36_500),
            audit_parts=int(_between(settings, "DRIFTSTOP_AUDIT_PARTS", 1, 1, 64)),
            audit_processes=int(_between(settings, "DRIFTSTOP_AUDIT_PROCESSES", 1, 1, 64)),
            smtp=smtp_server(settings.get),
            heading=Heading.of(settings),
        )
        if background.digest_schedule and not background.smtp:
            raise UsageError(f"DRIFTSTOP_DIGEST_SCHEDULE needs mail. {HOW_TO_SET_UP}")
        # Only audits use these two, and a mistake in them should not wait for the first.
        _ = settings.statement_timeout
        connection_arguments(settings.replica_url or "")
        return background

    @property
    def heading_if_mailing(self) -> Heading | None:
        return self.heading if self.smtp else None

    @property
    def next_run_at(self) -> datetime | None:
        return _next_time(self.schedule) if self.schedule else None


def _next_time(cron: str) -> datetime:
    return croniter(cron, datetime.now(UTC)).get_next(datetime)


def _cron(settings: Settings, name: str, default: str) -> str | None:
    line = (settings.get(name) or default).strip()
    if line.lower() == "off":
        return None
    try:
        _next_time(line)
    except (CroniterError, ValueError):
        raise UsageError(
            f'{name} must be `off` or a cron line that comes round, such as "{HOURLY}",'
            f" not {quoted(line)}."
        ) from None
    return line


def _between(settings: Settings, name: str, default: int, least: int, most: int) -> float:
    value = settings.number(name, default)
    if not least <= value <= most:
        raise UsageError(f"{name} must be from {least} to {most:,}, not {value:g}.")
    return value
