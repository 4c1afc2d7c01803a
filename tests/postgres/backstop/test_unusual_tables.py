"""A backstop means what its state says on partitions, inheritance, other schemas and odd types."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg.conninfo import make_conninfo
from psycopg.errors import CheckViolation

from tests.support.engine import Engine
from tests.support.waiting import eventually

PARTITIONS = """
CREATE TABLE t (id int, part int, s text) PARTITION BY LIST (part);
CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);
CREATE TABLE t2 PARTITION OF t FOR VALUES IN (2);
INSERT INTO t VALUES (1, 1, 'b');"""
CHILD_TABLES = "CREATE TABLE t (id int PRIMARY KEY, s text); CREATE TABLE a_heir () INHERITS (t);"
# As citext, which the embedded Postgres lacks.
CASELESS = """
CREATE TYPE caseless;
CREATE FUNCTION caseless_in(cstring) RETURNS caseless LANGUAGE internal STRICT AS 'textin';
CREATE FUNCTION caseless_out(caseless) RETURNS cstring LANGUAGE internal STRICT AS 'textout';
CREATE TYPE caseless (INPUT = caseless_in, OUTPUT = caseless_out, LIKE = text, CATEGORY = 'S');
CREATE CAST (caseless AS text) WITHOUT FUNCTION AS IMPLICIT;
CREATE FUNCTION alike(caseless, caseless) RETURNS boolean
  LANGUAGE sql AS 'SELECT lower($1) = lower($2)';
