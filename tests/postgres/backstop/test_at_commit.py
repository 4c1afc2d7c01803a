"""Rules that are judged on a transaction's end state: which they are, and what they refuse."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from threading import Barrier

import psycopg
import pytest

from tests.support.engine import Engine
from tests.support.projects import add_field, add_relation, insert

TABLES = """
CREATE TABLE posts (id int PRIMARY KEY, title text, state text, rank int);
CREATE TABLE tags (id int PRIMARY KEY, name text);
CREATE TABLE links (id int PRIMARY KEY, post int REFERENCES posts ON DELETE CASCADE,
                    tag int, sort int, note varchar(20));
INSERT INTO posts VALUES (1, 'One', 'open', 1), (2, 'Two', 'done', 2);
INSERT INTO links VALUES (1, 1, 1, 1, 'a'), (2, 1, 2, 2, NULL), (3, 2, 1, 1, 'b')"""

PAIR = "kind: unique, table: links, columns: [post, tag]"
TITLED = "kind: check, table: posts, must: title IS NOT NULL"
LISTED = "kind: vocabulary, table: posts, column: state, values: [open, done]"
MOVES = "kind: transition, table: posts, column: state, moves: {open: [done], done: [gone]}"
HAS_LINK = "kind: related, table: posts, must: EXISTS (SELECT FROM links WHERE post = new.id)"
KEEPS_ONE = """kind: related, table: links, on: [delete],
               must: EXISTS (SELECT FROM links l WHERE l.post = old.post AND l.id <> old.id)"""
UNUSED = """kind: related, table: posts, on: [delete],
            must: NOT EXISTS (SELECT FROM links WHERE post = old.id)"""
DONE = "kind: frozen, table: posts, while: state = 'done'"
UNDER_DONE = """kind: frozen, table: links, forbids: [insert, update, delete],
                while: EXISTS (SELECT FROM posts p WHERE p.id = post AND p.state = 'done')"""


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


@pytest.fixture
def engine_for(db, database_url):
    db.execute(TABLES)
    with ExitStack() as cleanup:
        yield lambda rule, infer="false": cleanup.enter_context(
            Engine(database_url, f"infer: {infer}\nrules: {{r: {{{rule}}}}}")
        )


def nest_links(db):
    add_relation(db, "links", "post", "posts", one_field="tags", junction_field="tag")
    add_relation(db, "links", "tag", "tags", junction_field="post")


def outcome(db, statements):
    """Nothing is kept, and SET CONSTRAINTS stands in for the commit."""
    stage = "write"
    try:
        with db.transaction(force_rollback=True):
            for statement in statements.split(";"):
                db.execute(statement)
            stage = "commit"
            db.execute("SET CONSTRAINTS ALL IMMEDIATE")
            if db.execute("SELECT to_regclass('driftstop.suspects')").fetchone()[0]:
                assert db.execute("TABLE driftstop.suspects").fetchall() == []
    except psycopg.IntegrityError:
        return f"refused at {stage}"
    return "passes"


PASSES, AT_COMMIT, AT_ONCE = "passes", "refused at commit", "refused at write"
REPLACE = "INSERT INTO links VALUES (9, 1, 1, 1, 'a'); DELETE FROM links WHERE id = 1"
KEY_CASES = {REPLACE: PASSES, "INSERT INTO links VALUES (9, 1, 1, 1, 'a')": AT_COMMIT}
CASES = {
    PAIR: KEY_CASES,
    "kind: unique, table: links, columns: [note]": KEY_CASES,
    "kind: unique, table: links, columns: [note], canonical: [note], where: {post: [1]}": {
        REPLACE: PASSES,
        "UPDATE links SET note = ' A' WHERE id = 2": AT_COMMIT,
        "UPDATE links SET note = 'A' WHERE id = 3": PASSES,
    },
    "kind: unique, table: links, columns: [post, note], nulls: equal": {
        REPLACE: PASSES,
        "UPDATE links SET note = NULL": AT_COMMIT,
    },
    TITLED: {
        "INSERT INTO posts (id) VALUES (9); UPDATE posts SET title = 'T'": PASSES,
        "INSERT INTO posts (id) VALUES (9); DELETE FROM posts": PASSES,
        "INSERT INTO posts (id) VALUES (9); UPDATE posts SET id = 10 WHERE id = 9": AT_COMMIT,
        "UPDATE posts SET title = NULL; UPDATE posts SET rank = 5": AT_COMMIT,
        "UPDATE posts SET title = NULL; SAVEPOINT s; UPDATE posts SET title = 'T';"
        " ROLLBACK TO s": AT_COMMIT,
        "SET CONSTRAINTS ALL IMMEDIATE; UPDATE posts SET title = NULL": AT_ONCE,
    },
    LISTED: {
        "UPDATE posts SET state = 'x'; UPDATE posts SET state = 'done'": PASSES,
        "UPDATE posts SET state = 'x'; UPDATE posts SET state = 'y'": AT_COMMIT,
    },
    MOVES: {
        "UPDATE posts SET state = 'done'; UPDATE posts SET state = 'gone'": PASSES,
        "UPDATE posts SET state = 'open'; UPDATE posts SET state = 'done'": AT_COMMIT,
        "UPDATE posts SET state = 'gone'": AT_COMMIT,
    },
    HAS_LINK: {
        "INSERT INTO posts (id) VALUES (9); INSERT INTO links (id, post) VALUES (9, 9)": PASSES,
        "INSERT INTO posts (id) VALUES (9)": AT_COMMIT,
    },
    KEEPS_ONE: {
        "DELETE FROM links WHERE id = 3; INSERT INTO links (id, post) VALUES (9, 2)": PASSES,
        "DELETE FROM links WHERE id = 1": PASSES,
        "DELETE FROM links WHERE post = 1": AT_COMMIT,
        "TRUNCATE links": AT_ONCE,
    },
    UNUSED: {
        "DELETE FROM posts WHERE id = 1": AT_ONCE,
        "DELETE FROM links; DELETE FROM posts": PASSES,
    },
    DONE: {
        "UPDATE posts SET title = 'T' WHERE id = 2": AT_COMMIT,
        "UPDATE posts SET rank = rank + 1; UPDATE posts SET rank = rank - 1": PASSES,
        "UPDATE posts SET rank = 3; UPDATE posts SET rank = 2;"
        " UPDATE posts SET rank = 4": AT_COMMIT,
        "UPDATE posts SET state = 'open'; DELETE FROM posts": AT_COMMIT,
        "UPDATE posts SET state = 'open'; UPDATE posts SET state = 'done'": AT_COMMIT,
        "DELETE FROM posts": AT_COMMIT,
        "SET CONSTRAINTS ALL IMMEDIATE; UPDATE posts SET rank = 9": AT_ONCE,
        "SET CONSTRAINTS ALL IMMEDIATE; DELETE FROM posts": AT_ONCE,
        "TRUNCATE posts CASCADE": AT_ONCE,
    },
    UNDER_DONE: {
        "UPDATE links SET sort = 9 WHERE post = 1; UPDATE posts SET state = 'done'": PASSES,
        "UPDATE links SET sort = 9; UPDATE posts SET state = 'open'": PASSES,
        "UPDATE links SET sort = 9": AT_COMMIT,
        "INSERT INTO links (id, post) VALUES (9, 2)": AT_COMMIT,
        "INSERT INTO links VALUES (9, 2); UPDATE links SET id = 8 WHERE id = 9": AT_COMMIT,
        "DELETE FROM links": AT_COMMIT,
    },
}


@pytest.mark.parametrize("rule", CASES, ids=lambda rule: " ".join(rule.split())[6:60])
def test_the_end_state_is_judged_and_either_form_stays_proved(db, engine_for, rule):
    by_row, at_commit = engine_for(f"{rule}, checked: row"), engine_for(f"{rule}, checked: commit")
    by_row.apply()
    assert at_commit.states() == {"r": "present"}
    at_commit.apply()
    assert {statements: outcome(db, statements) for statements in CASES[rule]} == CASES[rule]
    # As Directus does when a field is edited.
    db.execute("""ALTER TABLE links ALTER note TYPE varchar(20) USING note::varchar(20);
                  ALTER TABLE posts ALTER title TYPE text, ADD extra int""")
    assert at_commit.plan().steps == []
    assert at_commit.states() == by_row.states() == {"r": "present"}
    by_row.apply()
    assert AT_COMMIT not in {outcome(db, statements) for statements in CASES[rule]}
    at_commit.apply()
    at_commit.remove()
    assert at_commit.states() == {"r": "absent"}


@pytest.mark.parametrize(
    ("metadata", "deferred"),
    [
        ("", []),
        ("nested", [PAIR, HAS_LINK, UNDER_DONE]),
        ("sorted", ["kind: check, table: posts, must: rank > 0"]),
        ("versioned", [TITLED, "kind: check, table: posts, must: rank > 0", HAS_LINK]),
        ("nested versioned", None),
    ],
)
def test_the_metadata_says_which_rules_wait(db, engine_for, metadata, deferred):
    rules = [PAIR, HAS_LINK, UNDER_DONE, TITLED, "kind: check, table: posts, must: rank > 0"]
    rules += ["kind: check, table: tags, must: id > 0", "kind: check, table: links, must: id > 0"]
    if "nested" in metadata:
        nest_links(db)
    sort = "rank" if metadata == "sorted" else None
    settings = {"sort_field": sort, "versioning": "versioned" in metadata}
    insert(db, "directus_collections", collection="posts", **settings)

    def waits(rule):
        hazards = " ".join(h for step in engine_for(rule).plan().steps for h in step.hazards)
        assert ("In SQL, its error comes from COMMIT" in hazards) is ("at commit" in hazards)
        return "at commit" in hazards

    assert set(filter(waits, rules)) == set(rules if deferred is None else deferred)
    assert not waits(f"{PAIR}, checked: row")


def test_a_parents_delete_is_refused_by_its_rule_ahead_of_a_foreign_key(db, engine_for):
    db.execute("ALTER TABLE links DROP CONSTRAINT links_post_fkey")
    db.execute("ALTER TABLE links ADD FOREIGN KEY (post) REFERENCES posts")
    nest_links(db)
    engine_for(UNUSED).apply()
    with pytest.raises(psycopg.errors.CheckViolation, match="RELATED_CHECK_FAILED"):
        db.execute("DELETE FROM posts")


def test_a_turn_that_is_taken_at_commit_does_not_make_the_plan_say_that_the_rule_waits(engine_for):
    rule = f"{HAS_LINK}, per: {{posts: id, links: post}}"
    for checked, says_so in (("row", False), ("commit", True)):
        step = engine_for(f"{rule}, checked: {checked}").plan().steps[-1]
        assert step.summary.endswith("at commit") is says_so


def test_an_older_offender_stays_editable(db, engine_for):
    db.execute("UPDATE posts SET title = NULL WHERE id = 1")
    engine = engine_for(f"{TITLED}, checked: commit")
    engine.apply()
    assert engine.states() == {"r": "ratchet"}
    assert outcome(db, "UPDATE posts SET rank = 7; UPDATE posts SET id = id") == PASSES


@pytest.mark.parametrize(
    "rule",
    [
        PAIR,
        f"{PAIR}, where: {{post: [1]}}",
        """kind: related, table: links, must: NOT EXISTS (SELECT FROM links l
           WHERE l.post = new.post AND l.tag = new.tag AND l.id <> new.id)""",
    ],
)
def test_a_race_has_one_winner(db, database_url, engine_for, rule):
    nest_links(db)
    engine_for(rule).apply()
    start = Barrier(8)

    def write(key):
        with psycopg.connect(database_url, autocommit=True) as connection:
            start.wait()
            try:
                connection.execute("INSERT INTO links (id, post, tag) VALUES (%s, 1, 7)", [key])
            except (psycopg.IntegrityError, psycopg.errors.DeadlockDetected):
                return False
            return True

    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(write, range(10, 18))) == 1


def test_a_writer_needs_no_right_to_read(db, engine_for):
    engine_for(f"{DONE}, checked: commit").apply()
    db.execute("CREATE ROLE scribe; GRANT UPDATE ON posts TO scribe; GRANT scribe TO CURRENT_USER")
    assert outcome(db, "SET LOCAL ROLE scribe; UPDATE posts SET rank = 0") == AT_COMMIT


def test_an_interrupted_apply_is_finished_by_the_next(db, engine_for):
    engine = engine_for(f"{PAIR}, checked: commit")
    engine.run(engine.plan().steps[:1])
    assert [step.summary.split()[0] for step in engine.apply().steps] == ["Add"]
    assert outcome(db, REPLACE) == PASSES


def test_the_gate_lets_a_draft_be_and_judges_its_promotion(db, engine_for):
    insert(db, "directus_collections", collection="posts", versioning=True)
    write = ("posts", "update", {"state": "x"}, [{"state": "open"}])
    for rule, refuses_draft in ((LISTED, False), (f"{LISTED}, checked: row", True)):
        engine = engine_for(rule)
        engine.apply()
        view = engine.view()
        assert (engine.judge(view, *write, draft=True) is not None) is refuses_draft
        assert engine.judge(view, *write).code == "VALUE_OUT_OF_VOCABULARY"


@pytest.mark.parametrize("versioning", [False, True])
@pytest.mark.parametrize(
    ("setting", "loosened"),
    [
        ({"required": True}, "required = false"),
        (
            {"required": True},
            """conditions = '[{"rule": {"id": {"_gt": 0}}, "required": false}]'""",
        ),
        ({"validation": {"_and": [{"title": {"_nnull": True}}]}}, "validation = NULL"),
    ],
)
def test_an_inferred_backstop_ends_with_its_setting(db, engine_for, versioning, setting, loosened):
    insert(db, "directus_collections", collection="posts", versioning=versioning)
    add_field(db, "posts", "title", **setting)
    engine_for(PAIR, infer="{mode: deny}").apply()
    db.execute("UPDATE directus_fields SET note = 'Harmless', width = 'half'")
    assert outcome(db, "UPDATE posts SET title = NULL") == (AT_COMMIT if versioning else AT_ONCE)
    db.execute(f"UPDATE directus_fields SET {loosened}")
    assert outcome(db, "UPDATE posts SET title = NULL; INSERT INTO posts VALUES (9)") == PASSES
