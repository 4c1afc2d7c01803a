"""The endpoint behind the Studio, the worker's routes behind that, and the flow operation."""

import csv
import io
import re

import pytest

from tests.support.studio import audited
from tests.support.waiting import eventually

SCHEMA = """
CREATE TABLE posts (id serial PRIMARY KEY, state text, tags json, rank integer, kind text);
CREATE TABLE kinds (code text PRIMARY KEY);
CREATE TABLE pages (id serial PRIMARY KEY, slug text, state text, title text);
INSERT INTO directus_collections (collection) VALUES ('posts'), ('pages');
INSERT INTO kinds VALUES ('news'), ('howto');
INSERT INTO posts (state, tags, rank, kind) VALUES
  ('live', '["a", "a", "b"]', 1, 'news'), ('old', '["a", "z"]', 7, 'news'),
  ('old', NULL, 1, 'rant'), ('=1+1', NULL, NULL, NULL), (NULL, NULL, NULL, NULL);
INSERT INTO pages (slug, state, title) VALUES ('home', 'draft', NULL), ('about', 'draft', 'About');
CREATE UNIQUE INDEX ON pages (slug) WHERE state IN ('draft', 'live')"""

POLICY = """
infer: false
rules:
  state: {kind: vocabulary, table: posts, column: state, values: [draft, live], required: true}
  tags: {kind: vocabulary, table: posts, column: tags, values: [a, b], mode: warn}
  rank: {kind: vocabulary, table: posts, column: rank, values: [1, 2], mode: audit}
  kind: {kind: vocabulary, table: posts, column: kind, from: {table: kinds, column: code}}
  one-rank: {kind: unique, table: posts, columns: [rank]}
  one-page: {kind: unique, table: pages, columns: [slug], where: {state: [draft, live]}}
  titled: {kind: check, table: pages, must: "state <> 'live' OR title IS NOT NULL", mode: warn}
"""

FIX = {"table": "posts", "column": "state", "changes": [{"old": "old", "new": "draft"}]}


@pytest.fixture(scope="module")
def stack(start_stack):
    cached = {"CACHE_ENABLED": "true", "CACHE_TTL": "1h"}
    return start_stack(POLICY, demo=False, sql=SCHEMA, proxy=True, directus_env=cached)


def get(stack, path, **query):
    answer = stack.admin.get(f"/driftstop/v1/{path}", params=query)
    assert answer.ok, answer.text
    return answer.json()


def post(stack, path, body=None):
    return stack.admin.post(f"/driftstop/v1/{path}", body)


def refusal(answer):
    (error,) = answer.json()["errors"]
    return answer.status_code, error["extensions"]["code"], error["message"]


def worker_routes(stack):
    paths = stack.worker.client.get("/openapi.json").json()["paths"]
    return [(verb, re.sub(r"{\w+}", "1", path)) for path in paths for verb in paths[path]]


def test_only_admins_get_past_the_endpoint_on_any_route(stack):
    routes = [*worker_routes(stack), ("get", "/status"), ("get", "/nothing")]
    assert len(routes) > 30
    for caller in (stack.editor, stack.anonymous):
        for verb, path in routes:
            answer = caller.request(verb, f"/driftstop{path}", FIX if verb == "post" else None)
            assert refusal(answer)[:2] == (403, "FORBIDDEN"), path
    assert stack.proxy.count("/v1/fixes") == 0


def test_the_gate_and_the_workers_own_routes_are_not_forwarded(stack):
    private = [route for route in worker_routes(stack) if not re.match("/v1/(?!gate)", route[1])]
    assert ("post", "/v1/gate/check") in private
    for verb, path in [*private, ("get", "/openapi.json"), ("get", "/v1/runs/..%2Fgate")]:
        assert stack.admin.request(verb, f"/driftstop{path}").status_code == 404, path


def test_neither_side_sees_the_others_secret(stack):
    answer = stack.anonymous.get(f"/driftstop/v1/status?access_token={stack.admin.token}")
    assert answer.ok
    assert stack.proxy.count(stack.admin.token) == 0
    bundle = stack.admin.get("/extensions/sources/index.js")
    assert "driftstop" in bundle.text
    assert stack.worker.secret not in answer.text + str(answer.headers) + bundle.text


