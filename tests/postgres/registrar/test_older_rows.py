"""Heads that the registrar did not write: older ones, and successors that `supersede` made."""

import pytest

from driftstop import registrar
from driftstop.changes.supersede import Supersession, supersede
from driftstop.errors import Exit
from tests.support.engine import Engine
from tests.support.registry import POLICY, policy_with

OLDER = "UPDATE dot_tools SET file_path = $1 WHERE id = $2"
ROOTS = POLICY + "registrar: {older_roots: {/opt/site/dot: '', bin/dot: bin}}"


def findings(registry):
    return {(f.code, f.subject): f.sample for f in registry.audit().findings}


def successor_of(registry, row, **values):
    ask = Supersession("dot_tools", row, values=values)
    return int(supersede(registry.db, registry.policy, ask).successor)


def test_a_changed_file_is_drift_however_often_its_row_is_superseded(registry):
    head = successor_of(registry, registry.register(registry.nonce()).row)
    assert findings(registry) == {}
    head = successor_of(registry, str(head), name="Renamed")
    registry.deploy("bin/a", "patched")
    assert findings(registry) == {("DOT_TOOLS_ROW_DRIFT", "file"): (head,)}
    registry.register(registry.nonce(content="two"), supersedes=str(head))
    assert findings(registry) == {}


def test_a_successor_with_another_file_is_drift_until_it_is_retired(registry):
    registry.deploy("bin/b", "never approved")
    head = successor_of(registry, registry.register(registry.nonce()).row, file_path="bin/b")
    assert findings(registry) == {("DOT_TOOLS_ROW_DRIFT", "edited"): (head,)}
    registry.sql("UPDATE dot_tools SET status = 'retired' WHERE code = 'DOT-A'")
    assert findings(registry) == {}


@pytest.mark.parametrize(
    "spelt",
    ["{root}/bin/a", "artifacts/bin/a", "./bin//a ", "link", "opt/site/dot/bin/a", "bin/dot/a"],
)
def test_a_head_keeps_its_file_however_it_spells_the_path(registry, spelt):
    registry.use(ROOTS)
    nonce = registry.nonce()
    (registry.root / "link").symlink_to("bin/a")
    registry.sql(OLDER, spelt.format(root=registry.root), 1)
    assert findings(registry) == {}
    with pytest.raises(registrar.RegistrationRefusedError, match=r"ARTIFACT_PATH_TAKEN.*Row 1 "):
        registry.register(nonce)
    registry.sql("UPDATE dot_tools SET status = 'retired' WHERE id = 1")
    assert registry.register(nonce).row


def test_a_path_in_full_counts_with_its_leading_slash_too(registry):
    nonce = registry.nonce()
    registry.sql("ALTER TABLE dot_tools DISABLE TRIGGER trg_path")
    registry.sql(OLDER, f"{registry.root}/bin/a", 1)
    with pytest.raises(registrar.RegistrationRefusedError, match="ARTIFACT_PATH_TAKEN"):
        registry.register(nonce)


def test_an_older_head_is_revised_under_its_own_code(registry):
    ((code,),) = registry.sql(f"{OLDER} RETURNING code", "artifacts/bin/a", 1)
    assert registry.register(registry.nonce(code), code, supersedes="1").row


def test_another_file_of_that_name_is_free_and_so_is_any_without_the_rule(registry):
    registry.deploy("artifacts/bin/a", "another")
    registry.sql(OLDER, "artifacts/bin/a", 1)
    assert registry.register(registry.nonce()).row
    registry.sql(OLDER, "./b", 2)
    registry.use(policy_with(unique_path=False))
    assert registry.register(registry.nonce("DOT-B", "b"), "DOT-B", "b").row


def test_the_audit_warns_of_paths_that_lead_nowhere_or_to_one_file(registry):
    registry.deploy("bin/a", "one")
    for row, spelt in enumerate(["bin/a", "opt/site/dot/bin/a", "gone", "", "", " "], start=1):
        registry.sql(OLDER, spelt, row)
    assert findings(registry) == {("ARTIFACT_PATH_UNRESOLVED", ""): (2, 3)}
    registry.use(POLICY + "registrar: {older_roots: [/opt/site/dot]}")
    assert findings(registry) == {
        ("ARTIFACT_PATH_UNRESOLVED", ""): (3,),
        ("ARTIFACT_PATH_TAKEN", ""): (1, 2),
    }
    assert registry.audit().exit_status() is Exit.CLEAN


@pytest.mark.parametrize("excepted", [False, True])
def test_an_index_that_counts_empty_paths_stays_proved_until_it_is_replaced(registry, excepted):
    policy = POLICY
    registry.use(policy_with(unique_path=False))
    with Engine(registry.url, registry.text) as engine:
        engine.run(engine.plan(prune=True).steps)
    if excepted:
        registry.sql("UPDATE dot_tools SET file_path = 'twice' WHERE id < 3")
        (registry.folder / "exceptions.yml").write_text(
            "exceptions: [{id: E1, rule: one-head-per-path, scope: {id: [2]},"
            " rationale: Older, owner: ops, approval_ref: C1, expires_on: 2999-01-01}]"
        )
        policy += "exceptions: exceptions.yml\n"
    registry.use(policy + "rules: {one-head-per-path: {ignore_empty: false}}", apply=True)
    registry.use(policy)
    assert registry.reasons() == []
    registry.use(policy, apply=True)
    registry.sql("UPDATE dot_tools SET file_path = '' WHERE id > 3")
    assert registry.reasons() == []


@pytest.mark.parametrize(
    ("rules", "spelt"), [("{}", "DOT-MIXED"), ("{tool-code-form: false}", "Dot-Mixed")]
)
def test_a_successor_takes_the_canonical_code_only_where_a_rule_asks(registry, rules, spelt):
    with Engine(registry.url, POLICY) as engine:
        engine.remove()
    registry.sql("UPDATE dot_tools SET code = 'Dot-Mixed' WHERE id = 1")
    registry.use(f"{POLICY}rules: {rules}", apply=True)
    head = successor_of(registry, "1")
    rows = registry.sql("SELECT code, status FROM dot_tools WHERE id IN (1, $1) ORDER BY id", head)
    assert rows == [("Dot-Mixed", "deprecated"), (spelt, "active")]
