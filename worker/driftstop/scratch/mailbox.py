"""An SMTP server on loopback that saves each mail as an .eml file and passes none on."""

import email
import email.policy
from email.message import EmailMessage
from pathlib import Path

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import SMTP, Envelope, Session

from driftstop.scratch.process import LOOPBACK, START_SECONDS, free_port


class Mailbox:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.port = free_port()
        self.settings = {
            "EMAIL_SMTP_HOST": LOOPBACK,
            "EMAIL_SMTP_PORT": str(self.port),
            "EMAIL_FROM": "driftstop@example.com",
            "DRIFTSTOP_EMAIL_TO": "team@example.com",
        }
        self._controller: Controller | None = None

    def start(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        self._controller = Controller(
            self, LOOPBACK, self.port, server_hostname="localhost", ready_timeout=START_SECONDS
        )
        self._controller.start()

    def stop(self) -> None:
        if self._controller:
            self._controller.stop()
            self._controller = None

    def files(self) -> list[Path]:
        return sorted(self.folder.glob("*.eml"))

    def messages(self) -> list[EmailMessage]:
        raw = (file.read_bytes() for file in self.files())
        return [email.message_from_bytes(mail, policy=email.policy.default) for mail in raw]

    async def handle_DATA(self, server: SMTP, session: Session, envelope: Envelope) -> str:
        partial = self.folder / f"{len(self.files()) + 1:04}.partial"
        partial.write_bytes(envelope.original_content or b"")
        partial.rename(partial.with_suffix(".eml"))  # so that no reader sees half a mail
        return "250 Saved"