@pytest.mark.parametrize(
    ("rule", "legal", "stray"),
    [
        ("state", {"live": 1, "draft": 0}, {"old": 2, "=1+1": 1, None: 1}),
        ("tags", {"a": 2, "b": 1, None: 3}, {"z": 1}),
        ("rank", {"1": 2, "2": 0, None: 2}, {"7": 1}),
        ("kind", {"news": 2, "howto": 0, None: 2}, {"rant": 1}),
    ],
)
def test_each_value_is_counted_and_judged(stack, rule, legal, stray):
    values = get(stack, "values", rule=rule)["values"]
    assert {use["value"]: use["count"] for use in values if not use["stray"]} == legal
    assert {use["value"]: use["count"] for use in values if use["stray"]} == stray


def test_a_flood_of_stray_values_is_cut_and_says_so(stack):
    stack.sql("INSERT INTO posts (state) SELECT 'flood' || n FROM generate_series(1, 200) AS n")
    stack.sql("INSERT INTO posts (state) SELECT 'flood' || repeat('x', 5000) FROM kinds")
    answer = get(stack, "values", rule="state")
    stack.sql("DELETE FROM posts WHERE state LIKE 'flood%'")
    strays = [use for use in answer["values"] if use["stray"]]
    assert (len(strays), answer["left_out"]) == (50, 154)
    assert [len(use["value"]) for use in strays if use["cut"]] == [1000]
    assert None in [use["value"] for use in strays]


def test_each_rule_has_its_state_at_all_three_points(stack):
    points = ("audit", "gate", "backstop")
    rules = {
        r["name"]: [r[point]["state"] for point in points] for r in get(stack, "rules")["items"]
    }
    assert rules["state"] == ["broken", "refuses", "absent"]
    assert rules["rank"] == ["broken", "off", "absent"]
    assert rules["one-rank"] == ["broken", "holds", "absent"]
    assert rules["one-page"] == ["clean", "delegates", "present"]
    assert rules["titled"] == ["clean", "warns", "absent"]


def test_a_fix_is_signed_by_the_session_and_clears_the_cache(stack):
    def state():
        return stack.admin.expect("GET", "/items/posts/2")["state"]

    assert state() == "old"
    made = post(stack, "fixes", FIX | {"actor": "someone else"}).json()
    assert state() == "draft"
    assert post(stack, f"fixes/{made['id']}/undo").json() == {"restored": 2, "left_alone": 0}
    assert state() == "old"
    recorded = [(item["action"], item["actor"]) for item in get(stack, "actions", limit=2)["items"]]
    assert recorded == [("undo", stack.admin.email), ("fix", stack.admin.email)]
    assert get(stack, "fixes")["items"][0]["actor"] == stack.admin.email


def test_a_fix_that_differs_from_its_preview_is_refused_and_recorded(stack):
    answer = post(stack, "fixes", FIX | {"changes": [{"old": "old", "new": "draft", "count": 1}]})
    assert refusal(answer)[:2] == (409, "PREVIEW_OUTDATED")
    assert stack.sql("SELECT count(*) FROM posts WHERE state = 'old'") == [(2,)]
    assert get(stack, "actions")["items"][0]["refusal_code"] == "PREVIEW_OUTDATED"


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("fixes/preview", FIX | {"changes": [{"old": "old", "new": "x"}]}, 409, "must be one of"),
        ("fixes", FIX | {"changes": FIX["changes"] * 2}, 400, "given twice"),
        ("fixes", FIX | {"changes": [{"old": "none", "new": "live"}]}, 400, "No row"),
        ("fixes", FIX | {"changes": [{"old": "\0", "new": "live"}]}, 422, "changes.0.old"),
        ("fixes", FIX | {"column": "tags"}, 400, "holds lists"),
        ("fixes", FIX | {"table": "post"}, 400, "posts"),
        ("fixes/999/undo", {}, 400, "no fix"),
        ("heads/activate", {"rule": "state", "id": "1"}, 400, "not a unique rule"),
        ("heads/activate", {"rule": "one-page", "id": "99"}, 409, "is not there"),
        ("heads/activate", {"rule": "one-page", "id": "1"}, 409, "would break titled"),
    ],
)
def test_a_bad_request_changes_nothing_and_says_why(stack, path, body, status, words):
    rows = "SELECT state FROM posts UNION ALL SELECT state FROM pages ORDER BY 1"
    before = stack.sql(rows)
    answered, _, message = refusal(post(stack, path, body))
    assert answered == status and words in message
    assert stack.sql(rows) == before


