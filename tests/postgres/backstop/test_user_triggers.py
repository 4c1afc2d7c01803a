"""The user's own triggers: when the gate leaves a row to Postgres, and when one may enforce."""

import pytest

from driftstop.gate.keeper import ViewKeeper
from tests.support.engine import Engine, policy_of

SCHEMA = """
CREATE TABLE t (id serial PRIMARY KEY, code text, s text, note text, n int, words tsvector,
                twice int GENERATED ALWAYS AS (n * 2) STORED);
CREATE TABLE log (code text);
CREATE TABLE units (name text PRIMARY KEY);
CREATE PROCEDURE fill(INOUT code text) LANGUAGE plpgsql AS $$BEGIN code := 'A'; END$$;
CREATE FUNCTION demand(v text) RETURNS void LANGUAGE plpgsql AS $$BEGIN ASSERT v <> ''; END$$;
CREATE FUNCTION relay(v text) RETURNS void LANGUAGE sql AS 'SELECT demand(v)';
CREATE FUNCTION tidy(v text) RETURNS text LANGUAGE sql AS 'SELECT btrim(v)'"""

FORM = "rules: {form: {kind: check, table: t, must: code <> ''}}"
KEY = "rules: {key: {kind: unique, table: t, columns: [code], canonical: [code]}}"
FILLS = "NEW.code := 'A'; RETURN NEW"


def function(body):
    block = body if body.startswith("DECLARE") else f"BEGIN {body}"
    return f"CREATE OR REPLACE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $f${block}; END$f$"


def trigger(body, when="BEFORE INSERT", table="t", level="ROW"):
    firing = f"{when} ON {table} FOR EACH {level}"
    return f"{function(body)}; CREATE TRIGGER g {firing} EXECUTE FUNCTION f()"


@pytest.fixture
def bound(db, database_url):
    db.execute(SCHEMA)
    engines = []

    def bind(policy, *, applied=True):
        engines.append(Engine(database_url, policy))
        if applied:
            engines[-1].apply()
        return engines[-1]

    yield bind
    for engine in engines:
        engine.db.close()


def code_of(engine, *write, table="t", **more):
    refusal = engine.judge(engine.view(), table, *write, **more)
    return refusal and refusal.code


def test_a_proved_rule_is_left_to_postgres_only_where_a_trigger_may_change_its_row(bound, db):
    engine = bound(FORM)
    db.execute(trigger("RETURN NEW"))
    may_change = [
        FILLS,
        "IF true THEN new.CODE = 'A'; END IF; RETURN NEW",
        '"new"."code":=/* it\'s */\'A\'; RETURN NEW',
        "/* a /* nested */ it's */ NEW.code := 'A'; RETURN NEW",
        "f.NEW.code := 'A'; RETURN NEW",
        "SELECT 1, 'A' INTO STRICT NEW.n, NEW.code; RETURN NEW",
        "EXECUTE 'SELECT 1' INTO NEW.code; RETURN NEW",
        "FOR NEW.code IN SELECT 'A' LOOP END LOOP; RETURN NEW",
        "GET DIAGNOSTICS NEW.n = ROW_COUNT, NEW.code = ROW_COUNT; RETURN NEW",
        "CALL fill(NEW.code); RETURN NEW",
        "NEW := jsonb_populate_record(NEW, '{}'); RETURN NEW",
        "SELECT * INTO NEW FROM t; RETURN NEW",
        "RETURN jsonb_populate_record(NEW, '{}')",
        "DECLARE r ALIAS FOR NEW; BEGIN r.code := 'A'; RETURN NEW",
        "DECLARE r t := NEW; BEGIN r.code := 'A'; RETURN r",
        "DECLARE new t; BEGIN RETURN NEW",
        "IF NEW.code = '' THEN RETURN NULL; END IF; RETURN NEW",
    ]
    cannot = [
        "NEW.note := tidy(NEW.code); RETURN NEW",
        "IF NEW.code = '' THEN RAISE WARNING 'odd %', NEW.code; END IF; RETURN NEW",
        "-- NEW.code := 'A';\n NEW.note := '; NEW.code := 1; RETURN NULL;'; RETURN (NEW)",
        "NEW.note := CASE WHEN true THEN NEW.code ELSE NEW.code::text END; RETURN NEW",
        "SELECT NEW.code INTO NEW.note; INSERT INTO log VALUES (NEW.code); RETURN NEW",
        "PERFORM pg_notify('t', to_jsonb(NEW)::text); RETURN coalesce(NEW, OLD)",
    ]
    for body in may_change + cannot:
        db.execute(function(body))
        expected = "CHECK_FAILED" if body in cannot else None
        assert code_of(engine, "create", {"code": ""}) == expected, body


