"""What the worker stores and mails, run by run."""

import email.utils
import re

import pytest

from tests.support.service import POLICY, TABLES, Service, events, html_of, text_of, write_strays
from tests.support.waiting import eventually

STRAY = ("order-status", "VALUE_OUT_OF_VOCABULARY")
AUDITED = POLICY.replace("values: [draft, placed]", "values: [draft, placed], mode: audit")


@pytest.fixture
def service(database_url, db, tmp_path):
    db.execute(TABLES)
    with Service(tmp_path, database_url) as service:
        yield service


def test_only_new_worse_and_resolved_findings_are_mailed(service, db):
    service.start(POLICY, PUBLIC_URL="https://user:pw@cms.example.com/")
    assert service.audit()["open"] == {"error": 0, "warning": 0, "info": 0}
    assert service.mails() == []

    write_strays(db, "published", "published")
    assert service.audit()["new"] == 1
    (new,) = service.mails()
    assert new["Subject"] == '[Driftstop] 1 new finding: orders.status: 2 rows hold "published"'
    assert "Fix: driftstop fix orders.status" in text_of(new)
    for body in (text_of(new), html_of(new)):
        assert "https://cms.example.com/admin/content/orders/2" in body

    service.audit()
    assert len(service.mails()) == 1

    write_strays(db, "published")
    assert service.audit()["worse"] == 1
    assert "from 2 to 3 rows" in text_of(service.mails()[1])

    db.execute("DELETE FROM orders WHERE id IN (2, 3)")
    service.audit()
    assert len(service.mails()) == 2  # better is no news

    db.execute("DELETE FROM orders WHERE id = 4")
    assert service.audit()["resolved"] == 1
    assert service.mails()[2]["Subject"] == "[Driftstop] 1 finding resolved: orders.status"

    (finding,) = service.items("/v1/findings?state=resolved")
    assert finding["first_seen"] < finding["last_seen"] < finding["resolved_at"]
    counts = service.get(f"/v1/findings/{finding['id']}")["counts"]
    assert [entry["count"] for entry in counts] == [2, 3, 1, 0]
    assert [point["error"] for point in service.items("/v1/trend")] == [0, 1, 1, 1, 1, 0]
    assert [point["run"] for point in service.items("/v1/trend?limit=2")] == [3, 6]


def test_markup_and_line_breaks_stay_text_in_body_and_headers(service, db):
    service.start(POLICY)
    write_strays(db, "<img src=x>\r\nBcc: a@example.com\u2028=?utf-8?q?=0D=0AX-Extra:_1?=")
    service.audit()
    (mail,) = service.mails()
    head = service.mailbox.files()[0].read_bytes().split(b"\r\n\r\n")[0].decode()
    assert set(re.findall(r"^(\S+):", head, re.MULTILINE)) == {
        *("Subject", "From", "To", "Date", "Message-ID", "Auto-Submitted"),
        *("MIME-Version", "Content-Type"),
    }
    assert "<img src=x>\\r\\nBcc: a@example.com" in mail["Subject"]
    assert str(mail["Subject"]).isprintable()
    assert "<img" not in html_of(mail)
    assert "&lt;img src=x&gt;\\r\\nBcc" in html_of(mail)
    assert "<img src=x>\\r\\nBcc" in text_of(mail)


def test_a_mail_outlasts_an_smtp_outage_and_a_restart_with_its_message_id(service, db):
    worker = service.start(POLICY)
    service.mailbox.stop()
    write_strays(db, "published")
    service.audit()
    eventually(lambda: service.items("/v1/mails")[0]["attempts"] >= 2)
    assert "could not be used" in service.items("/v1/mails")[0]["error"]
    key, queued_at = db.execute("SELECT message_key, queued_at FROM driftstop.mails").fetchone()
    worker.kill()
    worker.start()
    service.mailbox.start()
    (mail,) = service.mails()
    assert str(key) in mail["Message-ID"]
    assert email.utils.parsedate_to_datetime(mail["Date"]) == queued_at.replace(microsecond=0)
    assert service.items("/v1/mails")[0]["to"] == ["team@example.com"]


