"""`audit --email`"""

from collections.abc import Iterator
from contextlib import contextmanager

from driftstop.cli.options import say
from driftstop.errors import DriftstopError, UnavailableError, UsageError
from driftstop.findings import AuditResult
from driftstop.mail.message import Heading, Message
from driftstop.mail.outbox import send_at_once
from driftstop.mail.smtp import HOW_TO_SET_UP, smtp_server
from driftstop.mail.wording import failure_message, report_message
from driftstop.report.json_report import result_json
from driftstop.settings import Settings
from driftstop.words import counted


class AuditMail:
    """Made before the audit, so that a wrong setting does not wait for its end."""

    def __init__(self, settings: Settings, *, has_database: bool) -> None:
        server = smtp_server(settings.get)
        if server is None:
            raise UsageError(f"--email needs to know where to send. {HOW_TO_SET_UP}")
        self._server = server
        self._head = Heading.of(settings, has_database=has_database)

    @contextmanager
    def telling_of_failure(self) -> Iterator[None]:
        try:
            yield
        except DriftstopError as error:
            try:
                self._send(failure_message(self._head, str(error)))
            except UnavailableError as trouble:
                say(str(trouble))
            raise

    def send_report(self, result: AuditResult) -> None:
        summary = f"{counted(len(result.checked), 'rule')} checked."
        self._send(report_message(self._head, "Audit", summary, result_json(result)))

    def _send(self, message: Message) -> None:
        trouble = send_at_once(self._server, message)
        say(trouble or f"Mailed to {', '.join(self._server.addresses)}.")
