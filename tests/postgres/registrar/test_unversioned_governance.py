"""Governance tables that state no version, quorum or artifact in a column, as the demo's do."""

import json
import re

import pytest

from driftstop import registrar
from driftstop.errors import Exit, UsageError
from tests.support import ROOT
from tests.support.engine import Engine
from tests.support.registry import POLICY, Registry

UNBOUND, UNSTABLE = "APR_NOT_BOUND_TO_ARTIFACT", "AUTHORITY_BINDING_IDENTITY_UNSTABLE"
PAGE = (ROOT / "docs/packs/dot-tools.md").read_text()
LIFTING = PAGE[PAGE.index("## Lifting the hold") :]
ROWS, MAPPED = (re.search(rf"```{kind}\n(.*?)```", LIFTING, re.S)[1] for kind in ("sql", "yaml"))
COUNCIL = [("president", "human"), ("first", "ai_council"), ("second", "ai_council")]
OWNER = """INSERT INTO governance_object_ownership (object_type, object_ref, scope, owner_gov_code)
           VALUES ($1, 'dot_tools', $2, 'GOV-SECURITY')"""


@pytest.fixture(scope="session")
def enforced_template(postgres, demo_template):
    name = postgres.create_database(template=demo_template)
    with Engine(postgres.url(name), POLICY) as engine:
        engine.db.execute("UPDATE dot_tools SET status = 'active'")
        engine.apply()
    return name


@pytest.fixture
def database_url(postgres, enforced_template):
    name = postgres.create_database(template=enforced_template)
    yield postgres.url(name)
    postgres.drop_database(name)


class Unversioned(Registry):
    def approve(self, code="DOT-A", path="bin/a", content="one", votes=COUNCIL):
        """The table's trigger approves it, before any vote."""
        ((request,),) = self.sql(
            "INSERT INTO approval_requests"
            " (action, source, proposed_action_code, target_entity_code, proposed_action)"
            " VALUES ('add', 'author', 'register_dot', $1, $2) RETURNING id",
            code,
            json.dumps({"file_path": path, "sha256": self.deploy(path, content)}),
        )
        for approver, role in votes:
            self.sql(
                "INSERT INTO apr_approvals (apr_id, approver, approver_type, decision)"
                " VALUES ($1, $2, $3, 'approve')",
                *(request, approver, role),
            )
        return str(request)

    def remap(self, old, new):
        assert old in self.text
        self.use(self.text.replace(old, new))


@pytest.fixture
def registry(database_url, tmp_path):
    with Unversioned(database_url, tmp_path, MAPPED) as opened:
        opened.sql(ROWS)
        yield opened


def test_the_pack_alone_leads_to_a_clean_audit_and_the_hold_on_its_page(demo_database_url, cli):
    cli.database_url = demo_database_url
    assert cli("audit", policy="packs: [dot-tools]").status == 1
    fix = ("dot_tools.status", "--map", "published=active", "--null", "retired", "--yes")
    assert (cli("fix", *fix).status, cli("apply", "--yes").status) == (0, 0)
    run = cli("audit", "--format", "json")
    (hold,) = run.json["holds"]
    assert (run.status, hold["reasons"]) == (0, ["OWNER_ABSENT", UNBOUND, UNSTABLE])
    assert re.search("Direct creates.*still pass.*registrar_only", hold["message"])
    shown = re.search(r"--readiness\n(.*?)```", LIFTING, re.S)[1]
    assert cli("register", "--readiness").stdout.split() == shown.split()


def test_with_the_switch_on_the_hold_does_not_say_that_creates_pass(database_url, tmp_path):
    policy = "packs: [{name: dot-tools, settings: {registrar_only: true}}]"
    with Registry(database_url, tmp_path, policy) as registry:
        (hold,) = registrar.readiness(registry.db, registry.policy).holds
    assert "no row can be created" in hold.message


def test_what_the_page_adds_lifts_the_hold_and_gives_the_published_identity(registry):
    assert registry.reasons() == []
    decision = registry.register(registry.nonce(content=""))
    vector = "55bf16216d1e21afe9d1027aad2c96b97cacf94a26a387bb947b738816cc6ef8"
    assert decision.effect.identity == vector
    assert registry.audit().exit_status() is Exit.CLEAN