def test_a_rule_that_was_not_looked_at_resolves_nothing(service, db, admin_db):
    worker = service.start(AUDITED)
    write_strays(db, "published")
    db.execute("INSERT INTO notes (kind) VALUES ('rant')")
    assert service.audit()["new"] == 2
    db.execute("DELETE FROM orders")

    assert service.audit(tables=["notes"])["resolved"] == 0
    assert [b["rule"] for b in service.get("/v1/status")["backstops"]] == ["order-status"]

    admin_db.execute("REVOKE SELECT ON orders FROM directus")
    for _ in range(2):
        run = service.audit()
        assert (run["unchecked"], run["resolved"]) == (1, 0)
    assert STRAY in service.open_findings()
    assert [str(mail["Subject"]) for mail in service.mails()[1:]] == [
        "[Driftstop] 1 rule not checked"
    ]

    admin_db.execute("GRANT SELECT ON orders TO directus")
    service.policy.write_text(AUDITED.partition("  note-kind")[0])
    eventually(lambda: events(worker, "policy.reloaded"))
    assert service.audit()["resolved"] == 2
    resolved = {f["rule"]: f["resolution"] for f in service.items("/v1/findings?state=resolved")}
    assert resolved == {"order-status": "mended", "note-kind": "withdrawn"}
    assert service.get("/v1/status")["unchecked"] == []


def test_a_hold_is_mailed_when_it_begins_and_when_it_lifts(service, db):
    service.start(POLICY + "  one-total: {kind: unique, table: orders, columns: [total]}\n")
    service.audit()
    (hold,) = service.get("/v1/status")["holds"]
    assert hold["details"][0]["fix"] == "driftstop apply"
    assert "1 hold in force" in service.mails()[0]["Subject"]
    db.execute("CREATE UNIQUE INDEX ON orders (total)")
    service.audit(tables=["notes"])
    assert service.get("/v1/status")["holds"] == [hold]
    service.audit(tables=["orders"])
    assert service.get("/v1/status")["holds"] == []
    assert "1 hold lifted" in service.mails()[1]["Subject"]


def test_an_audit_that_cannot_run_is_mailed_once_and_so_is_its_return(service, db, postgres):
    url = postgres.url("replica_to_come")
    service.start(POLICY, DRIFTSTOP_REPLICA_URL=url)
    for _ in range(2):
        assert "does not exist" in service.audit()["error"]
    (mail,) = service.mails()
    assert mail["Subject"].startswith("[Driftstop] The audit could not run: Cannot connect")
    password = re.search(r":(\w+)@", url)[1]
    assert password not in text_of(mail) + service.workers[0].log.read_text()
    service.workers[0].restart({"DRIFTSTOP_REPLICA_URL": None})
    assert service.audit()["state"] == "done"
    assert service.mails()[1]["Subject"] == "[Driftstop] The audit runs again"


def test_retention_forgets_old_history_but_nothing_open(service, db):
    worker = service.start(POLICY)
    write_strays(db, "published")
    db.execute("INSERT INTO notes (kind) VALUES ('rant')")
    service.audit()
    db.execute("DELETE FROM notes")
    last = service.audit()
    refusal = {"code": "X", "rule": "r", "table": "orders", "message": "No."}
    worker.client.post("/v1/gate/refused", {"refusal": refusal, "source": "gate"})
    assert (len(service.mails()), len(service.items("/v1/refusals"))) == (2, 1)
    for table, column in [
        ("runs", "finished_at"),
        ("findings", "resolved_at"),
        ("finding_counts", "at"),
        ("refusals", "at"),
        ("mails", "sent_at"),
    ]:
        db.execute(f"UPDATE driftstop.{table} SET {column} = {column} - interval '8 days'")
    worker.restart({"DRIFTSTOP_RETENTION_DAYS": "7"})
    eventually(lambda: [run["id"] for run in service.items("/v1/runs")] == [last["id"]])
    assert service.items("/v1/mails") == service.items("/v1/refusals") == []
    (finding,) = service.items("/v1/findings?state=all")
    assert [c["count"] for c in service.get(f"/v1/findings/{finding['id']}")["counts"]] == [1]
