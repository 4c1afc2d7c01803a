"""`derived` and `cascade`: the audit, the trigger and its proof agree."""

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from driftstop.errors import UsageError
from tests.support.bom import apply, audit_of
from tests.support.engine import policy_of

TABLES = """
CREATE TABLE shop (id int PRIMARY KEY, is_open boolean);
CREATE TABLE address (id serial PRIMARY KEY, shop int, street text,
                      slug varchar(20), is_main bool);
CREATE UNIQUE INDEX ON address (shop) WHERE is_main;
INSERT INTO shop VALUES (1, true), (2, false);
INSERT INTO address (shop, street, slug, is_main)
VALUES (1, 'A', 'a', true), (2, 'B', 'wrong', true)"""

SLUG = "rules: {r: {kind: derived, table: address, column: slug, value: lower(street)}}"
ONE_MAIN = """rules: {r: {kind: cascade, table: address, when: new.is_main,
  updates: {table: address, matching: shop = new.shop, set: {is_main: false}}}}"""
CLOSING = """rules: {r: {kind: cascade, table: shop, when: NOT new.is_open,
  updates: {table: address, matching: shop = new.id, set: {is_main: false}}}}"""


@pytest.fixture(autouse=True)
def tables(db):
    db.execute(TABLES)


def column(db, name):
    return [row[0] for row in db.execute(f"SELECT {name} FROM address ORDER BY id")]


def state(url, policy):
    return audit_of(url, policy).backstops[0].state


@pytest.mark.parametrize(
    ("policy", "table", "fix"),
    [
        (SLUG, "address", "UPDATE address SET slug = slug"),
        (CLOSING, "shop", "UPDATE address SET is_main = false WHERE id = 2"),
    ],
)
def test_the_backstop_goes_from_absent_to_present_and_is_fixed(
    db, database_url, policy, table, fix
):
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


def test_a_changed_value_replaces_the_trigger(db, database_url):
    apply(database_url, SLUG)
    changed = SLUG.replace("lower", "upper")
    assert state(database_url, changed) == "weaker"
    apply(database_url, changed)
    db.execute("INSERT INTO address (street, slug) VALUES ('c', 'mine')")
    assert column(db, "slug") == ["a", "wrong", "C"]


def test_a_derived_value_that_is_too_long_is_refused_and_not_cut(db, database_url):
    apply(database_url, SLUG)
    with pytest.raises(psycopg.errors.StringDataRightTruncation):
        db.execute("INSERT INTO address (street) VALUES (repeat('x', 21))")


def test_an_exception_keeps_the_trigger_and_the_audit_off_a_row(db, database_url, tmp_path):
    exceptions = tmp_path / "exceptions.yml"
    exceptions.write_text(
        "exceptions: [{id: E-1, rule: r, scope: 2, rationale: printed,"
        " owner: board, approval_ref: A-1, expires_on: 2999-01-01}]"
    )
    policy = f"exceptions: {exceptions}\n{SLUG}"
    apply(database_url, policy)
    db.execute("UPDATE address SET street = 'Z'")
    assert column(db, "slug") == ["z", "wrong"]
    assert audit_of(database_url, policy).findings == []


def test_a_cascade_makes_room_before_the_unique_index_looks(db, database_url):
    apply(database_url, ONE_MAIN)
    db.execute("INSERT INTO address (shop, is_main) VALUES (1, true), (1, true)")
    assert column(db, "is_main") == [False, True, False, True]
    db.execute("UPDATE address SET is_main = true WHERE id = 1")
    db.execute("UPDATE address SET street = 'edited', is_main = is_main")
    assert column(db, "is_main") == [True, True, False, False]
    assert audit_of(database_url, ONE_MAIN).findings == []


def test_an_insert_that_does_nothing_cascades_to_nothing(db, database_url):
    apply(database_url, ONE_MAIN)
    db.execute("INSERT INTO address (id, shop, is_main) VALUES (2, 1, true) ON CONFLICT DO NOTHING")
    assert column(db, "is_main") == [True, True]


def test_a_cascade_needs_no_grant_on_the_table_that_it_updates(db, database_url):
    apply(database_url, CLOSING)
    db.execute("CREATE ROLE clerk LOGIN; GRANT SELECT, UPDATE ON shop TO clerk")
    with psycopg.connect(make_conninfo(database_url, user="clerk")) as clerk:
        clerk.execute("UPDATE shop SET is_open = false")
    assert column(db, "is_main") == [False, True]  # shop 2 did not change


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (SLUG.replace("lower(street)", "lower(stret)"), 'column "stret" does not exist'),
        (SLUG.replace("column: slug", "column: slugg"), 'Did you mean "slug"?'),
        (CLOSING.replace("new.id", "new.nope"), "nope"),
        (CLOSING.replace("{is_main: false}", "{is_main: now()}"), "cannot cast"),
    ],
)
def test_sql_that_cannot_run_is_unchecked_and_never_installed(cli, db, policy, words):
    run = cli("apply", "--yes", policy=policy)
    assert (run.status, words in run.stdout + run.stderr) == (3, True)
    assert db.execute("SELECT count(*) FROM pg_trigger").fetchone() == (0,)


def test_a_rule_that_writes_cannot_warn():
    with pytest.raises(UsageError, match="refuses nothing"):
        policy_of(SLUG.replace("kind:", "mode: warn, kind:"))


def test_a_statement_that_also_updates_the_cascades_row_fails_whole(db, database_url):
    apply(database_url, ONE_MAIN)
    db.execute("INSERT INTO address (shop, is_main) VALUES (1, true)")
    with pytest.raises(psycopg.errors.TriggeredDataChangeViolation):
        db.execute("UPDATE address SET is_main = true WHERE shop = 1")
    assert column(db, "is_main") == [False, True, True]