@pytest.mark.parametrize(
    ("section", "reasons", "words"),
    [
        ("{}", [UNBOUND, UNSTABLE], 'no column "policy_version"'),
        ("{policies: {version: 1}}", [UNBOUND], "`path`.*`hash`"),
        ("{policies: {version: 1, quorum: votes}}", [UNBOUND, UNSTABLE], 'no column "votes"'),
        ("{policies: {version: 1, quorum: {constant: low}}}", [UNBOUND, UNSTABLE], "quorums"),
        ("{policies: {version: {sql: nothing + 1}}}", [UNBOUND, UNSTABLE], "does not exist"),
        ("{policies: {version: {sql: now()}}}", [UNBOUND, UNSTABLE], "another value"),
        ("{policies: {version: 1}, approvals: {role: null}}", [UNBOUND], "no vote states one"),
        ("{policies: {version: 1}, owners: {scope: {sql: id}}}", None, "is a row id"),
        ("{owners: {owner: team}}", ["OWNER_ABSENT", UNBOUND, UNSTABLE], 'no column "team"'),
        ("{owners: {where: {kind: a}}}", ["OWNER_ABSENT", UNBOUND, UNSTABLE], 'no column "kind"'),
    ],
)
def test_a_partial_mapping_is_a_reason_and_never_unchecked(registry, section, reasons, words):
    registry.use(f"{POLICY}registrar: {section}")
    result = registry.audit()
    (hold,) = result.holds
    assert result.exit_status() is Exit.CLEAN
    assert reasons in (None, [reason.code for reason in hold.reasons])
    assert re.search(words, " ".join(f"{r.message} {r.fix}" for r in hold.reasons))
    assert registrar.approved_requests(registry.db, registry.policy) == []


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ("{policies: {version: {constnt: 1}}}", 'Did you mean "constant"'),
        ("{policies: {version: {constant: 1, sql: a}}}", "takes a column's name"),
        ("{policies: {version: {sql: 'a); SELECT (1'}}}", "parentheses"),
        ("{policies: {quorums: {low: {human: many}}}}", "number of votes"),
        ("{registry: {path: {sql: a}}}", "writes to it"),
    ],
)
def test_a_malformed_mapping_is_told_why(registry, section, cause):
    with pytest.raises(UsageError, match=f"driftstop.yaml.*{cause}"):
        registry.use(f"{POLICY}registrar: {section}")


@pytest.mark.parametrize(
    ("votes", "counted"),
    [
        ([], 0),
        ([("third", "ai_council"), *COUNCIL[1:]], 2),
        ([("one", "human"), ("two", "human"), COUNCIL[1]], 2),
        ([(" FIRST", "human"), *COUNCIL[1:]], 1),
        ([("Author", "human"), *COUNCIL[1:]], 2),
    ],
)
def test_a_quorum_says_who_must_vote(registry, votes, counted):
    request = registry.approve(votes=votes)
    with pytest.raises(registrar.RegistrationRefusedError, match=r"QUORUM_NOT_MET.*1 human, 2 ai"):
        registry.grant(request)
    (listed,) = registrar.approved_requests(registry.db, registry.policy)
    assert (listed.approvals, listed.quorum) == (counted, 3)


def test_the_risk_level_chooses_the_quorum(registry):
    request = registry.approve(votes=COUNCIL[1:2])
    registry.remap("  policies:\n", "  policies:\n    quorums: {low: 1}\n")
    registry.sql("UPDATE apr_action_types SET risk_level = 'low'")
    nonce = registry.grant(request)
    registry.sql("UPDATE apr_action_types SET risk_level = 'high'")
    with pytest.raises(registrar.RegistrationRefusedError, match="QUORUM_NOT_MET"):
        registry.register(nonce)


def test_owners_of_different_duties_are_no_conflict(registry):
    registry.deploy("bin/a", "one")
    alone = registry.register(None, dry_run=True).effect
    registry.sql(OWNER, "collection", "audit")
    assert registry.register(registry.nonce()).effect == alone
    owner = registry.sql("SELECT owner FROM driftstop.registration_records")
    assert owner == [("GOV-PLATFORM, GOV-SECURITY",)]
    registry.sql(OWNER, "route", "policy")
    assert registry.reasons() == [UNSTABLE]


@pytest.mark.parametrize(
    ("change", "reasons"),
    [
        ("effective_to = now() + interval '1 hour'", []),
        ("effective_to = now() - interval '1 hour'", ["OWNER_ABSENT", UNSTABLE]),
        ("lifecycle_status = 'superseded'", ["OWNER_ABSENT", UNSTABLE]),
        ("owner_kind = 'supporting'", ["OWNER_ABSENT", UNSTABLE]),
    ],
)
def test_only_a_present_and_accountable_owner_counts(registry, change, reasons):
    registry.sql(f"UPDATE governance_object_ownership SET {change}")
    assert registry.reasons() == reasons


def test_views_and_renamed_columns_still_map_these_tables(registry):
    registry.sql("""
        CREATE VIEW policies AS SELECT *, action_code AS code, 1 AS policy_version, 2 AS quorum
          FROM apr_action_types;
        CREATE VIEW requests AS SELECT *, proposed_action ->> 'file_path' AS artifact_path,
          proposed_action ->> 'sha256' AS artifact_hash FROM approval_requests""")
    registry.sql(OWNER, "collection", "audit")
    registry.use("""
packs:
  - name: dot-tools
    tables: {apr_action_types: policies, approval_requests: requests}
    columns:
      governance_object_ownership:
        {object_scope: object_ref, owner_ref: owner_gov_code, role: owner_kind,
         status: lifecycle_status}
      apr_approvals: {request_id: apr_id}""")
    assert registry.register(registry.nonce(votes=COUNCIL[1:])).row
