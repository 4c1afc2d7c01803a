"""The gate alone, with no backstop behind it: whatever is refused here, the hook refused."""

import json
import secrets

import pytest

from driftstop import __version__
from driftstop.scratch.client import Client
from tests.support import shop
from tests.support.extensions import add_hook
from tests.support.shop import count, create, import_file, refusal
from tests.support.waiting import eventually

STRAY = "VALUE_OUT_OF_VOCABULARY"
CHECK = "POST /v1/gate/check"

# Named so as to load after ours.
REWRITER = """
export default ({filter}) => {
  const rewrite = (label, currency) => (payload) =>
    payload.label === label ? {...payload, currency} : payload;
  filter('items.create', rewrite('spoilt by a general hook', 'XXX'));
  filter('orders.items.create', rewrite('spoilt by a collection hook', 'XXX'));
  filter('orders.items.create', rewrite('mended by a hook', 'USD'));
};
"""


def add_rewriter(stack):
    add_hook(stack, "zz-rewriter", REWRITER)


@pytest.fixture(scope="module")
def stack(start_stack):
    return start_stack(shop.POLICY, demo=False, sql=shop.SCHEMA, prepare=add_rewriter, proxy=True)


@pytest.fixture(autouse=True)
def _empty_shop(stack):
    stack.proxy.heal()
    stack.sql("TRUNCATE customers, orders, lines, pages, notes CASCADE")


@pytest.fixture
def user_with(stack):
    if not stack.directus.version.startswith("11."):
        pytest.skip("The free tier of Directus 12 has no custom permissions.")

    def add(**permission):
        permissions = [{"collection": "orders", "fields": ["*"], **permission}]
        policy = {"name": "narrow", "permissions": permissions}
        token = secrets.token_hex(16)
        policy_id = stack.admin.expect("POST", "/policies", policy)["id"]
        stack.admin.expect("POST", "/users", {"token": token, "policies": [{"policy": policy_id}]})
        return Client(stack.directus.url, token)

    return add


def assert_plain_403(answer):
    assert answer.status_code == 403, answer.text
    assert answer.json()["errors"][0]["extensions"]["code"] == "FORBIDDEN"
    for word in ("driftstop", "EUR", "order-", "VOCABULARY", "GATE", "worker"):
        assert word not in answer.text


def test_only_an_admin_learns_that_the_hook_is_loaded(stack):
    status = {"version": __version__, "protocol": 1, "hook": True, "misfits": {}}
    assert stack.admin.get("/driftstop/status").json() == status
    assert stack.editor.get("/driftstop/status").status_code == 403
    assert stack.anonymous.get("/driftstop/status").status_code == 403


@pytest.mark.parametrize("who", ["admin", "editor"])
def test_a_stray_value_is_refused_at_its_field(stack, who):
    client = getattr(stack, who)
    answer = client.post("/items/orders", {"currency": "XXX"})

    details = {"code": STRAY, "rule": "order-currency", "table": "orders", "field": "currency"}
    assert refusal(answer) == details
    shown = {
        "code": "FAILED_VALIDATION",
        "field": "currency",
        "type": "in",
        "valid": ["EUR", "USD"],
    }
    assert shown.items() <= answer.json()["errors"][0]["extensions"].items()
    assert count(stack, "orders") == 0
    assert client.post("/items/orders", {"currency": "USD"}).ok


def test_a_default_counts_as_given_and_null_does_not(stack):
    assert stack.editor.post("/items/orders", {}).json()["data"]["status"] == "draft"
    assert refusal(stack.editor.post("/items/orders", {"status": None}))["code"] == "VALUE_MISSING"


@pytest.mark.parametrize("value", ["eur", "", "EUR\0", "\ud800", "'; --", 7, ["EUR"], {"a": 1}])
def test_an_odd_value_is_a_stray_value(stack, value):
    assert refusal(stack.editor.post("/items/customers", {"region": str(value)}))["code"] == STRAY
    assert refusal(stack.editor.post("/items/orders", {"currency": value}))["code"] == STRAY


def test_one_stray_row_refuses_its_whole_batch(stack):
    answer = stack.editor.post("/items/orders", [{"currency": "EUR"}, {"currency": "XXX"}, {}])
    assert refusal(answer)["field"] == "currency"
    assert count(stack, "orders") == 0


def test_graphql_is_gated(stack):
    query = 'mutation { create_orders_item(data: {currency: "XXX"}) { id } }'
    answer = stack.editor.post("/graphql", {"query": query})
    assert refusal(answer, status=200)["field"] == "currency"
    assert count(stack, "orders") == 0


def test_websocket_is_gated(stack):
    message = {"type": "items", "collection": "orders", "action": "create"}
    answer = shop.over_websocket(stack.editor, {**message, "data": {"currency": "XXX"}})
    assert answer["error"]["message"].startswith(f"{STRAY}: orders.currency")
    assert count(stack, "orders") == 0


