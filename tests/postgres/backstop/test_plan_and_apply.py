import subprocess
import sys
from pathlib import Path

import psycopg
import pytest

from driftstop.backstop.planner import removal_plan
from driftstop.sources.postgres import read_only_snapshot
from tests.support.engine import Engine
from tests.support.waiting import eventually

SCHEMA = """
CREATE TABLE customers (id int PRIMARY KEY, blocked boolean);
CREATE TABLE orders (id serial PRIMARY KEY, status varchar(20), customer int, total numeric);
INSERT INTO customers VALUES (1, false), (2, false);
INSERT INTO orders (status, customer, total) VALUES ('draft', 1, 1), ('shipped', 1, 2)"""

POLICY = """
rules:
  status: {kind: vocabulary, table: orders, column: status, values: [draft, placed, shipped],
           required: true}
  one-open: {kind: unique, table: orders, columns: [customer], where: {status: [draft, placed]},
             needs: [status]}
  flow: {kind: transition, table: orders, column: status, start: [draft],
         moves: {draft: [placed], placed: [shipped]}}
  total: {kind: check, table: orders, must: total >= 0 -- refunds are rows of their own
         }
  shipped: {kind: frozen, table: orders, while: status = 'shipped'}
  not-blocked:
    kind: related
    table: orders
    must: NOT EXISTS (SELECT FROM customers c WHERE c.id = orders.customer AND c.blocked)
  small: {kind: check, table: orders, must: total < 100, mode: warn}
"""

OBJECTS = """
SELECT conname::text FROM pg_constraint
WHERE connamespace = 'public'::regnamespace AND contype <> 'n'
UNION ALL SELECT indexname::text FROM pg_indexes WHERE schemaname = 'public'
UNION ALL SELECT tgname::text FROM pg_trigger WHERE NOT tgisinternal
UNION ALL SELECT proname::text FROM pg_proc WHERE proname LIKE 'driftstop%' ORDER BY 1"""

# Each is waived for a reason that holds of every plan.
SQUAWK_WAIVERS = {
    "prefer-robust-stmts": "IF NOT EXISTS would keep an invalid index, so a DROP comes first",
    "ban-drop-constraint": "a step drops only our own CHECK, to replace it in one transaction",
    "ban-drop-trigger": "a step drops only our own trigger, which it or an earlier one replaces",
    "ban-drop-function": "a step drops only our own function, once no trigger calls it",
    "ban-drop-index": "a step drops only our own index",
}


@pytest.fixture
def engine(db, database_url):
    db.execute(SCHEMA)
    with Engine(database_url, POLICY) as engine:
        yield engine


def objects(db):
    return [name for (name,) in db.execute(OBJECTS)]


def run_script(db, text):
    for statement in split_script(text):
        db.execute(statement)


def split_script(text):
    statement = ""
    for line in text.splitlines(keepends=True):
        statement += line
        if line.endswith(";\n") and statement.count("$body$") % 2 == 0:
            yield statement
            statement = ""


def test_plan_changes_nothing_and_names_rule_lock_and_hazards(cli, db, engine):
    before = objects(db)
    steps = cli("plan", "--format", "json", policy=POLICY).json["steps"]
    assert objects(db) == before
    assert all(step["lock"] and step["sql"] for step in steps)
    assert all(step["hazards"] for step in steps if step["table"])
    rules = list(dict.fromkeys(step["rule"] for step in steps))
    assert rules == ["status", "one-open", "flow", "total", "shipped", "not-blocked"]


def test_apply_makes_every_deny_rule_present(cli, engine):
    assert cli("apply", policy=POLICY, input="n\n").status == 1
    assert set(engine.states().values()) == {"absent"}
    assert cli("apply", policy=POLICY, input="y\n").status == 0
    states = engine.states()
    assert states.pop("small") == "absent"
    assert set(states.values()) == {"present"}
    assert cli("plan", policy=POLICY).stdout == "-- Nothing to do.\n"


def test_the_migration_file_builds_what_apply_builds_and_has_a_rollback(cli, db, engine):
    before = objects(db)
    assert cli("plan", "--out", "up.sql", "--down", "down.sql", policy=POLICY).status == 0
    migration, down = ((cli.cwd / name).read_text() for name in ("up.sql", "down.sql"))
    assert [line[4:] for line in migration.splitlines() if line[:4] == "--> "] == down.splitlines()
    run_script(db, migration)
    assert engine.plan().steps == []
    run_script(db, down)
    assert objects(db) == before


