"""Real public projects give their known findings, and no false alarm."""

import pytest

from tests.support.projects import load_sample


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


def values(findings, code):
    return sorted(
        (f"{finding['table']}.{finding['columns'][0]}", value["value"], value["count"])
        for finding in findings
        if finding["code"] == code
        for value in finding["values"]
    )


def test_agencyos_gives_exactly_its_known_drift(cli, database_url, samples):
    load_sample(database_url, samples / "agencyos")
    report = cli("audit", "--format", "json").json
    findings = report["findings"]
    strays = [
        ("block_button_group.alignment", "left", 2),
        ("contacts.status", "draft", 1),
        ("organizations.status", "draft", 2),
        ("os_invoices.status", "unpaid", 1),
        ("os_items.status", "draft", 1),
        ("os_project_templates.status", "draft", 4),
    ]
    assert report["unchecked"] == []
    assert values(findings, "VALUE_OUT_OF_VOCABULARY") == strays
    assert [place for place, _, _ in values(findings, "DEFAULT_OUT_OF_VOCABULARY")] == [
        "conversations.status",
        "organizations.status",
        "os_activities.status",
        "os_project_templates.status",
        "os_tasks.type",
    ]
    archive = [f for f in findings if f["code"] == "ARCHIVE_VALUE_OUT_OF_VOCABULARY"]
    assert {f["table"] for f in archive if "the Archive" in f["message"]} == {
        *("os_activities", "os_payments", "os_projects", "os_tasks")
    }
    assert {f["table"] for f in archive if "the Unarchive" in f["message"]} == {
        *("contacts", "os_activities", "os_items", "os_projects", "os_tasks")
    }
    first_screen = "\n".join(cli("audit").stdout.splitlines()[:60])
    assert all(f"{place}: " in first_screen for place, _, _ in strays)


@pytest.mark.parametrize("name", ["jaa", "reshop"])
def test_a_real_snapshot_is_read_alone_and_against_a_database(cli, database_url, samples, name):
    file = samples / "snapshots" / f"{name}.yaml"
    alone = cli("audit", "--snapshot", file, "--against", file, "--format", "json").json
    assert [finding for finding in alone["findings"] if finding["rule"] == "baseline"] == []
    load_sample(database_url, file)
    live = cli("audit", "--against", file, "--format", "json").json
    assert live["unchecked"] == []
    # The loader keeps names, choices and relations, but not lengths or NOT NULL.
    drift = [finding["message"] for finding in live["findings"] if finding["rule"] == "baseline"]
    assert [m for m in drift if "its type is" not in m and "NOT NULL" not in m] == []
