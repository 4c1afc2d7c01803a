"""Changes of schema through Directus: what a written rule needs stays, and inferred rules yield."""

import json
import time

import psycopg
import pytest

from driftstop.errors import UnavailableError
from driftstop.rules.ddl.constraints import wanted_check
from driftstop.rules.ruleset import bind
from driftstop.sources.postgres import read_only_snapshot
from driftstop.sql.composer import trusted
from tests.support.engine import Engine
from tests.support.waiting import eventually

SQL = """
CREATE TABLE colours (id serial PRIMARY KEY, name text, live boolean, note text);
CREATE TABLE customers (id serial PRIMARY KEY, active boolean, orders int, size text, spare text);
CREATE TABLE teams (id serial PRIMARY KEY);
CREATE TABLE sizes (id serial PRIMARY KEY, name text);
CREATE TABLE orders (id serial PRIMARY KEY, colour text, customer int, total int, size text,
  stage varchar(255), state varchar(255), code varchar(255), team int, label text, spare text,
  doomed text, lapsed text);
CREATE TABLE notes (id serial PRIMARY KEY, required text, loosened int, removed int,
  opened text, deleted text, tightened int, retyped int, old_required text, old_loosened int,
  old_kept text);
INSERT INTO colours (name, live) VALUES ('red', true);
INSERT INTO customers (active) VALUES (true);
INSERT INTO directus_collections (collection)
VALUES ('orders'), ('customers'), ('teams'), ('notes');
INSERT INTO directus_fields (collection, field) SELECT table_name, column_name
FROM information_schema.columns WHERE table_name IN ('orders', 'customers', 'teams', 'notes');
INSERT INTO directus_relations (many_collection, many_field, one_collection)
VALUES ('orders', 'team', 'teams');
UPDATE directus_fields SET interface = 'select-dropdown',
  options = '{"choices": [{"value": "1"}, {"value": "2"}]}'
WHERE field IN ('stage', 'opened', 'retyped');
UPDATE directus_fields SET required = true
WHERE field IN ('required', 'deleted', 'old_required', 'old_kept');
UPDATE directus_fields SET validation = json_build_object('_and',
  json_build_array(json_build_object(field, json_build_object('_gte', 10))))
WHERE field IN ('loosened', 'removed', 'tightened', 'old_loosened');
"""

POLICY = """
version: 1
infer: {mode: deny}
rules:
  known-colour:
    {kind: vocabulary, table: orders, column: colour,
     from: {table: colours, column: name, where: {live: true}}}
  listed-stage: {kind: vocabulary, table: orders, column: stage}
  known-state: {kind: vocabulary, table: orders, column: state, values: [open, shut]}
  positive-total: {kind: check, table: orders, must: total > 0}
  real-team: {kind: check, table: orders, must: team <> 0}
  one-code: {kind: unique, table: orders, columns: [code]}
  active-customer:
    kind: related
    table: orders
    must: >-
      size = 'sample' OR NOT EXISTS (
        SELECT FROM customers c WHERE c.id = new.customer AND NOT active)
  labelled: {kind: derived, table: orders, column: label, value: upper(code)}
  counted:
    kind: cascade
    table: orders
    updates: {table: customers, matching: customers.id = new.customer, set: {orders: "1"}}
  known-size: {kind: vocabulary, table: orders, column: lapsed, from: {table: sizes, column: name}}
"""
DOOMED = "  doomed-rule: {kind: transition, table: orders, column: doomed, moves: {a: [b]}}\n"

NOTE = {"required": "x", "deleted": "x", "old_required": "x", "old_kept": "x"}


@pytest.fixture(scope="module")
def stack(start_stack):
    def install(stack):
        with Engine(stack.database_url, POLICY + DOOMED) as engine:
            engine.run([step for step in engine.plan().steps if ".old_" not in step.rule])
            engine.run(checks_of_the_first_release(engine))

    return start_stack(POLICY + DOOMED, demo=False, sql=SQL, prepare=install)


def checks_of_the_first_release(engine):
    with read_only_snapshot(engine.db, 60):
        rules = bind(engine.db, engine.policy, lambda name, _: ".old_" in name).table_rules
        wanted = [
            wanted_check(engine.db, rule.name, rule.table, trusted(rule.spec.must), "")
            for rule in rules
        ]
    return [step for want in wanted for step in want.steps]


