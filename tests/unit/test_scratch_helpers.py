import smtplib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import psutil
import pytest
import requests

from driftstop.errors import UnavailableError
from driftstop.scratch.client import Client
from driftstop.scratch.directus import Directus
from driftstop.scratch.mailbox import Mailbox
from driftstop.scratch.process import LOOPBACK, Process
from tests.support.proxy import FaultProxy


class NoContent(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(204)
        self.end_headers()


@pytest.fixture
def proxy():
    with ThreadingHTTPServer((LOOPBACK, 0), NoContent) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        with FaultProxy(server.server_port) as proxy:
            yield proxy
        server.shutdown()


@pytest.mark.parametrize(
    ("fault", "error"),
    [
        (FaultProxy.hang, requests.Timeout),
        (lambda proxy: proxy.delay(60), requests.Timeout),
        (FaultProxy.drop, requests.ConnectionError),
        (FaultProxy.nonsense, requests.ConnectionError),
    ],
)
def test_the_proxy_injects_each_fault_and_heals(proxy, fault, error):
    fault(proxy)
    with pytest.raises(error):
        Client(proxy.url).get("/", timeout=0.2 if error is requests.Timeout else 60)
    proxy.heal()
    assert Client(proxy.url).get("/healed").status_code == 204
    assert proxy.count("GET /healed") == 1


def test_the_proxy_can_answer_in_the_servers_place(proxy):
    proxy.answer(200, {"allow": "perhaps"})
    assert Client(proxy.url).get("/").json() == {"allow": "perhaps"}


def test_the_mailbox_keeps_mail_in_order_over_a_restart(tmp_path):
    mailbox = Mailbox(tmp_path)
    for subject in ("first", "second"):
        mailbox.start()
        with smtplib.SMTP(LOOPBACK, mailbox.port, "localhost") as smtp:
            smtp.sendmail("a@example.com", "b@example.com", f"Subject: {subject}\n\nHello")
        mailbox.stop()
    assert [mail["Subject"] for mail in mailbox.messages()] == ["first", "second"]


def test_a_server_that_dies_at_its_start_is_reported_with_its_log(tmp_path):
    command = ["/bin/sh", "-c", "echo port in use; exit 4"]
    process = Process("Server", command, log=tmp_path / "log", env={}, cwd=tmp_path)
    with pytest.raises(UnavailableError, match=r"Server stopped with status 4.*\nport in use"):
        process.wait_until(lambda: False)


def test_directus_12_is_not_started_where_it_could_send_usage_reports(tmp_path, monkeypatch):
    monkeypatch.setattr(psutil, "net_if_stats", lambda: {"eth0": SimpleNamespace(isup=True)})
    with pytest.raises(UnavailableError, match="network namespace"):
        Directus(tmp_path, "postgresql://directus@127.0.0.1:1/none", "12.4.0")
