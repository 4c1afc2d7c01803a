"""Sending a row again changes nothing, under the kinds that write."""

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from driftstop.rules.kinds.cascade import Cascade
from driftstop.rules.kinds.derived import Derived
from tests.support.engine import Engine

TABLE = """
CREATE TABLE address (id serial PRIMARY KEY, shop int, ref text UNIQUE, "E-mail" text, code text,
  folded text GENERATED ALWAYS AS (lower(code)) STORED UNIQUE, position int DEFAULT 10,
  is_main bool, since timestamptz, UNIQUE (shop, position));
CREATE UNIQUE INDEX ON address (shop) WHERE is_main;
CREATE UNIQUE INDEX ON address (shop, lower("E-mail")) WHERE shop > 0;
INSERT INTO address (shop, ref, "E-mail", code, position, is_main, since)
VALUES (1, 'a', 'A@x', 'A', 10, true, '2020-01-01'), (1, 'b', 'B@x', 'B', 20, false, NULL)"""
POLICY = """
rules:
  position:
    {kind: derived, table: address, column: position, on: insert,
     value: "(SELECT coalesce(max(a.position), 0) + 1 FROM address a)"}
  since:
    {kind: derived, table: address, column: since, value: now(), audit: false,
     when: new.is_main AND old.is_main IS NOT TRUE}
  one-main:
    {kind: cascade, table: address, when: new.is_main,
     updates: {table: address, matching: shop = new.shop, set: {is_main: false}}}
"""
SET_ALL = (
    "DO UPDATE SET position = excluded.position, is_main = excluded.is_main, since = excluded.since"
)
KEYS = [
    ("id", "1", "(id)"),
    ("ref", "'a'", "(ref)"),
    ('"E-mail"', "'a@X'", '(shop, lower("E-mail")) WHERE shop > 0'),
    ("code", "'a'", "(folded)"),
]


@pytest.fixture
def engine(db, database_url):
    db.execute(TABLE)
    with Engine(database_url, POLICY) as engine:
        yield engine


def rows(db, columns="*"):
    return db.execute(f"SELECT {columns} FROM address ORDER BY id").fetchall()


def send(db, column, value, conflict=""):
    db.execute(
        f"INSERT INTO address (shop, is_main, {column}) VALUES (1, true, {value}) {conflict}"
    )


def test_sending_a_row_again_changes_nothing(db, engine):
    engine.apply()
    before = rows(db)
    for column, value, key in KEYS:
        for action in (f"{key} {SET_ALL}", f"{key} DO NOTHING", "DO NOTHING"):
            send(db, column, value, f"ON CONFLICT {action}")
            assert rows(db) == before, (column, action)


def test_an_upsert_that_adds_or_changes_a_row_is_completed(db, engine):
    engine.apply()
    send(db, "ref", "'b'", f"ON CONFLICT (ref) {SET_ALL}")
    assert rows(db, "position, is_main, since IS NULL") == [(10, False, False), (20, True, False)]
    send(db, "ref", "'c'", f"ON CONFLICT (ref) {SET_ALL}")  # its default position is taken
    assert rows(db, "position, is_main") == [(10, False), (20, False), (21, True)]


def test_a_key_that_is_added_later_counts_with_no_new_trigger(db, engine):
    engine.apply()
    nulls = "NULLS NOT DISTINCT" if db.info.server_version >= 150000 else ""
    db.execute("ALTER TABLE address ADD n int, ADD m int; UPDATE address SET n = id")
    db.execute("UPDATE address SET m = 1" if not nulls else "SELECT")
    db.execute(f"ALTER TABLE address ADD UNIQUE {nulls} (n, m)")
    before = rows(db)
    send(db, "n, m", "1, NULL" if nulls else "1, 1", f"ON CONFLICT (n, m) {SET_ALL}")
    assert (rows(db), engine.plan().steps) == (before, [])


@pytest.mark.parametrize("assignment", ['"new"."ref" := NEW.id', "NEW.Ref = NEW.id"])
def test_a_copy_is_a_new_row_where_a_later_trigger_replaces_its_key(db, engine, assignment):
    engine.apply()
    db.execute(
        "CREATE FUNCTION own_ref() RETURNS trigger LANGUAGE plpgsql AS"
        f" $$ BEGIN {assignment}; RETURN NEW; END $$;"
        "CREATE TRIGGER own_ref BEFORE INSERT ON address FOR EACH ROW EXECUTE FUNCTION own_ref()"
    )
    send(db, "ref", "'a'")
    assert rows(db, "position, is_main") == [(10, False), (20, False), (21, True)]


def test_a_role_that_may_only_insert_still_can(db, database_url, engine):
    engine.apply()
    db.execute("CREATE ROLE clerk LOGIN; GRANT INSERT ON address TO clerk")
    with psycopg.connect(make_conninfo(database_url, user="clerk")) as clerk:
        send(clerk, "id", "7")
    assert rows(db, "position, is_main, since IS NULL")[2] == (21, True, False)


def test_the_first_releases_triggers_stay_proved_until_they_are_replaced(db, engine, monkeypatch):
    with monkeypatch.context() as patch:
        for kind in (Derived, Cascade):
            patch.setattr(kind, "if_resent", None)
        engine.apply()
    assert (set(engine.states().values()), engine.view().holds) == ({"present"}, [])
    send(db, "id", "1", "ON CONFLICT (id) DO UPDATE SET position = excluded.position")
    assert rows(db, "position")[0] == (21,)
    assert [step.summary.split()[0] for step in engine.apply().steps] == ["Replace"] * 3