def test_only_a_trigger_that_fires_before_this_row_counts(bound, db):
    engine = bound(FORM)
    for ddl, create, update in [
        (trigger(FILLS), None, "CHECK_FAILED"),
        (trigger(FILLS, "BEFORE UPDATE"), "CHECK_FAILED", None),
        (trigger(FILLS, "AFTER INSERT OR UPDATE"), "CHECK_FAILED", "CHECK_FAILED"),
        (trigger(FILLS, level="STATEMENT"), "CHECK_FAILED", "CHECK_FAILED"),
        (trigger(FILLS) + "; ALTER TABLE t DISABLE TRIGGER g", "CHECK_FAILED", "CHECK_FAILED"),
        (trigger(FILLS) + "; ALTER TABLE t ENABLE REPLICA TRIGGER g", *["CHECK_FAILED"] * 2),
        (trigger(FILLS) + "; ALTER TABLE t ENABLE ALWAYS TRIGGER g", None, "CHECK_FAILED"),
    ]:
        db.execute(f"DROP TRIGGER IF EXISTS g ON t; {ddl}")
        assert code_of(engine, "create", {"code": ""}) == create, ddl
        assert code_of(engine, "update", {"code": ""}, [{"code": "A"}]) == update, ddl


def test_every_kind_that_the_gate_judges_waits_for_its_backstop_to_be_proved(bound, db):
    db.execute(trigger("NEW.s := lower(NEW.s); NEW.n := 1; RETURN NEW"))
    for rule, values, code in [
        ("kind: vocabulary, column: s, values: [a]", {"s": "A"}, "VALUE_OUT_OF_VOCABULARY"),
        ("kind: vocabulary, column: n, values: [1], required: true", {}, "VALUE_MISSING"),
        (
            "kind: transition, column: s, start: [a], moves: {a: [b]}",
            {"s": "A"},
            "TRANSITION_NOT_ALLOWED",
        ),
        ("kind: check, must: twice < 9", {"n": 7}, "CHECK_FAILED"),
    ]:
        engine = bound(f"rules: {{r: {{table: t, {rule}}}}}", applied=False)
        assert code_of(engine, "create", values) == code
        engine.apply()
        assert code_of(engine, "create", values) is None
    assert code_of(engine, "create", {"n": "many"}) == "VALUE_INVALID"


def test_the_version_of_a_new_item_is_judged_as_sent(bound, db):
    db.execute(trigger(FILLS))
    assert code_of(bound(FORM), "create", {"code": ""}, draft=True) == "CHECK_FAILED"


def test_a_look_up_does_not_refuse_a_key_that_a_trigger_may_change_or_free(bound, db):
    engine = bound(KEY)
    db.execute(trigger("RETURN NEW"))
    for body, code in [
        (FILLS, None),
        ("UPDATE t SET code = NULL WHERE code = NEW.code; RETURN NEW", None),
        ("INSERT INTO log VALUES (NEW.code); RETURN NEW", "DUPLICATE_KEY"),
    ]:
        db.execute(function(body))
        assert code_of(engine, "create", {"code": "K"}, lookups={"key": "DUPLICATE_KEY"}) == code


def test_a_trigger_may_add_the_value_to_its_vocabulary(bound, db):
    rule = "kind: vocabulary, table: t, column: s, from: {table: units, column: name}"
    engine = bound(f"rules: {{r: {{{rule}}}}}")
    assert code_of(engine, "create", {"s": "kg"}) == "VALUE_OUT_OF_VOCABULARY"
    db.execute(trigger("INSERT INTO units VALUES (NEW.s); RETURN NEW"))
    assert code_of(engine, "create", {"s": "kg"}) is None


def test_a_hold_covers_what_a_trigger_may_write(bound, db):
    engine = bound(KEY, applied=False)
    writes = [("create", {}), ("update", {}, [{"code": "K"}])]
    db.execute(trigger("NEW.note := 'x'; RETURN NEW", "BEFORE INSERT OR UPDATE"))
    db.execute("""CREATE TRIGGER stock BEFORE INSERT OR UPDATE ON t FOR EACH ROW
                  EXECUTE FUNCTION tsvector_update_trigger(words, 'pg_catalog.simple', code)""")
    assert [code_of(engine, *write) for write in writes] == [None, None]
    db.execute(function(FILLS))
    assert [code_of(engine, *write) for write in writes] == ["WRITE_HELD"] * 2


