"""An object of ours that fails writes, or refuses them for no rule, is a finding in every audit."""

from functools import partial

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from driftstop.rules.ddl.constraints import wanted_check
from driftstop.rules.ruleset import bind
from driftstop.sources.postgres import read_only_snapshot
from driftstop.sql.composer import trusted
from tests.support import registry
from tests.support.engine import Engine
from tests.support.service import Service
from tests.support.store_release import RELEASES, restore

SQL = """
CREATE TABLE colours (name text, live boolean);
CREATE TABLE customers (id int PRIMARY KEY, active boolean, orders int);
CREATE TABLE orders (id serial PRIMARY KEY, colour text, customer int, state text, code text,
  label text, total int, title text);
INSERT INTO colours VALUES ('red', true);
INSERT INTO customers VALUES (1, true, 0);
INSERT INTO directus_fields (collection, field, required) VALUES ('orders', 'title', true);
"""
NO_RULES = "version: 1\n"
RULES = {
    "colour": "kind: vocabulary, column: colour,"
    " from: {table: colours, column: name, where: {live: true}}",
    "active": "kind: related, must: 'EXISTS (SELECT FROM customers WHERE active)'",
    "late": "kind: related, must: '(SELECT bool_or(active) FROM customers)', checked: commit",
    "moves": "kind: transition, column: state, start: [a], moves: {a: [b]}",
    "label": "kind: derived, column: label, value: upper(code)",
    "count": "kind: cascade,"
    " updates: {table: customers, matching: customers.id = new.customer, set: {orders: '1'}}",
    "total": "kind: check, must: total > 0, as_trigger: true",
    "still": "kind: frozen, while: \"state = 'b'\", checked: commit",
    "short": "kind: check, must: length(code) < 9",
    "once": "kind: unique, columns: [code]",
}


def policy(*names):
    rules = "".join(f"  {name}: {{table: orders, {RULES[name]}}}\n" for name in names)
    return f"version: 1\nrules:\n{rules}"


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


@pytest.fixture
def engine(database_url, db):
    db.execute(SQL)
    return partial(Engine, database_url)


def install(engine, text):
    with engine(text) as applying:
        applying.apply()


def strays(engine, text):
    with engine(text) as auditing:
        result = auditing.audit()
    assert [o for o in result.unchecked if o.rule.startswith("backstops:")] == []
    return [(f.code, f.severity) for f in result.findings if f.rule.startswith("backstops:")]


def save(db):
    db.execute(
        "INSERT INTO orders SELECT * FROM json_populate_record(NULL::orders, json_build_object("
        "'id', nextval('orders_id_seq'), 'colour', 'red', 'customer', 1, 'state', 'a', 'total', 1))"
    )


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("colour", "ALTER TABLE orders DROP colour"),
        ("colour", "ALTER TABLE colours DROP live"),
        ("colour", "DROP TABLE colours"),
        ("active", "ALTER TABLE customers RENAME active TO enabled"),
        ("late", "DROP TABLE customers"),
        ("moves", "ALTER TABLE orders DROP state"),
        ("label", "ALTER TABLE orders DROP label"),
        ("count", "ALTER TABLE customers DROP orders"),
        ("total", "ALTER TABLE orders ALTER total TYPE text"),
    ],
)
def test_a_trigger_that_fails_writes_is_an_error_until_it_is_pruned(engine, db, rule, change):
    install(engine, policy(rule))
    db.execute(change)
    with pytest.raises(psycopg.ProgrammingError):
        save(db)
    for text in (policy(rule), NO_RULES, "version: 1\ninfer: false"):
        assert strays(engine, text) == [("BACKSTOP_BROKEN", "error")]
    with engine(policy(rule)) as pruning:
        assert "--prune" in pruning.plan().notes[0]
        pruning.run(pruning.plan(prune=True).steps)
    save(db)
    assert strays(engine, policy(rule)) == []


