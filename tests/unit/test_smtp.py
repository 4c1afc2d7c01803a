"""TLS and logins, against a real SMTP server."""

import ssl
from contextlib import contextmanager

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from driftstop.errors import UnavailableError
from driftstop.mail.message import Message
from driftstop.mail.outbox import send_at_once
from driftstop.mail.smtp import log_in, smtp_server
from driftstop.scratch.mailbox import Mailbox

AUTHORITY = trustme.CA()
MESSAGE = Message("Größe", "Größe", "<p>Größe</p>")

pytestmark = pytest.mark.filterwarnings("ignore:.*(login_data|Requiring AUTH)")


class PickyMailbox(Mailbox):
    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("gone@"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"


@contextmanager
def serving(folder, tls, password="secret", name="127.0.0.1"):
    mailbox = PickyMailbox(folder)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    AUTHORITY.issue_cert(name).configure_cert(context)
    how = {
        "starttls": {"tls_context": context, "require_starttls": True},
        "tls": {"ssl_context": context, "auth_require_tls": False},
    }

    def judge(server, session, envelope, mechanism, login):
        return AuthResult(success=login == (b"user", password.encode()), handled=False)

    controller = Controller(
        mailbox,
        "127.0.0.1",
        mailbox.port,
        ready_timeout=60,
        authenticator=judge,
        auth_required=True,
        **how[tls],
    )
    controller.start()
    mailbox.settings |= {
        "EMAIL_SMTP_SECURE": str(tls == "tls"),
        "EMAIL_SMTP_USER": "user",
        "EMAIL_SMTP_PASSWORD": password,
        "DRIFTSTOP_SMTP_CA": AUTHORITY.cert_pem.bytes().decode(),
    }
    try:
        yield mailbox
    finally:
        controller.stop()


@pytest.mark.parametrize(("tls", "password"), [("starttls", "secret"), ("tls", "pässword")])
def test_mail_goes_out_over_verified_tls_with_a_login(tmp_path, tls, password):
    with serving(tmp_path, tls, password) as mailbox:
        to = {"DRIFTSTOP_EMAIL_TO": '"Team, Ops" <ops@example.com>, gone@example.com'}
        server = smtp_server((mailbox.settings | to).get)
        log_in(server)
        assert mailbox.messages() == []
        assert send_at_once(server, MESSAGE) == "The mail server refused gone@example.com."
        (mail,) = mailbox.messages()
    assert mail["Subject"] == mail.get_body("plain").get_content().strip() == "Größe"
    assert mailbox.files()[0].read_bytes().isascii()


def test_a_folded_subject_keeps_its_spaces(tmp_path):
    subjects = [f'{"rows hold " * 5}{"x" * width}: "đã xuất bản" (16)' for width in range(20)]
    with serving(tmp_path, "tls") as mailbox:
        for subject in subjects:
            send_at_once(smtp_server(mailbox.settings.get), Message(subject, "", ""))
        assert [mail["Subject"] for mail in mailbox.messages()] == subjects


@pytest.mark.parametrize(
    ("tls", "name", "change", "words"),
    [
        ("starttls", "127.0.0.1", {"DRIFTSTOP_SMTP_CA": None}, "not trusted"),
        ("tls", "127.0.0.1", {"DRIFTSTOP_SMTP_CA": None}, "not trusted"),
        ("starttls", "other.example.com", {}, "not trusted"),
        ("starttls", "127.0.0.1", {"EMAIL_SMTP_PASSWORD": "hunter2"}, "refused the login"),
        ("starttls", "127.0.0.1", {"EMAIL_SMTP_SECURE": "true"}, "did not speak TLS"),
        ("starttls", "127.0.0.1", {"DRIFTSTOP_EMAIL_TO": "gone@example.com"}, "every recipient"),
    ],
)
def test_a_failure_names_its_cause_and_sends_nothing(tmp_path, tls, name, change, words):
    with serving(tmp_path, tls, name=name) as mailbox:
        with pytest.raises(UnavailableError, match=words) as failure:
            send_at_once(smtp_server((mailbox.settings | change).get), MESSAGE)
        assert "hunter2" not in str(failure.value)
        assert mailbox.messages() == []


def test_a_password_is_not_sent_to_another_machine_in_the_clear(tmp_path, monkeypatch):
    monkeypatch.setattr("driftstop.mail.smtp._LOOPBACK", ())
    mailbox = Mailbox(tmp_path)
    mailbox.start()
    try:
        with pytest.raises(UnavailableError, match="offers no STARTTLS"):
            log_in(smtp_server((mailbox.settings | {"EMAIL_SMTP_USER": "user"}).get))
    finally:
        mailbox.stop()
