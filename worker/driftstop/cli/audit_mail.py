"""`audit --email`"""

from collections.abc import Iterator
from contextlib import contextmanager

from driftstop.cli.options import say
from driftstop.errors import DriftstopError, UnavailableError, UsageError
from driftstop.findings import AuditResult
from driftstop.mail.letter import Letter, Letterhead
from driftstop.mail.letters import failure_letter, report_letter
from driftstop.mail.outbox import send_at_once
from driftstop.report.json_report import result_json
from driftstop.settings import Settings
from driftstop.sources.smtp import HOW_TO_SET_UP, smtp_server
from driftstop.words import counted


class AuditMail:
    """Made before the audit, so that a wrong setting does not wait for its end."""

    def __init__(self, settings: Settings, *, has_database: bool) -> None:
        server = smtp_server(settings.get)
        if server is None:
            raise UsageError(f"--email needs to know where to send. {HOW_TO_SET_UP}")
        self._server = server
        self._head = Letterhead.of(settings, has_database=has_database)

    @contextmanager
    def telling_of_failure(self) -> Iterator[None]:
        try:
            yield
        except DriftstopError as error:
            try:
                self._send(failure_letter(self._head, str(error)))
            except UnavailableError as trouble:
                say(str(trouble))
            raise

    def send_report(self, result: AuditResult) -> None:
        summary = f"{counted(len(result.checked), 'rule')} checked."
        self._send(report_letter(self._head, "Audit", summary, result_json(result)))

    def _send(self, letter: Letter) -> None:
        trouble = send_at_once(self._server, letter)
        say(trouble or f"Mailed to {', '.join(self._server.addresses)}.")