@pytest.mark.parametrize(
    "content", ["currency\nEUR\nXXX\nUSD\n", [{}, {"currency": "XXX"}, {}]], ids=["csv", "json"]
)
def test_an_import_is_refused_whole_and_names_the_row(stack, content):
    answer = import_file(stack.editor, "orders", content)
    assert refusal(answer)["field"] == "currency"
    assert answer.json()["errors"][0]["extensions"]["rows"] == [{"type": "lines", "rows": [2]}]
    assert count(stack, "orders") == 0


def test_a_stray_child_takes_its_parent_with_it(stack):
    order = {"customer": {"name": "new"}, "lines": [{"unit": "kg"}, {"unit": "ton"}]}
    assert refusal(stack.editor.post("/items/orders", order))["rule"] == "line-unit"
    assert [count(stack, table) for table in ("customers", "orders", "lines")] == [0, 0, 0]


def test_a_revert_cannot_bring_back_a_stray_value(stack):
    order = create(stack, "orders", currency="USD")
    [(revision,)] = stack.sql(
        """UPDATE directus_revisions SET data = '{"currency": "XXX"}'
           WHERE collection = 'orders' AND item = %s RETURNING id""",
        [str(order)],
    )
    assert refusal(stack.admin.post(f"/utils/revert/{revision}"))["field"] == "currency"
    assert stack.sql("SELECT currency FROM orders") == [("USD",)]


def test_one_key_that_may_not_take_a_value_refuses_them_all(stack):
    customer = create(stack, "customers", name="c")
    keys = [create(stack, "orders", status=s, customer=customer) for s in ("placed", "draft")]
    shipped = {"status": "shipped"}

    for body in (
        {"keys": keys, "data": shipped},
        {"query": {"filter": {"id": {"_in": keys}}}, "data": shipped},
        [{"id": key, **shipped} for key in keys],
    ):
        assert refusal(stack.editor.patch("/items/orders", body))["rule"] == "order-flow"
    assert stack.sql("SELECT status FROM orders ORDER BY id") == [("placed",), ("draft",)]
    assert stack.editor.patch(f"/items/orders/{keys[0]}", shipped).ok


def test_a_relation_sent_as_an_object_is_not_judged_as_a_value(stack):
    order = {"status": "placed", "customer": {"name": "new"}, "lines": [{"unit": "kg"}]}
    customer = stack.editor.expect("POST", "/items/orders", order)["customer"]
    stack.editor.expect("POST", "/items/orders", {**order, "customer": {"id": customer}})

    answer = stack.editor.post("/items/orders", {"status": "placed"})
    assert refusal(answer)["rule"] == "placed-has-customer"
    assert [count(stack, table) for table in ("customers", "orders", "lines")] == [1, 2, 2]


def test_a_vocabulary_row_counts_from_the_next_write(stack):
    assert refusal(stack.editor.post("/items/customers", {"region": "east"}))["code"] == STRAY
    stack.editor.expect("POST", "/items/regions", {"code": "west"})
    stack.editor.expect("POST", "/items/customers", {"region": "west"})
    stack.editor.expect("POST", "/items/customers", {"region": {"code": "east"}})


def test_an_update_is_judged_on_the_merged_row(stack):
    untitled = create(stack, "pages", status="draft")
    titled = create(stack, "pages", status="draft", title="t")
    published = {"status": "published"}
    assert (
        refusal(stack.editor.patch(f"/items/pages/{untitled}", published))["rule"] == "page-title"
    )
    assert stack.editor.patch(f"/items/pages/{titled}", published).ok


def test_a_row_that_is_already_stray_stays_editable(stack):
    [(order,)] = stack.sql("INSERT INTO orders (currency) VALUES ('XXX') RETURNING id")
    path = f"/items/orders/{order}"
    assert stack.editor.patch(path, {"label": "edited", "currency": "XXX"}).ok
    assert refusal(stack.editor.patch(path, {"currency": "YYY"}))["code"] == STRAY


def test_a_key_that_its_column_cannot_hold_is_no_outage(stack):
    assert stack.admin.patch("/items/orders/99999999999", {"label": "x"}).status_code == 403


def test_warn_lets_the_write_through_and_logs_it(stack):
    assert stack.editor.post("/items/customers", {"tier": "tin"}).ok
    eventually(lambda: "customer-tier" in stack.worker.log.read_text())


def test_a_system_collection_is_gated_where_a_rule_names_it(stack):
    assert refusal(stack.admin.post("/folders", {"name": "forbidden"}))["rule"] == "folder-name"
    assert stack.admin.post("/folders", {"name": "fine"}).ok


def test_the_payload_is_judged_as_other_hooks_leave_it(stack):
    for label in ("spoilt by a general hook", "spoilt by a collection hook"):
        assert refusal(stack.editor.post("/items/orders", {"label": label}))["code"] == STRAY
    mended = {"label": "mended by a hook", "currency": "XXX"}
    assert stack.editor.expect("POST", "/items/orders", mended)["currency"] == "USD"


