"""A small shop with a rule of every kind, for the tests of the gate."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

from driftstop.scratch.node import node_binary

SCHEMA = """
CREATE TABLE notes (id serial PRIMARY KEY, title text);
CREATE TABLE regions (code text PRIMARY KEY);
CREATE TABLE customers (
    id serial PRIMARY KEY, name text, tier text, region text REFERENCES regions
);
CREATE TABLE orders (
    id serial PRIMARY KEY, label varchar(255), currency varchar(255) DEFAULT 'EUR',
    status varchar(255) DEFAULT 'draft', total integer,
    customer integer REFERENCES customers ON DELETE CASCADE
);
CREATE TABLE lines (
    id serial PRIMARY KEY, unit text, quantity integer CONSTRAINT their_own CHECK (quantity > 0),
    sku text UNIQUE, "order" integer REFERENCES orders ON DELETE CASCADE
);
CREATE TABLE pages (id serial PRIMARY KEY, site text, slug text, title text, status text);
CREATE TABLE receipts (
    id serial PRIMARY KEY, sealed boolean, remark text, sort integer,
    "order" integer REFERENCES orders ON DELETE CASCADE
);
INSERT INTO regions VALUES ('north');

INSERT INTO directus_collections (collection, versioning, sort_field) VALUES
    ('notes', false, NULL), ('regions', false, NULL), ('customers', false, NULL),
    ('orders', true, NULL), ('lines', false, NULL), ('pages', true, NULL),
    ('receipts', false, 'sort');
INSERT INTO directus_fields (collection, field, interface, special, options) VALUES
    ('orders', 'label', 'input', NULL, NULL),
    ('orders', 'currency', 'select-dropdown', NULL,
     '{"choices": [{"text": "EUR", "value": "EUR"}, {"text": "USD", "value": "USD"}]}'),
    ('orders', 'status', 'input', NULL, NULL),
    ('orders', 'total', 'input', NULL, NULL),
    ('orders', 'customer', 'select-dropdown-m2o', 'm2o', NULL),
    ('orders', 'lines', 'list-o2m', 'o2m', NULL),
    ('customers', 'region', 'select-dropdown-m2o', 'm2o', NULL),
    ('pages', 'site', 'input', NULL, NULL),
    ('pages', 'slug', 'input', NULL, NULL),
    ('pages', 'status', 'input', NULL, NULL);
INSERT INTO directus_relations (many_collection, many_field, one_collection, one_field) VALUES
    ('orders', 'customer', 'customers', NULL), ('lines', 'order', 'orders', 'lines'),
    ('customers', 'region', 'regions', NULL);
"""

POLICY = """\
version: 1
infer: false
rules:
  order-currency: {kind: vocabulary, table: orders, column: currency}
  order-status:
    kind: vocabulary
    table: orders
    column: status
    values: [draft, placed, shipped]
    required: true
  order-flow:
    kind: transition
    table: orders
    column: status
    start: [draft, placed]
    moves: {draft: [placed], placed: [shipped]}
  order-total: {kind: check, table: orders, must: total >= 0}
  placed-has-customer:
    kind: check
    table: orders
    must: status <> 'placed' OR customer IS NOT NULL
  line-unit: {kind: vocabulary, table: lines, column: unit, values: [piece, kg]}
  customer-tier: {kind: vocabulary, table: customers, column: tier, values: [gold], mode: warn}
  customer-region:
    kind: vocabulary
    table: customers
    column: region
    from: {table: regions, column: code}
  page-title: {kind: check, table: pages, must: status <> 'published' OR title IS NOT NULL}
  folder-name: {kind: check, table: directus_folders, must: name <> 'forbidden'}
"""

# These depend on other rows, so they hold writes until `apply` has run.
POSTGRES_RULES = """\
  page-slug:
    kind: unique
    table: pages
    columns: [site, slug]
    where: {status: [draft, published]}
  sealed-receipt: {kind: frozen, table: receipts, while: sealed, forbids: [update, delete]}
  receipt-for-placed-order:
    kind: related
    table: receipts
    must: EXISTS (SELECT FROM orders o WHERE o.id = receipts."order" AND o.status <> 'draft')
    on: [insert]
"""

_OVER_WEBSOCKET = """
const [url, token, message] = process.argv.slice(1);
const socket = new WebSocket(url);
socket.onopen = () => socket.send(JSON.stringify({type: 'auth', access_token: token}));
socket.onmessage = ({data}) => {
  const {type, status} = JSON.parse(data);
  if (type === 'auth' && status === 'ok') socket.send(message);
  else if (type !== 'ping') { console.log(data); socket.close(); }
};
"""


def refusal(answer, status=400):
    """The `driftstop` part of an error, which must have this status and name its code in words."""
    assert answer.status_code == status, answer.text
    error = answer.json()["errors"][0]
    assert "driftstop" in error["extensions"], answer.text
    details = error["extensions"]["driftstop"]
    assert error["message"].startswith(details["code"] + ": ")
    return details


def count(stack, table):
    return stack.sql(f"SELECT count(*) FROM {table}")[0][0]


def create(stack, collection, **values):
    return stack.admin.expect("POST", f"/items/{collection}", values)["id"]


def import_file(client, collection, content):
    """Imports a list of items as JSON, and text as CSV."""
    file = (
        ("rows.csv", content, "text/csv")
        if isinstance(content, str)
        else ("rows.json", json.dumps(content), "application/json")
    )
    return client.post(f"/utils/import/{collection}", files={"file": file})


def over_websocket(client, message):
    url = client.url.replace("http", "ws") + "/websocket"
    command = [node_binary(), "-e", _OVER_WEBSOCKET, url, client.token, json.dumps(message)]
    return json.loads(subprocess.run(command, capture_output=True, check=True, timeout=120).stdout)


def new_version(stack, collection, item):
    version = {"key": "next", "collection": collection, "item": str(item)}
    return stack.admin.expect("POST", "/versions", version)["id"]


def at_once(times, send):
    with ThreadPoolExecutor(times) as threads:
        return list(threads.map(lambda _: send(), range(times)))


def add_flow(stack, operation, **flow):
    """A flow of one operation."""
    flow_id = stack.admin.expect("POST", "/flows", {"name": "test", **flow})["id"]
    placed = {"flow": flow_id, "key": "only", "position_x": 19, "position_y": 1, **operation}
    operation_id = stack.admin.expect("POST", "/operations", placed)["id"]
    stack.admin.expect("PATCH", f"/flows/{flow_id}", {"operation": operation_id})
    return flow_id