def schema_of(stack):
    return stack.sql(
        "SELECT table_name, column_name, data_type FROM information_schema.columns"
        " WHERE table_schema = 'public' UNION ALL"
        " SELECT collection, field, f::text FROM directus_fields f ORDER BY 1, 2, 3"
    )


def assert_refused(answer, rule):
    assert answer.status_code == 400, answer.text
    (error,) = answer.json()["errors"]
    assert error["extensions"]["driftstop"]["code"] == "SCHEMA_CHANGE_REFUSED"
    assert rule in error["message"]
    assert "driftstop apply --prune" in error["message"]


def assert_orders_can_be_saved(stack):
    stack.admin.expect("POST", "/items/orders", {"colour": "red", "customer": 1, "total": 1})


BREAKING = [
    ("DELETE", "/fields/orders/colour", None, "known-colour"),
    ("DELETE", "/fields/orders/total", None, "positive-total"),
    ("DELETE", "/fields/orders/code", None, "one-code"),
    ("DELETE", "/fields/orders/label", None, "labelled"),
    ("DELETE", "/fields/colours/name", None, "known-colour"),
    ("DELETE", "/fields/colours/live", None, "known-colour"),
    ("DELETE", "/fields/customers/active", None, "active-customer"),
    ("DELETE", "/fields/customers/orders", None, "counted"),
    ("DELETE", "/collections/colours", None, "known-colour"),  # it has no metadata
    ("DELETE", "/collections/customers", None, "active-customer"),
    ("DELETE", "/collections/orders", None, "known-colour"),
    ("DELETE", "/collections/teams", None, "real-team"),  # it takes orders.team with it
    ("PATCH", "/fields/orders/total", {"type": "string", "schema": {}}, "positive-total"),
    ("PATCH", "/fields/orders/state", {"type": "integer", "schema": {}}, "known-state"),
    ("PATCH", "/fields/customers/active", {"type": "text", "schema": {}}, "active-customer"),
    ("PATCH", "/fields/orders/stage", {"meta": {"options": {"choices": []}}}, "listed-stage"),
    ("PATCH", "/fields/orders/stage", {"meta": {"options": None}}, "listed-stage"),
    (
        "PATCH",
        "/fields/orders/stage",
        {"meta": {"options": {"choices": ["1"], "allowOther": True}}},
        "listed-stage",
    ),
    (
        "PATCH",
        "/fields/orders",
        [{"field": "code", "meta": {"note": "x"}}, {"field": "stage", "meta": {"options": {}}}],
        "listed-stage",
    ),
]


@pytest.mark.parametrize(("method", "path", "body", "rule"), BREAKING)
def test_a_change_that_would_break_a_written_rule_changes_nothing(stack, method, path, body, rule):
    before = schema_of(stack)
    assert_refused(stack.admin.request(method, path, body), rule)
    for caller in (stack.editor, stack.anonymous):
        answer = caller.request(method, path, body)
        assert (answer.status_code, rule in answer.text) == (403, False)
    assert schema_of(stack) == before


def test_graphql_is_refused_too(stack):
    query = 'mutation { delete_fields_item(collection: "orders", field: "total") { field } }'
    assert "positive-total" in stack.admin.post("/graphql/system", {"query": query}).text
    assert_orders_can_be_saved(stack)


def test_harmless_changes_go_through_and_writes_go_on(stack):
    for method, path, body in [
        ("DELETE", "/fields/orders/spare", None),
        ("DELETE", "/fields/colours/note", None),
        ("DELETE", "/fields/customers/size", None),  # the rule means the order's `size`
        ("PATCH", "/fields/orders/total", {"type": "bigInteger", "schema": {}}),
        ("PATCH", "/fields/orders/state", {"type": "text", "schema": {}}),
        ("PATCH", "/fields/orders/code", {"schema": {"max_length": 100}, "meta": {"note": "x"}}),
        ("PATCH", "/fields/orders/stage", {"meta": {"options": {"choices": [{"value": "3"}]}}}),
        ("PATCH", "/fields/orders/stage", {"meta": {"conditions": None}}),
        ("POST", "/collections", {"collection": "passing", "schema": {}, "meta": {}}),
        ("DELETE", "/collections/passing", None),
    ]:
        stack.admin.expect(method, path, body)
        assert_orders_can_be_saved(stack)


