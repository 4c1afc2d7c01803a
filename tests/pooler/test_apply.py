from contextlib import contextmanager

import psycopg
import pytest

from driftstop.backstop import migration
from driftstop.backstop.applier import run_steps
from driftstop.errors import UnavailableError
from driftstop.sql.scripts import split_script
from tests.support.engine import Engine
from tests.support.waiting import eventually

POLICY = """
version: 1
infer: false
rules:
  one-code: {kind: unique, table: orders, columns: [code], mode: deny}
  positive: {kind: check, table: orders, must: total > 0, mode: deny}
  unblocked:
    kind: related
    table: orders
    must: NOT EXISTS (SELECT FROM blocked b WHERE b.code = new.code)
    mode: deny
"""
TABLES = """
CREATE TABLE orders (id serial PRIMARY KEY, code text, total int);
CREATE TABLE blocked (code text PRIMARY KEY)"""
ENFORCED = dict.fromkeys(["one-code", "positive", "unblocked"], "present")


@pytest.fixture
def engine(db, pooled_url):
    db.execute(TABLES)
    with Engine(pooled_url, POLICY) as opened:
        yield opened


@contextmanager
def stalling_index_builds(database_url):
    with psycopg.connect(database_url) as old_snapshot:
        old_snapshot.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT")
        yield


def build(db):
    query = """SELECT pid, query_start FROM pg_stat_activity WHERE datname = current_database()
               AND wait_event_type = 'Lock' AND query LIKE 'CREATE UNIQUE INDEX%'"""
    return db.execute(query).fetchone()


def test_a_second_apply_waits_for_the_first(cli, db, database_url, engine, traces):
    with stalling_index_builds(database_url):
        first = cli.start("apply", "--yes", policy=POLICY)
        eventually(lambda: build(db))
        second = cli.start("apply", "--yes")
        assert "Another apply is running" in second.stderr.readline()
    assert [run.communicate()[0].split()[0] for run in (first, second)] == ["Applied", "Nothing"]
    assert (engine.states(), traces()) == (ENFORCED, [])


def test_a_killed_apply_does_not_block_the_next(cli, db, database_url, engine, traces):
    with stalling_index_builds(database_url):
        killed = cli.start("apply", "--yes", policy=POLICY)
        abandoned = eventually(lambda: build(db))
        killed.kill()
        killed.communicate()
        following = cli.start("apply", "--yes")
        eventually(lambda: build(db) not in (None, abandoned))
    assert following.communicate()[0].startswith("Applied")
    assert (engine.states(), traces()) == (ENFORCED, [])


def test_an_apply_that_lost_its_lock_stops(cli, db, database_url, engine):
    with stalling_index_builds(database_url):
        running = cli.start("apply", "--yes", policy=POLICY)
        eventually(lambda: build(db))
        db.execute("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory'")
    _, errors = running.communicate()
    assert (running.returncode, "Traceback" in errors) == (3, False)
    assert engine.plan().steps


def test_an_index_build_waits_no_longer_than_its_limit(database_url, engine, traces, monkeypatch):
    monkeypatch.setattr(migration, "PATIENT_LOCK_WAIT", "1s")
    steps = [step for step in engine.plan().steps if step.concurrent]
    with stalling_index_builds(database_url), pytest.raises(UnavailableError, match="quieter"):
        run_steps(engine.db, steps, lambda _: None, patience=0)
    assert traces() == []


def test_the_printed_plan_can_be_run_through_it(engine, traces):
    for statement in split_script(migration.plan_sql(engine.plan())):
        engine.db.execute(statement.text)
    assert (engine.states(), traces()) == (ENFORCED, [])


def test_directus_s_search_path_holds_though_the_pooler_refuses_it(db, run):
    db.execute(f'CREATE SCHEMA "My Shop"; SET search_path = "My Shop"; {TABLES}')
    elsewhere = {"DB_SEARCH_PATH": "My Shop,public"}
    run("apply", "--yes", policy=POLICY, env=elsewhere)
    backstops = run("audit", "--format", "json", env=elsewhere).json["backstops"]
    assert {backstop["rule"]: backstop["state"] for backstop in backstops} == ENFORCED
