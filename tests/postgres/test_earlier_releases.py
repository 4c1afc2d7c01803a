"""What each release stored opens whole: its store, backstops, policy and baseline."""

import json

import psycopg
import pytest

from tests.support.service import Service
from tests.support.store_release import RELEASES, restore


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


@pytest.fixture(params=sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
def release(request, database_url):
    with psycopg.connect(database_url, autocommit=True) as db:
        restore(request.param, db)
    return request.param


def test_its_backstops_findings_and_baseline_still_stand(release, cli):
    policy = ("--policy", str(release / "driftstop.yaml"), "--format", "json")
    report = cli("audit", "--against", str(release / "baseline.yaml"), *policy).json
    stored = json.loads((release / "audit.json").read_text())
    assert (report["unchecked"], report["holds"]) == ([], [])
    assert {b["rule"]: b["state"] for b in report["backstops"]} == stored["backstops"]
    assert sorted(finding["id"] for finding in report["findings"]) == stored["findings"]
    # Nothing is missing, though better triggers are offered.
    steps = cli("plan", *policy).json["steps"]
    assert [s["summary"] for s in steps if not s["summary"].startswith("Replace a trigger")] == []


def test_its_history_goes_on_and_its_fix_can_be_undone(release, cli, db, database_url, tmp_path):
    with Service(tmp_path, database_url) as service:
        service.policy = release / "driftstop.yaml"
        service.start()
        first_seen = {key: f["first_seen"] for key, f in service.open_findings().items()}
        assert first_seen
        assert [bypass["reason"] for bypass in service.items("/v1/bypasses")] == ["A drill"]
        service.audit()
        assert len(service.ended_runs("manual")) == 2
        assert {k: f["first_seen"] for k, f in service.open_findings().items()} == first_seen
    assert cli("apply", "--remove", "--yes").status == 0
    assert cli("fix", "--undo", "--yes").status == 0
    assert db.execute("SELECT state FROM orders WHERE id = 4").fetchone() == ("Done",)
