"""Each check of the component-bom pack finds its planted fault, and nothing else."""

import pytest

from driftstop.audit.run import audit
from driftstop.scratch.postgres import SUPERUSER
from driftstop.sources.postgres import connect, one_value
from tests.support.bom import (
    AUDIT_TRAIL,
    ENACTED,
    FILE_EXPORT,
    NOWHERE,
    PACK,
    PROPOSED,
    RATE_GUARD,
    TOKEN_CHECK,
    VARIANT,
    Catalogue,
    example_database,
    first_version,
)
from tests.support.engine import policy_of

POLICY = policy_of(PACK)

OBJECTS = """
CREATE SCHEMA other;
CREATE TYPE a_type AS ENUM ('a');
CREATE TABLE a_table (n int);
CREATE VIEW a_view AS SELECT 1;
CREATE INDEX a_index ON a_table (n);
CREATE FUNCTION a_function() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
CREATE TRIGGER a_trigger AFTER INSERT ON a_table EXECUTE FUNCTION a_function();
CREATE TABLE other.far_table (n int)"""
OBJECT_TYPES = ["function", "trigger", "table", "view", "index", "type"]


@pytest.fixture(scope="module")
def connection(postgres):
    with example_database(postgres) as name, connect(postgres.url(name, SUPERUSER)) as db:
        yield db


@pytest.fixture
def c(connection):
    with connection.transaction(force_rollback=True):
        yield Catalogue(connection)


def unguarded(plant):
    """As a restore or a replica writes: past triggers and foreign keys."""

    def write(c):
        c.db.execute("SET LOCAL session_replication_role = replica")
        plant(c)

    return write


def findings(c, *rules, policy=POLICY):
    result = audit(c.db, policy, lambda name, _: not rules or name in rules, more_checks=[])
    assert result.unchecked == []
    return result.findings


def two_active_versions(c):
    index = "SELECT indexname FROM pg_indexes WHERE indexname LIKE 'driftstop_single_active%'"
    c.db.execute(f"DROP INDEX {one_value(c.db, index)}")
    c.move("component_version", first_version(AUDIT_TRAIL), "active")


def pg_ref(c, kind, name, schema=None):
    place = {"pg_object_type": kind, "pg_object_schema": schema, "pg_object_name": name}
    return c.add("component_pg_ref", component_id=VARIANT, **place)


def locked(component):
    return component, first_version(component)


# The rule, then its code, severity and pace, and a fault.
CHECKS = {
    "bom-version-mismatch": (
        "BOM_VERSION_MISMATCH warning daily",
        lambda c: c.version(RATE_GUARD, lifecycle_status="active"),
    ),
    "bom-status": (
        "BOM_STATUS_INVALID error daily",
        lambda c: c.move("component_version", first_version(RATE_GUARD), "retired"),
    ),
    "compatibility-enforced": (
        "COMPATIBILITY_VIOLATION error daily",
        lambda c: c.compatibility(
            RATE_GUARD, "conflicts", FILE_EXPORT, is_enforced=True, authority_ref="A"
        ),
    ),
    "compatibility-advisory": (
        "COMPATIBILITY_ADVISORY warning daily",
        lambda c: c.compatibility(RATE_GUARD, "conflicts", FILE_EXPORT),
    ),
    "reuse-first": (
        "INV-REUSE-FIRST error daily",
        unguarded(lambda c: c.set("component", RATE_GUARD, reuse_decision_id=None)),
    ),
    "decision-approval": (
        "INV-REUSE-FIRST error daily",
        unguarded(lambda c: c.decision(approval_ref=None)),
    ),
    "decision-target": (
        "INV-REUSE-FIRST error daily",
        unguarded(lambda c: c.decision(decision_type="reuse_as_is")),
    ),
    "variant-base": (
        "INV-VARIANT-BASE error daily",
        unguarded(lambda c: c.set("component", FILE_EXPORT, base_component_id=NOWHERE)),
    ),
    "single-active-version": ("INV-COMP-SINGLE-ACTIVE error daily", unguarded(two_active_versions)),
    "retire-active-version": (
        "INV-COMP-RETIRED-NO-ACTIVE error daily",
        unguarded(lambda c: c.move("component", FILE_EXPORT, "retired")),
    ),
    "lifecycle-governance": (
        "INV-LIFECYCLE-GOV-CONSISTENT error daily",
        unguarded(lambda c: c.set("component", VARIANT, governance_status="approved_for_reuse")),
    ),
    "bom-consistency": (
        "INV-BOM-CONSISTENCY error daily",
        unguarded(
            lambda c: c.entry(PROPOSED, FILE_EXPORT, component_version_id=first_version(RATE_GUARD))
        ),
    ),
    "component-orphan": ("COMPONENT_ORPHAN info weekly", lambda c: c.component()),
    "pg-ref-exists": ("PG_OBJECT_MISSING warning daily", lambda c: pg_ref(c, "table", "gone")),
    "single-subject": (
        "INV-CSM-SINGLE-FK error daily",
        unguarded(lambda c: c.subject("component")),
    ),
    "golden-path-adherence": (
        "GOLDEN_PATH_NOT_FOLLOWED warning daily",
        lambda c: c.path("active", locked(RATE_GUARD), locked(VARIANT)),
    ),
    "golden-member-version-lock": (
        "INV-GOLDEN-PATH-VERSION-LOCK error daily",
        unguarded(lambda c: c.path("active", (RATE_GUARD, None))),
    ),
    "version-hash": (
        "CONTENT_HASH_WRONG warning run",
        unguarded(lambda c: c.set("component_version", first_version(VARIANT), spec_detail="new")),
    ),
    "version-vector-status": (
        "VECTOR_STATUS_WRONG warning run",
        unguarded(lambda c: c.version(VARIANT, version_number=2)),
    ),
}


