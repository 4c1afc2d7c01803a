"""The component-bom rules that are audited by default, and enforced once the policy asks."""

from contextlib import contextmanager

import pytest

from driftstop.audit.run import audit
from driftstop.demo.examples import component_bom
from driftstop.sources.postgres import connect
from tests.support import ROOT
from tests.support.bom import (
    DEFAULTS,
    ENACTED,
    FILE_EXPORT,
    PACK,
    PROPOSED,
    RATE_GUARD,
    TOKEN_CHECK,
    VARIANT,
    Catalogue,
    apply,
    audit_of,
    example_database,
    plan_of,
)
from tests.support.engine import policy_of

RELEASED = f"packs: ['{ROOT / 'tests/fixtures/component-bom-0.1.0.yaml'}']"
ADDED = policy_of(DEFAULTS).rules.keys() - policy_of(RELEASED).rules.keys()
STRAY = "VALUE_OUT_OF_VOCABULARY"
FROZEN = "SNAPSHOT_FROZEN"
CHECK_VIOLATION = "23514"
STATUS_COLUMNS = ["status", "lifecycle_status"]
BOTH_STATUSES = """
ALTER TABLE change_set ADD status text DEFAULT 'draft', ADD lifecycle_status text DEFAULT 'draft'"""


@contextmanager
def catalogue_database(postgres, policy):
    with example_database(postgres, policy) as name, connect(postgres.url(name)) as db:
        db.execute(BOTH_STATUSES)
        apply(postgres.url(name), policy)
        yield postgres.url(name), db


@pytest.fixture(scope="module")
def upgraded(postgres):
    with catalogue_database(postgres, RELEASED) as database:
        yield database


@pytest.fixture(scope="module")
def enforced(postgres):
    with catalogue_database(postgres, PACK) as database:
        yield database


@pytest.fixture
def lax(upgraded):
    with upgraded[1].transaction(force_rollback=True):
        yield Catalogue(upgraded[1])


@pytest.fixture
def c(enforced):
    with enforced[1].transaction(force_rollback=True):
        yield Catalogue(enforced[1])


def faults(c, policy=DEFAULTS):
    result = audit(c.db, policy_of(policy), lambda name, _: name in ADDED, more_checks=[])
    assert result.unchecked == []
    return [(found.rule, found.code, found.severity) for found in result.findings if found.count]


def decision_of(c, component):
    return c.get("component", component, "reuse_decision_id")


def approved_entry(c):
    return c.entry(PROPOSED, FILE_EXPORT, approval_ref="APR-9")


def enforced_rule(c, kind, **row):
    return c.compatibility(VARIANT, kind, FILE_EXPORT, is_enforced=True, **row)


# By rule and code, the writes that break it.
FAULTS = {
    ("variant-decision", "INV-VARIANT-BASE"): {
        "born so": lambda c: c.component(base_component_id=RATE_GUARD),
        "given a base": lambda c: c.set("component", TOKEN_CHECK, base_component_id=RATE_GUARD),
        "given another decision": lambda c: c.set(
            "component", VARIANT, reuse_decision_id=c.decision()
        ),
    },
    ("decision-used-once", "INV-REUSE-FIRST"): {
        "born so": lambda c: c.component(reuse_decision_id=decision_of(c, RATE_GUARD)),
        "moved there": lambda c: c.set(
            "component", TOKEN_CHECK, reuse_decision_id=decision_of(c, RATE_GUARD)
        ),
        "a second variant": lambda c: c.component(
            reuse_decision_id=decision_of(c, VARIANT), base_component_id=RATE_GUARD
        ),
    },
    ("bom-approval", "BOM_APPROVAL_MISSING"): {
        "none": lambda c: c.entry(PROPOSED, FILE_EXPORT),
        "blank": lambda c: c.entry(PROPOSED, FILE_EXPORT, approval_ref=" "),
        "cleared": lambda c: c.set("bom_entry", approved_entry(c), approval_ref=None),
        "deprecated but allowed": lambda c: (
            c.set("component", RATE_GUARD, governance_status="deprecated_but_allowed"),
            c.entry(PROPOSED, RATE_GUARD),
        ),
    },
    ("enforcement-authority", "AUTHORITY_REQUIRED"): {
        **{
            kind: lambda c, kind=kind: enforced_rule(c, kind)
            for kind in ("conflicts", "requires", "replaces", "compatible_with")
        },
        "enforced later": lambda c: c.db.execute(
            "UPDATE compatibility_rule SET is_enforced = true"
        ),
        "cleared": lambda c: c.db.execute("UPDATE compatibility_rule SET authority_ref = ''"),
    },
    ("publication-status", STRAY): {
        "published": lambda c: c.move("publication", PROPOSED, "published"),
        "Enacted": lambda c: c.move("publication", PROPOSED, "Enacted"),
        "born with a blank": lambda c: c.add("publication", lifecycle_status="enacted "),
    },
    ("change-set-status", STRAY): {"Draft": lambda c: c.add("change_set", status="Draft")},
    ("change-set-status", "VALUE_MISSING"): {"null": lambda c: c.add("change_set", status=None)},
    ("change-set-status-by-lifecycle", STRAY): {
        "sent": lambda c: c.add("change_set", lifecycle_status="sent")
    },
    **{
        (f"{table.replace('_', '-')}-status", STRAY): {
            "Active": lambda c, table=table: c.add(
                f"{table}_vocab", code="x", name="X", lifecycle_status="Active"
            )
        }
        for table in ("component_type", "governance_status", "usage_type")
    },
}
each_fault = pytest.mark.parametrize(
    ("rule", "code", "write"),
    [
        pytest.param(rule, code, write, id=f"{rule}: {name}")
        for (rule, code), writes in FAULTS.items()
        for name, write in writes.items()
    ],
)


