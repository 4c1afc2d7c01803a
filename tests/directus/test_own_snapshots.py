"""A project made through Directus's API, held against the snapshot that Directus takes of it."""

import json

import pytest

from tests.support.projects import options

DEFAULTS = {
    "string": "it's", "text": "a (b)", "integer": -1, "bigInteger": 5, "float": 0.5, "decimal": 1.5,
    "boolean": False, "json": {"a": [1]}, "csv": "a,b", "date": "2026-01-02", "time": "10:00",
    "dateTime": "2026-01-02T10:00:00", "timestamp": "now()", "hash": None,
    "uuid": "gen_random_uuid()",
}  # fmt: skip


def field(name, kind, schema=None, **meta):
    return {"field": name, "type": kind, "schema": schema or {}, "meta": meta}


@pytest.fixture(scope="module")
def stack(start_stack):
    stack = start_stack("version: 1", demo=False, extension=False, worker=False)
    fields = [
        field("id", "integer", {"is_primary_key": True, "has_auto_increment": True}),
        field("slug", "string", {"is_unique": True, "is_nullable": False, "max_length": 40}),
        field(
            "status", "string", {"is_indexed": True}, interface="select-radio", options=options("a")
        ),
        field("owner", "uuid", special=["m2o"]),
        {"field": "note", "type": "alias", "meta": {"special": ["alias", "no-data"]}},
        *(field(f"a_{kind}", kind, {"default_value": value}) for kind, value in DEFAULTS.items()),
    ]
    relation = {"collection": "posts", "field": "owner", "related_collection": "directus_users"}
    for path, body in (
        ("/collections", {"collection": "folder", "meta": {}, "schema": None}),
        ("/collections", {"collection": "posts", "meta": {}, "schema": {}, "fields": fields}),
        ("/relations", {**relation, "schema": {"on_delete": "SET NULL"}}),
        ("/fields/directus_users", field("nickname", "string", interface="input")),
    ):
        stack.admin.expect("POST", path, body)
    stack.sql("ALTER TABLE posts ADD bare text[]; CREATE TABLE untracked (id serial PRIMARY KEY)")
    stack.clear_directus_cache()
    (stack.folder / "snapshot.json").write_text(stack.admin.get("/schema/snapshot").text)
    return stack


def messages(stack, *arguments):
    report = stack.cli("audit", *arguments, "--format", "json").json
    assert report["unchecked"] == []
    return sorted(finding["message"] for finding in report["findings"])


def test_a_fresh_project_and_its_snapshot_raise_no_alarm(stack):
    assert messages(stack, "--against", stack.folder / "snapshot.json") == []
    assert messages(stack, "--snapshot", stack.folder / "snapshot.json") == []


def test_differences_from_the_snapshot_are_reported(stack):
    snapshot = json.loads((stack.folder / "snapshot.json").read_text())
    fields = {entry["field"]: entry for entry in snapshot["data"]["fields"]}
    fields["slug"]["schema"] |= {"is_unique": False, "max_length": 80}
    fields["a_integer"]["schema"] |= {"default_value": 2, "is_indexed": True}
    fields["status"]["meta"]["options"] = options("a", "b")
    snapshot["data"]["relations"][0]["schema"]["on_delete"] = "CASCADE"
    snapshot["data"]["fields"].remove(fields["nickname"])
    (stack.folder / "older.json").write_text(json.dumps(snapshot))
    assert messages(stack, "--against", stack.folder / "older.json") == [
        "directus_users.nickname: the field is not in the baseline.",
        "posts.a_integer: it is no longer indexed.",
        'posts.a_integer: its default is "-1", and was "2".',
        'posts.owner: its ON DELETE is "SET NULL", and was "CASCADE".',
        "posts.slug: it is now unique.",
        'posts.slug: its type is "character varying(40)", and was "character varying(80)".',
        'posts.status: the choices lost "b".',
    ]


def test_the_doctor_sees_that_the_extension_and_the_worker_are_missing(stack):
    env = {
        "DRIFTSTOP_WORKER_URL": stack.worker.url,
        "DRIFTSTOP_DIRECTUS_URL": stack.directus.url,
        "DRIFTSTOP_DIRECTUS_TOKEN": stack.admin.token,
    }
    result = stack.cli("doctor", "--format", "json", env=env)
    failed = {c["name"]: c["fix"] for c in result.json["checks"] if c["status"] != "ok"}
    assert result.status == 1
    assert "driftstop serve" in failed["worker"]
    assert "driftstop extension" in failed["extension"]
    assert not failed.keys() & {"connection", "versions", "grants"}
