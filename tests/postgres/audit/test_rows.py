import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from driftstop.rules.kinds.unique.key import MOST_HASHES

POLICY = """
version: 1
rules:
  order-status: {kind: vocabulary, table: orders, column: status,
                 values: [draft, placed], required: true}
  one-open: {kind: unique, table: orders, columns: [customer], where: {status: [draft, placed]}}
  total: {kind: check, table: orders, must: total >= 0}
"""


@pytest.fixture
def orders(db):
    db.execute("""
        CREATE TABLE orders (id serial PRIMARY KEY, status varchar(20), customer text, total int);
        INSERT INTO orders (status, customer, total) VALUES
          ('draft', 'a', 1), ('placed', 'a', -1), ('lost', 'a', NULL), ('lost', 'b', 1),
          (' Draft', 'c', 1), (NULL, 'd', 1), ('draft', NULL, 1), ('draft', NULL, 1)""")


def audit(cli, policy=POLICY, **keys):
    run = cli("audit", "--format", "json", policy=policy, **keys)
    assert "Traceback" not in run.stderr
    return run


def by_code(run):
    return {finding["code"]: finding for finding in run.json["findings"]}


def test_stray_missing_and_duplicate_rows_are_counted(cli, orders):
    run = audit(cli)
    found = by_code(run)
    assert run.status == 1
    stray = found["VALUE_OUT_OF_VOCABULARY"]
    assert (stray["count"], stray["sample"], stray["columns"]) == (3, [3, 4, 5], ["status"])
    assert stray["values"] == [
        {"value": "lost", "count": 2},
        {"value": " Draft", "count": 1, "hint": "draft"},
    ]
    assert (found["VALUE_MISSING"]["count"], found["VALUE_MISSING"]["sample"]) == (1, [6])
    assert found["DUPLICATE_KEY"]["values"] == [{"value": "a", "count": 2}]
    assert found["DUPLICATE_KEY"]["sample"] == [1, 2]
    assert found["CHECK_FAILED"]["sample"] == [2]
    assert {backstop["state"] for backstop in run.json["backstops"]} == {"absent"}
    assert [(hold["name"], hold["code"]) for hold in run.json["holds"]] == [
        ("one-open", "WRITE_HELD")
    ]


def test_counts_are_true_while_samples_and_values_are_bounded(cli, db, orders):
    before = by_code(audit(cli))["VALUE_OUT_OF_VOCABULARY"]["id"]
    db.execute("INSERT INTO orders (status) SELECT 'x' || n FROM generate_series(1, 500) n")
    stray = by_code(audit(cli))["VALUE_OUT_OF_VOCABULARY"]
    assert (stray["count"], len(stray["sample"]), len(stray["values"])) == (503, 20, 50)
    assert stray["id"] == before


def test_a_missing_table_or_column_is_unchecked_and_holds_writes(cli, orders):
    run = audit(cli, POLICY.replace("column: status", "column: staus"))
    assert run.status == 3
    assert 'Did you mean "status"?' in run.json["unchecked"][0]["why"]
    assert ("order-status", "RULE_UNCHECKED") in [(h["name"], h["code"]) for h in run.json["holds"]]
    assert len(audit(cli, POLICY.replace("orders", "order")).json["unchecked"]) == 3


def test_one_rules_failing_sql_leaves_the_others_checked(cli, orders):
    run = audit(cli, POLICY.replace("total >= 0", "1 / (total - 1) >= 0"))
    assert [omission["rule"] for omission in run.json["unchecked"]] == ["total"]
    assert by_code(run)["VALUE_OUT_OF_VOCABULARY"]["count"] == 3


def test_select_is_enough_and_hidden_rows_are_never_clean(cli, db, database_url, orders):
    db.execute("CREATE ROLE reader LOGIN")
    reader = {"DRIFTSTOP_DATABASE_URL": make_conninfo(database_url, user="reader")}
    assert len(audit(cli, env=reader).json["unchecked"]) == 3
    db.execute("GRANT SELECT ON orders TO reader")
    assert audit(cli, env=reader).json == audit(cli).json
    db.execute("ALTER TABLE orders ENABLE ROW LEVEL SECURITY")
    hidden = audit(cli, env=reader)
    assert (hidden.status, len(hidden.json["unchecked"])) == (3, 3)


def test_policy_sql_cannot_write_and_is_timed_out(cli, db, orders):
    db.execute("""CREATE FUNCTION wipe() RETURNS SETOF int LANGUAGE sql
                  AS 'DELETE FROM orders RETURNING id'""")
    policy = """rules:
      wipe: {kind: query, sql: SELECT wipe()}
      slow: {kind: query, sql: SELECT 1 FROM pg_sleep(60)}"""
    run = audit(cli, policy, env={"DRIFTSTOP_STATEMENT_TIMEOUT": "2"})
    assert [omission["rule"] for omission in run.json["unchecked"]] == ["wipe", "slow"]
    assert db.execute("SELECT count(*) FROM orders").fetchone() == (8,)


def test_a_locked_table_is_unchecked(cli, database_url, orders):
    with psycopg.connect(database_url) as other:
        other.execute("LOCK TABLE orders")
        run = audit(cli)
    assert (run.status, len(run.json["unchecked"])) == (3, 3)


def test_choices_that_differ_from_the_listed_values_are_a_finding(cli, demo_database_url):
    policy = """rules:
      s: {kind: vocabulary, table: dot_tools, column: status, values: [draft, active, published]}"""
    run = audit(cli, policy, env={"DRIFTSTOP_DATABASE_URL": demo_database_url})
    message = by_code(run)["CHOICES_DIFFER"]["message"]
    assert 'offers "deprecated", "retired"' in message
    assert 'does not offer "published"' in message


def test_a_query_reports_its_offenders(cli, orders):
    policy = """rules:
      lost: {kind: query, code: LOST, sql: SELECT id FROM orders WHERE status = 'lost'}
      each: {kind: query, sql: "SELECT id, 'order ' || id AS message FROM orders WHERE id < 3"}"""
    findings = audit(cli, policy).json["findings"]
    assert sorted((f["code"], f["sample"]) for f in findings) == [
        ("LOST", [3, 4]),
        ("QUERY_FOUND_ROWS", [1]),
        ("QUERY_FOUND_ROWS", [2]),
    ]
    assert len({finding["id"] for finding in findings}) == 3


@pytest.mark.parametrize("keys", [0, MOST_HASHES, MOST_HASHES + 500])
def test_every_duplicate_is_counted_however_many_keys_are_shared(cli, db, orders, keys):
    db.execute("TRUNCATE orders")
    for count in (MOST_HASHES * 2, keys):
        db.execute(
            "INSERT INTO orders (status, customer) SELECT 'draft', n FROM generate_series(1, %s) n",
            [count],
        )
    findings = audit(cli).json["findings"]
    assert sum(f["count"] for f in findings if f["code"] == "DUPLICATE_KEY") == 2 * keys
