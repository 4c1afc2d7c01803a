"""Whatever goes wrong around the gate, nothing governed is stored unjudged."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg.types.json import Jsonb

from tests.support import shop
from tests.support.shop import count, create, refusal
from tests.support.waiting import eventually

ALLOW = {"protocol": 1, "allow": True}
SIDE_CONNECTIONS = """
    SELECT pid FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid()
      AND query LIKE '%extract(epoch FROM max(ends_at))%'
"""


@pytest.fixture(scope="module")
def stack(start_stack):
    pool = {"DB_POOL__MIN": "0", "DB_POOL__MAX": "2"}
    return start_stack(shop.POLICY, demo=False, sql=shop.SCHEMA, proxy=True, directus_env=pool)


@pytest.fixture(autouse=True)
def _recovered(stack):
    stack.proxy.heal()
    if not stack.worker.running:
        stack.worker.start()
    eventually(lambda: write(stack).ok)
    stack.sql("TRUNCATE orders CASCADE")


def write(stack, currency="EUR"):
    return stack.admin.post("/items/orders", {"currency": currency})


def note(stack):
    return stack.admin.post("/items/notes", {"title": "no rule governs this"})


def unavailable(answer):
    """Returns the reason."""
    assert refusal(answer, 503) == {"code": "GATE_UNAVAILABLE"}
    return answer.json()["errors"][0]["message"]


def assert_closed(stack):
    assert unavailable(write(stack))
    assert count(stack, "orders") == 0
    assert note(stack).ok


def test_a_stopped_worker_closes_only_what_is_governed_also_after_a_restart(stack):
    stack.worker.stop()
    assert_closed(stack)
    assert stack.anonymous.post("/items/orders", {}).status_code == 403

    stack.admin.expect("PATCH", "/fields/notes/title", {"meta": {"note": "a change of schema"}})
    assert note(stack).ok
    assert_closed(stack)

    stack.directus.restart()
    assert note(stack).ok
    assert_closed(stack)


def test_updates_and_imports_fail_closed_too(stack):
    order = create(stack, "orders")
    stack.proxy.drop()
    assert unavailable(stack.editor.patch(f"/items/orders/{order}", {"currency": "USD"}))
    assert unavailable(shop.import_file(stack.editor, "orders", [{}, {}]))
    assert stack.sql("SELECT currency FROM orders") == [("EUR",)]


@pytest.mark.parametrize(
    ("status", "body"),
    [
        (200, b"<html>ok</html>"),
        (200, b""),
        (200, True),
        (200, {"allow": True}),
        (200, {**ALLOW, "allow": "true"}),
        (200, {**ALLOW, "allow": False}),
        (200, {**ALLOW, "covers_transaction": "yes"}),
        (201, ALLOW),
        (302, ALLOW),
        (409, {"code": "VIEW_CHANGED", "manifest": {"protocol": 1, "tables": {}}}),
        (500, ALLOW),
    ],
)
def test_nonsense_is_no_verdict(stack, status, body):
    stack.proxy.answer(status, body)
    assert_closed(stack)


@pytest.mark.parametrize(
    "raw", [b"\0\xff", b'HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{"protocol":1,"allow":true}']
)
def test_broken_http_is_no_verdict(stack, raw):
    stack.proxy.nonsense(raw)
    assert_closed(stack)


def test_a_worker_of_another_protocol_is_named(stack):
    stack.proxy.answer(200, {**ALLOW, "protocol": 2})
    assert "protocol 2" in unavailable(write(stack))

    stack.worker.stop()
    later = Jsonb({"protocol": 3, "view": "of a later release"})
    stack.sql("UPDATE driftstop.gate_manifest SET document = document || %s", [later])
    eventually(lambda: "protocol 3" in unavailable(write(stack)))
    assert_closed(stack)


def test_a_wrong_secret_is_named_and_never_shown(stack):
    stack.worker.restart({"DRIFTSTOP_SECRET": "another-secret-than-directus-has"})
    reason = unavailable(write(stack))
    stack.worker.stop()
    assert "DRIFTSTOP_SECRET" in reason
    assert stack.worker.secret not in reason + stack.directus.log.read_text()


def test_a_hanging_worker_does_not_starve_a_pool_of_two(stack):
    stack.worker.freeze()
    try:
        with ThreadPoolExecutor(1) as reader:
            read = reader.submit(stack.admin.get, "/items/notes")
            answers = shop.at_once(30, lambda: write(stack))
        assert all(unavailable(answer) for answer in answers)
        assert read.result().ok
        assert_closed(stack)
    finally:
        stack.worker.thaw()


def test_a_pool_of_two_serves_many_writers(stack):
    path = f"/items/orders/{create(stack, 'orders')}"
    assert all(answer.ok for answer in shop.at_once(30, lambda: write(stack)))
    answers = shop.at_once(30, lambda: stack.editor.patch(path, {"currency": "XXX"}))
    assert {refusal(answer)["rule"] for answer in answers} == {"order-currency"}


def test_a_connection_that_the_worker_closed_is_not_an_outage(stack):
    shop.at_once(2, lambda: write(stack))
    stack.worker.restart()
    assert write(stack).ok


def test_with_nothing_published_all_is_held_until_a_bypass(stack):
    stack.worker.stop()
    stack.sql("DROP SCHEMA driftstop CASCADE")
    assert "published" in eventually(lambda: unavailable(note(stack)))
    assert "published" in unavailable(write(stack))
    assert stack.admin.post("/folders", {"name": "system collections stay open"}).ok

    stack.worker.start()
    assert note(stack).ok
    stack.worker.stop()
    stack.sql("DELETE FROM driftstop.gate_manifest")
    eventually(lambda: unavailable(note(stack)))

    stack.sql(
        """INSERT INTO driftstop.bypasses (starts_at, ends_at, reason, actor)
           VALUES (now(), now() + interval '1 hour', 'the worker is down', 'test')"""
    )
    eventually(lambda: write(stack, "XXX").ok)
    stack.sql("UPDATE driftstop.bypasses SET ends_at = now()")
    eventually(lambda: unavailable(write(stack)))


def test_a_copy_that_cannot_be_refreshed_is_not_trusted(stack):
    with psycopg.connect(stack.database_url) as blocker:
        blocker.execute("LOCK driftstop.bypasses")
        eventually(lambda: unavailable(note(stack)))
    eventually(lambda: note(stack).ok)


def test_the_gate_outlives_a_restart_of_postgres(stack, postgres):
    postgres.restart()
    eventually(lambda: write(stack).ok)
    assert refusal(write(stack, "XXX"))["rule"] == "order-currency"


def test_reloading_extensions_leaves_one_gate(stack):
    [entry] = [
        extension["id"]
        for extension in stack.admin.expect("GET", "/extensions")
        if extension["schema"]["name"] == "driftstop-gate"
    ]
    for enabled in (False, True):
        stack.admin.expect("PATCH", f"/extensions/{entry}", {"meta": {"enabled": enabled}})
        eventually(lambda e=enabled: stack.admin.get("/driftstop/status").json().get("hook") is e)

    assert refusal(stack.editor.post("/items/orders", {"currency": "XXX"}))["field"] == "currency"
    eventually(lambda: len(stack.sql(SIDE_CONNECTIONS)) == 1)


def test_directus_commands_still_exit(stack):
    stack.directus.bootstrap()
    assert write(stack).ok
