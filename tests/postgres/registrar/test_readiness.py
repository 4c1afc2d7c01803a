"""The hold on registration, and the audit of what has been registered."""

import pytest
from psycopg.conninfo import make_conninfo

from driftstop import registrar
from driftstop.audit.run import audit
from driftstop.audit.selection import Only
from driftstop.errors import Exit, UncheckableError
from driftstop.registrar.audit import audit_registration
from driftstop.sources.postgres import read_only_snapshot
from tests.support.engine import Engine
from tests.support.registry import POLICY, Registry, make_ready, policy_with

EFFECTS, NONCES = "driftstop.registration_effects", "driftstop.registration_nonces"
SURFACE = "REPLAY_SURFACE_REQUIRED_NOT_PRESENT"
UNBOUND, UNSTABLE = "APR_NOT_BOUND_TO_ARTIFACT", "AUTHORITY_BINDING_IDENTITY_UNSTABLE"


def drop_index(registry, rule):
    like = f"driftstop_{rule}%"
    ((name,),) = registry.sql(
        "SELECT oid::regclass::text FROM pg_class WHERE relname LIKE $1 AND relkind = 'i'", like
    )
    registry.sql(f"DROP INDEX {name}")


def test_the_demo_as_loaded_is_held_for_eight_reasons(demo_database_url, tmp_path):
    with Registry(demo_database_url, tmp_path) as registry:
        result = registry.audit()
        (hold,) = (hold for hold in result.holds if hold.name == "registration")
        assert (hold.code, result.unchecked) == ("REGISTRATION_HOLD", [])
        assert [reason.code for reason in hold.reasons] == [
            "IDENTITY_UNIQUE_ABSENT",
            "AUTH_NONCE_NOT_DURABLY_CONSUMED",
            SURFACE,
            "HEAD_POLICY_UNRESOLVED",
            "STATUS_DOMAIN_NOT_DB_ENFORCED",
            "OWNER_ABSENT",
            UNBOUND,
            UNSTABLE,
        ]
        registry.deploy("bin/a", "one")
        for path in ("bin/a", "missing"):
            with pytest.raises(registrar.RegistrationRefusedError, match="REGISTRATION_HOLD"):
                registry.register("dsn_0", path=path)
        assert registrar.approved_requests(registry.db, registry.policy) == []
        assert registry.sql("SELECT to_regnamespace('driftstop')") == [(None,)]


def test_with_no_reason_left_the_audit_says_so(registry):
    result = registry.audit()
    assert (result.holds, result.findings, result.unchecked) == ([], [], [])
    assert "Registration can proceed." in result.notes
    assert (
        registry.sql("SELECT 1 FROM directus_collections WHERE collection ~ 'registration'") == []
    )


