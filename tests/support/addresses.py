"""Shops and their addresses, and what must hold of both kinds of rule that write."""

from tests.support.bom import apply, audit_of

TABLES = """
CREATE TABLE shop (id int PRIMARY KEY, is_open boolean);
CREATE TABLE address (id serial PRIMARY KEY, shop int, street text,
                      slug varchar(20), is_main bool);
CREATE UNIQUE INDEX ON address (shop) WHERE is_main;
INSERT INTO shop VALUES (1, true), (2, false);
INSERT INTO address (shop, street, slug, is_main)
VALUES (1, 'A', 'a', true), (2, 'B', 'wrong', true)"""


def column(db, name):
    return [row[0] for row in db.execute(f"SELECT {name} FROM address ORDER BY id")]


def state(url, policy):
    return audit_of(url, policy).backstops[0].state


def assert_absent_then_present_then_fixed(db, database_url, policy, table, fix):
    before = audit_of(database_url, policy)
    assert [found.sample for found in before.findings if found.count] == [(2,)]
    assert (before.backstops[0].state, len(before.holds)) == ("absent", 1)
    apply(database_url, policy)
    assert state(database_url, policy) == "ratchet"
    db.execute(fix)
    assert state(database_url, policy) == "present"
    db.execute(f"ALTER TABLE {table} DISABLE TRIGGER USER")
    assert state(database_url, policy) == "weaker"
    apply(database_url, policy)
    assert state(database_url, policy) == "present"


def assert_unchecked_and_never_installed(cli, db, policy, words):
    run = cli("apply", "--yes", policy=policy)
    assert (run.status, words in run.stdout + run.stderr) == (3, True)
    assert db.execute("SELECT count(*) FROM pg_trigger").fetchone() == (0,)
