"""What each request comes to, and that a refusal leaves nothing behind."""

from contextlib import contextmanager
from dataclasses import replace

import psycopg
import pytest

from driftstop import registrar
from driftstop.errors import UsageError
from tests.support.engine import Engine
from tests.support.registry import POLICY, policy_with

EXPIRE = "UPDATE driftstop.registration_grants SET expires_at = now() - interval '1 second'"
RETIRE = "UPDATE dot_tools SET status = 'retired' WHERE code = 'DOT-A'"
NEW_VERSION = "UPDATE apr_action_types SET policy_version = '2' WHERE code = 'register_dot'"
NEW_SCOPE = """INSERT INTO governance_object_ownership (object_scope, owner_ref)
               VALUES ('dot_tools/DOT-A', 'billing')"""
STATE = """SELECT (SELECT md5(string_agg(t::text, '' ORDER BY id)) FROM dot_tools t),
                  (SELECT count(*) FROM driftstop.registration_records)"""


@contextmanager
def refused(registry, code):
    before = registry.counts(), registry.sql(STATE)
    with pytest.raises(registrar.RegistrationRefusedError) as caught:
        yield caught
    assert caught.value.code == code, caught.value
    assert (registry.counts(), registry.sql(STATE)) == before


def test_a_grant_buys_one_draft_and_its_circumstances_are_recorded(registry):
    request = registry.approve(" dot-a", "bin/../bin/a")
    nonce = registry.grant(request)
    more = {"values": {"tier": "A"}, "actor": "ci", "run": "r7", "attempt": "2"}
    decision = registry.register(nonce, "Dot-a ", "./bin/a", **more)
    row = "SELECT code, name, status, file_path, tier FROM dot_tools WHERE id::text = $1"
    assert registry.sql(row, decision.row) == [("DOT-A", "DOT-A", "draft", "bin/a", "A")]
    assert registry.sql(
        "SELECT effect_identity, request_key, owner, operator, run, attempt, host <> ''"
        " FROM driftstop.registration_records"
    ) == [(decision.effect.identity, request, "platform", "ci", "r7", "2", True)]
    for table in ("grants", "nonces", "effects", "records"):
        ((stored,),) = registry.sql(f"SELECT t::text FROM driftstop.registration_{table} t")
        assert nonce[4:] not in stored


def test_an_exact_retry_gets_the_first_decision_whatever_has_happened_since(registry):
    nonce = registry.nonce()
    first = registry.register(nonce)
    for change in (EXPIRE, NEW_VERSION, "DELETE FROM governance_object_ownership"):
        registry.sql(change)
        assert registry.register(nonce, run="later") == replace(first, replayed=True)
    assert registry.counts() == (1, 1, 1)


def test_no_fresh_nonce_approval_or_owner_row_buys_the_effect_again(registry):
    request = registry.approve()
    first = registry.register(registry.grant(request))
    registry.sql(RETIRE)
    registry.sql("UPDATE governance_object_ownership SET id = id + 100")
    for nonce in (registry.grant(request), registry.nonce()):
        with refused(registry, "REPLAY_DUPLICATE") as caught:
            registry.register(nonce)
        assert (caught.value.first.row, caught.value.effect) == (first.row, first.effect)


def test_each_unusable_nonce_has_its_own_code(registry):
    spent = registry.nonce()
    registry.register(spent)
    for_other, expired = registry.nonce("DOT-C", "c"), registry.nonce("DOT-B", "b")
    with refused(registry, "APR_NOT_BOUND_TO_ARTIFACT"):
        registry.register(for_other, "DOT-B", "b")
    registry.sql(NEW_VERSION)
    with refused(registry, "NONCE_FOR_OTHER_EFFECT"):
        registry.register(expired, "DOT-B", "b")
    registry.sql(EXPIRE)
    for nonce, code in [(spent, "SPENT"), (expired, "EXPIRED"), ("dsn_0", "UNKNOWN")]:
        with refused(registry, f"NONCE_{code}"):
            registry.register(nonce, "DOT-B", "b")


@pytest.mark.parametrize("status", ["draft", "active"])
def test_a_head_refuses_another_artifact_and_the_nonce_stays_good(registry, status):
    registry.register(registry.nonce())
    registry.sql("UPDATE dot_tools SET status = $1 WHERE code = 'DOT-A'", status)
    nonce = registry.nonce("DOT-A", "bin/a2", "two")
    with refused(registry, f"{status.upper()}_HEAD_ALREADY_EXISTS"):
        registry.register(nonce, path="bin/a2")
    registry.sql(RETIRE)
    assert not registry.register(nonce, path="bin/a2").replayed


@pytest.mark.parametrize("change", [NEW_VERSION, NEW_SCOPE])
def test_new_authority_is_a_new_effect_once_the_old_head_is_retired(registry, change):
    first = registry.register(registry.nonce())
    registry.sql(change)
    nonce = registry.nonce()
    with refused(registry, "DRAFT_HEAD_ALREADY_EXISTS"):
        registry.register(nonce)
    registry.sql(RETIRE)
    assert registry.register(nonce).effect.identity != first.effect.identity


