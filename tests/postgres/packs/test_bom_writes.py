"""What the component-bom pack has Postgres accept, refuse and fill in, for plain SQL."""

import pytest

from driftstop.sources.postgres import connect, one_value
from tests.support.bom import (
    AUDIT_TRAIL,
    DEFAULTS,
    ENACTED,
    FILE_EXPORT,
    NOWHERE,
    PROPOSED,
    RATE_GUARD,
    TOKEN_CHECK,
    VARIANT,
    Catalogue,
    example_database,
    first_version,
)

LOCK = "INV-BOM-ENACTED-LOCK"
REUSE = "INV-REUSE-FIRST"
BASE = "INV-VARIANT-BASE"
AGREE = "INV-LIFECYCLE-GOV-CONSISTENT"
SUBJECT = "INV-CSM-SINGLE-FK"
PATH = "INV-GOLDEN-PATH-VERSION-LOCK"
CONSISTENT = "INV-BOM-CONSISTENCY"
STRAY = "VALUE_OUT_OF_VOCABULARY"
MOVE = "TRANSITION_NOT_ALLOWED"
DUPLICATE, DANGLING = "23505", "23503"
LONG = "x" * 200


@pytest.fixture(scope="module")
def connection(postgres):
    with example_database(postgres, DEFAULTS) as name, connect(postgres.url(name)) as db:
        yield db


@pytest.fixture
def c(connection):
    with connection.transaction(force_rollback=True):
        yield Catalogue(connection)


def variant(c, target, base):
    decision = c.decision(decision_type="extend_variant", target_component_id=target)
    return c.component(reuse_decision_id=decision, base_component_id=base)


def reuse(c, kind="reuse_as_is", target=RATE_GUARD):
    return c.decision(decision_type=kind, target_component_id=target, approval_ref=None)


def new_type(c, **row):
    return c.add("component_type_vocab", code="macro", name="Macro", **row)


def retire(c, component):
    c.move("component", component, "retired", governance_status="forbidden_for_new")


def govern(c, status, component=TOKEN_CHECK):
    c.set("component", component, governance_status=status)


def enact(c, component=TOKEN_CHECK, then=lambda: None, **entry):
    publication = c.publication()
    c.entry(publication, component, **entry)
    then()
    c.move("publication", publication, "enacted")


def sql(statement):
    return lambda c: c.db.execute(statement)


