"""A trigger that reads a dropdown's choices is not compiled, which takes seconds for each write."""

import pytest

from tests.support.projects import add_dropdown

POLICY = "version: 1\ninfer: {mode: deny}"
FUNCTIONS = """
    SELECT oid::regprocedure, proconfig FROM pg_proc WHERE proname LIKE 'driftstop_infer_posts%'
"""


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


def test_jit_is_off_and_an_older_trigger_stays_proved_until_it_is_replaced(db, cli):
    db.execute("CREATE TABLE posts (id serial PRIMARY KEY, status text)")
    add_dropdown(db, "posts", "status", "draft", "live")
    assert cli("apply", "--yes", policy=POLICY).status == 0
    [(function, settings)] = db.execute(FUNCTIONS).fetchall()
    assert "jit=off" in settings

    db.execute(f"ALTER FUNCTION {function} RESET jit")
    assert [b["state"] for b in cli("audit", "--format", "json").json["backstops"]] == ["present"]
    assert cli("apply", "--yes").status == 0
    assert db.execute(FUNCTIONS).fetchall() == [(function, settings)]
    assert cli("plan", "--format", "json").json["steps"] == []
