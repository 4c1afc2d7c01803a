"""`driftstop bypass`"""

import re
from datetime import timedelta
from typing import Annotated

import typer

from driftstop.cli.changes import actor
from driftstop.cli.options import (
    DatabaseOption,
    EnvFileOption,
    Format,
    FormatOption,
    PolicyOption,
    YesOption,
    database,
    print_json,
    say,
)
from driftstop.errors import UsageError
from driftstop.mail import outbox
from driftstop.mail.message import Heading
from driftstop.mail.smtp import smtp_server
from driftstop.mail.wording import bypass_message, moment
from driftstop.settings import Settings
from driftstop.sources.postgres import Connection
from driftstop.store import bypasses
from driftstop.store.manifest import let_directus_read
from driftstop.store.records import Record
from driftstop.store.schema import migrate
from driftstop.words import printable, quoted

LONGEST = timedelta(hours=24)
LONGEST_REASON = 1000

_DURATION = re.compile(r"(?:(\d{1,9})h)?(?:(\d{1,9})m(?:in)?)?(?:(\d{1,9})s)?")
_LEFT_TO_WORKER = "The mail is queued: a worker with mail settings sends it."


def command(
    duration: Annotated[
        str | None,
        typer.Option("--for", metavar="TIME", help="Such as 90s, 30m or 1h30m; 24h at most."),
    ] = None,
    reason: Annotated[str | None, typer.Option(help="Why. It is recorded and mailed.")] = None,
    end: Annotated[bool, typer.Option("--end", help="End the bypass that is in force.")] = False,
    env_file: EnvFileOption = None,
    database_url: DatabaseOption = None,
    output_format: FormatOption = Format.TEXT,
    policy: PolicyOption = None,
    yes: YesOption = False,
) -> None:
    """Let Directus's writes past the gate for a while. Backstops stay in force.

    It needs no worker, reads no policy and asks nothing.
    """
    if end and (duration or reason):
        raise UsageError("--end takes neither --for nor --reason.")
    asked = None if end else (_length(duration), _reason(reason))
    settings = Settings.load(env_file, database_url=database_url)
    with database(settings) as db:
        migrate(db)
        let_directus_read(db)
        with db.transaction():
            bypass = bypasses.begin(db, *asked, actor()) if asked else bypasses.end(db, actor())
            mail = bypass and _queue_mail(db, settings, bypass)
        if output_format is Format.JSON:
            print_json({"version": 1, "bypass": bypass})
        else:
            print(printable(_result(bypass)), flush=True)
        if mail:
            say(_try_to_send(db, settings, mail))


def _length(duration: str | None) -> timedelta:
    match = _DURATION.fullmatch((duration or "").replace(" ", "").lower())
    hours, minutes, seconds = map(int, match.groups("0")) if match else (0, 0, 0)
    length = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if not timedelta() < length <= LONGEST:
        given = f", not {quoted(duration)}" if duration else ""
        raise UsageError(f"--for needs a time of 24h at most, such as 90s, 30m or 1h30m{given}.")
    return length


def _reason(reason: str | None) -> str:
    if not (reason and reason.strip()) or len(reason) > LONGEST_REASON:
        raise UsageError(f"--reason must say why, in at most {LONGEST_REASON:,} characters.")
    return reason.strip()


def _result(bypass: Record | None) -> str:
    if bypass is None:
        return "No bypass is in force."
    if bypass["ended_by"]:
        return "The bypass has ended. Within 2 s the gate judges writes again."
    return (
        f"The gate is bypassed until {moment(bypass['ends_at'])}, starting within 2 s."
        " Backstops stay in force. To end it sooner: driftstop bypass --end"
    )


def _queue_mail(db: Connection, settings: Settings, bypass: Record) -> int:
    message = bypass_message(Heading.of(settings), bypass)
    return outbox.queue(db, outbox.Kind.BYPASS, message, actor=actor())


def _try_to_send(db: Connection, settings: Settings, mail: int) -> str:
    """The bypass holds by now, and no trouble with mail may make it look failed."""
    try:
        server = smtp_server(settings.get)
    except UsageError as error:
        return f"{error} {_LEFT_TO_WORKER}"
    attempt = server and outbox.send_next(db, server, mail)
    if not (server and attempt):
        return _LEFT_TO_WORKER
    if not attempt.sent:
        return f"{attempt.trouble} {_LEFT_TO_WORKER}"
    return attempt.trouble or f"Mailed to {', '.join(server.addresses)}."