WRITES = {
    None: {
        "a component with its decision": lambda c: c.component(code="a1-b2"),
        "a variant of its decision's target": lambda c: variant(c, RATE_GUARD, RATE_GUARD),
        "a variant of a variant": lambda c: variant(c, VARIANT, VARIANT),
        "reuse with no approval": reuse,
        "a new type, with no DDL": lambda c: c.component(component_type=new_type(c)),
        "a type that needs no words": lambda c: c.component(
            component_type=new_type(c, description_required=False, interface_required=False),
            description=None,
            interface_summary=None,
        ),
        "retiring with a fitting governance status": lambda c: retire(c, RATE_GUARD),
        "a draft in a proposed BOM": lambda c: c.entry(c.publication(), VARIANT),
        "editing a proposed BOM": sql(
            f"UPDATE bom_entry SET usage_type = 'optional' WHERE publication_id = '{PROPOSED}';"
            f"DELETE FROM bom_entry WHERE publication_id = '{PROPOSED}'"
        ),
        "enacting active parts": enact,
        "enacting with the approval": lambda c: enact(c, FILE_EXPORT, approval_ref="APR-9"),
        "superseding a publication": lambda c: c.move("publication", ENACTED, "superseded"),
        "an advisory ban": lambda c: c.compatibility(VARIANT, "forbidden", FILE_EXPORT),
        "an enforced ban with authority": lambda c: c.compatibility(
            VARIANT, "forbidden", FILE_EXPORT, is_enforced=True, authority_ref="APR-9"
        ),
        "a component as subject": lambda c: c.subject("component", component_id=VARIANT),
        "a version as subject": lambda c: c.subject(
            "component_version", component_id=VARIANT, component_version_id=first_version(VARIANT)
        ),
        "an entry as subject": lambda c: c.subject(
            "bom_entry", bom_entry_id=c.entry(PROPOSED, RATE_GUARD)
        ),
        "a rule as subject": lambda c: c.subject(
            "compatibility_rule",
            compatibility_rule_id=c.compatibility(VARIANT, "requires", RATE_GUARD),
        ),
        "a draft path with no version": lambda c: c.path("draft", (RATE_GUARD, None)),
        "an active path with versions": lambda c: c.path(
            "active", (RATE_GUARD, first_version(RATE_GUARD))
        ),
    },
    "CODE_NOT_KEBAB_CASE": {
        repr(code): lambda c, code=code: c.component(code=code)
        for code in ("Rate", "a_b", "a--b", "-a", "a-", "", "a b", "a\n")
    },
    "VALUE_MISSING": {
        "a blank owner": lambda c: c.component(owner=" "),
        "a blank name": lambda c: c.component(name=""),
        "a blank changelog": lambda c: c.version(RATE_GUARD, changelog_summary="\n"),
    },
    "DESCRIPTION_REQUIRED": {"none": lambda c: c.component(description=None)},
    "INTERFACE_REQUIRED": {"blank": lambda c: c.component(interface_summary=" ")},
    STRAY: {
        "a retired type": lambda c: c.component(
            component_type=new_type(c, lifecycle_status="retired")
        ),
        "a retired usage": lambda c: c.entry(
            PROPOSED,
            RATE_GUARD,
            usage_type=c.add("usage_type_vocab", code="x", name="X", lifecycle_status="retired"),
        ),
    },
    REUSE: {
        "no decision": lambda c: c.component(reuse_decision_id=None),
        "a decision that is not there": lambda c: c.component(reuse_decision_id=NOWHERE),
        "a decision to reuse": lambda c: c.component(reuse_decision_id=reuse(c)),
        "dropping the decision": lambda c: c.set("component", VARIANT, reuse_decision_id=None),
        "new with no approval": lambda c: c.decision(approval_ref=" "),
        "new with no search": lambda c: c.decision(search_performed=False),
        "new with a target": lambda c: c.decision(target_component_id=RATE_GUARD),
        "a variant with no approval": lambda c: reuse(c, "extend_variant"),
        "a variant with no target": lambda c: c.decision(decision_type="extend_variant"),
        "reuse with no target": lambda c: reuse(c, "reuse_with_config", None),
        "no justification": lambda c: c.decision(justification=""),
        "rewriting a used decision": sql(
            "UPDATE reuse_decision SET decision_type = 'reuse_as_is' WHERE approval_ref = 'APR-105'"
        ),
    },
    BASE: {
        "no base": lambda c: variant(c, RATE_GUARD, None),
        "another base": lambda c: variant(c, RATE_GUARD, TOKEN_CHECK),
        "a base that is not there": lambda c: c.component(base_component_id=NOWHERE),
        "its own base": lambda c: c.set("component", RATE_GUARD, base_component_id=RATE_GUARD),
        "a circle": lambda c: c.set("component", RATE_GUARD, base_component_id=VARIANT),
    },
    MOVE: {
        "back to draft": lambda c: c.move("component", TOKEN_CHECK, "draft"),
        "born deprecated": lambda c: c.component(lifecycle_status="deprecated"),
        "reviving a version": lambda c: c.move(
            "component_version", first_version(AUDIT_TRAIL), "active"
        ),
    },
    AGREE: {
        "an approved draft": lambda c: govern(c, "approved_for_reuse", VARIANT),
        "retired and approved": lambda c: c.move("component", RATE_GUARD, "retired"),
        "retired and experimental": lambda c: c.move("component", TOKEN_CHECK, "retired"),
    },
    "INV-COMP-RETIRED-NO-ACTIVE": {
        "activating under a retired component": lambda c: (
            retire(c, RATE_GUARD),
            c.version(RATE_GUARD, lifecycle_status="active"),
        ),
    },
    CONSISTENT: {
        "another component's version": lambda c: c.entry(
            PROPOSED, RATE_GUARD, component_version_id=first_version(FILE_EXPORT)
        ),
        "moving a version": lambda c: c.set(
            "component_version", first_version(VARIANT), component_id=c.component()
        ),
        "on a golden path": lambda c: c.path("draft", (RATE_GUARD, first_version(VARIANT))),
    },
    "BOM_ENTRY_NOT_ALLOWED": {
        "forbidden": lambda c: (govern(c, "forbidden_for_new"), enact(c)),
        "retired": lambda c: (
            c.move("component_version", first_version(RATE_GUARD), "retired"),
            c.entry(PROPOSED, RATE_GUARD),
        ),
    },
    LOCK: {
        "a draft component": lambda c: (
            c.move("component_version", first_version(VARIANT), "active"),
            enact(c, VARIANT),
        ),
        "a draft version": lambda c: enact(c, component_version_id=c.version(TOKEN_CHECK)),
        "a superseded version": lambda c: enact(c, AUDIT_TRAIL),
        "no approval": lambda c: enact(c, FILE_EXPORT),
        "a blank approval": lambda c: enact(c, FILE_EXPORT, approval_ref=" "),
        "forbidden since": lambda c: enact(
            c, then=lambda: govern(c, "forbidden_for_new"), approval_ref="APR-9"
        ),
        "enacting by way of retired": lambda c: [
            c.move("publication", PROPOSED, status) for status in ("retired", "enacted")
        ],
    },
    "AUTHORITY_REQUIRED": {
        "none": lambda c: c.compatibility(VARIANT, "forbidden", FILE_EXPORT, is_enforced=True),
    },
    SUBJECT: {
        "none": lambda c: c.subject("component"),
        "the wrong one": lambda c: c.subject("bom_entry", component_id=VARIANT),
        "two": lambda c: c.subject(
            "component", component_id=VARIANT, component_version_id=first_version(VARIANT)
        ),
        "a version alone": lambda c: c.subject(
            "component_version", component_version_id=first_version(VARIANT)
        ),
        "a version of another": lambda c: c.subject(
            "component_version",
            component_id=VARIANT,
            component_version_id=first_version(RATE_GUARD),
        ),
    },
    PATH: {
        "joining an active path": lambda c: c.path("active", (RATE_GUARD, None)),
        "activating": lambda c: c.move("golden_path", c.path("draft", (VARIANT, None)), "active"),
        "approving": lambda c: c.move("golden_path", c.path("draft", (VARIANT, None)), "approved"),
        "clearing the version": sql("UPDATE golden_path_member SET component_version_id = NULL"),
    },
    DUPLICATE: {
        "a code": lambda c: c.component(code="rate-guard"),
        "an entry": lambda c: c.entry(PROPOSED, VARIANT),
        "an object with no schema": lambda c: [
            c.add(
                "component_pg_ref", component_id=VARIANT, pg_object_type="view", pg_object_name="v"
            )
            for _ in range(2)
        ],
    },
    DANGLING: {
        "a version of nothing": lambda c: c.version(NOWHERE),
        "an entry of nothing": lambda c: c.entry(NOWHERE, VARIANT),
    },
}


