"""The schedule, and how workers share runs and survive each other's end."""

import socket
from importlib.resources import files

import psutil
import psycopg
import pytest

from driftstop.scratch.postgres import Postgres
from tests.support.proxy import FaultProxy
from tests.support.replica import replica_of
from tests.support.service import POLICY, TABLES, Service, events, text_of, write_strays
from tests.support.waiting import eventually

STRAY = ("order-status", "VALUE_OUT_OF_VOCABULARY")
EVERY_THIRD_SECOND = "* * * * * */3"
ONCE_A_YEAR = "0 0 1 1 *"

# Its rules last as long as the test holds an advisory lock.
STALL = """
CREATE FUNCTION stall() RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN
  WHILE NOT pg_try_advisory_xact_lock_shared(7) LOOP PERFORM pg_sleep(0.05); END LOOP;
  RETURN false;
END $$; SELECT pg_advisory_lock(7)"""
STALLING = POLICY + "".join(
    f"  slow-{table}: {{kind: query, table: {table}, sql: SELECT id FROM {table} WHERE stall()}}\n"
    for table in ("orders", "notes")
)


@pytest.fixture
def service(database_url, db, tmp_path):
    db.execute(TABLES)
    with Service(tmp_path, database_url) as service:
        yield service


def stalled(db):
    query = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = %s"
    return db.execute(query, [db.info.dbname]).fetchone()[0]


def check(worker, status):
    view = worker.client.post("/v1/gate/refresh").json()["view"]
    asked = {"protocol": 1, "view": view, "collection": "orders", "action": "create"}
    return worker.client.post("/v1/gate/check", asked | {"values": {"status": status}}).json()


@pytest.mark.each_postgres
def test_stray_rows_lead_to_exactly_one_mail_with_two_workers_running(service, db):
    db.execute("ALTER TABLE orders DROP CONSTRAINT known")
    workers = [service.start(POLICY, DRIFTSTOP_SCHEDULE=EVERY_THIRD_SECOND) for _ in range(2)]
    eventually(lambda: service.ended_runs("start"))
    (first,) = service.mails()
    assert "does not enforce order-status" in first["Subject"]

    db.execute("INSERT INTO orders (status) VALUES ('published')")
    eventually(lambda: STRAY in service.open_findings())
    runs_so_far = len(service.ended_runs("schedule"))
    eventually(lambda: len(service.ended_runs("schedule")) >= runs_so_far + 2)
    _, news = service.mails()
    assert '1 row holds "published"' in text_of(news)
    started = [line["run_id"] for w in workers for line in events(w, "run.part_started")]
    assert len(started) == len(set(started))
    assert service.ended_runs("policy") == service.ended_runs("schema") == []


@pytest.mark.each_postgres
def test_kill_9_in_the_middle_of_an_audit_loses_nothing(service, db):
    write_strays(db, "published")
    db.execute(STALL)
    doomed = service.start(STALLING, DRIFTSTOP_TAKEOVER_AFTER="3")
    run = service.request_run()
    eventually(lambda: stalled(db))
    assert service.get("/v1/status")["current_run"]["progress"]["doing"] == "orders"
    assert check(doomed, "draft")["allow"]
    assert not check(doomed, "published")["allow"]

    psutil.Process(doomed.pid).kill()
    if db.info.server_version >= 140000:  # 13 notices that a client is gone only when it answers
        eventually(lambda: not stalled(db))  # its audit process and that one's query went with it
    db.execute("SELECT pg_advisory_unlock(7)")
    successor = service.start(DRIFTSTOP_TAKEOVER_AFTER="3")
    assert service.ended(run)["new"] == 1
    assert events(successor, "job.taken_over")
    assert len(service.mails()) == len(service.items("/v1/runs")) == 1


def test_sigterm_finishes_the_check_in_flight_and_hands_the_audit_on(service, db, cli):
    db.execute(STALL)
    port = service.start(STALLING).port
    service.workers[0].stop()
    env = {"DRIFTSTOP_SECRET": "secret", "DRIFTSTOP_SCHEDULE": ONCE_A_YEAR}
    with cli.start("serve", "--port", str(port), env=env) as process:
        try:
            eventually(lambda: stalled(db))
            body = b'{"protocol": 1, "view": null, "collection": "notes", "action": "create"}'
            with socket.create_connection(("127.0.0.1", port)) as caller:
                caller.sendall(
                    b"POST /v1/gate/check HTTP/1.1\r\nHost: worker\r\nExpect: 100-continue\r\n"
                    b"Authorization: Bearer secret\r\nContent-Type: application/json\r\n"
                    b"Content-Length: %d\r\n\r\n" % len(body)
                )
                assert b"100 Continue" in caller.recv(100)
                process.terminate()
                eventually(lambda: socket.socket().connect_ex(("127.0.0.1", port)))
                caller.sendall(body)
                assert b"VIEW_CHANGED" in caller.makefile("rb").read()
            log = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 0
    assert '"level": "error"' not in log
    db.execute("SELECT pg_advisory_unlock(7)")
    service.start(DRIFTSTOP_TAKEOVER_AFTER="3600")
    assert service.ended(1)["state"] == "done"