def test_a_trigger_starts_no_hold_where_the_gate_makes_up_for_an_index(bound, db):
    engine = bound(KEY, applied=False)
    db.execute(f"CREATE UNIQUE INDEX ON t (code); {trigger(FILLS)}")
    assert engine.audit().holds == []
    assert code_of(engine, "create", {"code": "K"}) is None
    assert code_of(engine, "create", {"code": "k"}) == "WRITE_HELD"
    taken = {"key": "DUPLICATE_KEY"}
    assert code_of(engine, "create", {"code": "K"}, lookups=taken) == "DUPLICATE_KEY"


def test_a_trigger_on_a_partition_counts(bound, db):
    db.execute("""CREATE TABLE p (id int PRIMARY KEY, code text) PARTITION BY RANGE (id);
                  CREATE TABLE p1 PARTITION OF p DEFAULT PARTITION BY RANGE (id);
                  CREATE TABLE p2 PARTITION OF p1 DEFAULT""")
    engine = bound(FORM.replace("table: t", "table: p"))
    for ddl, code in [
        (trigger(FILLS, table="p2"), None),
        ("DROP TRIGGER g ON p2", "CHECK_FAILED"),
        (trigger(FILLS, table="p"), None),
        ("ALTER TABLE p2 DISABLE TRIGGER g", "CHECK_FAILED"),
    ]:
        db.execute(ddl)
        assert code_of(engine, "create", {"code": ""}, table="p") == code, ddl


def test_the_view_follows_a_trigger_through_its_life(bound, db, database_url):
    engine = bound(FORM)
    keeper = ViewKeeper(database_url, policy_of(FORM))
    for ddl, passes in [
        ("SELECT", False),
        (trigger(FILLS), True),
        ("ALTER TABLE t DISABLE TRIGGER g", False),
        ("ALTER TABLE t ENABLE TRIGGER g", True),
        (function("RETURN NEW"), False),
        (function(FILLS), True),
        ("DROP TRIGGER g ON t", False),
    ]:
        db.execute(ddl)
        assert (engine.judge(keeper.look(), "t", "create", {"code": ""}) is None) == passes, ddl
    keeper.close()


def test_only_a_trigger_that_may_raise_over_the_columns_makes_a_rule_unproven(bound, db):
    policy = """rules:
      form: {kind: check, table: t, must: code <> ''}
      key: {kind: unique, table: t, columns: [code]}"""
    engine = bound(policy, applied=False)
    db.execute(trigger("RETURN NEW"))
    may_raise = [
        "IF NEW.code = '' THEN RAISE EXCEPTION 'no'; END IF",
        "IF NEW.code = '' THEN RAISE 'warning'; END IF",
        "IF NEW.code = '' THEN RAISE /* notice */ check_violation; END IF",
        "PERFORM NEW.code::int; EXCEPTION WHEN others THEN RAISE",
        "ASSERT NEW.code <> ''",
        "PERFORM public.relay(NEW.code)",
        "PERFORM demand(to_jsonb(NEW) ->> 'code')",
        "EXECUTE 'SELECT 1 / length($1)' USING NEW.code",
        "SELECT code INTO STRICT NEW.note FROM log WHERE code = NEW.code",
    ]
    cannot = [
        "NEW.code := tidy(NEW.code)",
        "IF NEW.code = '' THEN RAISE WARNING 'odd'; RAISE NOTICE '%', NEW.code; END IF",
        "INSERT INTO log (code) VALUES (NEW.code); PERFORM pg_notify('t', to_jsonb(NEW)::text)",
        "UPDATE log SET code = (SELECT count(code) FROM t)",
        "/* /* */ ; RAISE 'no'; */ NEW.code := '; RAISE; EXECUTE demand()' -- ; ASSERT false\n",
        "IF NEW.note IS NULL THEN RAISE EXCEPTION '% needs a note', NEW.code; END IF",
    ]
    for body in may_raise + cannot:
        db.execute(function(f"{body}; RETURN NEW"))
        state = "absent" if body in cannot else "unproven"
        assert engine.states() == {"form": state, "key": state}, body


def test_a_function_in_another_language_may_do_anything(bound, db, admin_db):
    admin_db.execute("""CREATE FUNCTION native() RETURNS trigger LANGUAGE internal
                        AS 'unique_key_recheck'""")
    db.execute("CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION native(code)")
    engine = bound(FORM, applied=False)
    assert engine.states() == {"form": "unproven"}
    engine.apply()
    assert code_of(engine, "create", {"code": ""}) is None