@pytest.mark.parametrize("pruned", [False, True])
@pytest.mark.parametrize("change", [NEW_VERSION, NEW_SCOPE])
def test_a_request_buys_one_effect(registry, change, pruned):
    request = registry.approve()
    registry.register(registry.grant(request))
    registry.sql(f"{RETIRE}; {change}; {EXPIRE}")
    if pruned:
        registrar.prune(registry.db, registry.policy, 0)
    with refused(registry, "REQUEST_SPENT"):
        registry.grant(request)
    (listed,) = registrar.approved_requests(registry.db, registry.policy)
    assert listed.problem.code == "REQUEST_SPENT"
    assert registry.register(registry.nonce()).row


def test_two_grants_of_a_request_that_was_edited_buy_one_effect(registry):
    request = registry.approve()
    for_a = registry.grant(request)
    registry.deploy("b", "one")
    retarget = "UPDATE approval_requests SET target_code = $1, artifact_path = $2"
    registry.sql(retarget, "DOT-B", "b")
    registry.register(registry.grant(request), "DOT-B", "b")
    registry.sql(retarget, "DOT-A", "bin/a")
    with refused(registry, "REQUEST_SPENT"):
        registry.register(for_a)


def test_an_ungoverned_policy_version_is_held(registry):
    nonce = registry.nonce()
    registry.sql(NEW_VERSION.replace("SET", "SET quorum = NULL,"))
    with refused(registry, "REGISTRATION_HOLD"):
        registry.register(nonce)


def test_a_revision_deprecates_the_head_and_writes_the_draft_or_does_neither(registry):
    old = registry.register(registry.nonce(), values={"name": "Tool", "tier": "B"}).row
    nonce = registry.nonce(content="two")
    with refused(registry, "NOT_A_HEAD"):
        registry.register(nonce, supersedes="1")
    with refused(registry, "BACKSTOP_REFUSED"):
        registry.register(nonce, supersedes=old, values={"tier": "Z"})
    decision = registry.register(nonce, supersedes=old, values={"tier": "A"})
    rows = registry.sql("SELECT name, tier, status FROM dot_tools WHERE code = 'DOT-A' ORDER BY id")
    assert rows == [("Tool", "B", "deprecated"), ("Tool", "A", "draft")]
    assert registry.register(nonce, supersedes=old) == replace(decision, replayed=True)
    assert registry.audit().findings == []


def test_the_hash_is_the_files_own(registry):
    nonce = registry.nonce()
    with refused(registry, "ARTIFACT_HASH_MISMATCH"):
        registry.register(nonce, hash="0" * 64)
    approved = registry.deploy("bin/a", "one")
    registry.deploy("bin/a", "swapped")
    with refused(registry, "ARTIFACT_HASH_MISMATCH"):
        registry.register(nonce, hash=approved)
    with refused(registry, "APR_NOT_BOUND_TO_ARTIFACT"):
        registry.register(nonce)
    registry.deploy("bin/a", "one")
    assert registry.register(nonce, hash=f"SHA256:{approved.upper()}").effect.hash == approved


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ("UPDATE approval_requests SET status = 'pending'", "REQUEST_NOT_APPROVED"),
        ("UPDATE apr_approvals SET decision = 'reject' WHERE id = 1", "REQUEST_NOT_APPROVED"),
        ("UPDATE apr_approvals SET approver = ' OPS' WHERE id = 1", "QUORUM_NOT_MET"),
        ("UPDATE apr_approvals SET approver = 'Author' WHERE id = 1", "QUORUM_NOT_MET"),
        ("UPDATE approval_requests SET action_code = 'patch_tool'", "APR_NOT_BOUND_TO_ARTIFACT"),
        ("UPDATE approval_requests SET artifact_hash = NULL", "APR_NOT_BOUND_TO_ARTIFACT"),
        (
            "UPDATE approval_requests SET artifact_hash = repeat('a', 64)",
            "APR_NOT_BOUND_TO_ARTIFACT",
        ),
        ("UPDATE approval_requests SET artifact_path = '../x'", "ARTIFACT_OUTSIDE_ROOT"),
        ("DELETE FROM apr_approvals; DELETE FROM approval_requests", "REQUEST_UNKNOWN"),
        ("UPDATE governance_object_ownership SET object_scope = 'dot_tools/X'", "OWNER_ABSENT"),
    ],
)
def test_a_lapsed_approval_gets_no_grant_and_voids_an_earlier_one(registry, change, code):
    request = registry.approve()
    nonce = registry.grant(request)
    registry.sql(change)
    with refused(registry, code):
        registry.grant(request)
    with refused(registry, code):
        registry.register(nonce)


def test_a_dry_run_gives_the_identity_and_the_verdict_and_keeps_nothing(registry):
    nonce = registry.nonce()
    verdicts = [registry.register(given, dry_run=True) for given in (None, nonce)]
    assert registry.counts() == (0, 0, 0)
    with refused(registry, "BACKSTOP_REFUSED") as caught:
        registry.register(None, dry_run=True, values={"domain": "none such"})
    effect = registry.register(nonce).effect
    assert [v.effect for v in (*verdicts, caught.value)] == [effect] * 3


