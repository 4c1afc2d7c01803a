"""The command, the routes and the documented Python, and a ledger that a release has left."""

import json
import re
import runpy

import jsonschema
import pytest

from driftstop import registrar
from driftstop.scratch.worker import Worker
from tests.support import ROOT
from tests.support.registry import POLICY, REPAIR, Registry

RELEASES = sorted(ROOT.glob("tests/fixtures/releases/*/ledger.sql"))


def test_the_routes_lead_from_a_request_to_a_draft_and_log_no_nonce(registry):
    request = registry.approve("dot-a")
    registry.approve("DOT-B", "b", approvers=["ops"])
    worker = Worker(registry.folder, registry.url, registry.folder / "driftstop.yaml")
    try:
        worker.start()

        document = worker.client.get("/openapi.json").json()

        def as_documented(method, route, answer):
            responses = document["paths"][f"/v1/registrar/{route}"][method]["responses"]
            schema = responses[str(answer.status_code)]["content"]["application/json"]["schema"]
            assert schema
            jsonschema.validate(answer.json(), schema | {"components": document["components"]})
            return answer.json()

        def get(route):
            return as_documented("get", route, worker.client.get(f"/v1/registrar/{route}"))

        def post(route, **body):
            answer = worker.client.post(f"/v1/registrar/{route}", body)
            return answer.status_code, as_documented("post", route, answer)

        assert get("readiness")["ready"] is True
        short, ready = get("requests")["requests"]
        assert short["problem"]["code"] == post("grants", request=short["id"])[1]["code"]
        assert (ready["id"], ready["tool_code"], ready["problem"]) == (request, "DOT-A", None)
        _, grant = post("grants", request=int(request), actor="studio")
        ask = {"tool_code": "DOT-A", "path": "bin/a", "nonce": grant["nonce"]}
        assert post("register", **ask, dryrun=True)[0] == 422
        assert post("register", **ask, values={"nmae": "x"})[0] == 400
        assert post("register", **ask, dry_run=True)[1]["verdict"] == "would_register"
        status, decision = post("register", **ask, actor="studio")
        assert (status, decision["effect"]) == (200, grant["effect"])
        status, refusal = post("register", **ask | {"nonce": "other"})
        assert (status, refusal["first"]["row"]) == (409, decision["row"])
        done = get("requests")["requests"][1]
        assert done["registered"] is True
        assert done["head"] == {"row": decision["row"], "status": "draft"}
        registry.use(POLICY + "registrar: {enabled: false}")
        worker.restart()
        assert get("readiness")["code"] == "NO_REGISTRAR"
    finally:
        worker.kill()
    assert "registrar.registered" in worker.log.read_text()
    assert grant["nonce"][4:] not in worker.log.read_text()


def test_the_command_answers_in_json_and_by_its_exit_status(registry, cli):
    nonce = cli("register", "--grant", registry.approve()).stdout
    ask = ("register", "DOT-A", "bin/a", "--format", "json")
    assert cli(*ask).status == 2
    done = cli(*ask, "--nonce", "-", input=nonce)
    assert (done.status, done.json["verdict"]) == (0, "registered")
    again = cli(*ask, "--dry-run")
    assert (again.status, again.json["code"]) == (1, "REPLAY_DUPLICATE")
    assert again.json["effect"] == done.json["effect"]
    assert cli("register", "--prune", "0", input="n\n").status == 1
    assert cli("register", "--prune", "0", "--yes", "--format", "json").json["records"] == 1
    refused = cli("register", "--grant", "none")
    assert (refused.status, refused.stdout, "REQUEST_UNKNOWN" in refused.stderr) == (1, "", True)


def test_the_documented_python_registers(registry, monkeypatch):
    page = (ROOT / "docs" / "registrar-reference.md").read_text()
    script = registry.folder / "example.py"
    script.write_text(re.search(r"```python\n(.*?)```", page, re.S)[1])
    registry.approve("DOT-HELLO", "bin/hello")
    monkeypatch.chdir(registry.folder)
    monkeypatch.setenv("DRIFTSTOP_DATABASE_URL", registry.url)
    runpy.run_path(str(script))
    assert registry.counts() == (1, 1, 1)


@pytest.mark.parametrize("dump", RELEASES, ids=lambda dump: dump.parent.name)
def test_the_ledger_of_a_release_still_answers_and_refuses(demo_database_url, tmp_path, dump):
    with Registry(demo_database_url, tmp_path) as registry:
        registry.sql(REPAIR)
        registry.sql(dump.read_text())
        registry.use(POLICY, apply=True)
        for entry in json.loads(dump.with_suffix(".json").read_text()):
            ask = entry["code"], entry["path"]
            fresh = registry.nonce(*ask, entry["content"])
            with pytest.raises(registrar.RegistrationRefusedError, match="REPLAY_DUPL") as caught:
                registry.register(fresh, *ask)
            assert caught.value.effect.identity == entry["decision"]["effect"]["identity"]
            if not entry["pruned"]:
                answer = registry.register(entry["nonce"], *ask).as_json()
                assert answer.items() >= (entry["decision"] | {"replayed": True}).items()
        assert registry.audit().findings == []
        assert registry.register(registry.nonce("DOT-NEW", "new"), "DOT-NEW", "new").row