@pytest.mark.parametrize(
    ("change", "reasons"),
    [
        (f"ALTER TABLE {EFFECTS} DISABLE TRIGGER USER", [SURFACE]),
        ("DROP TABLE driftstop.registration_grants", [SURFACE]),
        (f"ALTER TABLE {NONCES} SET UNLOGGED", ["AUTH_NONCE_NOT_DURABLY_CONSUMED"]),
        ("ALTER TABLE dot_tools DROP CONSTRAINT {status}", ["STATUS_DOMAIN_NOT_DB_ENFORCED"]),
        ("UPDATE governance_object_ownership SET status = 'ended'", ["OWNER_ABSENT", UNSTABLE]),
        ("DROP TABLE governance_object_ownership", ["OWNER_ABSENT", UNSTABLE]),
        ("UPDATE apr_action_types SET handler_ref = 'unimplemented'", [UNBOUND, UNSTABLE]),
        ("UPDATE apr_action_types SET policy_version = ' '", [UNBOUND, UNSTABLE]),
        ("ALTER TABLE approval_requests DROP artifact_hash", [UNBOUND]),
        (
            "DROP INDEX uq_gov_obj_accountable; INSERT INTO governance_object_ownership"
            " (object_scope, owner_ref) VALUES ('dot_tools', 'rival')",
            [UNSTABLE],
        ),
    ],
)
def test_each_reason_comes_from_the_live_database(registry, change, reasons):
    nonce = registry.nonce()
    ((status,),) = registry.sql(
        "SELECT conname FROM pg_constraint WHERE conname LIKE 'driftstop_tool_status%'"
        " AND pg_get_constraintdef(oid) LIKE '%draft%'"
    )
    registry.sql(change.format(status=status))
    assert registry.reasons() == reasons
    with pytest.raises(registrar.RegistrationRefusedError, match="REGISTRATION_HOLD"):
        registry.register(nonce)


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("effect-once", "IDENTITY_UNIQUE_ABSENT"),
        ("nonce-once", "AUTH_NONCE_NOT_DURABLY_CONSUMED"),
        ("one-current-head", "HEAD_POLICY_UNRESOLVED"),
    ],
)
def test_a_dropped_index_holds_even_with_its_rule_switched_off(registry, rule, reason):
    drop_index(registry, rule.replace("-", "_"))
    assert registry.reasons() == [reason]
    registry.use(POLICY + f"rules: {{{rule}: false}}")
    assert registry.reasons() == [reason]


@pytest.mark.parametrize(
    ("only", "holds"), [("dot_tools", ["registration"]), (EFFECTS, ["registration"]), ("notes", [])]
)
def test_a_partial_audit_gives_the_hold_with_the_tables_that_it_rests_on(registry, only, holds):
    drop_index(registry, "effect_once")
    with read_only_snapshot(registry.db, 60):
        result = audit(
            registry.db, registry.policy, only=Only([only]), more_checks=[audit_registration]
        )
    assert [hold.name for hold in result.holds] == holds


def test_the_artifact_hold_stops_the_registrar_and_no_editor(registry):
    nonce = registry.nonce()
    drop_index(registry, "one_head_per_path")
    with pytest.raises(registrar.RegistrationRefusedError, match="ARTIFACT_POLICY_UNRESOLVED"):
        registry.register(nonce)
    assert registry.audit().exit_status() is Exit.CLEAN
    with Engine(registry.url, POLICY) as engine:
        row = {"code": "DOT-E", "name": "E", "status": "draft", "file_path": "e"}
        assert engine.judge(engine.view(), "dot_tools", "create", row) is None
    registry.use(policy_with(unique_path=False))
    assert registry.register(nonce).row


@pytest.mark.parametrize(
    ("section", "reason"),
    [
        ("effects: {table: iu_route_attempt, column: idempotency_key}", "REPLAY_ATTEMPT_NO_BYPASS"),
        ("nonces: {table: iu_route_attempt}", "REPLAY_ATTEMPT_NO_BYPASS"),
        (
            f"nonces: {{table: {EFFECTS}, column: effect_identity}}",
            "LOGICAL_KEY_AND_NONCE_CONFLATED",
        ),
        ("owners: {scope: id}", UNSTABLE),
    ],
)
def test_an_unfit_mapping_is_rejected_by_name(registry, section, reason):
    registry.use(POLICY + f"registrar: {{{section}}}")
    assert reason in registry.reasons()


@pytest.mark.parametrize("columns", ["{}", "{effects: {effect_identity: idempotency_key}}"])
def test_a_table_of_attempts_mapped_onto_the_packs_ledger_is_rejected_too(registry, columns):
    use = f"{{name: dot-tools, tables: {{effects: iu_route_attempt}}, columns: {columns}}}"
    registry.use(f"infer: false\npacks: [{use}]")
    (hold,) = registry.audit().holds
    assert "REPLAY_ATTEMPT_NO_BYPASS" in [reason.code for reason in hold.reasons]


