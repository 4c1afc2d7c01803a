"""`transition`: the gate and the trigger allow the same starts and moves."""

import psycopg
import pytest

from tests.support.engine import Engine
from tests.support.lists import succeeds

POLICY = """
rules:
  flow: {kind: transition, table: orders, column: status, start: [draft],
         moves: {draft: [placed], placed: [shipped]}}
"""


@pytest.fixture
def engine(db, database_url):
    db.execute("""
        CREATE TABLE orders (id serial PRIMARY KEY, status text, note text);
        INSERT INTO orders (status) VALUES ('placed')""")
    with Engine(database_url, POLICY) as engine:
        engine.apply()
        yield engine


@pytest.mark.parametrize(("status", "allowed"), [("draft", True), ("placed", False)])
def test_a_row_begins_only_at_a_start(engine, database_url, status, allowed):
    refusal = engine.judge(engine.view(), "orders", "create", {"status": status})
    stored = succeeds(database_url, f"INSERT INTO orders (status) VALUES ('{status}')")
    assert (refusal is None, stored) == (allowed, allowed)


def test_a_row_moves_only_as_listed_and_may_stay_where_it_is(engine, db):
    db.execute("UPDATE orders SET status = 'placed', note = 'edited'")
    with pytest.raises(psycopg.errors.CheckViolation):
        db.execute("UPDATE orders SET status = 'draft'")
    db.execute("UPDATE orders SET status = 'shipped'")
    with pytest.raises(psycopg.errors.CheckViolation):
        db.execute("UPDATE orders SET status = 'placed'")
    assert db.execute("SELECT status, note FROM orders").fetchall() == [("shipped", "edited")]
