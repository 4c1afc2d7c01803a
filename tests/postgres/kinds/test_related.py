"""`related`: its trigger holds under concurrent writers."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.lists import enforce_lists, succeeds


@pytest.fixture
def applied(db, database_url):
    enforce_lists(db, database_url)


@pytest.mark.parametrize("isolation", ["READ COMMITTED", "REPEATABLE READ"])
def test_concurrent_writers_cannot_pass_a_limit_together(applied, db, database_url, isolation):
    insert = "INSERT INTO items (list) VALUES (1); SELECT pg_sleep(0.05)"
    with ThreadPoolExecutor(12) as pool:
        stored = sum(pool.map(lambda _: succeeds(database_url, insert, isolation), range(12)))
    assert 1 <= stored <= 2
    assert db.execute("SELECT count(*) FROM items WHERE list = 1").fetchone() == (1 + stored,)