def test_one_index_over_effect_and_nonce_is_conflated(registry):
    drop_index(registry, "nonce_once")
    registry.sql(f"CREATE UNIQUE INDEX ON {NONCES} (effect_identity, nonce_digest)")
    assert registry.reasons() == [
        "AUTH_NONCE_NOT_DURABLY_CONSUMED",
        "LOGICAL_KEY_AND_NONCE_CONFLATED",
    ]


def test_the_registrar_works_under_the_users_own_names(registry):
    registry.sql("""DROP TRIGGER trg_path ON dot_tools;
                    ALTER TABLE dot_tools RENAME file_path TO "File %s";
                    ALTER TABLE governance_object_ownership RENAME TO stewards;
                    ALTER TABLE stewards RENAME owner_ref TO team;
                    ALTER TABLE stewards DROP role""")
    registry.use("""
infer: false
packs:
  - name: dot-tools
    tables: {governance_object_ownership: stewards, effects: driftstop.done}
    columns: {governance_object_ownership: {owner_ref: team}, dot_tools: {file_path: File %s}}
registrar: {owners: {where: {role: null}}}""")
    registry.use(registry.text, apply=True)
    row = registry.register(registry.nonce()).row
    assert registry.sql("SELECT row_key FROM driftstop.done") == [(row,)]


@pytest.mark.parametrize("hidden", [None, EFFECTS, "apr_approvals", "governance_object_ownership"])
def test_select_is_enough_to_audit_and_less_is_unchecked(demo_database_url, tmp_path, hidden):
    make_ready(demo_database_url)
    with Registry(demo_database_url, tmp_path) as owner:
        owner.register(owner.nonce())
        owner.sql("""CREATE ROLE reader LOGIN; GRANT USAGE ON SCHEMA driftstop TO reader;
                     GRANT SELECT ON ALL TABLES IN SCHEMA public, driftstop TO reader""")
        if hidden:
            owner.sql(f"REVOKE SELECT ON {hidden} FROM reader")
    with Registry(make_conninfo(demo_database_url, user="reader"), tmp_path) as reader:
        result = reader.audit()
    assert result.exit_status() is (Exit.UNCHECKED if hidden else Exit.CLEAN)
    assert ("Registration can proceed." in result.notes) is (hidden is None)


def test_drift_names_the_rows_and_files_that_left_the_ledger(registry):
    codes = {name: f"DOT-{name.upper()}" for name in "abcde"}
    rows = {
        name: int(registry.register(registry.nonce(code, name), code, name).row)
        for name, code in codes.items()
    }
    registry.sql("DELETE FROM dot_tools WHERE code = 'DOT-A'")
    registry.sql("UPDATE dot_tools SET file_path = 'moved' WHERE code = 'DOT-B'")
    registry.deploy("c", "patched in place")
    registry.sql("UPDATE dot_tools SET status = 'retired' WHERE code = 'DOT-E'")
    for name in "de":
        (registry.root / name).unlink()
    result = registry.audit()
    assert {f.code for f in result.findings} == {"DOT_TOOLS_ROW_DRIFT"}
    assert {f.subject: f.sample for f in result.findings} == {
        "deleted": (rows["a"],),
        "edited": (rows["b"],),
        "file": (rows["c"], rows["d"]),
    }
    assert [len(registry.sql(f.rows_query)) for f in result.findings] == [1, 1, 2]
    assert sum("no entry for 309 rows" in note for note in result.notes) == 1


def test_files_that_are_not_here_are_unchecked_unless_the_policy_skips_them(registry):
    nonce = registry.nonce()
    registry.register(nonce)
    registry.use(POLICY + "registrar: {artifact_root: elsewhere}")
    assert registry.audit().exit_status() is Exit.UNCHECKED
    with pytest.raises(UncheckableError, match="artifact root"):
        registry.register(nonce)
    registry.use(POLICY + "registrar: {artifact_root: elsewhere, audit_files: false}")
    result = registry.audit()
    assert (result.exit_status(), len(result.skipped)) == (Exit.CLEAN, 1)