def test_two_workers_audit_the_tables_of_one_run_side_by_side(service, db):
    write_strays(db, "published")
    db.execute("INSERT INTO notes (kind) VALUES ('rant')")
    db.execute(STALL)
    workers = [service.start(STALLING, DRIFTSTOP_AUDIT_PARTS="2") for _ in range(2)]
    run = service.request_run()
    eventually(lambda: stalled(db) == 2)
    waiting = service.request_run(tables=["notes"])
    assert service.request_run(tables=["notes"]) == waiting != run
    assert all(events(worker, "run.part_started") for worker in workers)
    db.execute("SELECT pg_advisory_unlock(7)")
    assert (service.ended(run)["checked"], service.ended(run)["new"]) == (4, 2)
    assert service.ended(waiting)["checked"] == 2
    assert len(service.mails()) == 1


def test_a_daily_rule_rests_until_tomorrow_and_its_finding_stays_open(service, db):
    db.execute("INSERT INTO notes (kind) VALUES ('rant')")
    service.start(POLICY + "    every: daily\n", DRIFTSTOP_SCHEDULE=EVERY_THIRD_SECOND)
    eventually(service.open_findings)
    set_day = (
        "UPDATE driftstop.observations SET document = jsonb_set(document,"
        " '{checked_on,note-kind}', to_jsonb(current_date + %s)) WHERE subject = 'audit'"
    )
    db.execute(set_day, [1])  # so that the test may run over midnight
    db.execute("DELETE FROM notes")
    assert eventually(lambda: service.ended_runs("schedule"))[0]["checked"] == 1
    assert service.open_findings()
    eventually(lambda: db.execute(set_day, [-1]) and not service.open_findings())


def test_a_change_of_schema_or_policy_starts_an_audit_and_a_bad_policy_is_reported(service, db):
    worker = service.start(POLICY, DRIFTSTOP_SCHEDULE=ONCE_A_YEAR)
    eventually(lambda: service.ended_runs("start"))
    db.execute("ALTER TABLE orders DROP CONSTRAINT known")
    (run,) = eventually(lambda: service.ended_runs("schema"))
    assert (run["tables"], run["checked"], run["new"]) == (["orders"], 1, 1)

    service.policy.write_text(POLICY.replace("kind: vocabulary", "kind: vocabluary"))
    eventually(lambda: ("worker:policy", "POLICY_INVALID") in service.open_findings())
    assert "driftstop.yaml:5" in text_of(service.mails()[-1])
    assert not check(worker, "shipped")["allow"]
    assert service.audit()["checked"] == 2

    service.policy.write_text(POLICY.replace("placed]", "placed, shipped]"))
    eventually(lambda: service.ended_runs("policy"))
    assert check(worker, "shipped")["allow"]
    assert ("worker:policy", "POLICY_INVALID") not in service.open_findings()


def test_the_digest_is_mailed_though_nothing_changed(service, db):
    service.start(POLICY, DRIFTSTOP_DIGEST_SCHEDULE=EVERY_THIRD_SECOND)
    service.audit()
    digest = eventually(service.mailbox.messages)[0]
    assert digest["Subject"] == "[Driftstop] Digest: no findings"
    assert "0 writes refused" in text_of(digest)


def test_losing_postgres_is_mailed_and_audits_resume_afterwards(service, db, postgres):
    with FaultProxy(postgres.port) as proxy:
        service.database_url = service.database_url.replace(f":{postgres.port}/", f":{proxy.port}/")
        worker = service.start(POLICY, DRIFTSTOP_POLL_INTERVAL="1", DRIFTSTOP_TAKEOVER_AFTER="3")
        service.audit()
        proxy.drop()
        (outage,) = eventually(service.mailbox.messages)
        assert outage["Subject"] == "[Driftstop] The worker cannot read Postgres"
        assert "driftstop_history_readable 0" in worker.client.get("/metrics").text
        proxy.heal()
        assert "again" in eventually(lambda: service.mailbox.messages()[1:])[0]["Subject"]
        assert service.audit()["state"] == "done"


def test_the_audit_reads_a_replica_and_will_not_trust_one_that_is_behind(tmp_path, postgres):
    with Postgres(postgres.version, for_tests=True) as primary, replica_of(primary) as replica:
        name = primary.create_database()
        with (
            Service(tmp_path, primary.url(name)) as service,
            psycopg.connect(primary.url(name), autocommit=True) as db,
            replica.connect_as_superuser() as standby,
        ):
            db.execute(TABLES)
            on_replica = "SELECT id FROM notes WHERE pg_is_in_recovery()"
            service.start(
                POLICY + f"  where: {{kind: query, table: notes, sql: {on_replica}}}\n",
                DRIFTSTOP_REPLICA_URL=replica.url(name),
                DRIFTSTOP_STATEMENT_TIMEOUT="5",
            )
            service.audit()
            assert [rule for rule, _ in service.open_findings()] == ["where"]
            standby.execute("SELECT pg_wal_replay_pause()")
            paused = "SELECT pg_get_wal_replay_pause_state() = 'paused'"
            eventually(lambda: standby.execute(paused).fetchone()[0])
            assert "did not catch up" in service.audit()["error"]


@pytest.mark.each_postgres
def test_the_queue_is_still_the_one_that_our_migration_installs():
    """A later Procrastinate needs a migration of ours, or stores in use would break."""
    theirs = files("procrastinate").joinpath("sql/migrations").iterdir()
    assert max(e.name for e in theirs if e.name.endswith(".sql")).startswith("03.04.00_50")
