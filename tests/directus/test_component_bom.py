"""The component-bom pack, set up and used through Directus as its manual says."""

import pytest

from driftstop.demo.examples import component_bom
from tests.support import ROOT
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
    first_version,
)
from tests.support.engine import policy_of
from tests.support.waiting import eventually

BASELINE = ROOT / "schema-snapshots" / "component-bom.yaml"
LOCK = "INV-BOM-ENACTED-LOCK"


class RefusedError(Exception):
    pass


class RestCatalogue(Catalogue):
    def __init__(self, client):
        self.client = client

    def send(self, method, path, body=None):
        answer = self.client.request(method, f"/items/{path}", body)
        if not answer.ok:
            assert answer.status_code == 400, answer.text
            raise RefusedError(answer.json()["errors"][0]["extensions"]["driftstop"]["code"])
        return answer.json()["data"] if answer.content else None

    def add(self, table, **row):
        return self.send("POST", table, row)["code" if table.endswith("_vocab") else "id"]

    def set(self, table, key, **row):
        self.send("PATCH", f"{table}/{key}", row)

    def get(self, table, key, column):
        return self.send("GET", f"{table}/{key}")[column]

    def refusal(self, write):
        try:
            write(self)
        except RefusedError as error:
            return str(error)
        return None


@pytest.fixture(scope="module")
def stack(start_stack):
    stack = start_stack(PACK, demo=False)
    early = stack.cli("collections", "--yes")
    assert (early.status, "driftstop apply" in early.stderr) == (2, True)
    assert stack.cli("apply", "--yes").status == 0
    for token in ("wrong", stack.editor.token):
        refused = stack.cli("collections", "--yes", env={"DRIFTSTOP_DIRECTUS_TOKEN": token})
        assert (refused.status > 1, "admin's" in refused.stderr) == (True, True), refused
    registered = stack.cli("collections", "--yes")
    assert registered.status == 0, registered
    stack.sql(component_bom.CATALOGUE.read_text())
    stack.allow_editor(*policy_of(PACK).sections.tables)
    return stack


@pytest.fixture(scope="module")
def c(stack):
    c = RestCatalogue(stack.editor)
    eventually(lambda: c.refusal(lambda c: c.decision()) is None)
    return c


def test_the_collections_are_those_of_the_baseline_and_are_added_once(stack):
    assert stack.cli("snapshot", "-").stdout == BASELINE.read_text()
    again = stack.cli("collections", "--format", "json").json
    assert (again["collections"], again["fields"], again["relations"]) == ([], [], [])


def test_a_field_that_the_user_changed_stays_and_a_missing_one_returns(stack):
    stack.sql("""
        UPDATE directus_fields SET note = 'Mine' WHERE (collection, field) = ('component', 'name');
        DELETE FROM directus_fields WHERE (collection, field) = ('component', 'owner')""")
    assert "1 field" in stack.cli("collections", "--dry-run").stdout
    assert stack.cli("collections", "--yes", "--format", "json").json["fields"] == [
        "component.owner"
    ]
    assert stack.admin.expect("GET", "/fields/component/name")["meta"]["note"] == "Mine"
    stack.admin.expect("PATCH", "/fields/component/name", {"meta": {"note": None}})


def enacted_entry(c):
    return c.get("publication", ENACTED, "bill_of_materials")[0]


