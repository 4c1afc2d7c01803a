"""What the worker learns from a running Directus, and what it mails about it."""

import time

import pytest

from driftstop.errors import UnavailableError
from driftstop.sources.directus_api import DirectusApi
from tests.support.proxy import FaultProxy
from tests.support.service import text_of
from tests.support.waiting import eventually

STRAY = {"code": "DOT-NEW", "name": "New", "status": "published"}


@pytest.fixture(scope="module")
def stack(start_stack):
    return start_stack(
        mail=True,
        worker_env={"DRIFTSTOP_POLL_INTERVAL": "1", "DRIFTSTOP_SCHEDULE": "off"},
        directus_env={"CACHE_ENABLED": "true", "CACHE_AUTO_PURGE": "true", "CACHE_TTL": "1h"}
        | {"QUERY_LIMIT_MAX": "20", "QUERY_LIMIT_DEFAULT": "20"},  # far fewer than there are fields
    )


def get(stack, path):
    return stack.worker.client.get(path).json()


def codes(stack):
    findings = get(stack, "/v1/findings")["items"]
    return {finding["code"] for finding in findings if finding["rule"].startswith("worker:")}


def last_mail(stack):
    eventually(lambda: get(stack, "/v1/status")["mail"]["queued"] == 0)
    return stack.mailbox.messages()[-1]


def switch(stack, name, enabled):
    extensions = stack.admin.expect("GET", "/extensions")
    (entry,) = (e for e in extensions if e["schema"]["name"] == name)
    stack.admin.expect("PATCH", f"/extensions/{entry['id']}", {"meta": {"enabled": enabled}})


def test_a_healthy_directus_is_no_news(stack, directus_version):
    eventually(lambda: get(stack, "/v1/status")["gate"]["state"] == "on")
    assert get(stack, "/v1/status")["directus"]["version"] == directus_version
    assert (codes(stack), stack.mailbox.messages()) == (set(), [])


@pytest.mark.parametrize("name", ["directus-extension-driftstop", "driftstop-gate"])
def test_a_disabled_extension_is_reported_and_mailed(stack, name):
    switch(stack, name, False)
    eventually(lambda: codes(stack) == {"GATE_OFF"})
    assert get(stack, "/v1/status")["gate"]["state"] == "off"
    mail = last_mail(stack)
    assert "The gate is off" in mail["Subject"]
    assert "Settings, Extensions" in text_of(mail)
    switch(stack, name, True)
    eventually(lambda: not codes(stack))
    assert "resolved" in last_mail(stack)["Subject"]


def test_choices_that_directus_serves_from_a_stale_cache_are_reported(stack):
    def offer(choices):
        stack.sql(
            f"""UPDATE directus_fields SET options = '{{"choices": {choices}}}'"""
            " WHERE collection = 'dot_tools' AND field = 'name'"
        )

    served = DirectusApi(stack.directus.url, stack.admin.token).entries("/fields")
    assert sum(bool(entry["meta"]) for entry in served) > 20
    offer('["a"]')
    stack.admin.expect("POST", "/utils/cache/clear")
    stack.admin.expect("GET", "/fields")
    offer('["a", "b"]')
    eventually(lambda: codes(stack) == {"CHOICES_STALE"})
    stack.admin.expect("POST", "/utils/cache/clear")
    eventually(lambda: not codes(stack))


def test_a_busy_directus_is_asked_again_no_sooner_than_it_says(stack):
    with FaultProxy(stack.directus.port) as proxy:
        proxy.nonsense(b"HTTP/1.1 429 Busy\r\nRetry-After: 1\r\nContent-Length: 0\r\n\r\n")
        began = time.monotonic()
        with pytest.raises(UnavailableError, match="429"):
            DirectusApi(proxy.url, stack.admin.token).get("/server/info")
        assert time.monotonic() - began > 2
        assert proxy.count("GET /server/info") == 3


def test_a_bypass_lets_writes_past_a_dead_worker_and_not_past_a_backstop(stack):
    def write(body):
        return stack.editor.patch("/items/dot_tools/1", body).status_code

    assert stack.editor.post("/items/dot_tools", STRAY).status_code == 400
    assert eventually(lambda: get(stack, "/v1/refusals")["items"])[0]["rule"]
    assert stack.cli("apply", "--yes", "--only", "tool-status").status == 0
    stack.worker.stop()
    assert write({"status": "retired"}) == 503
    assert stack.cli("bypass", "--for", "1h", "--reason", "The worker is down").status == 0
    assert "The worker is down" in stack.mailbox.messages()[-1]["Subject"]
    eventually(lambda: write({"status": "retired"}) == 200)
    assert write({"status": "published"}) == 400
    assert stack.cli("bypass", "--for", "1s", "--reason", "Nearly done").status == 0
    eventually(lambda: write({"status": "deprecated"}) == 503)
    stack.worker.start()


def test_directus_being_down_stops_no_audit_and_an_extension_that_fails_to_load_is_mailed(stack):
    stack.directus.kill()
    eventually(lambda: codes(stack) == {"DIRECTUS_UNREACHABLE"})
    run = stack.worker.client.post("/v1/runs", {"actor": "tester"}).json()["id"]
    eventually(lambda: get(stack, f"/v1/runs/{run}")["state"] == "done")
    assert codes(stack) == {"DIRECTUS_UNREACHABLE"}

    (bundle,) = stack.directus.extensions.glob("*/dist/api.js")
    bundle.write_text("throw new Error('broken');")
    stack.directus.start({"EXTENSIONS_MUST_LOAD": None})
    eventually(lambda: codes(stack) == {"GATE_OFF"})
    assert "The gate is off: the extension failed to load" in last_mail(stack)["Subject"]

    stack.worker.restart({"DRIFTSTOP_DIRECTUS_TOKEN": "expired"})
    eventually(lambda: codes(stack) == {"GATE_OFF", "DIRECTUS_TOKEN_REFUSED"})
    stack.worker.restart({"DRIFTSTOP_DIRECTUS_TOKEN": None})
    eventually(lambda: not codes(stack))
    assert "its rule no longer applies" in text_of(last_mail(stack))
