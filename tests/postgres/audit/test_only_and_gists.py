"""What `--only TABLE` selects, and how findings put themselves in short."""

from driftstop.audit.run import audit
from driftstop.audit.selection import Only
from driftstop.finding_json import finding_json
from driftstop.sources.postgres import read_only_snapshot
from tests.support.engine import Engine


def test_a_table_selects_the_findings_on_it_of_rules_that_span_tables(db, database_url):
    db.execute("CREATE TABLE orders (id int PRIMARY KEY); CREATE TABLE lines (id int PRIMARY KEY)")
    policy = "packs: [id-strategy]\nrules: {other: {kind: query, sql: SELECT 1 / 0}}"

    def only(*names):
        with read_only_snapshot(engine.db, 60):
            result = audit(engine.db, engine.policy, more_checks=[], only=Only(names))
        assert result.unchecked == []
        return {(finding.rule, finding.table) for finding in result.findings}

    with Engine(database_url, policy) as engine:
        assert only("orders") == {("ID1", "orders"), ("ID2", "orders")}
        assert only("ID1", "ord*") == {("ID1", "orders"), ("ID1", "lines"), ("ID2", "orders")}
        assert only("ID1") == {("ID1", "orders"), ("ID1", "lines")}


def test_a_finding_has_its_own_gist_whatever_its_message_holds(db, database_url):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, s text); INSERT INTO t VALUES (1, 'Dr. No')")
    policy = """rules:
      listed: {kind: vocabulary, table: t, column: s, values: [a]}
      large: {kind: check, table: t, must: id > 1, message: "Ids start at 2, which is odd."}
      none: {kind: query, sql: "VALUES (1), (2)"}"""
    with Engine(database_url, policy) as engine:
        found = {f.rule: finding_json(f) for f in engine.audit().findings if f.count}
    assert {rule: finding["gist"] for rule, finding in found.items()} == {
        "listed": 't.s: 1 row holds "Dr. No"',
        "large": "t: 1 row breaks the rule large",
        "none": "2 rows break the rule none",
    }
    assert found["large"]["message"] == "t: 1 row breaks this rule. Ids start at 2, which is odd."
