"""Lists and their items, under rules that read other rows."""

import psycopg
from psycopg.errors import CheckViolation

from tests.support.engine import Engine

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


def enforce_lists(db, database_url):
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
