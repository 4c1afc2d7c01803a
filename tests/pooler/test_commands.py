"""Every command that opens the database, on the demo's registry."""

import psycopg
import pytest

from driftstop.scratch.schema_copy import dump_schema
from driftstop.sources.postgres import connect
from tests.support.registry import Registry, make_ready

POLICY = "packs: [dot-tools]"


@pytest.fixture
def database_url(demo_database_url):
    return demo_database_url


def test_a_leak_would_be_seen(pooled_url, traces):
    with psycopg.connect(pooled_url, autocommit=True) as careless:
        careless.execute("SET jit = off; SELECT pg_advisory_lock(7); LISTEN news")
    assert sorted(traces()) == ["listening news", "lock 7", "setting jit"]


def test_from_the_first_policy_to_enforced_rules(run, cli):
    run("init")
    run("snapshot", "baseline.yaml")
    report = run("audit", "--against", "baseline.yaml", "--format", "csv", policy=POLICY, status=1)
    assert '"published"' in report.stdout
    fix = ("fix", "dot_tools.status", "--map", "published=active", "--null", "retired", "--yes")
    run(*fix)
    run("fix", "--undo", "--yes")
    run(*fix)
    assert "Applied" in run("apply", "--yes").stdout
    assert "Nothing to do" in run("plan").stdout
    run("audit")
    assert "Connected to" in run("doctor").stdout
    run("collections", "--dry-run")
    run("bypass", "--for", "1m", "--reason", "A drill")
    run("bypass", "--end")
    run("apply", "--remove", "--yes")


def test_registering_and_superseding(run, pooled_url, tmp_path):
    make_ready(pooled_url)
    with Registry(pooled_url, tmp_path) as registry:
        nonce = run("register", "--grant", registry.approve()).stdout
        done = run("register", "DOT-A", "bin/a", "--nonce", "-", "--format", "json", input=nonce)
        assert done.json["verdict"] == "registered"
        run("supersede", "dot_tools", "1", "--set", "name=Newer", "--yes")


def test_a_migration_is_rehearsed_on_the_same_schema_as_without_a_pooler(
    run, database_url, pooled_url, tmp_path
):
    def statements(url):
        with connect(url) as db:
            return [line for line in dump_schema(db, url).split("\n") if line[:1] != "\\"]

    assert statements(pooled_url) == statements(database_url)
    (tmp_path / "1.sql").write_text("ALTER TABLE dot_tools ADD note text;")
    run("audit", "--migration", "1.sql", policy=POLICY)
