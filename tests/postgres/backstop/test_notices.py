"""`plan` says what editors will notice, and what it says comes true."""

import json

import psycopg
import pytest

SQL = """
CREATE TABLE houses (id int PRIMARY KEY);
CREATE TABLE authors (id int PRIMARY KEY, house int REFERENCES houses ON DELETE CASCADE);
CREATE TABLE shops (id int PRIMARY KEY);
CREATE TABLE books (id serial PRIMARY KEY, writer int REFERENCES authors ON DELETE SET NULL,
  shop int REFERENCES shops ON DELETE SET NULL, status text DEFAULT 'draft', title text, isbn text);
CREATE TABLE clients (id int PRIMARY KEY);
CREATE TABLE jobs (id int PRIMARY KEY, client int REFERENCES clients ON DELETE CASCADE);
CREATE TABLE invoices (id int PRIMARY KEY, job int REFERENCES jobs ON DELETE CASCADE, paid boolean);
INSERT INTO houses VALUES (1); INSERT INTO authors VALUES (1, 1); INSERT INTO shops VALUES (1);
INSERT INTO books (writer, shop) VALUES (1, 1);
INSERT INTO clients VALUES (1); INSERT INTO jobs VALUES (1, 1);
INSERT INTO invoices VALUES (1, 1, true);
INSERT INTO directus_collections (collection, versioning) VALUES ('jobs', true);
INSERT INTO directus_relations (many_collection, many_field, one_collection)
VALUES ('jobs', 'client', 'clients');
INSERT INTO directus_fields (collection, field, required) VALUES ('books', 'writer', true);
"""
POLICY = """
version: 1
infer: {mode: deny}
rules:
  status: {kind: vocabulary, table: books, column: status, values: [draft, live, lost]}
  moves: {kind: transition, table: books, column: status, moves: {draft: [live], lost: [live]}}
  titled: {kind: check, table: books, must: status <> 'live' OR title IS NOT NULL}
  shop: {kind: check, table: books, must: shop <> id + 100}
  isbn: {kind: unique, table: books, columns: [isbn]}
  late-isbn: {kind: unique, table: books, columns: [isbn, title], checked: commit}
  client: {kind: check, table: clients, must: id > 0}
  one-paid:
    kind: cascade
    table: invoices
    when: paid
    updates: {table: invoices, matching: invoices.job = new.job, set: {paid: "false"}}
  paid: {kind: frozen, table: invoices, while: paid}
"""
FLOWS = {
    "stray": ("item-update", {"status": "published"}),
    "as text": ("item-create", json.dumps([{"writer": 1, "status": "gone"}])),
    "backwards": ("item-update", {"status": "draft"}),
    "untitled": ("item-create", {"writer": "{{ $last.id }}", "status": "live"}),
    "no writer": ("item-create", {"title": "x"}),
    "fine": ("item-update", {"status": "live"}),
    "template": ("item-update", {"status": "{{ $trigger.status }}"}),
    "whole template": ("item-create", "{{ $last }}"),
}


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


def test_the_plan_names_the_deletes_and_flows_that_will_be_refused(db, cli):
    db.execute(SQL)
    for name, (kind, payload) in FLOWS.items():
        db.execute(
            "WITH flow AS (INSERT INTO directus_flows (id, name) VALUES (gen_random_uuid(), %s)"
            " RETURNING id) INSERT INTO directus_operations"
            " (id, key, type, position_x, position_y, options, flow)"
            " SELECT gen_random_uuid(), 'write', %s, 0, 0, %s, id FROM flow",
            [name, kind, json.dumps({"collection": "books", "payload": payload})],
        )
    notices = {n["rule"]: n for n in cli("plan", "--format", "json", policy=POLICY).json["notices"]}
    assert len(notices) == 10
    flows = {rule: [s.split('"')[1] for s in n["flows"]] for rule, n in notices.items()}
    assert {rule: names for rule, names in flows.items() if names} == {
        "status": ["as text", "stray"],
        "moves": ["backwards", "stray"],
        "titled": ["untitled"],
        "infer:books.writer:required": ["no writer"],
    }
    assert {rule: n["deletes"] for rule, n in notices.items() if n["deletes"]} == {
        "infer:books.writer:required": [
            "Deleting an item of authors will be refused while an item of books points to it, since"
            " that would empty books.writer. So will deleting an item of houses that takes"
            " it along."
        ],
        "paid": [
            "Deleting a frozen item of invoices will be refused.",
            "So will deleting an item of jobs or clients, if that would delete such an item of"
            " invoices with it.",
        ],
    }
    assert ["checked: commit" in hazard for hazard in notices["isbn"]["hazards"]] == [True]
    assert not any("Swapping" in hazard for hazard in notices["late-isbn"]["hazards"])
    assert notices["client"]["hazards"] == [
        "A version of jobs cannot be saved while it holds an edit of clients that breaks this rule."
    ]
    assert "several items" in notices["one-paid"]["hazards"][0]
    text = cli("plan").stdout
    assert "hazard: A request that writes one item twice" in text
    assert '--       The flow "stray" will fail: its operation "write" writes status =' in text

    assert cli("apply", "--yes").status == 0
    for table in ("authors", "houses", "invoices", "jobs", "clients"):
        with pytest.raises(psycopg.errors.CheckViolation):
            db.execute(f"DELETE FROM {table}")
    db.execute("DELETE FROM shops")
    assert cli("plan").stdout == "-- Nothing to do.\n"
