"""The commands that mail with no worker: `bypass` and `audit --email`."""

import pytest

from tests.support.service import POLICY, TABLES, Service, html_of, text_of, write_strays


@pytest.fixture
def service(database_url, db, tmp_path):
    db.execute(TABLES)
    with Service(tmp_path, database_url) as service:
        yield service


def test_a_bypass_needs_no_worker_and_is_mailed_by_the_command_or_the_next_worker(service, cli):
    reason = "<b>Import</b>\nBcc: a@example.com"
    begun = cli(
        *("bypass", "--for", "1h30m", "--reason", reason, "--format", "json"),
        policy="not: [a policy",
        env=service.mailbox.settings,
    )
    assert (begun.status, begun.json["bypass"]["reason"]) == (0, reason)
    (mail,) = service.mailbox.messages()
    assert mail["Subject"].endswith("UTC: <b>Import</b>\\nBcc: a@example.com")
    assert "<b>Import" not in html_of(mail)

    service.mailbox.stop()
    shortened = cli("bypass", "--for", "30m", "--reason", "Less", env=service.mailbox.settings)
    assert (shortened.status, "The mail is queued" in shortened.stderr) == (0, True)
    service.mailbox.start()
    service.start(POLICY)
    assert service.mails()[1]["Subject"].endswith(": Less")
    assert [bypass["active"] for bypass in service.items("/v1/bypasses")] == [True, False]
    assert service.get("/v1/status")["gate"]["state"] == "bypassed"

    assert "has ended" in cli("bypass", "--end").stdout
    assert service.get("/v1/status")["bypass"] is None
    assert service.mails()[2]["Subject"] == "[Driftstop] The bypass has ended"


def test_audit_mails_one_report_or_why_it_could_not_run_and_stores_nothing(service, db, cli):
    write_strays(db, "published")
    cli.env |= service.mailbox.settings
    assert cli("audit", "--email", policy=POLICY).status == 1
    (report,) = service.mailbox.messages()
    assert report["Subject"] == "[Driftstop] Audit: 1 error"
    assert '1 row holds "published"' in text_of(report)
    assert db.execute("SELECT to_regnamespace('driftstop')").fetchone() == (None,)

    assert cli("audit", "--email", "--database-url", cli.database_url + "_gone").status == 3
    assert "could not run" in service.mailbox.messages()[1]["Subject"]
    assert "ok        mail" in cli("doctor").stdout

    service.mailbox.stop()
    unsent = cli("audit", "--email")
    assert (unsent.status, "published" in unsent.stdout) == (3, True)
    assert "The mail server 127.0.0.1" in unsent.stderr
