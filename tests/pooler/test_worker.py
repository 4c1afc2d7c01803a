"""The worker, and then Directus with the extension, behind the same pooler."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from driftstop.sources.postgres import one_value
from driftstop.sources.whole_read import read_whole
from tests.support.engine import Engine
from tests.support.service import POLICY, TABLES, Service, events
from tests.support.stack import StackUnderTest
from tests.support.waiting import eventually

RULES = """
version: 1
infer: false
rules:
  positive: {kind: check, table: orders, must: total > 0, mode: deny}
  one-total: {kind: unique, table: orders, columns: [total], mode: deny}
"""


@pytest.mark.parametrize("schema", ["public", "shop"])
def test_it_audits_on_schedule_and_on_request_and_outlives_the_pooler(
    db, pooler, pooled_url, traces, tmp_path, schema
):
    db.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}; SET search_path = {schema}; {TABLES}")
    db.execute("INSERT INTO notes (kind) VALUES ('stray')")
    with Service(tmp_path, pooled_url) as service:
        worker = service.start(POLICY, DRIFTSTOP_SCHEDULE="* * * * * */5", DB_SEARCH_PATH=schema)
        eventually(lambda: service.ended_runs("schedule"))
        assert [rule for rule, _ in service.open_findings()] == ["note-kind"]
        assert service.mails()
        assert events(worker, "chore.failed") == []
        worker.stop()
        assert traces() == []
        service.start(DB_SEARCH_PATH=schema)
        pooler.kill()
        pooler.start()
        eventually(lambda: service.client.get("/v1/status").status_code == 200)
        assert service.audit()["error"] is None
    assert traces() == []


def test_a_reader_gives_way_through_it(db, pooled_url, traces):
    db.execute(f"{TABLES}; SET lock_timeout = '20s'")
    until_altered = """SELECT pg_sleep(CASE WHEN to_jsonb(notes) ? 'more' THEN 0 ELSE 50 END)::text
                       FROM notes"""
    asleep = "SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
    with Engine(pooled_url, POLICY) as engine, ThreadPoolExecutor() as threads:
        running = threads.submit(
            read_whole, engine.db, lambda: one_value(engine.db, until_altered), 60
        )
        eventually(lambda: db.execute(asleep).rowcount)
        db.execute("ALTER TABLE notes ADD more int")
        assert running.result(30) == ""
    assert traces() == []


class TestWithDirectus:
    @pytest.fixture
    def database_url(self, directus_database_url):
        return directus_database_url

    def test_the_gate_and_a_backstop_judge_its_writes(
        self, db, pooled_url, run, traces, tmp_path, directus_version
    ):
        db.execute(f"{TABLES}; INSERT INTO directus_collections (collection) VALUES ('orders')")
        run("apply", "--yes", "--only", "one-total", policy=RULES)
        with StackUnderTest(tmp_path, pooled_url, RULES, directus_version) as stack:
            stack.start()

            def create(total):
                return stack.admin.post("/items/orders", {"total": total})

            eventually(lambda: create(100).status_code == 200)
            assert [create(total).status_code for total in range(1, 13)] == [200] * 12
            assert "CHECK_FAILED" in create(-1).text
            assert "one-total" in create(1).text
            assert "CHECK_FAILED" in stack.admin.patch("/items/orders/1", {"total": 0}).text
        assert traces() == []
