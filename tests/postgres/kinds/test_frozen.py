"""`frozen`: its trigger holds under concurrent writers, and for any role."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg.conninfo import make_conninfo
from psycopg.errors import CheckViolation

from tests.support.lists import enforce_lists, succeeds
from tests.support.waiting import eventually


@pytest.fixture
def applied(db, database_url):
    enforce_lists(db, database_url)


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