@each_fault
def test_by_default_a_fault_is_stored_and_the_audit_finds_it(lax, rule, code, write):
    write(lax)
    assert faults(lax) == [(rule, code, "error" if rule == "publication-status" else "warning")]


@each_fault
def test_once_enforced_it_is_refused(c, rule, code, write):
    is_vocabulary = code in (STRAY, "VALUE_MISSING")
    assert c.refusal(write) == (CHECK_VIOLATION if is_vocabulary else code)


def test_an_upgrade_keeps_every_backstop_and_only_offers_better_ones(upgraded):
    url, _ = upgraded
    result = audit_of(url, DEFAULTS)
    states = {b.rule: b.state for b in result.backstops if b.rule not in ADDED}
    assert states == {b.rule: "present" for b in audit_of(url, RELEASED).backstops}
    plan = plan_of(url, DEFAULTS)
    assert (plan.notes, plan.unchecked, result.holds) == ([], [], [])
    assert {step.summary[:17] for step in plan.steps if step.table} == {"Replace a trigger"}
    assert "bom-locked" in {step.rule for step in plan.steps}
    found = {(finding.rule, finding.code, finding.severity) for finding in result.findings}
    assert found == {(rule, "BACKSTOP_MISSING", "warning") for rule in ADDED}


def test_each_added_rule_is_asked_for_by_one_group_or_by_name(upgraded):
    def planned(policy):
        return {step.rule for step in plan_of(upgraded[0], policy).steps} & ADDED

    statuses, reviews = (
        planned(f"packs: [{{name: component-bom, settings: {{{group}: deny}}}}]")
        for group in ("status_mode", "review_mode")
    )
    assert statuses == {rule for rule in ADDED if "-status" in rule}
    assert reviews == ADDED - statuses
    assert planned(f"{DEFAULTS}\nrules: {{bom-approval: {{mode: deny}}}}") == {"bom-approval"}


def test_older_faults_do_not_stop_apply_and_stay_editable(database_url):
    apply(database_url, RELEASED)
    with connect(database_url) as connection:
        connection.execute(component_bom.CATALOGUE.read_bytes())
        c = Catalogue(connection)
        twin = c.component(
            reuse_decision_id=decision_of(c, RATE_GUARD), base_component_id=RATE_GUARD
        )
        entry = c.entry(PROPOSED, FILE_EXPORT)
        rule = enforced_rule(c, "conflicts")
        c.move("publication", PROPOSED, "Enacted")
        apply(database_url, PACK)
        assert audit_of(database_url).holds == []
        c.set("component", twin, name="Renamed")
        c.set("bom_entry", entry, usage_type="optional")
        c.set("compatibility_rule", rule, description="Edited")
        assert len(faults(c, PACK)) == 5
        assert c.refusal(lambda c: c.move("publication", PROPOSED, "published")) == STRAY
        corrected = c.refusal(lambda c: c.move("publication", PROPOSED, "enacted"))
        assert corrected == "INV-BOM-ENACTED-LOCK"


