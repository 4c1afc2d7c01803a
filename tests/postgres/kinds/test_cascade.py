"""`cascade`: the audit, the trigger and its proof agree."""

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from tests.support.addresses import (
    TABLES,
    assert_absent_then_present_then_fixed,
    assert_unchecked_and_never_installed,
    column,
)
from tests.support.bom import apply, audit_of

ONE_MAIN = """rules: {r: {kind: cascade, table: address, when: new.is_main,
  updates: {table: address, matching: shop = new.shop, set: {is_main: false}}}}"""
CLOSING = """rules: {r: {kind: cascade, table: shop, when: NOT new.is_open,
  updates: {table: address, matching: shop = new.id, set: {is_main: false}}}}"""


@pytest.fixture(autouse=True)
def tables(db):
    db.execute(TABLES)


def test_the_backstop_goes_from_absent_to_present_and_is_fixed(db, database_url):
    fix = "UPDATE address SET is_main = false WHERE id = 2"
    assert_absent_then_present_then_fixed(db, database_url, CLOSING, "shop", fix)


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (CLOSING.replace("new.id", "new.nope"), "nope"),
        (CLOSING.replace("{is_main: false}", "{is_main: now()}"), "cannot cast"),
    ],
)
def test_sql_that_cannot_run_is_unchecked_and_never_installed(cli, db, policy, words):
    assert_unchecked_and_never_installed(cli, db, policy, words)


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


def test_a_statement_that_also_updates_the_cascades_row_fails_whole(db, database_url):
    apply(database_url, ONE_MAIN)
    db.execute("INSERT INTO address (shop, is_main) VALUES (1, true)")
    with pytest.raises(psycopg.errors.TriggeredDataChangeViolation):
        db.execute("UPDATE address SET is_main = true WHERE shop = 1")
    assert column(db, "is_main") == [False, True, True]
