"""The exceptions file that a pack names."""

import json
from pathlib import Path

import pytest

from driftstop.audit.files import audit_files
from driftstop.audit.selection import Only
from driftstop.errors import UsageError
from driftstop.policy.loader import load_policy
from tests.support.artifacts import POLICY, name

DEFAULT = Path("CAXS/INFRASTRUCTURE/validators/exceptions.yml")
EXPIRED = "2020-01-01"


@pytest.fixture(autouse=True)
def two_official_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tree/old").mkdir(parents=True)
    DEFAULT.parent.mkdir(parents=True)
    for folder in ("tree", "tree/old"):
        Path(folder, name()).touch()


def write(path, id="E1", expires_on="2999-01-01"):
    entry = {"id": id, "rule": "one_official_chain", "scope": "old/**", "rationale": "Merging."}
    entry |= {"expires_on": expires_on, "owner": "STK_CM", "approval_ref": "ledgers/7"}
    Path(path).write_text(json.dumps({"exceptions": [entry]}))


def load(policy):
    Path("driftstop.yaml").write_text(policy)
    return load_policy(Path("driftstop.yaml"))


def codes(policy=POLICY):
    return [finding.code for finding in audit_files(Path("tree"), load(policy), Only()).findings]


def test_it_is_read_where_it_exists():
    assert codes() == ["MULTIPLE_OFFICIAL_ARTIFACTS"]
    write(DEFAULT)
    assert codes() == []


def test_an_expired_entry_fails_the_run(offline_cli):
    Path("tree/old", name()).unlink()
    write(DEFAULT, expires_on=EXPIRED)
    load(POLICY)
    run = offline_cli("audit", "--files", "tree", "--policy", "driftstop.yaml")
    assert run.status == 1
    assert "EXCEPTION_EXPIRED" in run.stdout


def test_the_file_of_the_policy_hides_only_the_ids_that_it_has_too():
    write("own.yml")
    write(DEFAULT, "E2", EXPIRED)
    assert codes(POLICY + "exceptions: own.yml") == ["EXCEPTION_EXPIRED"]
    write(DEFAULT, "E1", EXPIRED)
    assert codes(POLICY + "exceptions: own.yml") == []


def test_a_policy_may_name_the_same_file():
    write(DEFAULT)
    assert len(load(POLICY + f"exceptions: tree/../{DEFAULT}").exceptions) == 1


def test_a_setting_moves_it_or_switches_it_off():
    write(DEFAULT, expires_on=EXPIRED)
    write("moved.yml")
    policy = "packs: [{name: official-chain, settings: {exceptions_file: %s}}]"
    assert codes(policy % "moved.yml") == []
    assert codes(policy % "null") == ["MULTIPLE_OFFICIAL_ARTIFACTS"]
    with pytest.raises(UsageError, match="`exceptions` must be the path of a file"):
        load(policy % "7")


def test_a_broken_one_is_an_error_of_the_audit_and_the_policy_still_loads():
    Path("tree/old", name()).unlink()
    DEFAULT.write_text("exceptions:\n  - id: E1\n")
    (finding,) = audit_files(Path("tree"), load(POLICY), Only()).findings
    assert (finding.code, finding.severity) == ("EXCEPTIONS_UNREADABLE", "error")
    assert f"{DEFAULT}:2" in finding.message


def test_each_pack_of_your_own_may_name_one():
    for pack in "ab":
        Path(f"{pack}.yaml").write_text(f"exceptions: {pack}-exceptions.yml")
        write(f"{pack}-exceptions.yml", id=pack)
    assert [entry.spec.id for entry in load("packs: [a.yaml, b.yaml]").exceptions] == ["a", "b"]