def test_a_draft_is_activated_once(stack):
    request = {"rule": "one-page", "id": "2"}
    assert post(stack, "heads/activate", request).json()["state"] == "live"
    assert refusal(post(stack, "heads/activate", request))[1] == "NOT_A_DRAFT"
    heads = get(stack, "heads", rule="one-page")["items"]
    assert [(head["key"], head["state"]) for head in heads] == [
        ("home", "draft"),
        ("about", "live"),
    ]


def test_the_export_has_every_row_and_no_formula(stack):
    stack.sql("INSERT INTO posts (state) SELECT 'many' FROM generate_series(1, 20000)")
    answer = post(stack, "exports")
    stack.sql("DELETE FROM posts WHERE state = 'many'")
    assert answer.headers["Content-Type"].startswith("text/csv")
    values = [
        line["value"] for line in csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig")))
    ]
    assert values.count("many") == 20000
    assert "'=1+1" in values


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda proxy: proxy.drop(), "cannot be reached"),
        (lambda proxy: proxy.answer(200, b"<html>"), "cannot be read"),
        # Passed on as it is, it would sign the admin out.
        (lambda proxy: proxy.answer(401, {}), "DRIFTSTOP_SECRET"),
    ],
)
def test_a_faulty_worker_is_reported_as_down(stack, fault, words):
    fault(stack.proxy)
    answers = [stack.admin.get("/driftstop/v1/status"), post(stack, "exports")]
    stack.proxy.heal()
    for status, code, message in map(refusal, answers):
        assert (status, code) == (503, "WORKER_UNAVAILABLE") and words in message


@pytest.fixture(scope="module")
def press_button(stack):
    """A flow with a button on both collections. It answers with the path that it took."""
    options = {"collections": ["posts", "pages"], "requireSelection": False, "return": "$last"}
    flow = {"name": "Audit", "trigger": "manual", "options": options}
    flow_id = stack.admin.expect("POST", "/flows", flow)["id"]

    def add(key, kind, options, **paths):
        step = {"flow": flow_id, "key": key, "type": kind, "position_x": 1, "position_y": 1}
        return stack.admin.expect("POST", "/operations", step | {"options": options} | paths)["id"]

    paths = {
        path: add(path, "transform", {"json": {"path": path, "errors": "{{audit.open.error}}"}})
        for path in ("resolve", "reject")
    }
    asked = {"collections": ["{{$trigger.body.collection}}"], "fail_on": "{{$trigger.body.level}}"}
    first = add("audit", "driftstop-audit", asked, **paths)
    stack.admin.expect("PATCH", f"/flows/{flow_id}", {"operation": first})

    def press(collection, level="error"):
        body = {"collection": collection, "level": level}
        return stack.editor.post(f"/flows/trigger/{flow_id}", body)

    eventually(lambda: press("pages", "no level").status_code == 200)
    return lambda *arguments: press(*arguments).json()


def test_a_flow_branches_on_the_audit_of_its_collection(stack, press_button):
    audited(stack)
    errors = get(stack, "findings", table="posts", severity="error")["total"]
    assert press_button("posts") == {"path": "reject", "errors": errors}
    assert press_button("pages") == {"path": "resolve", "errors": 0}
    assert press_button("pages", "warning")["path"] == "reject"
    assert stack.editor.email in [run["actor"] for run in get(stack, "runs")["items"]]


def test_a_flow_rejects_when_the_audit_cannot_run(stack, press_button):
    stack.proxy.drop()
    answer = press_button("pages")
    stack.proxy.heal()
    assert answer["path"] == "reject"
