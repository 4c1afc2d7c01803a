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
from driftstop.mail import smtp
from driftstop.mail.message import Message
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
    db: Connection,
    kind: Kind,
    message: Message,
    *,
    run: int | None = None,
    actor: str | None = None,
) -> int:
    query = (
        "INSERT INTO driftstop.mails (kind, run_id, actor, subject, text_body, html_body)"
        " VALUES ($1, $2, $3, $4, $5, $6) RETURNING id"
    )
    values = [kind.value, run, actor, message.subject, message.text, message.html]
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
            trouble = _send(server, Message(*content), key, queued_at)
        except UnavailableError as error:
            db.execute(QUERIES["postpone_mail"], [mail, str(error)])
            return Attempt(mail, False, str(error))
        db.execute(
            "UPDATE driftstop.mails SET sent_at = clock_timestamp(), attempts = attempts + 1,"
            " recipients = $2, error = $3 WHERE id = $1",
            [mail, server.addresses, trouble],
        )
        return Attempt(mail, True, trouble)


def send_at_once(server: smtp.SmtpServer, message: Message) -> str | None:
    """For where nothing can be stored. Returns a sentence if only some recipients got it."""
    return _send(server, message, str(uuid.uuid4()), time.time())


def make_all_due(db: Connection) -> None:
    db.execute(
        "UPDATE driftstop.mails SET due_at = now() WHERE id IN"
        " (SELECT id FROM driftstop.mails WHERE sent_at IS NULL FOR NO KEY UPDATE SKIP LOCKED)"
    )


def unsent(db: Connection) -> int:
    return int(one_value(db, "SELECT count(*) FROM driftstop.mails WHERE sent_at IS NULL"))


def _send(server: smtp.SmtpServer, message: Message, key: str, written_at: float) -> str | None:
    email = EmailMessage(_SEVEN_BITS)
    # EmailMessage's own folding adds or drops spaces beside words that are not ASCII.
    email.set_raw("Subject", Header(message.subject, header_name="Subject").encode())
    email["From"] = server.sender
    email["To"] = server.recipients
    email["Date"] = formatdate(written_at, usegmt=True)
    email["Message-ID"] = f"<{key}@driftstop.invalid>"  # the same whoever tries next
    email["Auto-Submitted"] = "auto-generated"
    email.set_content(message.text)
    email.add_alternative(message.html, subtype="html")
    refused = smtp.send(server, email)
    return f"The mail server refused {', '.join(refused)}." if refused else None
