"""COPY and MERGE meet the backstops that INSERT, UPDATE and DELETE meet."""

import psycopg
import pytest

from tests.support.engine import Engine

TABLES = """
CREATE TABLE shops (id int PRIMARY KEY);
CREATE TABLE orders (id int PRIMARY KEY, shop int, state text, code text, total int, is_last bool,
                     twice int);
INSERT INTO shops VALUES (1);
INSERT INTO orders VALUES (1, 1, 'new', 'a', 1, true, 2), (2, 1, 'paid', 'b', 1, false, 2),
                          (3, 1, 'new', 'c', -1, false, -2)"""  # so that `positive` is a trigger
POLICY = """
rules:
  positive: {kind: check, table: orders, must: total > 0, checked: WHEN}
  one-code: {kind: unique, table: orders, columns: [code], checked: WHEN}
  life:
    {kind: transition, table: orders, column: state, start: [new], moves: {new: [paid]},
     checked: WHEN}
  paid: {kind: frozen, table: orders, while: state = 'paid', checked: WHEN}
  shop:
    {kind: related, table: orders, must: EXISTS (SELECT FROM shops WHERE id = new.shop),
     checked: WHEN}
  twice: {kind: derived, table: orders, column: twice, value: total * 2}
  last:
    {kind: cascade, table: orders, when: new.is_last,
     updates: {table: orders, matching: is_last, set: {is_last: false}}}
"""
COLUMNS = "id, shop, state, code, total, is_last"
GOOD = (4, 1, "new", "d", 5, True)
BAD = {
    "positive": (5, 1, "new", "e", 0, False),
    "one_code": (5, 1, "new", "a", 1, False),
    "life": (5, 1, "paid", "e", 1, False),
    "shop": (5, 9, "new", "e", 1, False),
}
MERGE = f"""
MERGE INTO orders o
USING (VALUES (%s::int, %s::int, %s, %s, %s::int, %s::bool)) AS sent ({COLUMNS}) ON o.id = sent.id
WHEN MATCHED AND sent.state IS NULL THEN DELETE
WHEN MATCHED THEN
  UPDATE SET (shop, state, code, total) = (sent.shop, sent.state, sent.code, sent.total)
WHEN NOT MATCHED THEN INSERT ({COLUMNS}) VALUES ({COLUMNS})"""


@pytest.fixture(params=["row", "commit"])
def checked(request, db, database_url):
    db.execute(TABLES)
    with Engine(database_url, POLICY.replace("WHEN", request.param)) as engine:
        engine.apply()
    return request.param


def copy(db, *rows):
    with db.cursor().copy(f"COPY orders ({COLUMNS}) FROM STDIN") as stream:
        for row in rows:
            stream.write_row(row)


def merge(db, *rows):
    for row in rows:
        db.execute(MERGE, row)


def stored(db):
    return db.execute("SELECT id, is_last, twice FROM orders ORDER BY id").fetchall()


def assert_refused(db, checked, rule, write, *rows):
    before, reached_commit = stored(db), False
    with pytest.raises(psycopg.IntegrityError) as caught, db.transaction():
        write(db, *rows)
        reached_commit = True
    assert f"_{rule}_" in caught.value.diag.constraint_name
    assert (stored(db), reached_commit) == (before, checked == "commit")


def assert_inserts_are_judged_and_completed(db, checked, write):
    for rule, row in BAD.items():
        assert_refused(db, checked, rule, write, GOOD, row)
    write(db, GOOD)
    assert stored(db) == [(1, False, 2), (2, False, 2), (3, False, -2), (4, True, 10)]


def test_copy(db, checked):
    assert_inserts_are_judged_and_completed(db, checked, copy)


def test_merge(db, checked):
    if db.info.server_version < 150000:
        with pytest.raises(psycopg.errors.SyntaxError):  # so it is no way round there
            merge(db, GOOD)
        return
    assert_inserts_are_judged_and_completed(db, checked, merge)
    assert_refused(db, checked, "positive", merge, (1, 1, "new", "a", 0, None))
    assert_refused(db, checked, "one_code", merge, (1, 1, "new", "b", 1, None))
    assert_refused(db, checked, "life", merge, (1, 1, "lost", "a", 1, None))
    assert_refused(db, checked, "shop", merge, (1, 9, "new", "a", 1, None))
    assert_refused(db, checked, "paid", merge, (2, 1, "paid", "b", 7, None))
    assert_refused(db, checked, "paid", merge, (2, None, None, None, None, None))
    merge(db, (1, 1, "paid", "a", 3, None), (3, None, None, None, None, None))
    assert stored(db) == [(1, False, 6), (2, False, 2), (4, True, 10)]
