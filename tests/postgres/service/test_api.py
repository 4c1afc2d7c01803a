"""The HTTP API, on one worker that has audited once."""

import psycopg
import pytest
from prometheus_client.parser import text_string_to_metric_families

from driftstop.scratch.client import Client
from tests.support.service import POLICY, TABLES, Service, events, text_of, write_strays


@pytest.fixture(scope="module")
def service(postgres, tmp_path_factory):
    name = postgres.create_database()
    with psycopg.connect(postgres.url(name), autocommit=True) as db:
        db.execute(TABLES)
        db.execute("INSERT INTO notes (kind) VALUES ('rant')")
        write_strays(db, "Published", "100%")
    with Service(tmp_path_factory.mktemp("service"), postgres.url(name)) as service:
        service.start(POLICY + "    severity: warning\n")
        too_soon = service.client.post("/v1/reports", {"actor": "tester"})
        assert (too_soon.status_code, too_soon.json()["code"]) == (409, "NO_AUDIT_YET")
        service.audit()
        yield service
    postgres.drop_database(name)


@pytest.mark.parametrize(
    ("query", "rules", "total"),
    [
        ("", ["order-status", "note-kind"], 2),
        ("limit=1&offset=1", ["note-kind"], 2),
        ("offset=9", [], 2),
        ("severity=warning", ["note-kind"], 1),
        ("table=orders&code=VALUE_OUT_OF_VOCABULARY", ["order-status"], 1),
        ("search=PUBLISHED", ["order-status"], 1),
        ("search=%25", ["order-status"], 1),
        ("state=resolved", [], 0),
    ],
)
def test_findings_are_filtered_searched_and_paged(service, query, rules, total):
    page = service.get(f"/v1/findings?{query}")
    assert ([finding["rule"] for finding in page["items"]], page["total"]) == (rules, total)


def test_the_status_says_where_things_stand(service):
    status = service.get("/v1/status")
    assert status["open"] == {"error": 1, "warning": 1, "info": 0}
    assert (status["gate"]["state"], status["gate"]["tables"]) == ("unknown", ["orders"])
    assert (status["last_run"]["actor"], status["last_run"]["checked"]) == ("tester", 2)
    assert [(b["rule"], b["state"]) for b in status["backstops"]] == [("order-status", "ratchet")]


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "words"),
    [
        ("POST", "/v1/runs", {"actor": "a", "tables": ["ordres"]}, 400, 'mean "orders"'),
        ("POST", "/v1/runs", {"actor": "a", "table": "orders"}, 422, "table"),
        ("POST", "/v1/runs", {"actor": "a", "tables": []}, 422, "tables"),
        ("POST", "/v1/runs", {"actor": "\0"}, 422, "actor"),
        ("POST", "/v1/reports", {}, 422, "actor"),
        ("GET", "/v1/runs/999", None, 404, "no such run"),
        ("GET", f"/v1/runs/{10**30}", None, 422, "id"),
        ("GET", "/v1/findings/nothing", None, 404, "no such finding"),
        ("GET", "/v1/findings?search=%00", None, 422, "search"),
        ("GET", "/v1/mails?limit=501", None, 422, "limit"),
        ("DELETE", "/v1/status", None, 405, "Not Allowed"),
    ],
)
def test_a_bad_request_is_told_why(service, method, path, body, status, words):
    answer = service.client.request(method, path, body)
    assert answer.status_code == status
    assert words in answer.json()["message"]


def test_a_wrong_method_is_told_the_right_ones(service):
    assert service.client.delete("/v1/runs").headers["Allow"] == "GET, POST"


def test_every_route_that_declares_the_secret_wants_it(service):
    stranger = Client(service.client.url)
    for path, operations in service.get("/openapi.json")["paths"].items():
        for method, operation in operations.items():
            is_refused = stranger.request(method, path).status_code == 401
            assert is_refused == bool(operation["security"]) == ("401" in operation["responses"])
            assert is_refused == (path not in ("/health", "/ready"))


def test_the_report_is_mailed_on_request_and_names_who_asked(service):
    answer = service.client.post("/v1/reports", {"actor": "ops"}, headers={"X-Request-Id": "r-1"})
    assert (answer.status_code, answer.headers["X-Request-Id"]) == (202, "r-1")
    mail = service.mails()[-1]
    assert mail["Subject"] == "[Driftstop] Report: 1 error, 1 warning"
    assert '"Published" (1)' in text_of(mail)
    assert service.items("/v1/mails")[0].items() >= {"actor": "ops", "state": "sent"}.items()
    assert "r-1" in [line["request_id"] for line in events(service.workers[0], "http.request")]


def test_refusals_are_stored_and_checks_counted(service):
    view = service.client.post("/v1/gate/refresh").json()["view"]
    asked = {"protocol": 1, "view": view, "collection": "orders", "action": "create"}
    verdict = service.client.post("/v1/gate/check", asked | {"values": {"status": "x"}}).json()
    told = {"refusal": verdict["refusal"], "action": "create", "source": "gate", "actor": "u\0"}
    assert service.client.post("/v1/gate/refused", told).status_code == 204
    (refusal,) = service.items("/v1/refusals?table=orders")
    assert (refusal["field"], refusal["actor"]) == ("status", "u\ufffd")
    assert service.items("/v1/refusals?rule=other") == []
    families = text_string_to_metric_families(service.client.get("/metrics").text)
    metrics = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert metrics["driftstop_gate_checks_total", "refused"] == 1
    assert metrics["driftstop_findings_open", "error"] == 1
    assert metrics["driftstop_backstops", "ratchet"] == 1