@pytest.mark.parametrize(
    ("settings", "path", "code"),
    [
        ({}, "bin/a", "ARTIFACT_PATH_TAKEN"),
        ({}, "copy", None),
        ({"unique_hash": True}, "copy", "ARTIFACT_HASH_TAKEN"),
        ({"unique_hash": True, "unique_path": False}, "bin/a", "ARTIFACT_HASH_TAKEN"),
        ({"unique_path": False}, "bin/a", None),
    ],
)
def test_the_owner_chooses_whether_an_artifact_may_back_two_codes(registry, settings, path, code):
    registry.use(policy_with(**settings))
    with Engine(registry.url, registry.text) as engine:
        for step in engine.plan(prune=True).steps:
            for statement in step.statements:
                engine.db.execute(statement)
    registry.register(registry.nonce())
    nonce = registry.nonce("DOT-B", path)
    if code:
        with refused(registry, code):
            registry.register(nonce, "DOT-B", path)
    else:
        assert registry.register(nonce, "DOT-B", path).row


def test_pruning_keeps_tombstones_that_still_refuse_a_replay(registry):
    nonce = registry.nonce()
    first = registry.register(nonce)
    registry.sql(EXPIRE)
    live = registry.nonce("DOT-B", "b")
    assert vars(registrar.prune(registry.db, registry.policy, 1)) == {"records": 0, "grants": 0}
    assert vars(registrar.prune(registry.db, registry.policy, 0)) == {"records": 1, "grants": 1}
    registry.sql(RETIRE)
    for replay in (nonce, registry.nonce()):
        with refused(registry, "REPLAY_DUPLICATE") as caught:
            registry.register(replay)
        assert caught.value.first.row == first.row
    with refused(registry, "NONCE_SPENT"):
        registry.register(nonce, "DOT-B", "b")
    assert registry.register(live, "DOT-B", "b").row


def test_the_ledger_only_grows_even_after_the_backstops_are_removed(registry, cli):
    registry.register(registry.nonce())
    assert cli("apply", "--remove", "--yes").status == 0
    for table in ("driftstop.registration_effects", "driftstop.registration_nonces"):
        for write in ("DELETE FROM {}", "UPDATE {} SET effect_identity = 'x'", "TRUNCATE {}"):
            with pytest.raises(psycopg.IntegrityError, match="LEDGER_APPEND_ONLY"):
                registry.sql(write.format(table))
    assert "IDENTITY_UNIQUE_ABSENT" not in registry.reasons()


@pytest.mark.parametrize("body", ["NEW.status := 'active'; RETURN NEW", "RETURN NULL"])
def test_a_draft_that_a_trigger_alters_or_swallows_is_not_committed(registry, body):
    nonce = registry.nonce()
    registry.sql(f"""
        CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN {body}; END$$;
        CREATE TRIGGER meddle BEFORE INSERT ON dot_tools FOR EACH ROW EXECUTE FUNCTION meddle()""")
    with refused(registry, "READBACK_FAILED"):
        registry.register(nonce)


def test_the_users_own_rules_bind_the_registrar_too(registry):
    nonce = registry.nonce()
    registry.use(
        POLICY + "rules: {r: {kind: check, table: dot_tools, must: tier IS NOT NULL, code: T}}"
    )
    with refused(registry, "T"):
        registry.register(nonce)
    registry.use(POLICY + "rules: {r: {kind: unique, table: dot_tools, columns: [name]}}")
    with refused(registry, "WRITE_HELD"):
        registry.register(nonce)


def test_the_switch_makes_the_registrar_the_only_way_in_until_it_is_pruned(registry, cli):
    insert = "INSERT INTO dot_tools (code, name, status) VALUES ('DOT-A', 'By hand', 'draft')"
    registry.use(policy_with(registrar_only=True), apply=True)
    registry.register(registry.nonce())
    registry.sql(RETIRE)
    with pytest.raises(psycopg.IntegrityError, match="REGISTRAR_ONLY"):
        registry.sql(insert)
    assert registry.audit().findings == []
    assert cli("apply", "--prune", "--yes", policy=POLICY).status == 0
    registry.sql(insert)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"values": {"status": "active"}}, "sets status itself"),
        ({"values": {"teir": "A"}}, 'Did you mean "tier"'),
        ({"values": {"name": "a\0"}}, "NUL"),
        ({"code": " "}, "printable"),
        ({"hash": "abc"}, "64 hex digits"),
        ({"run": "x" * 256}, "limit of 255"),
    ],
)
def test_a_malformed_request_is_told_why(registry, more, cause):
    with pytest.raises(UsageError, match=cause):
        registry.register(registry.nonce(), **more)


def test_it_will_not_report_a_commit_that_its_caller_could_roll_back(registry):
    nonce = registry.nonce()
    with registry.db.transaction(), pytest.raises(UsageError, match="commits by itself"):
        registry.register(nonce)
