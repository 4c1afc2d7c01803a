"""The gate's verdicts and its view, against Postgres alone."""

import json
from types import SimpleNamespace

import pytest

from driftstop.errors import UnavailableError
from driftstop.gate import keeper as keeper_module
from driftstop.gate.keeper import ViewKeeper
from driftstop.gate.protocol import CheckRequest
from driftstop.sources.postgres import one_value
from driftstop.store.schema import migrate
from tests.support.engine import Engine, policy_of

SCHEMA = """
CREATE TYPE mood AS ENUM ('up', 'down');
CREATE TABLE t (id serial PRIMARY KEY, s text DEFAULT 'a', code text, n numeric(5, 2), m mood,
                twice numeric GENERATED ALWAYS AS (n * 2) STORED, made timestamptz DEFAULT now())"""

POLICY = """
rules:
  small: {kind: check, table: t, must: twice < 10}
  one: {kind: unique, table: t, columns: [code], where: {s: [a]}, needs: [s]}
  flow: {kind: transition, table: t, column: s, start: [a], moves: {a: [b]}}
  s: {kind: vocabulary, table: t, column: s, values: [a, b], required: true}
  m: {kind: vocabulary, table: t, column: m, values: [up]}
  stamped: {kind: check, table: t, must: made IS NOT NULL AND id IS NOT NULL}
"""


@pytest.fixture
def engine(db, database_url):
    db.execute(SCHEMA)
    with Engine(database_url, POLICY) as engine:
        yield engine


def test_the_first_refusal_is_vocabulary_then_transition_then_check_then_hold(engine):
    view = engine.view()
    for values, code in [
        ({"s": "x", "n": 9, "code": "k"}, "VALUE_OUT_OF_VOCABULARY"),
        ({"s": None, "n": 9, "code": "k"}, "VALUE_MISSING"),
        ({"s": "b", "n": 9, "code": "k"}, "TRANSITION_NOT_ALLOWED"),
        ({"n": 9, "code": "k"}, "CHECK_FAILED"),
        ({"n": 4.999, "code": "k"}, "CHECK_FAILED"),  # the column rounds it to 5
        ({"n": 1, "code": "k"}, "WRITE_HELD"),
        ({"n": 1}, None),
        ({"n": "many"}, "VALUE_INVALID"),
        ({"m": "sideways"}, "VALUE_OUT_OF_VOCABULARY"),
        ({"s": "a\0"}, "VALUE_OUT_OF_VOCABULARY"),
        ({"s": "\ud800"}, "VALUE_OUT_OF_VOCABULARY"),
        ({"s": ["a"]}, "VALUE_OUT_OF_VOCABULARY"),
    ]:
        refusal = engine.judge(view, "t", "create", values)
        assert (refusal and refusal.code) == code, values


def test_an_update_is_judged_on_the_merged_row_of_every_key(engine):
    view = engine.view()
    rows = [{"s": "a", "n": "1", "twice": "2"}, {"s": "b", "n": "1", "twice": "2"}]
    assert engine.judge(view, "t", "update", {"s": "b"}, rows) is None
    assert engine.judge(view, "t", "update", {"s": "a"}, rows).code == "TRANSITION_NOT_ALLOWED"
    assert engine.judge(view, "t", "update", {"n": 7}, rows).code == "CHECK_FAILED"


def test_a_draft_is_judged_only_on_what_it_gives(engine):
    view = engine.view()
    assert engine.judge(view, "t", "create", {"s": None, "code": "k"}, draft=True) is None
    assert engine.judge(view, "t", "create", {"s": "x"}, draft=True) is not None


def test_a_hold_lifts_once_the_last_stray_row_is_fixed(engine, db, database_url):
    db.execute("INSERT INTO t (s) VALUES ('x'), ('y')")
    engine.apply()
    keeper = ViewKeeper(database_url, policy_of(POLICY))
    for stray, holds in (("none", ["one"]), ("x", ["one"]), ("y", [])):
        db.execute("UPDATE t SET s = 'b' WHERE s = %s", [stray])
        assert [hold.name for hold in keeper.look().holds] == holds
    db.execute("ALTER TABLE t DISABLE TRIGGER USER")
    assert [hold.name for hold in keeper.look().holds] == ["one"]
    keeper.close()