def test_the_generated_sql_passes_squawk(cli, db, engine):
    db.execute("INSERT INTO orders (status) VALUES ('lost')")
    cli("plan", "--out", "ratchet.sql", policy=POLICY)
    engine.apply()
    db.execute("DELETE FROM orders WHERE status = 'lost'")
    cli("plan", "--out", "mended.sql", policy=POLICY)
    cli("plan", "--remove", "--out", "remove.sql", policy=POLICY)
    squawk = [Path(sys.executable).with_name("squawk"), "--reporter=gcc", "--pg-version=15.0"]
    files = ["ratchet.sql", "mended.sql", "remove.sql"]
    waived = f"--exclude={','.join(SQUAWK_WAIVERS)}"
    run = subprocess.run([*squawk, waived, *files], cwd=cli.cwd, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_the_users_own_constraints_are_neither_repeated_nor_dropped(cli, db, engine):
    db.execute("""
        ALTER TABLE orders ADD CONSTRAINT driftstop_mine_0123456789abcdef CHECK (total >= 0),
          ADD CHECK (status IN ('draft', 'placed', 'shipped'));
        CREATE UNIQUE INDEX theirs ON orders (customer) WHERE status <> 'shipped'""")
    before = objects(db)
    added = [step for step in engine.apply().steps if step.summary.startswith(("Add a C", "Build"))]
    assert [step.summary for step in added] == ["Add a CHECK that keeps null out of orders.status"]
    assert cli("apply", "--remove", "--yes", policy=POLICY).status == 0
    assert objects(db) == before


def test_a_changed_rule_replaces_its_backstop_and_a_dropped_one_waits_for_prune(cli, db, engine):
    engine.apply()
    wider = POLICY.replace("[draft, placed, shipped]", "[draft, placed, shipped, lost]")
    wider = wider.replace("start: [draft]", "start: [draft, lost]").replace("  shipped: {", "  #")
    assert "--prune" in cli("apply", "--yes", policy=wider).stdout
    db.execute("INSERT INTO orders (status) VALUES ('lost')")
    with pytest.raises(psycopg.errors.CheckViolation, match="ROW_FROZEN"):
        db.execute("DELETE FROM orders")
    assert cli("apply", "--yes", "--prune", policy=wider).status == 0
    db.execute("DELETE FROM orders")


def test_rewriting_a_column_as_directus_does_works_and_leaves_the_plan_empty(db, engine):
    engine.apply()
    db.execute("ALTER TABLE orders ALTER status TYPE varchar(20) USING status::varchar(20)")
    assert engine.plan().steps == []


@pytest.mark.parametrize("rule", ["flow", "shipped", "not-blocked"])
@pytest.mark.parametrize("tampering", ["disable", "replica", "edit", "drop"])
def test_a_tampered_trigger_is_weaker_and_apply_fixes_it(db, engine, rule, tampering):
    engine.apply()
    trigger, function = db.execute(
        "SELECT tgname, tgfoid::regproc FROM pg_trigger WHERE tgname LIKE %s LIMIT 1",
        [f"%{rule.replace('-', '_')}%"],
    ).fetchone()
    (table,) = db.execute(
        "SELECT tgrelid::regclass FROM pg_trigger WHERE tgname = %s", [trigger]
    ).fetchone()
    (definition,) = db.execute("SELECT pg_get_functiondef(%s::regproc)", [function]).fetchone()
    db.execute(
        {
            "disable": f"ALTER TABLE {table} DISABLE TRIGGER {trigger}",
            "replica": f"ALTER TABLE {table} ENABLE REPLICA TRIGGER {trigger}",
            "edit": definition.replace("IS NOT NULL THEN\n    RAISE", "IS NULL THEN\n    RAISE"),
            "drop": f"DROP TRIGGER {trigger} ON {table}",
        }[tampering]
    )
    assert engine.states()[rule] == "weaker"
    engine.apply()
    assert engine.states()[rule] == "present"


def test_a_busy_table_is_asked_for_again_without_stopping_its_readers(
    cli, db, database_url, engine
):
    with psycopg.connect(database_url) as reader:
        reader.execute("SELECT FROM orders")
        gave_up = cli("apply", "--yes", policy=POLICY, env={"DRIFTSTOP_LOCK_PATIENCE": "0"})
        assert (gave_up.status, "quieter" in gave_up.stderr) == (3, True)
        running = cli.start("apply", "--yes", policy=POLICY)
        eventually(lambda: waiting_query(db, "ALTER TABLE%"))
        db.execute("SET statement_timeout = '30s'; SELECT FROM orders")
    running.communicate()
    assert (running.returncode, engine.plan().steps) == (0, [])


def waiting_query(db, pattern):
    query = """SELECT pid FROM pg_stat_activity
               WHERE datname = current_database() AND wait_event_type = 'Lock' AND query LIKE %s"""
    return db.execute(query, [pattern]).fetchone()


def test_killed_in_an_index_build_it_clears_the_invalid_index_next_time(
    cli, db, database_url, engine
):
    invalid = "SELECT count(*) FROM pg_index WHERE NOT indisvalid"
    with psycopg.connect(database_url) as old_snapshot:
        old_snapshot.execute(
            "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT FROM customers"
        )
        running = cli.start("apply", "--yes", policy=POLICY)
        eventually(lambda: waiting_query(db, "CREATE UNIQUE INDEX%"))
        running.kill()
        running.communicate()
        eventually(lambda: not waiting_query(db, "CREATE UNIQUE INDEX%"))
    assert db.execute(invalid).fetchone() == (1,)
    assert engine.states()["one-open"] == "weaker"
    assert cli("apply", "--yes", policy=POLICY).status == 0
    assert (db.execute(invalid).fetchone(), engine.states()["one-open"]) == ((0,), "present")


def test_stopped_after_any_step_the_next_run_ends_in_the_same_place(db, engine):
    before = objects(db)
    count = len(engine.apply().steps)
    whole = objects(db)
    for done in range(count - 1):
        engine.remove()
        assert objects(db) == before
        engine.run(engine.plan().steps[:done])
        engine.apply()
        assert objects(db) == whole


def test_two_at_once_do_not_collide(cli, engine):
    runs = [cli.start("apply", "--yes", policy=POLICY) for _ in range(2)]
    outputs = sorted(run.communicate()[0].split()[0] for run in runs)
    assert ([run.returncode for run in runs], outputs) == ([0, 0], ["Applied", "Nothing"])


def test_a_bad_row_that_arrives_after_the_plan_is_not_left_uneditable(db, engine):
    steps = engine.plan().steps
    db.execute("INSERT INTO orders (status) VALUES ('lost')")
    with pytest.raises(Exception, match="Run driftstop apply again"):
        engine.run(steps)
    db.execute("UPDATE orders SET total = 3 WHERE status = 'lost'")
    engine.apply()
    assert engine.states()["status"] == "ratchet"


def test_long_names_that_share_a_prefix_get_distinct_objects(db, database_url):
    columns = ["c" * 60 + suffix for suffix in ("_a", "_b")]
    db.execute(f"CREATE TABLE t (id int PRIMARY KEY, {columns[0]} text, {columns[1]} text)")
    rules = (f"  {c}: {{kind: unique, table: t, columns: [{c}]}}" for c in columns)
    with Engine(database_url, "\n".join(["rules:", *rules])) as engine:
        engine.apply()
        assert set(engine.states().values()) == {"present"}
    assert len([name for name in objects(db) if name.startswith("driftstop_")]) == 2


def test_a_partitioned_table_is_guarded_in_every_partition(db, database_url):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, s text) PARTITION BY HASH (id);
        CREATE TABLE t0 PARTITION OF t FOR VALUES WITH (MODULUS 1, REMAINDER 0);
        INSERT INTO t VALUES (1, 'old')""")
    policy = "rules: {r: {kind: vocabulary, table: t, column: s, values: [a]}}"
    with Engine(database_url, policy) as engine:
        engine.apply()
        with pytest.raises(psycopg.errors.CheckViolation):
            db.execute("INSERT INTO t0 VALUES (2, 'b')")
        db.execute("DELETE FROM t")
        engine.apply()
        engine.remove()
    assert objects(db) == ["t0_pkey", "t0_pkey", "t_pkey", "t_pkey"]


@pytest.mark.parametrize(
    "flags", [("--out", "driftstop.yaml"), ("--out", "up.sql", "--down", "./up.sql")]
)
def test_plan_writes_over_neither_its_policy_nor_its_migration(cli, engine, flags):
    assert cli("plan", *flags, policy=POLICY).status == 2
    assert (cli.cwd / "driftstop.yaml").read_text() == POLICY


def test_only_takes_commas_and_wildcards_as_the_audit_does(cli, engine):
    def planned(*flags):
        return cli("plan", *flags, "--format", "json", policy=POLICY).json["steps"]

    steps = planned("--only", "fl*, total")
    assert steps == planned("--only", "flow", "--only", "total")
    assert {step["rule"] for step in steps} == {"flow", "total"}
    assert cli("apply", "--yes", "--only", "flow,totl", policy=POLICY).status == 2


def test_only_creates_no_other_table_and_says_why_it_passes_over_a_rule(cli, engine):
    brought = "tables: {log: {columns: {id: {type: integer}}}}"
    plan = cli("plan", "--only", "small", "--format", "json", policy=POLICY + brought).json
    assert plan["steps"] == []
    assert "--all" in plan["notes"][0]


def test_remove_does_not_pass_over_a_locked_table_in_silence(engine, database_url):
    with psycopg.connect(database_url) as other:
        engine.db.execute("ALTER TABLE orders ADD CHECK (total > 0)")
        other.execute("LOCK orders")
        with read_only_snapshot(engine.db, 60, lock_timeout=0.1):
            plan = removal_plan(engine.db, engine.policy)
    assert [omission.table for omission in plan.unchecked] == ["orders"]
