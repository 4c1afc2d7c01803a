"""`related`: its trigger holds under concurrent writers."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import psycopg
import pytest

from driftstop.rules.kinds import related
from tests.support.engine import Engine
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


SIBLINGS = "SELECT sum(l.n) FROM pieces l WHERE"


@pytest.mark.parametrize(
    ("rows", "is_judged"),
    [
        (f"{SIBLINGS} l.box = new.box", True),
        ("SELECT sum(l.n) FROM public.pieces AS l WHERE new.box IS NOT DISTINCT FROM l.box", True),
        ("SELECT sum(l.n) FROM pieces l", True),
        (f"{SIBLINGS} l.box = new.box AND l.id <> new.id", False),
        (f"{SIBLINGS} l.id = new.box", False),
    ],
)
def test_an_update_is_judged_where_the_row_counts_among_its_siblings(
    db, database_url, monkeypatch, rows, is_judged
):
    db.execute("""CREATE TABLE pieces (id int PRIMARY KEY, box int, n int);
                  INSERT INTO pieces VALUES (1, 2, 1), (2, 2, 50)""")
    policy = f"rules: {{r: {{kind: related, table: pieces, must: ({rows}) <= 12}}}}"
    with Engine(database_url, policy) as engine:
        with monkeypatch.context() as released:
            released.setattr(related, "columns_read_as_sibling", lambda *_: set())
            engine.apply()
        assert engine.states() == {"r": "ratchet"}
        assert bool(engine.apply().steps) is is_judged
    with pytest.raises(psycopg.IntegrityError) if is_judged else nullcontext():
        db.execute("UPDATE pieces SET n = 20 WHERE id = 1")
