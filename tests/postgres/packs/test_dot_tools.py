"""The way from the drifted registry to an enforced one: audit, fix, plan, apply, supersede."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import psycopg
import pytest

FIX = ("fix", "dot_tools.status", "--map", "published=active", "--null", "retired", "--yes")
NEW = "INSERT INTO dot_tools (code, name, status) VALUES (%s, 'New', %s) RETURNING id"
HEAD = "one-current-head"


@pytest.fixture
def database_url(demo_database_url):
    return demo_database_url


@pytest.fixture(autouse=True)
def policy(cli):
    (cli.cwd / "driftstop.yaml").write_text("version: 1\npacks: [dot-tools]\ninfer: false\n")


@pytest.fixture
def enforced(cli):
    assert cli(*FIX).status == 0
    assert cli("apply", "--yes").status == 0


def audit(cli):
    return cli("audit", "--format", "json").json


def states(report):
    return {b["rule"]: b["state"] for b in report["backstops"] if b["table"] == "dot_tools"}


def head_hold(report):
    return next((hold for hold in report["holds"] if hold["name"] == HEAD), None)


def statuses(db):
    return dict(db.execute("SELECT status, count(*) FROM dot_tools GROUP BY 1").fetchall())


def test_the_registry_as_loaded_is_drifted_and_held(cli):
    report = audit(cli)
    counts = {finding["code"]: finding["count"] for finding in report["findings"]}
    assert (counts["VALUE_OUT_OF_VOCABULARY"], counts["VALUE_MISSING"]) == (16, 2)
    assert {"STATUS_DOMAIN_NOT_DB_ENFORCED", "REQUIRED_NOT_PRESENT"} <= counts.keys()
    hold = head_hold(report)
    assert hold["code"] == "HEAD_POLICY_UNRESOLVED"
    assert hold["reasons"] == ["REQUIRED_NOT_PRESENT", "STATUS_DOMAIN_NOT_DB_ENFORCED"]


@pytest.mark.parametrize("key", ["code", "upper(trim(code))"])
def test_constraints_added_by_hand_lift_the_hold_until_they_are_dropped(cli, db, key):
    db.execute(f"""
        UPDATE dot_tools SET status = 'retired' WHERE status IS DISTINCT FROM 'active';
        ALTER TABLE dot_tools ALTER status SET NOT NULL,
          ADD CHECK (status IN ('draft', 'active', 'deprecated', 'retired'));
        CREATE UNIQUE INDEX mine ON dot_tools ({key}) WHERE status IN ('draft', 'active')""")
    assert head_hold(audit(cli)) is None
    assert cli("audit").status == 0
    db.execute("DROP INDEX mine")
    assert head_hold(audit(cli))["reasons"] == ["REQUIRED_NOT_PRESENT"]


def test_apply_over_stray_rows_ratchets_and_later_moves_to_the_constraint(cli, db):
    assert cli("apply", "--yes").status == 0
    report = audit(cli)
    assert states(report)["tool-status"] == "ratchet"
    assert head_hold(report)["reasons"] == ["STATUS_DOMAIN_NOT_DB_ENFORCED"]
    db.execute("UPDATE dot_tools SET name = 'Edited', status = status")
    with pytest.raises(psycopg.errors.CheckViolation, match="VALUE_OUT_OF_VOCABULARY"):
        db.execute("UPDATE dot_tools SET status = 'gone' WHERE status = 'published'")
    assert cli(*FIX).status == 0
    assert head_hold(audit(cli)) is None
    summaries = [step["summary"] for step in cli("plan", "--format", "json").json["steps"]]
    assert [summary.split()[0] for summary in summaries] == ["Add", "Validate"] * 2 + ["Drop"]
    assert cli("apply", "--yes").status == 0
    assert set(states(audit(cli)).values()) == {"present"}
    assert cli("plan", "--format", "json").json["steps"] == []


def test_plain_sql_meets_the_lifecycle_and_the_canonical_head(cli, db):
    db.execute(NEW, ["dot-x", "active"])
    assert (cli(*FIX).status, cli("apply", "--yes").status) == (0, 0)
    for code, status in [("DOT-X", "draft"), ("dot-y", "draft"), ("Y ", "draft"), ("Y", "retired")]:
        with pytest.raises(psycopg.IntegrityError):
            db.execute(NEW, [code, status])
    db.execute("UPDATE dot_tools SET status = 'retired' WHERE code = 'dot-x'")
    db.execute(NEW, ["DOT-X", "draft"])
    with pytest.raises(psycopg.errors.CheckViolation, match="TRANSITION_NOT_ALLOWED"):
        db.execute("UPDATE dot_tools SET status = 'deprecated' WHERE code = 'dot-x'")


def test_older_heads_that_collide_are_a_finding_and_block_the_index(cli, db):
    ids = [db.execute(NEW, [code, "active"]).fetchone()[0] for code in ("dot-x", " DOT-X")]
    (finding,) = (f for f in audit(cli)["findings"] if f["code"] == "DUPLICATE_CURRENT_HEAD")
    assert (finding["sample"], finding["values"]) == (ids, [{"value": "DOT-X", "count": 2}])
    plan = cli("plan")
    assert plan.status == 1
    assert f"rows: {ids[0]}, {ids[1]}" in plan.stdout


def test_of_32_concurrent_writers_of_one_code_one_wins(enforced, db, database_url):
    start = Barrier(32)

    def write(number):
        with psycopg.connect(database_url, autocommit=True) as connection:
            start.wait()
            try:
                connection.execute(NEW, ["DOT-RACE", ["draft", "active"][number % 2]])
            except psycopg.errors.UniqueViolation:
                return False
            return True

    with ThreadPoolExecutor(32) as pool:
        assert sum(pool.map(write, range(32))) == 1
    assert db.execute("SELECT count(*) FROM dot_tools WHERE code = 'DOT-RACE'").fetchone() == (1,)


def test_fix_asks_first_and_can_be_undone(cli, db):
    before = db.execute("SELECT id, status FROM dot_tools ORDER BY id").fetchall()
    declined = cli(*FIX[:-1], input="n\n")
    assert '"published" -> "active" in 16 rows' in declined.stdout
    assert (declined.status, cli(*FIX[:-1]).status, cli(*FIX, "--dry-run").status) == (1, 2, 0)
    assert statuses(db)["published"] == 16
    assert cli(*FIX[:-1], input="y\n").status == 0
    assert statuses(db) == {"active": 307, "retired": 2}
    assert cli("fix", "--undo", "--yes").status == 0
    assert db.execute("SELECT id, status FROM dot_tools ORDER BY id").fetchall() == before
    assert "no fix to undo" in cli("fix", "--undo", "--yes").stderr


def test_undo_leaves_rows_that_were_edited_since(cli, db):
    row = cli(*FIX, "--format", "json").json["changes"][0]["sample"][0]
    db.execute("UPDATE dot_tools SET status = 'deprecated' WHERE id = %s", [row])
    assert "Left alone: 1 row" in cli("fix", "dot_tools.status", "--undo", "--yes").stdout
    assert (statuses(db)["published"], statuses(db)["deprecated"]) == (15, 1)


def test_undo_names_the_backstop_that_forbids_the_old_value(enforced, cli, db):
    run = cli("fix", "--undo", "--yes")
    assert (run.status, "backstop driftstop_tool_status_" in run.stderr) == (1, True)
    assert statuses(db) == {"active": 307, "retired": 2}


@pytest.mark.parametrize(
    ("mapping", "code"),
    [
        ("published=active", "DUPLICATE_CURRENT_HEAD"),
        ("published=draft", "HEAD_POLICY_UNRESOLVED"),
        ("published=actve", "VALUE_OUT_OF_VOCABULARY"),
    ],
)
def test_fix_refuses_a_result_that_breaks_a_rule(cli, db, mapping, code):
    db.execute("""INSERT INTO dot_tools (code, name, status)
                  SELECT min(code), 'x', 'published' FROM dot_tools WHERE status = 'active'""")
    run = cli("fix", "dot_tools.status", "--map", mapping, "--yes")
    assert (run.status, code in run.stderr) == (1, True)
    assert statuses(db)["published"] == 17


def test_supersede_creates_the_successor_or_changes_nothing(enforced, cli, db):
    (old,) = db.execute(NEW, ["DOT-S", "active"]).fetchone()
    rows = "SELECT name, status FROM dot_tools WHERE code = 'DOT-S' ORDER BY id"
    refused = cli("supersede", "dot_tools", str(old), "--set", "code=DOT-T", "--yes")
    assert (refused.status, "NOT_A_SUCCESSOR" in refused.stderr) == (1, True)
    assert db.execute(rows).fetchall() == [("New", "active")]
    run = cli("supersede", "dot_tools", str(old), "--set", "name=Newer", input="y\n")
    assert run.status == 0, run.stderr
    assert db.execute(rows).fetchall() == [("New", "deprecated"), ("Newer", "active")]
    assert "NOT_A_HEAD" in cli("supersede", "dot_tools", str(old), "--yes").stderr


def test_supersede_waits_during_a_hold(cli):
    assert "HEAD_POLICY_UNRESOLVED" in cli("supersede", "dot_tools", "1", "--yes").stderr


def test_supersede_promotes_a_waiting_row_under_any_unique_rule(cli, db):
    db.execute("""CREATE TABLE docs (id int PRIMARY KEY, slug text, state text);
                  INSERT INTO docs VALUES (1, 'a', 'live'), (2, 'a', 'next'), (3, 'b', 'next')""")
    policy = "rules: {one: {kind: unique, table: docs, columns: [slug], where: {state: [live]}}}"
    assert cli("apply", "--yes", policy=policy).status == 0
    command = ("supersede", "docs", "1", "--retire-to", "old", "--yes", "--by")
    assert cli(*command, "3", policy=policy).status == 1
    assert cli(*command, "2", policy=policy).status == 0
    assert db.execute("SELECT state FROM docs ORDER BY id").fetchall() == [
        ("old",),
        ("live",),
        ("next",),
    ]