@pytest.mark.parametrize(
    ("code", "write"),
    [
        pytest.param(code, write, id=f"{code or 'accepted'}: {name}")
        for code, writes in WRITES.items()
        for name, write in writes.items()
    ],
)
def test_a_write_is_accepted_or_refused_with_its_code(c, code, write):
    assert c.refusal(write) == code


@pytest.fixture(scope="module")
def strict_connection(postgres):
    with example_database(postgres) as name, connect(postgres.url(name)) as db:
        yield db


@pytest.mark.parametrize("write", WRITES[None].values(), ids=WRITES[None])
def test_a_good_write_also_passes_with_every_group_enforced(strict_connection, write):
    with strict_connection.transaction(force_rollback=True):
        assert Catalogue(strict_connection).refusal(write) is None


@pytest.mark.parametrize("status", ["enacted", "superseded", "retired"])
@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO bom_entry (publication_id, component_id, component_version_id, usage_type)"
        f" VALUES ('{ENACTED}', '{VARIANT}', '{first_version(VARIANT)}', 'optional')",
        f"UPDATE bom_entry SET config_override = '[1]' WHERE component_id = '{RATE_GUARD}'",
        f"UPDATE bom_entry SET publication_id = '{PROPOSED}' WHERE component_id = '{RATE_GUARD}'",
        f"UPDATE bom_entry SET publication_id = '{ENACTED}' WHERE component_id = '{VARIANT}'",
        f"DELETE FROM bom_entry WHERE component_id = '{RATE_GUARD}'",
        "TRUNCATE bom_entry CASCADE",
        f"UPDATE publication SET lifecycle_status = 'proposed' WHERE id = '{ENACTED}'",
        f"UPDATE publication SET lifecycle_status = 'draft' WHERE id = '{ENACTED}'",
        f"DELETE FROM publication WHERE id = '{ENACTED}'",
    ],
)
def test_a_locked_bom_stays_as_it_is(c, status, statement):
    c.move("publication", ENACTED, status)
    assert c.refusal(sql(statement)) == LOCK


