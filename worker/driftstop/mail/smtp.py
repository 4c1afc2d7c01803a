"""Sends mail through the SMTP server that Directus's own settings name."""

import base64
import smtplib
import ssl
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from email.errors import HeaderParseError
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import getaddresses

from driftstop.errors import UnavailableError, UsageError
from driftstop.words import printable, quoted

Get = Callable[[str], str | None]

TIMEOUT = 20.0
HOW_TO_SET_UP = "Set DRIFTSTOP_EMAIL_TO, EMAIL_FROM and EMAIL_SMTP_HOST."

_LOOPBACK = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class SmtpServer:
    host: str
    port: int
    secure: bool  # TLS from the first byte; otherwise STARTTLS where it is offered
    ignore_tls: bool
    user: str | None
    password: str = field(repr=False)
    own_name: str | None
    authority: str | None = field(repr=False)  # PEM, trusted beside the system's
    sender: Address
    recipients: tuple[Address, ...]

    @property
    def addresses(self) -> list[str]:
        return [recipient.addr_spec for recipient in self.recipients]


def smtp_server(get: Get) -> SmtpServer | None:
    """None where no mail is wanted."""
    recipients = _addresses(get, "DRIFTSTOP_EMAIL_TO")
    if not recipients:
        return None
    host, senders = get("EMAIL_SMTP_HOST"), _addresses(get, "EMAIL_FROM")
    if not (host and senders):
        missing = "EMAIL_FROM" if host else "EMAIL_SMTP_HOST"
        raise UsageError(f"DRIFTSTOP_EMAIL_TO is set, so mail needs {missing} too.")
    port = get("EMAIL_SMTP_PORT")
    if port and not (port.isdecimal() and 0 < int(port) < 65536):
        raise UsageError(f"EMAIL_SMTP_PORT must be a port's number, not {quoted(port)}.")
    secure = _flag(get, "EMAIL_SMTP_SECURE", default=port == "465")
    server = SmtpServer(
        host=host,
        port=int(port or (465 if secure else 587)),
        secure=secure,
        ignore_tls=_flag(get, "EMAIL_SMTP_IGNORE_TLS", default=False),
        user=get("EMAIL_SMTP_USER"),
        password=get("EMAIL_SMTP_PASSWORD") or "",
        own_name=get("EMAIL_SMTP_NAME"),
        authority=get("DRIFTSTOP_SMTP_CA"),
        sender=senders[0],
        recipients=recipients,
    )
    if server.authority:
        _tls(server)
    return server


def log_in(server: SmtpServer) -> None:
    """Proves the address, certificate and login, and sends nothing."""
    with _session(server):
        pass


def send(server: SmtpServer, message: EmailMessage) -> list[str]:
    """Returns the recipients that the server turned down, where it took the others."""
    with _session(server) as smtp:
        return list(smtp.send_message(message, server.sender.addr_spec, server.addresses))


def _flag(get: Get, name: str, default: bool) -> bool:
    text = (get(name) or str(default)).lower()
    if text not in ("true", "false", "1", "0"):
        raise UsageError(f"{name} must be true or false, not {quoted(text)}.")
    return text in ("true", "1")


def _addresses(get: Get, name: str) -> tuple[Address, ...]:
    text = (get(name) or "").strip(" ,;")
    if not text:
        return ()
    with suppress(ValueError, IndexError, HeaderParseError):
        pairs = getaddresses([text.replace(";", ",")])
        if text.isprintable() and all("@" in address for _, address in pairs):
            return tuple(Address(shown, addr_spec=address) for shown, address in pairs)
    raise UsageError(f"{name} must be mail addresses with commas between, not {quoted(text)}.")


def _tls(server: SmtpServer) -> ssl.SSLContext:
    context = ssl.create_default_context()
    if server.authority:
        try:
            context.load_verify_locations(cadata=server.authority)
        except (ssl.SSLError, TypeError):
            raise UsageError("DRIFTSTOP_SMTP_CA_FILE must name a PEM certificate.") from None
    return context


@contextmanager
def _session(server: SmtpServer) -> Iterator[smtplib.SMTP]:
    try:
        with closing(_connect(server)) as smtp:
            _secure_and_log_in(smtp, server)
            yield smtp
            with suppress(OSError):  # the mail is accepted, however the goodbye goes
                smtp.quit()
    except (OSError, UnicodeError) as error:
        where = f"The mail server {printable(server.host)}:{server.port}"
        raise UnavailableError(f"{where} {_cause(error)}") from None


def _connect(server: SmtpServer) -> smtplib.SMTP:
    where = (server.host, server.port, server.own_name)
    if server.secure:
        return smtplib.SMTP_SSL(*where, timeout=TIMEOUT, context=_tls(server))
    return smtplib.SMTP(*where, timeout=TIMEOUT)


def _secure_and_log_in(smtp: smtplib.SMTP, server: SmtpServer) -> None:
    smtp.ehlo_or_helo_if_needed()
    if not (server.secure or server.ignore_tls):
        if smtp.has_extn("starttls"):
            smtp.starttls(context=_tls(server))
            smtp.ehlo()
        elif server.user and server.host not in _LOOPBACK:
            raise smtplib.SMTPNotSupportedError(
                "it offers no STARTTLS, so the password was not sent. EMAIL_SMTP_IGNORE_TLS=true"
                " sends it in the clear"
            )
    if not server.user:
        return
    if (server.user + server.password).isascii():
        smtp.login(server.user, server.password)
        return
    # smtplib can send only ASCII, where the standard asks for UTF-8.
    token = base64.b64encode(f"\0{server.user}\0{server.password}".encode()).decode()
    code, answer = smtp.docmd("AUTH", f"PLAIN {token}")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, answer)


def _cause(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"has a certificate that is not trusted: {error.verify_message.rstrip('.')}."
            " For a private authority, set DRIFTSTOP_SMTP_CA_FILE."
        )
    if isinstance(error, ssl.SSLError):
        return "did not speak TLS. EMAIL_SMTP_SECURE=true is for port 465; port 587 needs false."
    if isinstance(error, smtplib.SMTPAuthenticationError):
        return f"refused the login ({error.smtp_code}). Check EMAIL_SMTP_USER and its password."
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return f"refused every recipient: {', '.join(error.recipients)}."
    if isinstance(error, smtplib.SMTPResponseException):
        answer = error.smtp_error
        text = answer.decode(errors="replace") if isinstance(answer, bytes) else answer
        return f"answered {error.smtp_code}: {printable(text[:200])}"
    cause = getattr(error, "strerror", None) or str(error)
    return f"could not be used: {printable(cause).rstrip('.')}."
