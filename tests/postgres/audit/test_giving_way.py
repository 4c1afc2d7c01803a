"""A reader lets DDL go first, and still gives a whole and true answer."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from driftstop.audit.run import audit
from driftstop.sources.giving_way import MOST_SETBACKS
from driftstop.sources.postgres import one_value
from driftstop.sources.whole_read import read_whole
from tests.support.engine import Engine
from tests.support.waiting import eventually

pytestmark = pytest.mark.each_postgres

# A scan of `slow` lasts for as long as the test holds advisory lock 1, and one of `early` lock 2.
TABLES = """
CREATE FUNCTION stalls(int8) RETURNS boolean IMMUTABLE LANGUAGE plpgsql
  AS 'BEGIN PERFORM pg_advisory_xact_lock_shared($1); RETURN true; END';
CREATE TABLE early (id int PRIMARY KEY, n int); INSERT INTO early VALUES (2, -1);
CREATE TABLE slow (id int PRIMARY KEY, n int); INSERT INTO slow VALUES (1, -1);
CREATE TABLE late (id int PRIMARY KEY, n int); INSERT INTO late VALUES (3, -1);
"""
POLICY = """
version: 1
infer: false
rules:
  early: {kind: check, table: early, must: CASE WHEN stalls(id) THEN n > 0 ELSE false END}
  slow: {kind: check, table: slow, must: CASE WHEN stalls(id) THEN n > 0 ELSE false END}
  late: {kind: check, table: late, must: n > 0}
"""
EACH_ONCE = {"early": 1, "slow": 1, "late": 1}


@pytest.fixture
def engine(db, database_url):
    db.execute(TABLES)
    db.execute("SET lock_timeout = '20s'; SELECT pg_advisory_lock(1)")
    with Engine(database_url, POLICY) as opened:
        yield opened


@pytest.fixture
def start(db, engine):
    """Starts a read, and returns once it is in its scan of `slow`."""

    def begin(read):
        running = threads.submit(read)
        eventually(lambda: stalled(db) or (running.done() and running.result()))
        return running

    with ThreadPoolExecutor() as threads:
        yield begin
        release(db)


def stalled(db):
    query = """SELECT pid FROM pg_stat_activity
               WHERE datname = current_database() AND wait_event = 'advisory'"""
    return db.execute(query).fetchone()


def release(db):
    db.execute("SELECT pg_advisory_unlock_all()")


def patiently(engine, progress=None):
    """The stall is a wait for a lock, which must not run out."""
    return lambda: read_whole(
        engine.db, lambda: audit(engine.db, engine.policy, None, progress, more_checks=[]), 60, 60
    )


def offenders(result):
    return {f.rule: f.count for f in result.findings if f.rows_query is not None}


def test_an_alter_goes_first_and_only_its_table_is_scanned_again(db, engine, start):
    running = start(patiently(engine))
    db.execute("SELECT pg_advisory_lock(2)")  # a second scan of `early` would never end
    db.execute("ALTER TABLE slow ALTER n TYPE int8; INSERT INTO slow VALUES (4, -1)")
    db.execute("SELECT pg_advisory_unlock(1)")
    result = running.result(30)
    assert (offenders(result), result.unchecked) == (EACH_ONCE | {"slow": 2}, [])


def test_it_holds_no_table_but_the_one_that_it_reads(db, engine, start):
    start(patiently(engine))
    held = """SELECT relname FROM pg_locks JOIN pg_class c ON c.oid = relation
              WHERE pid = %s AND relkind = 'r' AND relnamespace = 'public'::regnamespace"""
    assert db.execute(held, stalled(db)).fetchall() == [("slow",)]


@pytest.mark.parametrize(
    "change",
    [
        "ALTER TABLE late ALTER n TYPE int8",
        "TRUNCATE late; INSERT INTO late VALUES (3, -1)",
        "ALTER TABLE late RENAME n TO old; ALTER TABLE late ADD n int; UPDATE late SET n = old",
        "CREATE TABLE new AS TABLE late; DROP TABLE late; ALTER TABLE new RENAME TO late",
    ],
)
def test_a_table_that_changed_before_its_turn_does_not_pass_for_clean(db, engine, start, change):
    running = start(patiently(engine))
    db.execute(change)
    release(db)
    result = running.result(30)
    assert (offenders(result), result.unchecked) == (EACH_ONCE, [])


def test_a_rule_whose_column_went_meanwhile_is_bound_anew(db, engine, start):
    running = start(patiently(engine))
    db.execute("ALTER TABLE late DROP n")
    release(db)
    assert running.result(30).unchecked == engine.audit().unchecked != []


def test_a_table_that_never_rests_is_unchecked_and_the_others_are_checked(db, engine, start):
    running = start(patiently(engine))
    for number in range(MOST_SETBACKS):
        eventually(lambda: stalled(db))
        db.execute(f"ALTER TABLE slow ADD extra_{number} int")
    result = running.result(30)
    assert [omission.rule for omission in result.unchecked] == ["slow"]
    assert offenders(result) == {"early": 1, "late": 1}


def test_a_truncate_of_several_tables_meets_no_deadlock(db, database_url, engine):
    with ThreadPoolExecutor() as threads, psycopg.connect(database_url) as migration:
        migration.execute("TRUNCATE early")
        both = "SELECT count(*) FROM late, early"
        running = threads.submit(read_whole, engine.db, lambda: one_value(engine.db, both), 60, 60)
        eventually(lambda: db.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount)
        migration.execute("TRUNCATE late")
        migration.commit()
        assert running.result(30) == 0


def test_the_csv_has_each_row_once_after_giving_way(db, cli, start):
    running = start(lambda: cli("audit", "--format", "csv", policy=POLICY))
    db.execute("ALTER TABLE slow ADD note text")
    release(db)
    rows = list(csv.DictReader(io.StringIO(running.result(60).stdout)))
    found = [(row["rule"], row["key"]) for row in rows if row["key"].isdigit()]
    assert sorted(found) == [("early", "2"), ("late", "3"), ("slow", "1")]


def test_a_plan_gives_way_too(db, engine, start):
    running = start(lambda: engine.plan(selected=lambda *_: True))
    db.execute("ALTER TABLE slow ADD note text")
    release(db)
    plan = running.result(30)
    assert (plan.unchecked, plan.steps) == ([], engine.plan(selected=lambda *_: True).steps)
