"""After `apply`, Postgres keeps the rules, and the extension puts its refusals into words."""

import json

import psycopg
import pytest

from tests.support import shop
from tests.support.shop import count, create, import_file, refusal
from tests.support.waiting import eventually

LONG = "a_column_name_that_goes_on_and_on_for_sixty_characters_in_all"
SCHEMA = f"""
CREATE TYPE size AS ENUM ('small', 'large');
CREATE DOMAIN colour AS text CHECK (VALUE IN ('red', 'blue'));
CREATE TABLE parcels (
    id serial PRIMARY KEY, inner_size size, outer_size size, colour colour, tape colour,
    {LONG}_1 text, {LONG}_2 text
);
INSERT INTO directus_collections (collection) VALUES ('parcels');
"""
RULES = f"""\
  inner-size: {{kind: vocabulary, table: parcels, column: inner_size, values: [small, large]}}
  outer-size: {{kind: vocabulary, table: parcels, column: outer_size, values: [small, large]}}
  colour: {{kind: vocabulary, table: parcels, column: colour, values: [red, blue]}}
  tape: {{kind: vocabulary, table: parcels, column: tape, values: [red, blue]}}
  long-1: {{kind: vocabulary, table: parcels, column: {LONG}_1, values: [one]}}
  long-2: {{kind: vocabulary, table: parcels, column: {LONG}_2, values: [two]}}
  one-title: {{kind: unique, table: pages, columns: [title], checked: row}}
  line-sku: {{kind: check, table: lines, must: sku <> 'bad', checked: row}}
"""
PAGE = {"site": "main", "slug": "home", "status": "draft"}


@pytest.fixture(scope="module")
def stack(start_stack):
    policy = shop.POLICY + shop.POSTGRES_RULES + RULES
    stack = start_stack(policy, demo=False, sql=shop.SCHEMA + SCHEMA, proxy=True)
    stack.snapshot_before_apply = stack.admin.expect("GET", "/schema/snapshot")
    applied = stack.cli("apply", "--yes")
    assert applied.status == 0, applied
    eventually(lambda: stack.admin.post("/items/pages", PAGE).ok)
    return stack


@pytest.fixture(autouse=True)
def _no_pages(stack):
    stack.sql("DELETE FROM pages")


def readable(answer):
    """A refusal in our words, with nothing of the statement that failed."""
    details = refusal(answer)
    for word in ("insert into", 'update "', "delete from", "violates", "$1"):
        assert word not in answer.text
    return details


def sealed_receipt(stack):
    order = create(stack, "orders", status="placed", customer=create(stack, "customers", name="c"))
    return order, create(stack, "receipts", order=order, sealed=True)


@pytest.mark.parametrize(
    ("collection", "row", "rule"),
    [
        ("orders", {"currency": "XXX"}, "order-currency"),
        ("orders", {"status": "shipped"}, "order-flow"),
        ("orders", {"status": None}, "order-status"),
        ("orders", {"total": -1}, "order-total"),
        ("lines", {"unit": "ton"}, "line-unit"),
        ("customers", {"region": "nowhere"}, "customer-region"),
        ("parcels", {"inner_size": "small", "outer_size": "huge"}, "outer-size"),
        ("parcels", {"colour": "red", "tape": "grey"}, "tape"),
        ("parcels", {f"{LONG}_1": "two"}, "long-1"),
        ("parcels", {f"{LONG}_2": "one"}, "long-2"),
    ],
)
def test_gate_and_backstop_give_an_editor_one_refusal(stack, collection, row, rule):
    path = f"/items/{collection}"
    before = count(stack, collection)
    by_gate = stack.editor.post(path, row)
    # The verdict on the first row covers the batch, so the second one meets only Postgres.
    by_backstop = stack.editor.post(path, [{}, row])

    assert readable(by_gate)["rule"] == rule
    assert readable(by_backstop) == readable(by_gate)
    assert by_backstop.json()["errors"][0]["message"] == by_gate.json()["errors"][0]["message"]
    assert count(stack, collection) == before