def test_the_payload_is_judged_as_a_flow_leaves_it(stack):
    trigger = {"type": "filter", "scope": ["items.create"], "collections": ["lines"]}
    flow = shop.add_flow(
        stack,
        {"type": "transform", "options": {"json": {"unit": "ton"}}},
        trigger="event",
        options={**trigger, "return": "$last"},
    )
    eventually(lambda: refusal(stack.editor.post("/items/lines", {"unit": "kg"})))
    assert count(stack, "lines WHERE unit = 'ton'") == 0

    stack.admin.expect("DELETE", f"/flows/{flow}")
    eventually(lambda: stack.editor.post("/items/lines", {"unit": "kg"}).ok)


def test_a_choice_counts_at_once_through_directus_and_soon_by_sql(stack):
    def options(*values):
        return {"choices": [{"text": value, "value": value} for value in values]}

    def write(currency):
        return stack.editor.post("/items/orders", {"currency": currency})

    stack.sql(
        "UPDATE directus_fields SET options = %s WHERE field = 'currency'",
        [json.dumps(options("EUR", "USD", "GBP"))],
    )
    eventually(lambda: write("GBP").ok)

    field = "/fields/orders/currency"
    stack.admin.expect("PATCH", field, {"meta": {"options": options("EUR", "VND")}})
    assert write("VND").ok
    stack.admin.expect("PATCH", field, {"meta": {"options": options("EUR", "USD")}})
    assert refusal(write("VND"))["code"] == STRAY


def test_a_batch_asks_each_question_once_and_other_collections_none(stack):
    stack.editor.expect("POST", "/items/orders", {})
    before = stack.proxy.count(CHECK)
    rows = [{"label": str(n), "currency": ("EUR", "USD")[n % 2]} for n in range(40)]
    stack.editor.expect("POST", "/items/orders", rows)
    stack.editor.expect("POST", "/items/notes", {"title": "free"})
    assert stack.proxy.count(CHECK) - before == 2


def test_the_worker_gets_only_the_columns_that_rules_read(stack):
    order = create(stack, "orders", label="confidential")
    stack.editor.expect("PATCH", f"/items/orders/{order}", {"label": "confidential too"})
    assert stack.proxy.count("confidential") == 0


def test_a_version_is_judged_only_when_it_is_promoted(stack):
    order = create(stack, "orders")
    version = f"/versions/{shop.new_version(stack, 'orders', order)}"
    promotion = {"mainHash": stack.admin.expect("GET", f"{version}/compare")["mainHash"]}

    for delta, rule in [
        ({"currency": "XXX", "status": "draft"}, "order-currency"),
        ({"currency": "EUR", "status": "placed"}, "placed-has-customer"),
    ]:
        assert stack.admin.post(f"{version}/save", delta).ok
        read = stack.admin.expect("GET", f"/items/orders/{order}?version=next")
        assert delta.items() <= read.items()
        assert refusal(stack.admin.post(f"{version}/promote", promotion))["rule"] == rule
    assert stack.sql("SELECT currency, status FROM orders") == [("EUR", "draft")]


def test_an_anonymous_write_gets_a_bare_403_without_the_worker(stack):
    order = create(stack, "orders")
    before = stack.proxy.count(CHECK)
    assert_plain_403(stack.anonymous.post("/items/orders", {"currency": "XXX"}))
    assert_plain_403(stack.anonymous.patch(f"/items/orders/{order}", {"currency": "XXX"}))
    assert stack.proxy.count(CHECK) == before


@pytest.mark.parametrize("worker", ["heal", "drop"])
def test_a_caller_without_access_to_a_field_or_item_learns_nothing(stack, user_with, worker):
    theirs, other = (create(stack, "orders", label=label) for label in ("theirs", "other"))
    labeller = user_with(action="create", fields=["label"])
    owner = user_with(action="update", permissions={"label": {"_eq": "theirs"}})
    stray = {"currency": "XXX"}
    getattr(stack.proxy, worker)()

    assert_plain_403(labeller.post("/items/orders", stray))
    assert_plain_403(owner.patch(f"/items/orders/{other}", stray))
    assert_plain_403(owner.patch("/items/orders", {"keys": [theirs, other], "data": stray}))
    refusal(owner.patch(f"/items/orders/{theirs}", stray), 400 if worker == "heal" else 503)
    assert stack.sql("SELECT currency FROM orders") == [("EUR",), ("EUR",)]


def test_presets_are_judged_with_the_payload(stack, user_with):
    spoilt = user_with(action="create", presets={"currency": "XXX"})
    assert refusal(spoilt.post("/items/orders", {}))["code"] == STRAY
    assert spoilt.post("/items/orders", {"currency": "USD"}).ok

    helped = user_with(action="create", presets={"customer": create(stack, "customers", name="c")})
    assert helped.post("/items/orders", {"status": "placed"}).ok