CREATE OPERATOR = (LEFTARG = caseless, RIGHTARG = caseless, FUNCTION = alike)"""
LISTED = "kind: vocabulary, table: t, column: s, values: [a, b]"
MOVES = "kind: transition, table: t, column: s, moves: {a: [b]}"
UNIQUE = "kind: unique, table: t, columns: [s]"


@pytest.fixture
def bound(db, database_url):
    engines = []

    def bind(ddl, rule, search_path="public"):
        db.execute(ddl)
        url = make_conninfo(database_url, options=f"-csearch_path={search_path}")
        engines.append(Engine(url, f"infer: false\nrules:\n  r: {{{rule}}}"))
        return engines[-1]

    yield bind
    for engine in engines:
        engine.db.close()


def refused(db, statement):
    try:
        db.execute(statement)
    except CheckViolation:
        return True
    return False


@pytest.mark.parametrize(
    ("table", "must", "first", "second"),
    [
        (
            table,
            "(SELECT count(*) FROM t other WHERE other.s = new.s) < 2",
            f"INSERT INTO {into} VALUES (2, 1, 'x')",
            f"INSERT INTO {into} VALUES (3, 1, 'x')",
        )
        for table, into in [("t", "t1"), ("t1", "t")]
    ]
    + [("u", "EXISTS (SELECT FROM t)", "DELETE FROM t1", "INSERT INTO u VALUES (1)")],
)
def test_writers_of_a_partition_take_turns(bound, db, database_url, table, must, first, second):
    must = must.replace("FROM t other", f"FROM {table} other")
    ddl = PARTITIONS + "CREATE TABLE u (id int)"
    engine = bound(ddl, f"kind: related, table: {table}, must: '{must}'")
    engine.apply()
    waiting = "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
    with ThreadPoolExecutor(1) as pool, psycopg.connect(database_url) as one:
        one.execute(first)
        other = pool.submit(refused, engine.db, second)
        eventually(lambda: other.done() or db.execute(waiting).fetchall())
        one.commit()
        assert other.result()
    engine.remove()
    assert db.execute("SELECT count(*) FROM pg_trigger").fetchone() == (0,)


@pytest.mark.parametrize("rule", [MOVES, "kind: frozen, table: t, forbids: update"])
def test_an_update_that_moves_a_row_to_another_partition_is_judged(bound, db, rule):
    bound(PARTITIONS, rule).apply()
    assert refused(db, "UPDATE t SET part = 2, s = 'a'")
    assert not refused(db, "UPDATE t SET s = s")


@pytest.mark.parametrize(
    ("ddl", "rule", "words"),
    [
        (CHILD_TABLES, MOVES, "inherit"),
        (CHILD_TABLES, UNIQUE, "inherit"),
        (PARTITIONS, UNIQUE, "partition"),
    ],
)
def test_a_backstop_that_cannot_hold_is_blocked_and_not_planned(bound, ddl, rule, words):
    plan = bound(ddl, rule).plan()
    assert plan.steps == []
    assert words in plan.blockers[0].message


def test_a_table_whose_last_heir_is_gone_is_an_ordinary_one(bound):
    engine = bound(CHILD_TABLES + "DROP TABLE a_heir", MOVES)
    engine.apply()
    assert engine.states() == {"r": "present"}


@pytest.mark.parametrize("source", ["values: [a]", "from: {table: v, column: code}"])
def test_a_foreign_key_says_nothing_of_the_tables_that_inherit(bound, source):
    ddl = """CREATE TABLE v (code text PRIMARY KEY); INSERT INTO v VALUES ('a');
        ALTER TABLE t ADD FOREIGN KEY (s) REFERENCES v; INSERT INTO a_heir VALUES (1, 'x')"""
    engine = bound(CHILD_TABLES + ddl, f"kind: vocabulary, table: t, column: s, {source}")
    assert "VALUE_OUT_OF_VOCABULARY" in [finding.code for finding in engine.audit().findings]


def test_a_check_on_a_foreign_table_proves_nothing(bound, admin_db):
    admin_db.execute("""
        CREATE FOREIGN DATA WRAPPER w; CREATE SERVER far FOREIGN DATA WRAPPER w;
        GRANT USAGE ON FOREIGN SERVER far TO PUBLIC""")
    engine = bound("CREATE FOREIGN TABLE t (s text CHECK (s IN ('a', 'b'))) SERVER far", LISTED)
    assert [omission.rule for omission in engine.audit().unchecked] == ["r"]


@pytest.mark.parametrize(
    ("ddl", "table"), [(CHILD_TABLES, "t"), (PARTITIONS, "t"), (PARTITIONS, "t1")]
)
def test_remove_drops_a_check_where_it_was_added(bound, db, ddl, table):
    engine = bound(ddl, LISTED.replace("table: t", f"table: {table}"))
    engine.apply()
    engine.remove()
    assert engine.states() == {"r": "absent"}


def test_a_trigger_reads_the_table_that_the_audit_reads(bound, db):
    ddl = """CREATE SCHEMA sales; CREATE TABLE sales.t (s text);
        CREATE TABLE banned (s text); CREATE TABLE sales.banned (s text);
        INSERT INTO banned VALUES ('x')"""
    bound(ddl, "kind: related, table: sales.t, must: s NOT IN (SELECT s FROM banned)").apply()
    assert refused(db, "INSERT INTO sales.t VALUES ('x')")


def test_a_trigger_finds_functions_types_and_views_on_the_search_path(bound, db):
    ddl = """CREATE TABLE t (s text); CREATE SCHEMA f; CREATE SCHEMA e; CREATE SCHEMA v;
        CREATE FUNCTION f.fine(text) RETURNS boolean LANGUAGE sql AS $$SELECT $1 <> 'x'$$;
        CREATE DOMAIN e.word AS text; CREATE VIEW v.seen AS SELECT s FROM t"""
    rule = "kind: related, table: t, must: fine(s::word) AND EXISTS (SELECT FROM seen)"
    bound(ddl, rule, "public,f,e,v").apply()
    assert not refused(db, "INSERT INTO t VALUES ('a')")
    assert refused(db, "INSERT INTO t VALUES ('x')")


@pytest.mark.parametrize(
    "rule",
    [
        "kind: related, on: delete, must: 'NOT EXISTS (SELECT FROM kids WHERE t_id = new.id)'",
        "kind: frozen, while: new.id = 1",
    ],
)
def test_a_row_that_is_being_deleted_also_goes_by_new(bound, db, rule):
    ddl = """CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE kids (t_id int);
        INSERT INTO t VALUES (1), (2); INSERT INTO kids VALUES (1)"""
    bound(ddl, f"table: t, {rule}").apply()
    assert refused(db, "DELETE FROM t WHERE id = 1")
    assert refused(db, "TRUNCATE t")
    assert not refused(db, "DELETE FROM t WHERE id = 2")


@pytest.mark.parametrize("keys", ["forbids: insert", "forbids: [insert, update], columns: price"])
def test_a_row_cannot_be_moved_to_where_it_cannot_be_inserted(bound, db, keys):
    ddl = """CREATE TABLE closed (id int); CREATE TABLE t (list int, price int, note text);
        INSERT INTO t VALUES (1), (2); INSERT INTO closed VALUES (2)"""
    engine = bound(ddl, f"kind: frozen, table: t, while: list IN (SELECT id FROM closed), {keys}")
    held = engine.judge(engine.view(), "t", "update", {"list": 2}, [{"list": "1"}])
    assert held.code == "WRITE_HELD"
    engine.apply()
    assert refused(db, "UPDATE t SET list = 2")
    assert not refused(db, "UPDATE t SET note = 'fine'")


@pytest.mark.parametrize("rule", [LISTED, "kind: frozen, table: t, columns: s"])
def test_a_change_of_case_is_a_change_in_a_type_that_ignores_case(bound, db, admin_db, rule):
    admin_db.execute(CASELESS)
    ddl = "CREATE TABLE t (s caseless); INSERT INTO t VALUES ('a'), ('x')"
    bound(ddl, rule).apply()
    assert refused(db, "UPDATE t SET s = 'A' WHERE s = 'a'")


@pytest.mark.parametrize("key", ["(s::text)", "md5(s::text)"])
def test_an_index_that_tells_equal_keys_apart_proves_nothing(bound, key):
    ddl = f"CREATE TABLE t (s numeric); CREATE UNIQUE INDEX ON t ({key})"
    assert bound(ddl, UNIQUE).states() == {"r": "unproven"}


def test_huge_bounds_are_told_apart(bound):
    ddl = "CREATE TABLE t (n numeric CHECK (n < 1e50))"
    assert bound(ddl, "kind: check, table: t, must: n < 1e40").states() != {"r": "present"}


@pytest.mark.parametrize(
    "must",
    [
        "at > statement_timestamp()",
        "at > transaction_timestamp()",
        "age(at) < interval '1 day'",
        "is_open(at)",
    ],
)
def test_a_check_whose_answer_can_change_gets_a_trigger(bound, must):
    ddl = """CREATE TABLE t (at timestamptz);
        CREATE FUNCTION is_open(timestamptz) RETURNS boolean STABLE
          LANGUAGE sql AS 'SELECT $1 > now()'"""
    plan = bound(ddl, f'kind: check, table: t, must: "{must}"').apply()
    assert plan.steps[-1].summary.startswith("Add a trigger")


def test_a_moment_that_postgres_would_read_only_once_is_refused(bound):
    plan = bound("CREATE TABLE t (d date)", "kind: check, table: t, must: d > 'today'").plan()
    assert "current_date" in plan.unchecked[0].why


def test_the_gate_knows_the_default_of_a_domain(bound):
    ddl = "CREATE DOMAIN state AS text DEFAULT 'a'; CREATE TABLE t (s state)"
    engine = bound(ddl, f"{LISTED}, required: true")
    assert engine.judge(engine.view(), "t", "create") is None


@pytest.mark.parametrize(
    "must",
    ["new IS NOT DISTINCT FROM old", "new = old", "to_jsonb(new.*) = to_jsonb(old.*)"],
)
def test_a_rule_over_the_whole_row_sees_every_update(bound, db, must):
    ddl = "CREATE TABLE t (id int, s text); INSERT INTO t VALUES (1, 'a')"
    bound(ddl, f"kind: related, table: t, on: update, must: '{must}'").apply()
    assert refused(db, "UPDATE t SET s = 'b'")
    assert not refused(db, "UPDATE t SET s = 'a'")


def test_row_security_cannot_hide_frozen_rows_from_truncate(bound, db):
    ddl = """CREATE TABLE t (s text); INSERT INTO t VALUES ('a');
        ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY"""
    bound(ddl, "kind: frozen, table: t").apply()
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        db.execute("TRUNCATE t")


def test_not_null_says_nothing_of_the_tables_that_inherit(bound):
    engine = bound(CHILD_TABLES + "ALTER TABLE t ALTER s SET NOT NULL", f"{LISTED}, required: true")
    assert any("null" in step.summary for step in engine.apply().steps)


def test_a_row_whose_list_is_broken_json_stays_editable(directus_database_url):
    with Engine(directus_database_url, f"rules: {{r: {{{LISTED}}}}}") as engine:
        engine.db.execute("""
            CREATE TABLE t (id int, s text);
            INSERT INTO directus_collections (collection) VALUES ('t');
            INSERT INTO directus_fields (collection, field, special)
            VALUES ('t', 's', 'cast-json')""")
        engine.apply()
        engine.db.execute("""
            ALTER TABLE t DISABLE TRIGGER USER; INSERT INTO t VALUES (1, '["a');
            ALTER TABLE t ENABLE TRIGGER USER""")
        assert not refused(engine.db, "UPDATE t SET id = 2")


@pytest.mark.parametrize(
    ("type_", "legal", "stray", "unfit"),
    [
        ("bigint", "9223372036854775807", "9223372036854775806", "9223372036854775808"),
        ("real", "0.1234567", "0.1234571", "1e99"),
    ],
)
@pytest.mark.parametrize("source", ["values: ['{}']", "from: {{table: v, column: s}}"])
def test_every_digit_of_a_number_counts(bound, db, type_, legal, stray, unfit, source):
    engine = bound(
        f"CREATE TABLE t (id int, s {type_}); INSERT INTO t VALUES (1, {legal}), (2, {stray});"
        f"CREATE TABLE v (s text); INSERT INTO v VALUES ('{legal}'), ('{unfit}')",
        f"kind: vocabulary, table: t, column: s, {source.format(legal)}",
    )
    assert [finding.count for finding in engine.audit().findings if finding.values] == [1]
    db.execute("DELETE FROM t WHERE id = 2")
    engine.apply()
    assert engine.states() == {"r": "present"}
    assert not refused(db, f"INSERT INTO t VALUES (3, {legal})")
    assert refused(db, f"INSERT INTO t VALUES (4, {stray})")