def test_one_verdict_covers_a_batch_where_postgres_enforces_every_rule(stack):
    stack.editor.expect("POST", "/items/pages", PAGE)
    before = stack.proxy.count("POST /v1/gate/check")
    stack.editor.expect("POST", "/items/pages", [{**PAGE, "slug": str(n)} for n in range(50)])
    assert stack.proxy.count("POST /v1/gate/check") - before == 1


def test_a_backstop_words_a_batch_of_updates(stack):
    keys = [create(stack, "parcels", inner_size="small") for _ in range(2)]
    changes = [{"id": keys[0], "outer_size": "large"}, {"id": keys[1], "outer_size": "huge"}]
    assert readable(stack.editor.patch("/items/parcels", changes))["rule"] == "outer-size"


def test_an_archived_row_frees_its_slug_and_cannot_take_it_back(stack):
    old = create(stack, "pages", **PAGE)
    assert readable(stack.editor.post("/items/pages", PAGE))["code"] == "DUPLICATE_KEY"
    stack.editor.expect("PATCH", f"/items/pages/{old}", {"status": "archived"})
    stack.editor.expect("POST", "/items/pages", PAGE)

    answer = stack.editor.patch(f"/items/pages/{old}", {"status": "draft"})
    assert readable(answer)["rule"] == "page-slug"
    assert "field" not in answer.json()["errors"][0]["extensions"]


def test_of_twenty_equal_creates_one_wins(stack):
    answers = shop.at_once(20, lambda: stack.editor.post("/items/pages", PAGE))
    assert [readable(a)["code"] for a in answers if not a.ok] == ["DUPLICATE_KEY"] * 19
    assert count(stack, "pages") == 1


def test_an_import_with_a_key_twice_is_refused_whole(stack):
    rows = "site,slug,status\nmain,a,draft\nmain,b,draft\nmain,a,draft\nmain,c,draft\n"
    assert readable(import_file(stack.editor, "pages", rows))["code"] == "DUPLICATE_KEY"
    assert count(stack, "pages") == 0


def test_one_import_may_retire_a_row_and_create_its_successor(stack):
    rows = [{"id": create(stack, "pages", **PAGE), "status": "archived"}, PAGE]
    assert import_file(stack.editor, "pages", rows).ok
    assert stack.sql("SELECT status FROM pages ORDER BY id") == [("archived",), ("draft",)]


def test_graphql_gets_the_same_words(stack):
    create(stack, "pages", **PAGE)
    page = create(stack, "pages", **{**PAGE, "slug": "other"})
    query = f'mutation {{ update_pages_item(id: {page}, data: {{slug: "home"}}) {{ id }} }}'
    assert refusal(stack.editor.post("/graphql", {"query": query}), 200)["rule"] == "page-slug"


def test_unrelated_database_errors_pass_unchanged(stack):
    create(stack, "lines", sku="taken")
    for row, status, code in [
        ({"sku": "taken"}, 400, "RECORD_NOT_UNIQUE"),
        ({"order": 999_999}, 400, "INVALID_FOREIGN_KEY"),
        ({"quantity": 0}, 500, "INTERNAL_SERVER_ERROR"),
    ]:
        answer = stack.editor.post("/items/lines", row)
        assert (answer.status_code, answer.json()["errors"][0]["extensions"]["code"]) == (
            status,
            code,
        )
        assert "driftstop" not in answer.text


def test_a_frozen_row_says_why_it_stays_also_to_a_cascade(stack):
    order, receipt = sealed_receipt(stack)
    other = create(stack, "receipts", order=order, sealed=False)
    for answer in (
        stack.editor.patch(f"/items/receipts/{receipt}", {"remark": "changed"}),
        stack.editor.delete(f"/items/receipts/{receipt}"),
        stack.editor.delete("/items/receipts", [other, receipt]),
        stack.editor.delete(f"/items/orders/{order}"),
        stack.editor.post("/utils/sort/receipts", {"item": receipt, "to": other}),
    ):
        assert readable(answer)["rule"] == "sealed-receipt"
    assert stack.anonymous.delete(f"/items/receipts/{receipt}").status_code == 403
    assert stack.editor.delete(f"/items/receipts/{other}").ok
    assert count(stack, f'receipts WHERE "order" = {order}') == 1