def test_the_view_is_built_again_only_when_something_changed(engine, db, database_url):
    keeper = ViewKeeper(database_url, policy_of(POLICY))
    view = keeper.look()
    db.execute("INSERT INTO t DEFAULT VALUES; CREATE TEMP TABLE scratch (a int); ANALYZE t")
    db.execute("DELETE FROM driftstop.gate_manifest")
    assert keeper.look() is view
    assert db.execute("SELECT document ->> 'view' FROM driftstop.gate_manifest").fetchone() == (
        view.id,
    )
    db.execute("ALTER TABLE t RENAME m TO mood")
    changed = keeper.look()
    assert not changed.fits(view.id)
    assert engine.judge(changed, "t", "delete", rows=[{}]).code == "RULE_UNCHECKED"
    keeper.close()


def test_a_view_that_cannot_be_confirmed_is_not_used(engine, database_url, monkeypatch):
    keeper = ViewKeeper(database_url, policy_of(POLICY))
    keeper.look()
    keeper.close()
    monkeypatch.setattr(keeper_module, "OLDEST_VIEW", 0)
    with pytest.raises(UnavailableError, match="stale"):
        _ = keeper.view


def test_a_worker_starts_though_its_view_takes_long_to_build(engine, database_url, monkeypatch):
    clock = SimpleNamespace(now=0.0)
    build_view = keeper_module.build_view

    def build_slowly(*arguments):
        clock.now += 2 * keeper_module.OLDEST_VIEW
        return build_view(*arguments)

    monkeypatch.setattr(keeper_module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(keeper_module, "build_view", build_slowly)
    keeper = ViewKeeper(database_url, engine.policy)
    keeper.start()
    keeper.stop()
    assert "t" in keeper.view.tables


def test_a_store_newer_than_the_code_is_refused(engine):
    migrate(engine.db)
    engine.db.execute("INSERT INTO driftstop.migrations VALUES (9999)")
    with pytest.raises(UnavailableError, match="A newer release wrote it"):
        migrate(engine.db)


def test_warn_mode_lets_every_kind_through_and_says_what_it_would_refuse(db, database_url):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 1), (2, 2)")
    policy = """rules:
      v: {kind: vocabulary, table: t, column: n, values: [2], mode: warn}
      u: {kind: unique, table: t, columns: [n], mode: warn}
      f: {kind: frozen, table: t, mode: warn}
      r: {kind: related, table: t, must: n > (SELECT min(o.n) FROM t o), mode: warn}"""
    sent = {"values": {"n": 1}, "keys": [2]}
    with Engine(database_url, policy) as engine:
        view = engine.view()
        lookups = {
            lookup["id"]: one_value(engine.db, lookup["sql"], [json.dumps(sent)])
            for lookup in view.manifest["tables"]["t"]["lookups"]
            if lookup["action"] == "update"
        }
        verdict = engine.verdict(view, "t", "update", {"n": 1}, [{"n": "2"}], lookups=lookups)
    assert (verdict.refusal, verdict.covers_transaction) == (None, False)
    assert sorted(warning.rule for warning in verdict.warnings) == ["f", "r", "u", "v"]


def test_a_required_text_passes_without_a_query_and_is_still_required(db, database_url):
    db.execute(SCHEMA)
    policy = "rules: {coded: {kind: check, table: t, must: code is not null}}"
    with Engine(database_url, policy) as engine:
        view = engine.view()
        request = CheckRequest(protocol=1, collection="t", action="create", values={"code": ""})
        assert view.tables["t"].judge(request, lambda *_: pytest.fail("it asked")).refusal is None
        for values in ({}, {"code": None}):
            assert engine.judge(view, "t", "create", values).code == "CHECK_FAILED"
        assert engine.judge(view, "t", "update", {"code": None}, [{"code": "k"}]).rule == "coded"