def statuses(c, component):
    query = """SELECT array_agg(lifecycle_status ORDER BY version_number)
               FROM component_version WHERE component_id = $1"""
    return one_value(c.db, query, [component])


def test_activating_a_version_supersedes_the_active_one(c):
    second = c.version(RATE_GUARD)
    assert statuses(c, RATE_GUARD) == ["active", "draft"]
    assert c.get("component_version", second, "activated_at") is None
    c.move("component_version", second, "active")
    assert c.get("component_version", second, "activated_at") is not None
    c.set("component_version", second, review_state="in_review")
    assert statuses(c, RATE_GUARD) == ["superseded", "active"]
    assert statuses(c, TOKEN_CHECK) == ["active"]


def test_two_active_versions_are_refused_even_with_the_cascade_disabled(c):
    c.db.execute("ALTER TABLE component_version DISABLE TRIGGER USER")
    second = {"version_number": 2, "lifecycle_status": "active"}
    assert c.refusal(lambda c: c.version(RATE_GUARD, **second)) == DUPLICATE


def test_retiring_a_component_retires_its_active_version_alone(c):
    c.version(AUDIT_TRAIL)
    c.move("component", AUDIT_TRAIL, "deprecated", governance_status="deprecated_but_allowed")
    assert statuses(c, AUDIT_TRAIL) == ["superseded", "active", "draft"]
    retire(c, AUDIT_TRAIL)
    assert statuses(c, AUDIT_TRAIL) == ["superseded", "retired", "draft"]


def test_a_component_is_born_an_experimental_draft(c):
    born = c.component()
    assert c.get("component", born, "lifecycle_status") == "draft"
    assert c.get("component", born, "governance_status") == "experimental"


def test_versions_are_numbered_in_order_whatever_the_writer_sends(c):
    numbers = c.db.execute(f"""
        INSERT INTO component_version (component_id, version_number, spec_detail, changelog_summary)
        SELECT '{RATE_GUARD}', 40, 's', 'c' FROM generate_series(1, 3) RETURNING version_number""")
    assert numbers.fetchall() == [(2,), (3,), (4,)]


@pytest.mark.parametrize(
    "change",
    [
        {"spec_detail": LONG + "y"},
        {"implementation_ref": ""},
        {"changelog_summary": "other"},
        {"content_profile": '{"a": 1}'},
    ],
)
def test_the_hash_and_the_vector_status_follow_the_content(c, change):
    version = c.version(RATE_GUARD, spec_detail=LONG, content_hash="mine")

    def state():
        return [
            c.get("component_version", version, n) for n in ("content_hash", "vector_sync_status")
        ]

    born, status = state()
    assert (len(born), status) == (64, "pending")
    c.set("component_version", version, vector_sync_status="synced", content_hash="mine")
    assert state() == [born, "synced"]
    c.set("component_version", version, **change)
    assert state()[0] != born
    assert state()[1] == "stale"


def test_short_text_and_no_other_is_skipped(c):
    version = c.version(RATE_GUARD, spec_detail=LONG[1:])
    steps = [
        ({"vector_sync_status": "synced"}, "skip"),
        ({"spec_detail": LONG}, "pending"),
        ({"vector_sync_status": "skip"}, "pending"),
        ({"spec_detail": "short"}, "skip"),
    ]
    for change, status in steps:
        c.set("component_version", version, **change)
        assert c.get("component_version", version, "vector_sync_status") == status


def test_an_edit_sets_updated_at(c):
    c.set("component", VARIANT, name="Renamed")
    assert c.get("component", VARIANT, "updated_at") > c.get("component", VARIANT, "created_at")