def test_the_clean_example_has_no_finding(c):
    result = audit(c.db, POLICY, more_checks=[])
    assert (result.findings, result.unchecked, result.holds) == ([], [], [])
    assert set(CHECKS) <= set(result.checked)
    assert {backstop.state for backstop in result.backstops} == {"present"}


@pytest.mark.parametrize("rule", CHECKS)
def test_a_check_finds_its_planted_fault(c, rule):
    expected, plant = CHECKS[rule]
    plant(c)
    (found,) = (finding for finding in findings(c, rule) if finding.count)
    assert f"{found.code} {found.severity} {POLICY.rules[rule].every}" == expected


@pytest.mark.parametrize("is_enforced", [True, False])
@pytest.mark.parametrize(
    ("rule_type", "other", "is_broken"),
    [
        ("requires", VARIANT, True),
        ("requires", FILE_EXPORT, False),
        *((kind, FILE_EXPORT, True) for kind in ("conflicts", "replaces", "forbidden")),
        *((kind, VARIANT, False) for kind in ("conflicts", "replaces", "forbidden")),
        ("compatible_with", FILE_EXPORT, False),
        ("compatible_with", VARIANT, False),
    ],
)
def test_each_type_of_compatibility_rule_is_judged(c, rule_type, other, is_broken, is_enforced):
    rule = c.compatibility(RATE_GUARD, rule_type, other, is_enforced=is_enforced, authority_ref="A")
    both = ("compatibility-enforced", "compatibility-advisory")
    expected = [("error" if is_enforced else "warning", (ENACTED,))] if is_broken else []
    assert [(found.severity, found.sample) for found in findings(c, *both)] == expected
    c.move("compatibility_rule", rule, "retired")
    assert findings(c, *both) == []


def test_two_broken_compatibility_rules_are_two_findings(c):
    for other in (FILE_EXPORT, TOKEN_CHECK):
        c.compatibility(RATE_GUARD, "conflicts", other)
    found = findings(c, "compatibility-advisory")
    assert len({finding.id for finding in found}) == 2
    assert "rate-guard conflicts file-export" in found[0].message


def test_a_new_version_only_warns_and_history_is_left_in_peace(c):
    c.version(RATE_GUARD, lifecycle_status="active")
    rules = ("bom-status", "bom-version-mismatch")
    assert [found.code for found in findings(c, *rules)] == ["BOM_VERSION_MISMATCH"]
    c.move("publication", ENACTED, "superseded")
    c.move("component", RATE_GUARD, "retired", governance_status="forbidden_for_new")
    assert findings(c, *rules) == []


@pytest.mark.parametrize(
    ("change", "entries"),
    [
        ({"lifecycle_status": "deprecated"}, 2),
        ({"governance_status": "forbidden_for_new"}, 2),
        ({"governance_status": "restricted"}, 1),  # the proposed BOM can still get its approval
    ],
)
def test_a_component_that_goes_out_of_favour_is_found_in_its_boms(c, change, entries):
    c.set("component", TOKEN_CHECK, **change)
    assert [found.count for found in findings(c, "bom-status")] == [entries]


def test_a_publication_with_another_version_departs_from_the_path(c):
    c.path("active", locked(AUDIT_TRAIL))
    assert [found.sample for found in findings(c, "golden-path-adherence")] == [(ENACTED,)]


@pytest.mark.parametrize("kind", OBJECT_TYPES)
def test_a_reference_needs_an_object_of_its_type_in_its_schema(c, kind):
    c.db.execute(OBJECTS)
    pg_ref(c, kind, f"a_{kind}")
    pg_ref(c, kind, f"a_{kind}", "public")
    wrong = [pg_ref(c, kind, f"a_{other}") for other in OBJECT_TYPES if other != kind]
    wrong.append(pg_ref(c, kind, f"a_{kind}", "other"))
    (found,) = findings(c, "pg-ref-exists")
    assert sorted(found.sample) == sorted(wrong)


def test_the_default_schema_is_a_setting(c):
    c.db.execute(OBJECTS)
    near, far = pg_ref(c, "table", "a_table"), pg_ref(c, "table", "far_table")
    other = policy_of("packs: [{name: component-bom, settings: {default_schema: other}}]")
    assert findings(c, "pg-ref-exists")[0].sample == (far,)
    assert findings(c, "pg-ref-exists", policy=other)[0].sample == (near,)
