"""A write through Directus waits for a turn only so long, and never keeps readers waiting."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psycopg
import pytest

from tests.support.waiting import eventually

SCHEMA = """
CREATE TABLE customers (id serial PRIMARY KEY, name text, blocked boolean);
CREATE TABLE projects (id serial PRIMARY KEY, name text, customer int REFERENCES customers);
CREATE TABLE orders (id serial PRIMARY KEY, customer int REFERENCES customers,
                     project int REFERENCES projects);
CREATE TABLE quotes (id serial PRIMARY KEY, customer int REFERENCES customers);
CREATE TABLE rooms (id serial PRIMARY KEY, name text);
CREATE TABLE notes (id serial PRIMARY KEY, text text);
INSERT INTO customers (name) VALUES ('held'), ('free');
INSERT INTO projects (customer) VALUES (2);
INSERT INTO notes (text) VALUES ('a');
INSERT INTO directus_collections (collection)
  SELECT unnest(ARRAY['customers', 'projects', 'orders', 'quotes', 'rooms', 'notes']);
INSERT INTO directus_fields (collection, field, special) VALUES ('projects', 'orders', 'o2m');
INSERT INTO directus_relations (many_collection, many_field, one_collection, one_field)
  VALUES ('orders', 'project', 'projects', 'orders'), ('projects', 'customer', 'customers', NULL);
"""
POLICY = """\
version: 1
rules:
  orders: &not-blocked  # nested, so judged at commit
    kind: related
    table: orders
    must: NOT EXISTS (SELECT FROM customers c WHERE c.id = new.customer AND c.blocked)
    per: {orders: customer, customers: id}
  quotes: {<<: *not-blocked, table: quotes, per: {quotes: customer, customers: id}}
  rooms: {kind: related, table: rooms, must: (SELECT count(*) FROM rooms) < 1000}
"""
POOL = 4
WAITING = "SELECT count(*) FROM pg_stat_activity WHERE %s = ANY (pg_blocking_pids(pid))"
WAITERS = [("orders", {"customer": 1}), ("quotes", {"customer": 1}), ("rooms", {"name": "a"})]


@pytest.fixture(scope="module")
def stack(start_stack):
    pool = {"DB_POOL__MIN": "0", "DB_POOL__MAX": str(POOL)}
    stack = start_stack(POLICY, demo=False, sql=SCHEMA, directus_env=pool)
    applied = stack.cli("apply", "--yes")
    assert applied.status == 0, applied
    eventually(lambda: all(stack.admin.post(f"/items/{c}", item).ok for c, item in WAITERS))
    return stack


@contextmanager
def holding(stack, sql):
    """Yields the transaction, and a function that counts who waits for it."""
    with psycopg.connect(stack.database_url) as db, ThreadPoolExecutor(16) as threads:
        db.execute(sql)
        pid = db.info.backend_pid
        try:
            yield db, threads, lambda: stack.sql(WAITING % pid)[0][0]
        finally:
            db.rollback()


def assert_busy(response):
    assert response.status_code == 503, response
    assert response.json()["errors"][0]["message"] == (
        "BACKSTOP_FAILED: Nothing was saved. Another change to the same data was under way."
        " Try again."
    )


def test_writers_of_a_held_key_get_503_while_the_rest_goes_on(stack):
    turns = "INSERT INTO quotes (customer) VALUES (1); INSERT INTO rooms DEFAULT VALUES"
    before = stack.sql("SELECT count(*) FROM orders WHERE customer = 1")
    with holding(stack, turns) as (_, threads, waiting):
        saves = [threads.submit(stack.admin.post, f"/items/{c}", item) for c, item in WAITERS * 4]
        eventually(lambda: waiting() and any(save.done() for save in saves))
        assert stack.admin.get("/items/notes").ok
        assert stack.admin.post("/items/orders", {"customer": 2}).ok
        assert not all(save.done() for save in saves), "the others waited for the writers"
        for save in saves:
            assert_busy(save.result())
    assert stack.sql("SELECT count(*) FROM orders WHERE customer = 1") == before


def test_a_short_wait_and_a_long_one_for_a_row_end_well(stack):
    with holding(stack, "UPDATE notes SET text = 'b'") as (_, threads, _):
        edit = threads.submit(stack.admin.patch, "/items/notes/1", {"text": "c"})
        with holding(stack, "INSERT INTO quotes (customer) VALUES (1)") as (db, _, waiting):
            save = threads.submit(stack.admin.post, "/items/orders", {"customer": 1})
            eventually(waiting)
            time.sleep(1)
            db.commit()
            assert save.result().ok
        time.sleep(5)
    assert edit.result().ok


def test_an_import_of_what_the_rules_read_keeps_no_writer_waiting(stack):
    with holding(stack, "INSERT INTO customers SELECT generate_series(100, 12100)"):
        assert all(stack.admin.post(f"/items/{c}", item).ok for c, item in WAITERS)


def test_two_nested_edits_of_one_item_do_not_deadlock(stack):
    """Each waits for the project's row, so that both are under way when it comes free."""
    edits = [{"orders": {"create": [{"customer": 2}]}}, {"customer": {"id": 2, "name": "new"}}]
    attempts = "SELECT last_value FROM orders_id_seq"
    blocked = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
    stack.sql(
        """CREATE SEQUENCE edits;
        CREATE FUNCTION count_edit() RETURNS trigger LANGUAGE plpgsql
          AS $$BEGIN PERFORM nextval('edits'); RETURN NEW; END$$;
        CREATE TRIGGER count_edit AFTER UPDATE ON customers
          FOR EACH ROW EXECUTE FUNCTION count_edit()"""
    )
    before = stack.sql(attempts)[0][0]
    with holding(stack, "UPDATE projects SET name = 'a'") as (_, threads, _):
        saves = []
        for edit in edits:
            saves.append(
                threads.submit(stack.admin.patch, "/items/projects/1", {"name": "b"} | edit)
            )
            eventually(
                lambda: stack.sql(f"{blocked} AND datname = current_database()")[0][0] == len(saves)
            )
    assert all(save.result().ok for save in saves)
    # Directus would hide a deadlock by trying again, but a sequence shows each try.
    assert stack.sql(attempts)[0][0] == before + 1
    assert stack.sql("SELECT last_value FROM edits")[0][0] == 1


def test_deadlocks_over_a_turn_end_in_503_when_directus_would_give_up(stack):
    stack.sql(
        """CREATE FUNCTION jam() RETURNS trigger LANGUAGE plpgsql
          AS $$BEGIN RAISE deadlock_detected; END$$;
        CREATE TRIGGER jam BEFORE INSERT ON driftstop.turns FOR EACH ROW EXECUTE FUNCTION jam()"""
    )
    try:
        for collection, item in WAITERS:
            assert_busy(stack.admin.post(f"/items/{collection}", item))
    finally:
        stack.sql("DROP FUNCTION jam CASCADE")
