"""Triggers hold under concurrent writers, for any role, and follow Directus's choices."""

import json
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg.conninfo import make_conninfo
from psycopg.errors import CheckViolation

from tests.support.engine import Engine
from tests.support.waiting import eventually

SCHEMA = """
CREATE TABLE lists (id int PRIMARY KEY, closed boolean DEFAULT false);
CREATE TABLE items (id serial PRIMARY KEY, list int, note text);
INSERT INTO lists VALUES (1), (2); INSERT INTO items (list) VALUES (1), (2)"""

POLICY = """
infer: false
rules:
  at-most-three:
    kind: related
    table: items
    must: (SELECT count(*) FROM items other WHERE other.list = items.list) <= 3
  closed:
    kind: frozen
    table: items
    while: EXISTS (SELECT FROM lists WHERE lists.id = items.list AND lists.closed)
    forbids: [insert, update, delete]
"""


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


@pytest.fixture
def applied(db, database_url):
    db.execute(SCHEMA)
    with Engine(database_url, POLICY) as engine:
        engine.apply()


def succeeds(url, statement, isolation="READ COMMITTED"):
    try:
        with psycopg.connect(url) as connection:
            connection.execute(f"SET TRANSACTION ISOLATION LEVEL {isolation}; {statement}")
    except (CheckViolation, psycopg.errors.SerializationFailure):
        return False
    return True


@pytest.mark.parametrize("isolation", ["READ COMMITTED", "REPEATABLE READ"])
def test_concurrent_writers_cannot_pass_a_limit_together(applied, db, database_url, isolation):
    insert = "INSERT INTO items (list) VALUES (1); SELECT pg_sleep(0.05)"
    with ThreadPoolExecutor(12) as pool:
        stored = sum(pool.map(lambda _: succeeds(database_url, insert, isolation), range(12)))
    assert 1 <= stored <= 2
    assert db.execute("SELECT count(*) FROM items WHERE list = 1").fetchone() == (1 + stored,)


@pytest.mark.parametrize("isolation", ["READ COMMITTED", "REPEATABLE READ"])
def test_a_writer_waits_for_the_one_who_changes_what_it_reads(applied, db, database_url, isolation):
    waiting = "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
    with ThreadPoolExecutor(1) as pool, psycopg.connect(database_url) as closer:
        closer.execute("UPDATE lists SET closed = true WHERE id = 1")
        adding = pool.submit(
            succeeds, database_url, "INSERT INTO items (list) VALUES (1)", isolation
        )
        eventually(lambda: db.execute(waiting).fetchall())
        closer.commit()
        assert adding.result() is False


def test_a_role_that_cannot_read_the_other_table_is_judged_alike(applied, db, database_url):
    db.execute("""
        CREATE ROLE writer LOGIN; GRANT ALL ON items, items_id_seq TO writer;
        UPDATE lists SET closed = true WHERE id = 2""")
    url = make_conninfo(database_url, user="writer")
    shadow = "CREATE TEMP TABLE lists (id int, closed boolean); "
    assert succeeds(url, "INSERT INTO items (list) VALUES (1)")
    assert not succeeds(url, shadow + "INSERT INTO items (list) VALUES (2)")


def test_frozen_rows_cannot_be_moved_or_truncated_and_may_be_saved_unchanged(applied, db):
    db.execute("UPDATE lists SET closed = true WHERE id = 2; UPDATE items SET note = note")
    for statement in ("UPDATE items SET list = 1", "UPDATE items SET list = 2", "TRUNCATE items"):
        with pytest.raises(CheckViolation, match="ROW_FROZEN"):
            db.execute(statement)
    db.execute("UPDATE lists SET closed = false; TRUNCATE items")


def set_field(db, field, interface, options, conditions=None, special=None):
    db.execute("DELETE FROM directus_fields WHERE collection = 't' AND field = %s", [field])
    db.execute(
        """INSERT INTO directus_fields (collection, field, interface, options, conditions, special)
           VALUES ('t', %s, %s, %s, %s, %s)""",
        [field, interface, json.dumps(options), conditions and json.dumps(conditions), special],
    )


def choices(*values):
    return {"choices": [{"text": "Text", "value": value} for value in values]}


@pytest.fixture
def inferred(db, database_url):
    db.execute("""
        CREATE TABLE t (id serial PRIMARY KEY, s varchar(20) DEFAULT 'it''s',
                        tags text DEFAULT 'd,e');
        INSERT INTO directus_collections (collection, archive_field, archive_value)
        VALUES ('t', 's', 'archived')""")
    conditions = [{"options": choices("c")}, {"options": {"choices": None}}]
    set_field(db, "s", "select-dropdown", choices("a"), conditions)
    set_field(db, "tags", "select-multiple-dropdown", choices("a"), special="cast-csv")
    with Engine(database_url, "infer: {mode: deny}") as engine:
        engine.apply()
        yield engine


def verdicts(engine, url, column, value):
    """Whether the gate and the trigger accept it."""
    view = engine.view()
    by_gate = "t" not in view.tables or engine.judge(view, "t", "create", {column: value}) is None
    literal = psycopg.sql.quote(value)
    return by_gate, succeeds(url, f"INSERT INTO t ({column}) VALUES ({literal})")


def test_a_new_choice_or_default_needs_no_ddl(inferred, db, database_url):
    for value in ("a", "c", "it's", "archived"):
        assert verdicts(inferred, database_url, "s", value) == (True, True)
    assert verdicts(inferred, database_url, "tags", "a,e") == (True, True)
    for column in ("s", "tags"):
        assert verdicts(inferred, database_url, column, "b") == (False, False)
    set_field(db, "s", "select-dropdown", choices("a", "b"))
    db.execute("ALTER TABLE t ALTER s SET DEFAULT 'new'")
    for value, accepted in {"b": True, "new": True, "c": False, "it's": False}.items():
        assert verdicts(inferred, database_url, "s", value) == (accepted, accepted)
    assert inferred.plan().steps == []


def test_an_inferred_trigger_ends_with_its_dropdown(inferred, db, database_url):
    set_field(db, "s", "select-dropdown", choices("a") | {"allowOther": True})
    assert verdicts(inferred, database_url, "s", "other") == (True, True)
    set_field(db, "s", "input", choices("a"))
    assert verdicts(inferred, database_url, "s", "other") == (True, True)
    db.execute("ALTER TABLE t DROP s; INSERT INTO t DEFAULT VALUES; UPDATE t SET tags = 'a'")
