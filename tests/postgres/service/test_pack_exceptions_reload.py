import json

from tests.support.service import Service, events
from tests.support.waiting import eventually


def test_the_worker_notices_a_packs_exceptions_file_that_appears_later(database_url, db, tmp_path):
    db.execute("CREATE TABLE t (id int PRIMARY KEY)")
    entry = {"id": "E", "rule": "r", "scope": [1], "rationale": "Old.", "expires_on": "2020-01-01"}
    with Service(tmp_path, database_url) as service:
        (service.policy.parent / "pack.yaml").write_text(
            "exceptions: later.yml\nrules: {r: {kind: query, sql: SELECT id FROM t}}"
        )
        worker = service.start("packs: [pack.yaml]")
        service.audit()
        (service.policy.parent / "later.yml").write_text(json.dumps({"exceptions": [entry]}))
        eventually(lambda: events(worker, "policy.reloaded"))
        service.audit()
        assert ("r", "EXCEPTION_EXPIRED") in service.open_findings()
