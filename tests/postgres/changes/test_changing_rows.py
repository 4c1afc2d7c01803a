"""`fix` and `supersede` lose nothing, and claim only what they did."""

import pytest

from driftstop.changes.fix import last_fix, make_fix, preview_fix, undo_fix
from driftstop.changes.supersede import Supersession, supersede
from driftstop.errors import RefusedError, UsageError
from driftstop.sources.postgres import connect
from tests.support.engine import Engine, policy_of

ONE_LIVE = """
infer: false
rules:
  one: {kind: unique, table: docs, columns: [series], where: {state: [live]}, retire_to: old%s}"""
DOCS = """
CREATE TABLE docs (
  id serial PRIMARY KEY, series uuid DEFAULT gen_random_uuid(), state text,
  title varchar(255) DEFAULT NULL, tags text[] DEFAULT ARRAY[]::text[],
  extra jsonb DEFAULT jsonb_build_object(), made timestamptz DEFAULT now(),
  size int GENERATED ALWAYS AS (length(title)) STORED,
  date_created timestamptz, date_updated timestamptz, token uuid UNIQUE);
INSERT INTO docs (state, title, tags, extra, made, date_created, date_updated, token)
VALUES ('live', 'Title', '{a}', '{"k": 1}', '2001-01-01', '2001-01-01', now(), gen_random_uuid())"""


@pytest.fixture
def fix(database_url):
    with connect(database_url) as db:

        def fix(mapping, policy="infer: false", dry_run=False):
            preview = preview_fix(db, "t", "v", mapping)
            return make_fix(db, policy_of(policy), preview, "tester", dry_run)

        fix.undo = lambda made: undo_fix(db, policy_of("infer: false"), made, "tester")
        yield fix


def values(db):
    return [v for (v,) in db.execute("SELECT v::text FROM t ORDER BY id")]


def test_a_successor_inherits_all_but_what_is_made_anew(directus_database_url):
    with Engine(directus_database_url, ONE_LIVE % "") as engine:
        engine.db.execute(DOCS)
        engine.db.execute("""
            INSERT INTO directus_collections (collection) VALUES ('docs');
            INSERT INTO directus_fields (collection, field, special)
            VALUES ('docs', 'date_created', 'date-created'), ('docs', 'token', 'uuid'),
                   ('docs', 'date_updated', 'date-updated')""")
        engine.apply()
        supersede(engine.db, engine.policy, Supersession("docs", "1"))
        query = """SELECT title, tags, extra, size, made > '2002-01-01',
                          date_created > '2002-01-01',
                          date_updated, token IS NOT NULL FROM docs WHERE state = 'live'"""
        successor = engine.db.execute(query).fetchone()
    assert successor == ("Title", ["a"], {"k": 1}, 5, True, True, None, True)


@pytest.mark.parametrize(
    ("more", "ask", "words"),
    [
        ("", Supersession("docs", "1", "01"), "itself"),
        ("", Supersession("docs", "first"), "docs.id cannot hold"),
        (", only_with: {table: docs, column: gone}", Supersession("docs", "1"), "applies only"),
    ],
)
def test_supersede_says_what_is_wrong_with_a_request(db, database_url, more, ask, words):
    db.execute(DOCS + "; CREATE UNIQUE INDEX ON docs (series) WHERE state = 'live'")
    with Engine(database_url, ONE_LIVE % more) as engine, pytest.raises(UsageError, match=words):
        supersede(engine.db, engine.policy, ask)


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("numeric(4, 2)", "1.5", "2"),
        ("char(5)", "ab   ", "c"),
        ("timestamp", "2020-01-01T10:00:00", "2021-01-01"),
        ("boolean", "1", "false"),
    ],
)
def test_fix_finds_a_value_as_a_report_spells_it(db, fix, kind, old, new):
    db.execute(f"CREATE TABLE t (id int PRIMARY KEY, v {kind}); INSERT INTO t VALUES (1, '{old}')")
    before = values(db)
    made = fix({old: new})
    assert (made.count, values(db) != before) == (1, True)
    fix.undo(made)
    assert values(db) == before


