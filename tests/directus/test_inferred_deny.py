"""A real project keeps working once every inferred rule is enforced."""

import json

import pytest

from tests.support.projects import load_sample


@pytest.fixture(scope="module")
def project(samples):
    return samples / "agencyos"


@pytest.fixture(scope="module")
def stack(start_stack, project):
    return start_stack(
        "version: 1\ninfer: {mode: deny}",
        demo=False,
        prepare=lambda stack: load_sample(stack.database_url, project),
    )


def test_the_doctor_finds_the_worker_and_the_extension_in_order(stack):
    env = {
        "DRIFTSTOP_WORKER_URL": stack.worker.url,
        "DRIFTSTOP_DIRECTUS_URL": stack.directus.url,
        "DRIFTSTOP_DIRECTUS_TOKEN": stack.admin.token,
    }
    result = stack.cli("doctor", "--format", "json", env=env)
    in_order = {check["name"] for check in result.json["checks"] if check["status"] == "ok"}
    assert (result.status, in_order >= {"worker", "extension"}) == (0, True)
    as_editor = env | {"DRIFTSTOP_DIRECTUS_TOKEN": stack.editor.token}
    assert stack.cli("doctor", env=as_editor).status == 3


def test_agencyos_can_create_and_archive_once_its_inferred_rules_are_applied(stack, project):
    if not stack.directus.version.startswith("11."):
        pytest.skip("The free tier of Directus 12 serves no more than 25 collections.")
    applied = stack.cli("apply", "--yes")
    assert applied.status == 0, applied
    report = stack.cli("audit", "--format", "json").json
    assert {backstop["state"] for backstop in report["backstops"]} == {"present", "ratchet"}

    fields = json.loads((project / "fields.json").read_text())
    archived = 0
    for entry in json.loads((project / "collections.json").read_text()):
        meta, name = entry["meta"], entry["collection"]
        if not entry.get("schema") or meta["singleton"]:
            continue
        own = [field for field in fields if field["collection"] == name and field["schema"]]
        item = stack.admin.expect("POST", f"/items/{name}", dict(required_values(own)))
        key = next(item[field["field"]] for field in own if field["schema"]["is_primary_key"])
        if meta["archive_field"] in item:
            archived += 1
            for value in (meta["archive_value"], meta["unarchive_value"]):
                stack.admin.expect("PATCH", f"/items/{name}/{key}", {meta["archive_field"]: value})
    assert archived == 20
    assert stack.admin.post("/items/contacts", {"status": "made-up"}).status_code == 400
    assert stack.admin.post("/items/redirects", {}).status_code == 400


def required_values(fields):
    for field in fields:
        meta, schema = field["meta"] or {}, field["schema"]
        is_typed_key = schema["is_primary_key"] and field["type"] == "string"
        if is_typed_key or (meta.get("required") and schema["default_value"] is None):
            choices = (meta.get("options") or {}).get("choices") or [{"value": "1"}]
            yield field["field"], choices[0]["value"]