def test_sound_backstops_with_no_policy_give_a_reader_one_warning(engine, db, cli, database_url):
    install(engine, policy(*RULES))
    assert strays(engine, policy(*RULES)) == []
    db.execute("CREATE ROLE reader LOGIN PASSWORD 'reader'")
    db.execute("GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader")
    cli.database_url = make_conninfo(database_url, user="reader", password="reader")
    result = cli("audit", "--format", "json")
    (finding,) = result.json["findings"]
    assert (result.status, finding["code"]) == (0, "BACKSTOP_LEFT_OVER")
    assert finding["fix"].index("--policy") < finding["fix"].index("--prune")
    assert len(finding["message"]) < 160

    db.execute("DROP TABLE colours")
    statuses = {only: cli("audit", "--only", only).status for only in ("orders", "colour")}
    assert statuses == {"orders": 1, "colour": 1}
    assert cli("audit", "--only", "customers", "--format", "json").json["findings"] == []


def test_row_security_does_not_keep_a_trigger_from_being_tried(engine, db):
    install(engine, policy("moves"))
    db.execute("ALTER TABLE orders ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY")
    assert strays(engine, policy("moves")) == []


def test_triggers_that_refuse_nothing_are_no_finding(engine, db):
    install(engine, policy("active", "moves") + "infer: {mode: deny}")
    db.execute("UPDATE directus_fields SET required = false")
    assert strays(engine, policy("active", "moves")) == []
    db.execute("ALTER TABLE orders DROP title")
    assert strays(engine, policy("active", "moves")) == []
    db.execute("ALTER TABLE orders DROP state, DISABLE TRIGGER USER")
    assert strays(engine, NO_RULES) == []
    db.execute("DROP TABLE orders; UPDATE customers SET active = false")
    assert strays(engine, NO_RULES) == []


def test_a_check_that_outlived_its_setting_is_a_finding(engine, db):
    denying = "version: 1\ninfer: {mode: deny}"
    with engine(denying) as first_release:
        with read_only_snapshot(first_release.db, 60):
            (rule,) = bind(first_release.db, first_release.policy).table_rules
            check = wanted_check(db, rule.name, rule.table, trusted(rule.spec.must), "")
        first_release.run(check.steps)
    assert strays(engine, denying) == []
    db.execute("UPDATE directus_fields SET required = false")
    assert strays(engine, denying) == [("BACKSTOP_LEFT_OVER", "warning")]


@pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
def test_what_a_release_installed_is_neither_broken_nor_dropped(release, db, database_url):
    restore(release, db)
    with Engine(database_url, (release / "driftstop.yaml").read_text(), release) as engine:
        assert engine.view().manifest["outlived"] == []
    found = strays(partial(Engine, database_url), NO_RULES)
    assert set(found) == {("BACKSTOP_LEFT_OVER", "warning")}


def test_a_workers_audit_of_some_tables_opens_and_resolves_it(engine, db, database_url, tmp_path):
    install(engine, policy("colour"))
    with Service(tmp_path, database_url) as service:
        service.start(NO_RULES, DRIFTSTOP_AUDIT_PARTS="2")
        service.audit()

        def codes():
            return [f["code"] for f in service.open_findings().values() if f["table"] == "orders"]

        assert codes() == ["BACKSTOP_LEFT_OVER"]
        db.execute("DROP TABLE colours")
        service.audit(tables=["customers"])
        assert codes() == ["BACKSTOP_BROKEN"]
        with engine(NO_RULES) as pruning:
            pruning.run(pruning.plan(prune=True).steps)
        service.audit(tables=["orders"])
        assert codes() == []


def test_a_packs_backstops_and_a_ledgers_guards_are_sound(demo_database_url):
    registry.make_ready(demo_database_url)
    engine = partial(Engine, demo_database_url)
    assert strays(engine, registry.POLICY) == []
    with engine(NO_RULES) as auditing:
        found = [f for f in auditing.audit().findings if f.rule.startswith("backstops:")]
    assert {f.code for f in found} == {"BACKSTOP_LEFT_OVER"}
    assert [f.table for f in found if f.table.startswith("driftstop.")] == []