def test_tables_with_enums_and_statuses_of_their_own_are_checked(database_url, db):
    db.execute("""
        CREATE TYPE stage AS ENUM ('draft', 'proposed', 'enacted');
        CREATE TABLE publication (id serial PRIMARY KEY, lifecycle_status stage);
        CREATE TABLE change_set (id serial PRIMARY KEY, status stage);
        INSERT INTO publication (lifecycle_status) VALUES ('draft');
        INSERT INTO change_set (status) VALUES ('proposed')""")
    strays = {found.rule for found in audit_of(database_url, DEFAULTS).findings if found.count}
    assert strays == {"publication-status", "change-set-status"}
    states = "[draft, proposed, enacted]"
    own = f"""
        packs:
          - name: component-bom
            settings: {{publication_states: {states}, change_set_states: {states},
                       status_mode: deny, review_mode: deny}}"""
    apply(database_url, own)
    assert audit_of(database_url, own).findings == []


def test_a_component_can_be_restricted_later_and_its_open_entries_are_found(c):
    c.set("component", TOKEN_CHECK, governance_status="restricted")
    result = audit(c.db, policy_of(PACK), lambda name, _: name == "bom-approval", more_checks=[])
    assert [found.count for found in result.findings] == [1]  # the enacted one is bom-status's
    enact = c.refusal(lambda c: c.move("publication", PROPOSED, "enacted"))
    assert enact == "INV-BOM-ENACTED-LOCK"


def test_the_good_neighbours_pass_and_are_not_reported(c):
    c.db.execute(f"DELETE FROM bom_entry WHERE id = '{approved_entry(c)}'")
    approved_entry(c)
    enforced_rule(c, "conflicts", authority_ref="APR-9")
    c.compatibility(VARIANT, "conflicts", TOKEN_CHECK)
    c.set("component", RATE_GUARD, reuse_decision_id=c.decision())
    c.set("component", VARIANT, reuse_decision_id=c.decision(), base_component_id=None)
    c.move("publication", ENACTED, "retired")
    c.db.execute("UPDATE usage_type_vocab SET lifecycle_status = 'retired' WHERE code = 'optional'")
    assert faults(c) == []


def subject_in(c, change_set):
    return c.subject("component", change_set_id=change_set, component_id=VARIANT)


def submitted(c, column):
    change_set = c.add("change_set", **{column: "draft"})
    subject_in(c, change_set)
    c.set("change_set", change_set, **{column: "submitted"})
    return change_set


def delete_with_cascade(c, change_set, _):
    c.db.execute(f"""
        SET CONSTRAINTS ALL IMMEDIATE;
        ALTER TABLE change_set_subject DROP CONSTRAINT change_set_subject_change_set_id_fkey,
          ADD FOREIGN KEY (change_set_id) REFERENCES change_set ON DELETE CASCADE;
        DELETE FROM change_set WHERE id = '{change_set}'""")


def reopen(c, change_set, column):
    c.set("change_set", change_set, **{column: "draft"})


TAMPERING = {
    "a new subject": lambda c, change_set, _: subject_in(c, change_set),
    "a subject moved in": lambda c, change_set, column: c.set(
        "change_set_subject",
        subject_in(c, c.add("change_set", **{column: "draft"})),
        change_set_id=change_set,
    ),
    "back to draft": reopen,
    "deleted with its subjects": delete_with_cascade,
}


@pytest.mark.parametrize("column", STATUS_COLUMNS)
@pytest.mark.parametrize("tamper", TAMPERING.values(), ids=TAMPERING)
def test_a_submitted_change_set_is_closed_once_that_is_enforced(lax, c, tamper, column):
    def write(c):
        tamper(c, submitted(c, column), column)

    assert (lax.refusal(write), c.refusal(write)) == (None, FROZEN)


@pytest.mark.parametrize("column", STATUS_COLUMNS)
def test_a_change_set_moves_on_and_a_draft_stays_free(c, column):
    c.set("change_set", submitted(c, column), **{column: "approved"})
    draft = c.add("change_set", **{column: "draft"})
    c.set("change_set_subject", subject_in(c, draft), change_action="retire")
    delete_with_cascade(c, draft, column)
    assert c.get("change_set", draft, "id") is None


@pytest.mark.parametrize("column", STATUS_COLUMNS)
def test_with_no_vocabulary_enforced_a_stray_status_is_no_rollback(database_url, db, column):
    db.execute(f"CREATE TABLE change_set (id serial PRIMARY KEY, {column} text)")
    apply(database_url, "packs: [{name: component-bom, settings: {review_mode: deny}}]")
    with connect(database_url) as connection:
        c = Catalogue(connection)

        def move(old, new):
            change_set = c.add("change_set", **{column: old})
            return c.refusal(lambda c: c.set("change_set", change_set, **{column: new}))

        assert [move("submitted", new) for new in (None, "Draft", "draft ")] == [FROZEN] * 3
        assert [move(old, "draft") for old in (None, "Draft")] == [None] * 2