def test_schema_apply_is_refused_whole_by_the_api_and_by_the_command(stack):
    before = schema_of(stack)
    snapshot = stack.admin.expect("GET", "/schema/snapshot")
    gone = [("customers", "spare"), ("orders", "colour")]
    snapshot["fields"] = [
        field for field in snapshot["fields"] if (field["collection"], field["field"]) not in gone
    ]
    diff = stack.admin.expect("POST", "/schema/diff", snapshot)
    assert_refused(stack.admin.post("/schema/apply", diff), "known-colour")

    file = stack.folder / "snapshot.json"
    file.write_text(json.dumps(snapshot))
    with pytest.raises(UnavailableError, match="would break the rule known-colour"):
        stack.directus.run("schema", "apply", "--yes", str(file))
    assert schema_of(stack) == before


def at_least(field, least):
    return {"validation": {"_and": [{field: {"_gte": least}}]}}


def is_stored_by_sql(stack, values):
    row = json.dumps({**NOTE, **values, "id": -time.monotonic_ns() % 10**9})
    try:
        stack.sql("INSERT INTO notes SELECT * FROM json_populate_record(NULL::notes, %s)", [row])
    except (psycopg.IntegrityError, psycopg.ProgrammingError):
        return False
    return True


@pytest.mark.parametrize(
    ("field", "change", "value"),
    [
        ("required", {"meta": {"required": False}}, None),
        ("loosened", {"meta": at_least("loosened", 1)}, 5),
        ("removed", {"meta": {"validation": None}}, 5),
        ("opened", {"meta": {"options": {"choices": ["1"], "allowOther": True}}}, "other"),
        ("retyped", {"type": "string", "schema": {}, "meta": {"options": {"choices": ["7"]}}}, "7"),
        ("old_required", {"meta": {"required": False}}, None),
        ("old_loosened", {"meta": at_least("old_loosened", 1)}, 5),
    ],
)
def test_an_inferred_rule_follows_its_setting_within_two_seconds(stack, field, change, value):
    assert not is_stored_by_sql(stack, {field: value})
    stack.admin.expect("PATCH", f"/fields/notes/{field}", change)
    eventually(lambda: is_stored_by_sql(stack, {field: value}), timeout=2)
    stack.admin.expect("POST", "/items/notes", {**NOTE, field: value})
    assert not is_stored_by_sql(stack, {"old_kept": None})


def test_a_field_that_only_an_inferred_rule_reads_can_be_deleted(stack):
    stack.admin.expect("DELETE", "/fields/notes/deleted")
    stack.admin.expect(
        "POST", "/items/notes", {"required": "x", "old_required": "x", "old_kept": "x"}
    )
    assert is_stored_by_sql(stack, {})


def test_the_gate_judges_by_a_tightened_setting(stack):
    stack.admin.expect("PATCH", "/fields/notes/tightened", {"meta": at_least("tightened", 20)})
    answer = stack.admin.post("/items/notes", {**NOTE, "tightened": 15})
    assert answer.json()["errors"][0]["extensions"]["driftstop"]["code"] == "VALIDATION_FAILED"
    stack.admin.expect("POST", "/items/notes", {**NOTE, "tightened": 20})
    findings = stack.cli("audit", "--format", "json").json["findings"]
    assert [f for f in findings if f["rule"].startswith("backstops:")] == []


def test_the_way_out_that_the_message_gives_works(stack):
    assert_refused(stack.admin.delete("/fields/orders/doomed"), "Take it out of the policy")
    stack.policy.write_text(POLICY)
    eventually(lambda: "left from" in stack.admin.delete("/fields/orders/doomed").text)
    assert_refused(stack.admin.delete("/fields/orders/doomed"), "doomed-rule")
    stack.worker.stop()  # so that nothing rests on how soon it sees the change
    assert stack.cli("apply", "--prune", "--yes").status == 0
    stack.admin.expect("DELETE", "/fields/orders/doomed")
    stack.worker.start()
    assert_orders_can_be_saved(stack)


def test_it_needs_no_worker_and_a_bypass_lets_it_through(stack):
    stack.worker.stop()
    assert_refused(stack.admin.delete("/collections/sizes"), "known-size")
    stack.admin.expect("DELETE", "/fields/customers/spare")
    assert stack.cli("bypass", "--for", "1m", "--reason", "A migration").status == 0
    stack.admin.expect("DELETE", "/collections/sizes")
    findings = stack.cli("audit", "--format", "json").json["findings"]
    assert [f["table"] for f in findings if f["code"] == "BACKSTOP_BROKEN"] == ["orders"]
