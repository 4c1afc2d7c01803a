"""Setting up the schema `driftstop`, under the roles that the manual recommends."""

import re
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from driftstop.sources.postgres import connect
from driftstop.store.schema import migrate, migrations
from tests.support import ROOT
from tests.support.service import Service

MANUAL = ROOT / "docs" / "deployment.md"
POLICY = "version: 1\npacks: [dot-tools]\n"
REPAIR = ("fix", "dot_tools.status", "--map", "published=active", "--null", "retired", "--yes")


@pytest.fixture
def database_url(demo_database_url):
    return demo_database_url


def test_workers_that_start_together_migrate_once_and_an_audit_sees_none_of_it(
    database_url, db, cli
):
    before = cli("audit", "--format", "json", policy=POLICY).json

    def start(_):
        with connect(database_url) as connection, connection.transaction():
            migrate(connection)
            return connection.execute("SHOW search_path").fetchone()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(start, range(4))) == {db.execute("SHOW search_path").fetchone()}
    applied = db.execute("SELECT number FROM driftstop.migrations ORDER BY 1")
    assert [number for (number,) in applied] == list(migrations())
    queue = "SELECT DISTINCT schemaname FROM pg_tables WHERE tablename LIKE 'procrastinate%'"
    assert db.execute(queue).fetchall() == [("driftstop",)]
    assert cli("audit", "--format", "json").json == before

    db.execute("INSERT INTO driftstop.migrations (number) VALUES (9999)")
    refused = cli("serve", "--port", "0", env={"DRIFTSTOP_SECRET": "secret"})
    assert (refused.status, "A newer release wrote it" in refused.stderr) == (3, True)


def test_the_manuals_roles_can_do_their_work_and_removal_leaves_nothing(
    postgres, db, admin_db, cli, tmp_path
):
    admin_db.execute(re.search(r"```sql\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1])
    admin_db.execute(
        "REVOKE SELECT ON directus_users, directus_sessions, directus_shares FROM driftstop_worker"
    )
    url = postgres.url(db.info.dbname, "driftstop_worker")
    assert cli(*REPAIR, policy=POLICY).status == 0  # so the tables' owner is the first to migrate
    owners = "SELECT DISTINCT tableowner FROM pg_tables WHERE schemaname = 'driftstop'"
    assert db.execute(owners).fetchall() == [("driftstop_worker",)]

    with Service(tmp_path, url) as service:
        service.start(POLICY)
        assert db.execute("SELECT count(*) FROM driftstop.gate_manifest").fetchone() == (1,)
        assert cli("plan", "--database-url", url).status == 0
        assert cli("apply", "--yes").status == 0
        db.execute("CREATE TABLE later (id int PRIMARY KEY)")
        run = service.audit()
        assert (run["state"], service.get("/v1/status")["unchecked"]) == ("done", [])
        assert {b["state"] for b in service.get("/v1/status")["backstops"]} >= {"present"}
        assert cli("bypass", "--for", "1m", "--reason", "Test", "--database-url", url).status == 0
        assert "bypassed" in service.mails()[-1]["Subject"]
    with psycopg.connect(url, autocommit=True) as worker:
        assert worker.execute("SELECT * FROM later").fetchall() == []
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            worker.execute("UPDATE dot_tools SET name = 'x'")

    assert cli("apply", "--remove", "--yes").status == 0
    db.execute("DROP SCHEMA driftstop CASCADE")
    assert db.execute("UPDATE dot_tools SET status = 'published' WHERE id = 1").rowcount == 1