def test_a_related_rule_sees_rows_of_the_same_request(stack):
    answer = stack.editor.post("/items/receipts", {"order": {"status": "draft"}})
    assert readable(answer)["rule"] == "receipt-for-placed-order"
    order = {"status": "placed", "customer": {"name": "new"}}
    stack.editor.expect("POST", "/items/receipts", {"order": order})


def test_a_flow_and_plain_sql_meet_the_backstop(stack):
    options = {"collection": "orders", "permissions": "$full", "payload": {"currency": "XXX"}}
    flow = shop.add_flow(
        stack,
        {"type": "item-create", "options": options},
        trigger="webhook",
        options={"method": "POST", "error_on_reject": True},
    )
    answer = eventually(lambda: refusal(stack.admin.post(f"/flows/trigger/{flow}", {})))
    assert answer["rule"] == "order-currency"
    with pytest.raises(psycopg.errors.CheckViolation):
        stack.sql("INSERT INTO orders (currency) VALUES ('XXX')")
    assert count(stack, "orders WHERE currency = 'XXX'") == 0


def test_only_a_version_that_a_backstop_would_make_unreadable_is_not_saved(stack):
    create(stack, "pages", **PAGE, title="Taken")
    page = create(stack, "pages", **{**PAGE, "slug": "other"})
    save = f"/versions/{shop.new_version(stack, 'pages', page)}/save"

    assert readable(stack.admin.post(save, {"title": "Taken"}))["rule"] == "one-title"
    assert stack.admin.post(save, {"slug": "home", "status": "published"}).ok
    assert stack.admin.expect("GET", f"/items/pages/{page}?version=next")["slug"] == "home"
    assert stack.admin.expect("GET", f"/items/pages/{page}")["slug"] == "other"


def test_nor_is_one_whose_child_would_make_it_unreadable(stack):
    order = create(stack, "orders")
    save = f"/versions/{shop.new_version(stack, 'orders', order)}/save"

    def lines(**line):
        return {"lines": {"create": [line], "update": [], "delete": []}}

    assert readable(stack.admin.post(save, lines(sku="bad")))["rule"] == "line-sku"
    assert stack.admin.post(save, lines(unit="ton")).ok
    assert count(stack, f'lines WHERE "order" = {order}') == 0


def test_a_choice_added_by_sql_passes_gate_and_trigger(stack):
    choices = [{"text": value, "value": value} for value in ("EUR", "USD", "GBP")]
    stack.sql(
        "UPDATE directus_fields SET options = %s WHERE field = 'currency'",
        [json.dumps({"choices": choices})],
    )
    stack.sql("INSERT INTO orders (currency) VALUES ('GBP')")
    eventually(lambda: stack.editor.post("/items/orders", {"currency": "GBP"}).ok)


def test_editing_a_field_and_applying_an_older_snapshot_leave_the_backstops(stack):
    def assert_still_enforced():
        assert stack.cli("plan", "--format", "json").json["steps"] == []
        answer = stack.editor.post("/items/orders", [{}, {"currency": "XXX"}])
        assert readable(answer)["rule"] == "order-currency"

    for path, default in [
        ("orders/currency", "USD"),
        ("orders/status", "draft"),
        ("pages/slug", "x"),
    ]:
        field = stack.admin.expect("GET", f"/fields/{path}")
        field["schema"]["default_value"] = default
        stack.admin.expect("PATCH", f"/fields/{path}", field)
    assert stack.editor.expect("POST", "/items/orders", {})["currency"] == "USD"
    assert_still_enforced()

    difference = stack.admin.expect("POST", "/schema/diff", stack.snapshot_before_apply)
    stack.admin.expect("POST", "/schema/apply", difference)
    assert stack.editor.expect("POST", "/items/orders", {})["currency"] == "EUR"
    assert_still_enforced()
