"""The demo's registry has the shape that the docs and the other tests count on."""

import psycopg
import pytest


@pytest.fixture
def database_url(demo_database_url):
    return demo_database_url


def test_the_tools_have_drifted_but_hold_no_duplicates(db):
    counts = db.execute("SELECT status, count(*) FROM dot_tools GROUP BY 1").fetchall()
    assert dict(counts) == {"active": 291, "published": 16, None: 2}
    cells = "count(DISTINCT code), count(DISTINCT nullif(file_path, '')), every(code = upper(code))"
    assert db.execute(f"SELECT {cells} FROM dot_tools").fetchone() == (309, 232, True)


def test_its_triggers_fill_and_tidy_a_row_and_let_a_bare_one_in(db):
    insert = "INSERT INTO dot_tools (code, name, status, file_path) VALUES ('', 'A', 'x', '/bin/a')"
    assert db.execute(f"{insert} RETURNING code, file_path").fetchone() == ("DOT-400", "bin/a")
    assert db.execute("SELECT record_count FROM collection_counts").fetchone() == (310,)
    with pytest.raises(psycopg.errors.RaiseException, match="description"):
        db.execute("UPDATE dot_tools SET description = ''")


def test_nothing_enforces_status_or_code(db):
    constraints = db.execute(
        "SELECT conname FROM pg_constraint WHERE conrelid = 'dot_tools'::regclass"
        " AND contype <> 'n'"  # Postgres 18 lists each NOT NULL
    )
    assert {name for (name,) in constraints} == {
        "dot_tools_pkey",
        "chk_dot_tier",
        "chk_dot_coverage",
        "chk_dot_trigger",
        "fk_dot_tools_domain",
    }


def test_governance_has_no_owner_and_no_way_to_register_a_tool(db):
    assert db.execute("SELECT count(*) FROM governance_object_ownership").fetchone() == (0,)
    handlers = dict(db.execute("SELECT action_code, handler_ref FROM apr_action_types").fetchall())
    assert len(handlers) == 14
    assert "register_dot" not in handlers
    assert {ref for code, ref in handlers.items() if "register" in code} == {"unimplemented"}