REFUSED = [
    ("CODE_NOT_KEBAB_CASE", lambda c: c.component(code="Not Kebab")),
    ("DUPLICATE_KEY", lambda c: c.component(code="rate-guard")),
    ("VALUE_MISSING", lambda c: c.component(owner=" ")),
    ("VALUE_OUT_OF_VOCABULARY", lambda c: c.component(component_type="nothing")),
    ("DESCRIPTION_REQUIRED", lambda c: c.component(description=None)),
    ("INV-REUSE-FIRST", lambda c: c.component(reuse_decision_id=None)),
    ("INV-REUSE-FIRST", lambda c: c.decision(approval_ref=None)),
    ("INV-VARIANT-BASE", lambda c: c.component(base_component_id=NOWHERE)),
    ("INV-VARIANT-BASE", lambda c: c.component(base_component_id=RATE_GUARD)),
    (
        "INV-REUSE-FIRST",
        lambda c: c.component(
            reuse_decision_id=c.get("component", RATE_GUARD, "reuse_decision_id")
        ),
    ),
    ("VALUE_OUT_OF_VOCABULARY", lambda c: c.move("publication", PROPOSED, "Enacted")),
    ("BOM_APPROVAL_MISSING", lambda c: c.entry(PROPOSED, FILE_EXPORT)),
    (
        "AUTHORITY_REQUIRED",
        lambda c: c.compatibility(VARIANT, "conflicts", FILE_EXPORT, is_enforced=True),
    ),
    ("TRANSITION_NOT_ALLOWED", lambda c: c.move("component", TOKEN_CHECK, "draft")),
    ("INV-LIFECYCLE-GOV-CONSISTENT", lambda c: c.move("component", RATE_GUARD, "retired")),
    (
        "INV-BOM-CONSISTENCY",
        lambda c: c.entry(PROPOSED, RATE_GUARD, component_version_id=first_version(FILE_EXPORT)),
    ),
    (LOCK, lambda c: c.move("publication", PROPOSED, "enacted")),
    (LOCK, lambda c: c.move("publication", ENACTED, "proposed")),
    (LOCK, lambda c: c.entry(ENACTED, VARIANT)),
    (LOCK, lambda c: c.set("bom_entry", enacted_entry(c), usage_type="reference")),
    (LOCK, lambda c: c.send("DELETE", f"bom_entry/{enacted_entry(c)}")),
    (
        LOCK,
        lambda c: c.set("publication", ENACTED, bill_of_materials={"delete": [enacted_entry(c)]}),
    ),
    (LOCK, lambda c: c.send("DELETE", f"publication/{ENACTED}")),
    (
        "AUTHORITY_REQUIRED",
        lambda c: c.compatibility(VARIANT, "forbidden", FILE_EXPORT, is_enforced=True),
    ),
    (
        "INV-CSM-SINGLE-FK",
        lambda c: c.add(
            "change_set_subject",
            change_set_id=c.add("change_set"),
            subject_type="component",
            change_action="create",
        ),
    ),
    ("INV-GOLDEN-PATH-VERSION-LOCK", lambda c: c.path("active", (RATE_GUARD, None))),
]


@pytest.mark.parametrize(("code", "write"), REFUSED)
def test_an_editor_is_refused_with_the_code(c, code, write):
    assert c.refusal(write) == code


def test_an_editor_takes_a_component_from_birth_to_retirement(c):
    kind = c.add("component_type_vocab", code="macro", name="Macro")
    version = {"spec_detail": "s", "changelog_summary": "c", "lifecycle_status": "active"}
    component = c.component(component_type=kind, lifecycle_status="active", versions=[version] * 2)

    def versions():
        rows = c.send("GET", f"component/{component}?fields=versions.*")["versions"]
        return sorted((row["version_number"], row["lifecycle_status"], row["id"]) for row in rows)

    assert [row[:2] for row in versions()] == [(1, "superseded"), (2, "active")]
    publication = c.publication()
    c.entry(publication, component, component_version_id=versions()[1][2])
    c.send("DELETE", f"bom_entry/{c.entry(publication, AUDIT_TRAIL)}")
    c.move("publication", publication, "enacted")
    c.move("component", component, "retired", governance_status="forbidden_for_new")
    assert [row[:2] for row in versions()] == [(1, "superseded"), (2, "retired")]
    revived = c.refusal(lambda c: c.version(component, lifecycle_status="active"))
    assert revived == "INV-COMP-RETIRED-NO-ACTIVE"


def test_saving_a_field_in_the_data_model_leaves_the_backstops_standing(stack, c):
    field = stack.admin.expect("GET", "/fields/component_version/lifecycle_status")
    field["schema"]["comment"] = "Edited"
    stack.admin.expect("PATCH", "/fields/component_version/lifecycle_status", field)
    assert stack.cli("plan", "--format", "json").json["steps"] == []
