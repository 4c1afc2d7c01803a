"""One effect, one spent nonce and one head, under races, crashes and changed circumstances."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Barrier
from unittest import mock

import psycopg
import pytest
import requests
from hypothesis import given, settings
from hypothesis import strategies as st

from driftstop import registrar
from driftstop.scratch.worker import Worker
from driftstop.sources.postgres import connect
from tests.support.proxy import FaultProxy
from tests.support.waiting import eventually

REGISTER = "/v1/registrar/register"

# The record is the last write before the commit.
PAUSE = """
CREATE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql
AS $$BEGIN PERFORM pg_advisory_xact_lock(7); RETURN NEW; END$$;
CREATE TRIGGER pause AFTER INSERT ON driftstop.registration_records
FOR EACH ROW EXECUTE FUNCTION pause()"""
WAITING = """SELECT 1 FROM pg_stat_activity
             WHERE datname = current_database() AND wait_event_type = 'Lock'"""


@pytest.fixture
def worker(registry):
    server = Worker(registry.folder, registry.url, registry.folder / "driftstop.yaml")
    yield server
    server.kill()


@pytest.fixture
def pool():
    with ThreadPoolExecutor(32) as threads:
        yield threads


@contextmanager
def commits_paused(registry):
    registry.sql(PAUSE)
    with connect(registry.url) as holder:
        holder.execute("SELECT pg_advisory_lock(7)")
        yield lambda: eventually(lambda: registry.sql(WAITING))


def outcome(registry, nonce, path="bin/a", start=None):
    with connect(registry.url) as db:
        if start:
            start.wait()
        try:
            ask = registrar.Registration("DOT-A", path, nonce)
            return "replayed" if registrar.register(db, registry.policy, ask).replayed else "new"
        except registrar.RegistrationRefusedError as refusal:
            return refusal.code


def body_for(registry):
    return {"tool_code": "DOT-A", "path": "bin/a", "nonce": registry.nonce()}


def test_no_excluded_field_changes_the_identity(registry):
    registry.deploy("bin/a", "one")
    identity = registry.register(None, dry_run=True).effect.identity
    labels = st.text(st.characters(categories=["L", "N", "P"]), min_size=1, max_size=30)

    @settings(max_examples=12)
    @given(labels, labels, labels, labels, labels, st.integers(1, 10**6))
    def check(run, attempt, actor, host, owner, owner_row):
        registry.sql(
            "UPDATE governance_object_ownership SET id = $1, owner_ref = $2", owner_row, owner
        )
        nonce = registry.nonce()  # each time a new approval and a new nonce, at a new time
        with mock.patch.object(socket, "gethostname", return_value=host):
            try:
                effect = registry.register(nonce, run=run, attempt=attempt, actor=actor).effect
            except registrar.RegistrationRefusedError as refusal:
                assert refusal.code == "REPLAY_DUPLICATE"
                effect = refusal.effect
        assert effect.identity == identity

    check()
    assert registry.counts() == (1, 1, 1)


@pytest.mark.parametrize(
    ("size", "differing", "others"),
    [
        (32, None, "replayed"),
        (6, "nonce", "REPLAY_DUPLICATE"),
        (6, "file", "DRAFT_HEAD_ALREADY_EXISTS"),
    ],
)
def test_of_concurrent_requests_for_a_code_one_takes_effect(
    registry, pool, size, differing, others
):
    paths = [f"bin/{n}" if differing == "file" else "bin/a" for n in range(size)]
    nonces = [registry.nonce(path=p) for p in paths] if differing else [registry.nonce()] * size
    start = Barrier(size)
    outcomes = list(pool.map(lambda *ask: outcome(registry, *ask, start), nonces, paths))
    assert sorted(outcomes) == sorted(["new", *[others] * (size - 1)])
    assert registry.counts() == (1, 1, 1)


def test_32_equal_requests_to_a_worker_all_get_the_one_decision(registry, worker, pool):
    worker.start()
    body = body_for(registry)
    answers = list(pool.map(lambda _: worker.client.post(REGISTER, body), range(32)))
    assert {answer.status_code for answer in answers} == {200}
    decisions = [answer.json() for answer in answers]
    assert sorted(decision.pop("replayed") for decision in decisions) == [False] + [True] * 31
    assert decisions == [decisions[0]] * 32
    assert registry.counts() == (1, 1, 1)


def test_a_worker_killed_before_the_commit_leaves_nothing(registry, worker, pool):
    body = body_for(registry)
    worker.start()
    with commits_paused(registry) as wait_until_there:
        asked = pool.submit(worker.client.post, REGISTER, body)
        wait_until_there()
        worker.kill()
    assert isinstance(asked.exception(), requests.ConnectionError)
    worker.start()
    assert registry.counts() == (0, 0, 0)
    assert worker.client.post(REGISTER, body).json()["replayed"] is False
    assert registry.counts() == (1, 1, 1)


def test_a_worker_killed_after_the_commit_gives_its_decision_when_asked_again(
    registry, worker, pool
):
    body = body_for(registry)
    with FaultProxy(worker.port) as directus:
        directus.hang()  # the worker clears Directus's cache between the commit and its answer
        worker.start({"DRIFTSTOP_DIRECTUS_URL": directus.url, "DRIFTSTOP_DIRECTUS_TOKEN": "t"})
        asked = pool.submit(worker.client.post, REGISTER, body)
        eventually(lambda: directus.count("/utils/cache/clear"))
        worker.kill()
    assert isinstance(asked.exception(), requests.ConnectionError)
    assert registry.counts() == (1, 1, 1)
    worker.start()
    assert worker.client.post(REGISTER, body).json()["replayed"] is True
    assert registry.counts() == (1, 1, 1)


def test_other_writers_go_on_but_no_backstop_goes_before_the_commit(registry, pool):
    nonce = registry.nonce()
    indexes = registry.sql(
        "SELECT oid::regclass::text FROM pg_class WHERE relkind = 'i' AND relname ~ '^driftstop_'"
    )
    assert len(indexes) == 4
    with commits_paused(registry) as wait_until_there:
        asked = pool.submit(outcome, registry, nonce)
        wait_until_there()
        registry.sql("SET lock_timeout = '50ms'")
        registry.sql("INSERT INTO dot_tools (code, name, status) VALUES ('DOT-E', 'E', 'active')")
        for ddl in (
            *(f"DROP INDEX {name}" for (name,) in indexes),
            "ALTER TABLE driftstop.registration_nonces DISABLE TRIGGER USER",
        ):
            with pytest.raises(psycopg.errors.LockNotAvailable):
                registry.sql(ddl)
    assert asked.result() == "new"


@pytest.mark.parametrize(
    ("rival", "code"),
    [
        (
            "INSERT INTO dot_tools (code, name, status) VALUES ('DOT-A', 'A', 'active')",
            "DUPLICATE_CURRENT_HEAD",
        ),
        ("ALTER TABLE driftstop.registration_effects DISABLE TRIGGER USER", "REGISTRATION_HOLD"),
    ],
)
def test_what_commits_while_it_waits_is_seen(registry, pool, rival, code):
    nonce = registry.nonce()
    with connect(registry.url) as other, other.transaction():
        other.execute(rival)
        asked = pool.submit(outcome, registry, nonce)
        eventually(lambda: registry.sql(WAITING))
    assert (asked.result(), registry.counts()) == (code, (0, 0, 0))