def test_fix_takes_one_new_value_for_two_spellings_of_an_old_one(db, fix):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, v int); INSERT INTO t VALUES (1, 1)")
    with pytest.raises(UsageError, match="two new values"):
        fix({"1": "2", "01": "3"})


def test_undo_works_from_another_time_zone(db, fix, database_url):
    db.execute("""CREATE TABLE t (id int PRIMARY KEY, v timestamptz);
                  INSERT INTO t VALUES (1, '2020-01-01 00:00Z')""")
    made = fix({"2020-01-01 00:00Z": "2021-01-01 00:00Z"})
    with connect(database_url) as other:
        assert last_fix(other, "public.t.v").id == made.id
        other.execute("SET TimeZone = 'XYZ-9'")
        assert undo_fix(other, policy_of("infer: false"), made, "tester").restored == 1


@pytest.mark.parametrize("body", ["NEW.v := OLD.v; RETURN NEW", "RETURN NULL", "RAISE 'no'"])
def test_fix_does_not_claim_a_change_that_a_trigger_took_back(db, fix, body):
    db.execute(f"""
        CREATE TABLE t (id int PRIMARY KEY, v text); INSERT INTO t VALUES (1, 'a');
        CREATE FUNCTION keep() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN {body}; END$$;
        CREATE TRIGGER keep BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION keep()""")
    with pytest.raises(RefusedError, match="Nothing was changed"):
        fix({"a": "b"})


def test_fix_does_not_empty_what_points_at_the_column(db, fix):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, v text UNIQUE); INSERT INTO t VALUES (1, 'a');
        CREATE TABLE u (v text REFERENCES t (v) ON UPDATE SET NULL); INSERT INTO u VALUES ('a')""")
    with pytest.raises(UsageError, match="u_v_fkey"):
        fix({"a": "b"})


def test_a_dry_run_meets_deferred_constraints(db, fix):
    db.execute("""CREATE TABLE t (id int PRIMARY KEY, v text UNIQUE DEFERRABLE INITIALLY DEFERRED);
                  INSERT INTO t VALUES (1, 'a'), (2, 'b')""")
    with pytest.raises(RefusedError, match="t_v_key"):
        fix({"a": "b"}, dry_run=True)


def test_fix_judges_a_column_that_is_generated_from_the_fixed_one(db, fix):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, v int, twice int GENERATED ALWAYS AS (v * 2) STORED);
        INSERT INTO t VALUES (1, 1)""")
    with pytest.raises(RefusedError, match="small"):
        fix({"1": "9"}, "rules: {small: {kind: check, table: t, must: twice < 10}}")
    assert values(db) == ["1"]


def test_a_frozen_row_cannot_edit_itself_into_an_exception(db, fix, database_url, tmp_path):
    db.execute("""CREATE TABLE t (id int PRIMARY KEY, v text);
                  INSERT INTO t VALUES (1, 'east'), (2, 'west')""")
    (tmp_path / "exceptions.yml").write_text(
        "exceptions: [{id: E, rule: final, scope: {v: [east]}, rationale: Moving.}]"
    )
    policy = """{exceptions: exceptions.yml, infer: false,
        rules: {final: {kind: frozen, table: t, permanent_exceptions: true, mode: %s}}}"""
    with Engine(database_url, policy % "warn", tmp_path) as engine:
        verdict = engine.verdict(engine.view(), "t", "update", {"v": "east"}, [{"v": "west"}])
        assert [warning.rule for warning in verdict.warnings] == ["final"]
        with pytest.raises(RefusedError, match="final"):
            make_fix(
                engine.db, engine.policy, preview_fix(engine.db, "t", "v", {"west": "east"}), ""
            )
    with Engine(database_url, policy % "deny", tmp_path) as engine:
        engine.apply()
    with pytest.raises(Exception, match="ROW_FROZEN"):
        db.execute("UPDATE t SET v = 'east' WHERE id = 2")
    db.execute("UPDATE t SET v = 'north' WHERE id = 1")
