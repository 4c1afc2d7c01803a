"""Queues a mail in its cause's transaction, and sends it afterwards, at least once."""

import email.policy
import time
import uuid
from dataclasses import dataclass
from email.header import Header
from email.message import EmailMessage
from email.utils import formatdate
from enum import StrEnum

from driftstop.errors import UnavailableError
from driftstop.mail.letter import Letter
from driftstop.sources import smtp
from driftstop.sources.postgres import Connection, one_value, set_local
from driftstop.store.records import QUERIES

_SEVEN_BITS = email.policy.SMTP.clone(cte_type="7bit", refold_source="none")


class Kind(StrEnum):
    NEWS = "news"
    DIGEST = "digest"
    REPORT = "report"
    BYPASS = "bypass"


@dataclass(frozen=True)
class Attempt:
    mail: int
    sent: bool
    trouble: str | None


def queue(
    db: Connection, kind: Kind, letter: Letter, *, run: int | None = None, actor: str | None = None
) -> int:
    query = (
        "INSERT INTO driftstop.mails (kind, run_id, actor, subject, text_body, html_body)"
        " VALUES ($1, $2, $3, $4, $5, $6) RETURNING id"
    )
    values = [kind.value, run, actor, letter.subject, letter.text, letter.html]
    return int(one_value(db, query, list(values)))


def send_next(db: Connection, server: smtp.SmtpServer, only: int | None = None) -> Attempt | None:
    """Tries the oldest mail that is due. None where there is none."""
    with db.transaction():
        row = db.execute(QUERIES["claim_mail"], [only]).fetchone()
        if row is None:
            return None
        set_local(db, idle_in_transaction_session_timeout="5min")
        mail, key, queued_at, *content = row
        try:
            trouble = _send(server, Letter(*content), key, queued_at)
        except UnavailableError as error:
            db.execute(QUERIES["postpone_mail"], [mail, str(error)])
            return Attempt(mail, False, str(error))
        db.execute(
            "UPDATE driftstop.mails SET sent_at = clock_timestamp(), attempts = attempts + 1,"
            " recipients = $2, error = $3 WHERE id = $1",
            [mail, server.addresses, trouble],
        )
        return Attempt(mail, True, trouble)


def send_at_once(server: smtp.SmtpServer, letter: Letter) -> str | None:
    """For where nothing can be stored. Returns a sentence if only some recipients got it."""
    return _send(server, letter, str(uuid.uuid4()), time.time())


def make_all_due(db: Connection) -> None:
    db.execute(
        "UPDATE driftstop.mails SET due_at = now() WHERE id IN"
        " (SELECT id FROM driftstop.mails WHERE sent_at IS NULL FOR NO KEY UPDATE SKIP LOCKED)"
    )


def unsent(db: Connection) -> int:
    return int(one_value(db, "SELECT count(*) FROM driftstop.mails WHERE sent_at IS NULL"))


def _send(server: smtp.SmtpServer, letter: Letter, key: str, written_at: float) -> str | None:
    message = EmailMessage(_SEVEN_BITS)
    # EmailMessage's own folding adds or drops spaces beside words that are not ASCII.
    message.set_raw("Subject", Header(letter.subject, header_name="Subject").encode())
    message["From"] = server.sender
    message["To"] = server.recipients
    message["Date"] = formatdate(written_at, usegmt=True)
    message["Message-ID"] = f"<{key}@driftstop.invalid>"  # the same whoever tries next
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(letter.text)
    message.add_alternative(letter.html, subtype="html")
    refused = smtp.send(server, message)
    return f"The mail server refused {', '.join(refused)}." if refused else None
