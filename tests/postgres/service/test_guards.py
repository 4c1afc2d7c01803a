"""The worker under requests that are too large, too deep, or made up from its OpenAPI document."""

import json
import resource
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import requests

from tests.support.registry import make_ready
from tests.support.service import Service

MEBIBYTE = 1 << 20
POLICY = "version: 1\npacks: [dot-tools]\n"


@pytest.fixture
def database_url(demo_database_url):
    return demo_database_url


@pytest.fixture
def worker(tmp_path, database_url):
    make_ready(database_url)
    with Service(tmp_path, database_url) as service:
        yield service.start(POLICY)


def send(worker, body):
    headers = {"Authorization": f"Bearer {worker.secret}", "Content-Type": "application/json"}
    return requests.post(f"{worker.url}/v1/gate/check", body, headers=headers, timeout=120)


def question(worker, **keys):
    view = worker.client.post("/v1/gate/refresh").json()["view"]
    asked = {"protocol": 1, "view": view, "collection": "dot_tools", "action": "update"}
    return json.dumps(asked | {"values": {"status": "retired"}, **keys}, separators=(",", ":"))


def nested(levels):
    return json.loads("[" * levels + "]" * levels)


def test_input_past_a_limit_is_refused_under_a_memory_cap(worker):
    process = psutil.Process(worker.pid)
    assert send(worker, question(worker)).json()["allow"]
    cap = process.memory_info().data + 160 * MEBIBYTE
    process.rlimit(resource.RLIMIT_DATA, (cap, cap))
    for body, status, code in [
        (b"[" + b"[]," * (5 * MEBIBYTE) + b"[]]", 413, "BODY_TOO_LARGE"),
        (b'",' * (7 * MEBIBYTE), 413, "BODY_TOO_LARGE"),
        (b" " * (17 * MEBIBYTE), 413, "BODY_TOO_LARGE"),
        (iter([b" " * MEBIBYTE] * 17), 413, "BODY_TOO_LARGE"),
        (b"[" * 100_000, 413, "BODY_TOO_DEEP"),
        (question(worker, values={"status": nested(63)}), 413, "BODY_TOO_DEEP"),
        (question(worker, rows=[{}] * 200_001), 422, "BAD_REQUEST"),
        (b"]" * (15 * MEBIBYTE), 422, "BAD_REQUEST"),
    ]:
        answer = send(worker, body)
        assert (answer.status_code, answer.json()["code"]) == (status, code)
    assert send(worker, question(worker)).json()["allow"]


def test_input_at_a_limit_is_judged(worker):
    rows = [{"code": f"DOT-{n}", "status": "active"} for n in range(200_000)]
    assert send(worker, question(worker, rows=rows)).json()["allow"]
    for stray in (nested(62), '[{,\\"' * 100_000):
        asked = question(worker, values={"status": stray}, rows=rows[:1])
        assert send(worker, asked).json()["refusal"]["code"] == "VALUE_OUT_OF_VOCABULARY"


def test_an_extension_of_another_protocol_is_told_so(worker):
    answer = send(worker, question(worker, protocol=2))
    assert (answer.status_code, answer.json()["code"]) == (409, "PROTOCOL_MISMATCH")


def test_why_postgres_failed_goes_to_the_log_and_not_to_the_writer(worker, db):
    db.execute("ALTER TABLE driftstop.gate_manifest RENAME TO hidden_away")
    answer = worker.client.post("/v1/gate/refresh")
    assert (answer.status_code, "gate_manifest" in answer.text) == (503, False)
    assert "gate_manifest" in worker.log.read_text()


def test_the_worker_does_not_start_without_a_secret(cli):
    run = cli("serve", "--port", "0", policy=POLICY)
    assert (run.status, "DRIFTSTOP_SECRET" in run.stderr) == (2, True)


def test_every_route_answers_as_its_openapi_document_says(worker, tmp_path):
    checks = (
        "not_a_server_error,status_code_conformance,content_type_conformance,"
        "response_schema_conformance,ignored_auth"
    )
    run = subprocess.run(
        [
            Path(sys.executable).with_name("schemathesis"),
            *("run", f"{worker.url}/openapi.json", "--checks", checks),
            *("--header", f"Authorization: Bearer {worker.secret}"),
            *("--phases", "coverage,fuzzing", "--max-examples", "15", "--seed", "1"),
            *("--suppress-health-check", "all", "--request-timeout", "120", "--no-color"),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Traceback" not in worker.log.read_text()
