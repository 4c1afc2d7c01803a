"""`audit --snapshot`, which needs no database."""

import json
import re

import pytest
import yaml

from tests.support.projects import options


def snapshot():
    def field(name, kind, meta, schema):
        return {"collection": "posts", "field": name, "type": kind, "meta": meta, "schema": schema}

    status = {"interface": "select-dropdown", "options": options("open", "😀")}
    archive = {"archive_field": "status", "archive_value": "open"}
    to_users = {"collection": "posts", "field": "owner", "related_collection": "directus_users"}
    return {
        "version": 1,
        "directus": "11.1.0",
        "vendor": "sqlite",
        "collections": [
            {"collection": "folder", "meta": {}, "schema": None},
            {"collection": "posts", "meta": archive, "schema": {"name": "posts"}},
        ],
        "fields": [
            field("id", "integer", None, {"is_primary_key": True}),
            field("status", "string", status, {"data_type": "varchar", "default_value": "draft"}),
            field("notice", "alias", {"special": None}, None),
            field("owner", "string", {"special": ["m2o"]}, None),
        ],
        "systemFields": [{"collection": "directus_activity", "field": "timestamp", "schema": {}}],
        "relations": [{**to_users, "meta": {}, "schema": {"on_delete": "SET NULL"}}],
    }


def audit(cli, content, *arguments, **keys):
    (cli.cwd / "snap").write_bytes(content if isinstance(content, bytes) else content.encode())
    return cli("audit", "--snapshot", "snap", "--format", "json", *arguments, **keys)


@pytest.mark.parametrize(
    "saved",
    [
        yaml.safe_dump,
        lambda data: json.dumps({"data": data}, indent="\t"),
        lambda data: json.dumps({k: v for k, v in data.items() if k != "vendor"}).encode("utf-16"),
    ],
)
def test_every_form_of_a_snapshot_gives_the_same_findings(offline_cli, saved):
    result = audit(offline_cli, saved(snapshot()))
    assert [finding["code"] for finding in result.json["findings"]] == ["DEFAULT_OUT_OF_VOCABULARY"]
    assert (result.status, result.json["unchecked"]) == (1, [])


def test_a_finding_points_at_its_field_in_the_file(offline_cli):
    text = yaml.safe_dump(snapshot())
    (finding,) = audit(offline_cli, text).json["findings"]
    assert text.splitlines()[finding["line"]] == "  field: status"


def test_written_rules_are_held_against_the_choices_and_otherwise_skipped(offline_cli):
    policy = "rules: {r: {kind: vocabulary, table: posts, column: status, values: [open, draft]}}"
    result = audit(offline_cli, json.dumps(snapshot()), policy=policy)
    assert [finding["code"] for finding in result.json["findings"]] == ["CHOICES_DIFFER"]
    assert (result.status, [omission["rule"] for omission in result.json["skipped"]]) == (0, ["r"])


def test_keys_that_only_one_version_has_are_not_drift(offline_cli):
    older, newer = snapshot(), snapshot()
    newer["collections"][1]["meta"] |= {"singleton": True, "status": "active"}
    newer["fields"][1]["meta"] |= {"required": True, "searchable": True}
    newer["fields"][1]["schema"] |= {"is_nullable": False, "default_value": "open"}
    (offline_cli.cwd / "older").write_text(json.dumps(older))
    findings = audit(offline_cli, json.dumps(newer), "--against", "older").json["findings"]
    assert [f["message"] for f in findings] == [
        'posts.status: its default is "open", and was "draft".'
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "snap:1: is empty"),
        ('{"collections": [\n', "snap:2: not valid JSON"),
        ("collections: []\nfeilds: []", 'snap:2: `fields` is missing.*"feilds"'),
        ("collections:\n  - meta: {}", "snap:2: entry 1 of `collections` has no `collection`"),
        ("```yaml\ncollections: []\n```", "snap:1: .*Markdown fence"),
        ("version:\xa01\ncollections: []", "snap:1: .*no-break space"),
        ("a: " + "[" * 100_000, "limit of 64 levels"),
        (
            "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
            "aliases",
        ),
        (b" " * (33 << 20), "limit of 32 MiB"),
    ],
    ids=["empty", "cut", "misspelt", "nameless", "fenced", "pasted", "deep", "aliases", "large"],
)
def test_a_bad_snapshot_is_refused_with_its_place_and_cause(offline_cli, content, message):
    result = audit(offline_cli, content)
    assert result.status == 2
    assert re.search(message, result.stderr), result.stderr
