"""What imports, other vendors and hand-made tables leave in real projects raises no false alarm."""

import json

import pytest
from psycopg.errors import CheckViolation

from tests.support.projects import add_dropdown, add_field, add_relation, insert, options

MANY = {"interface": "select-multiple-dropdown"}


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


def findings(cli, *arguments):
    document = cli("audit", "--format", "json", *arguments).json
    assert document["unchecked"] == []
    return document["findings"]


def strays(cli):
    return {f["columns"][0]: (f["code"], f["sample"]) for f in findings(cli)}


def test_a_list_is_read_however_it_was_stored(db, cli):
    db.execute(r"""
        CREATE TABLE t (id int PRIMARY KEY, twice json DEFAULT '"[\"a\"]"', was_csv jsonb,
                        in_text text, native text[] DEFAULT '{"a","b,c"}', rows json);
        INSERT INTO t VALUES
          (1, '"[\"a\", \"b,c\"]"', '["a"]', '["a", "b,c"]', '{a}', '"[{\"k\": \"a\"}]"'),
          (2, '{}', '"[]"', 'null', '{}', '[]'),
          (3, '"[\"x\"]"', '"[x"', '["a", "cut o', '{x}', '"[{\"k\": \"x\"}]"');
    """)
    specials = {"twice": "cast-json", "was_csv": "cast-csv", "in_text": None, "native": None}
    for name, special in specials.items():
        add_dropdown(db, "t", name, "a", "b,c", special=special, **MANY)
    sub_field = {"field": "k", "meta": {"interface": "select-dropdown", "options": options("a")}}
    add_field(db, "t", "rows", interface="list", options={"fields": [sub_field]})
    assert len(findings(cli)) == 5
    assert strays(cli) == dict.fromkeys([*specials, "rows"], ("VALUE_OUT_OF_VOCABULARY", [3]))

    assert cli("apply", "--yes", policy="version: 1\ninfer: {mode: deny}").status == 0
    db.execute("INSERT INTO t (id) VALUES (4)")
    db.execute("INSERT INTO t SELECT 5, twice, was_csv, in_text, native, rows FROM t WHERE id = 1")
    for name in [*specials, "rows"]:
        with pytest.raises(CheckViolation):
            db.execute(f"INSERT INTO t (id, {name}) SELECT 6, {name} FROM t WHERE id = 3")


def test_choices_count_as_people_type_them_and_impossible_ones_stop_nothing(db, cli):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, opens time DEFAULT '9:30', day date, agreed boolean);
        INSERT INTO t VALUES (1, '9:30', '2020-01-01', true), (2, '1:00', '2020-01-02', false);
    """)
    add_dropdown(db, "t", "opens", "9:30", "10:00", "25:99", "2020-01-01")
    add_dropdown(db, "t", "day", "2020-01-01", "2020-13-45", "10:00")
    add_dropdown(db, "t", "agreed", "True")
    assert strays(cli) == dict.fromkeys(
        ["opens", "day", "agreed"], ("VALUE_OUT_OF_VOCABULARY", [2])
    )
    assert "--map false=VALUE" in cli("audit").stdout


def test_a_snapshot_that_leaves_out_untracked_tables_and_columns_is_in_order(db, cli):
    db.execute("""
        CREATE TABLE legacy (id int PRIMARY KEY);
        CREATE TABLE posts (id int PRIMARY KEY, origin int REFERENCES legacy, position int,
                            parent int REFERENCES posts, tags text[] DEFAULT '{a}');
        CREATE TABLE links (post int REFERENCES posts);
    """)
    insert(db, "directus_collections", collection="posts", sort_field="position")
    add_field(db, "posts", "origin")
    add_dropdown(db, "posts", "tags", "a", **MANY)
    ends = [("posts", "origin", "legacy"), ("posts", "parent", "posts"), ("links", "post", "posts")]
    for end in ends:
        add_relation(db, *end)
    origin = {"data_type": "int", "is_indexed": True, "foreign_key_table": "legacy"}
    tags = {"data_type": "text[]", "default_value": "{a}"}
    tags_meta = {"options": options("a"), **MANY}
    fields = [("origin", "integer", {}, origin), ("tags", "unknown", tags_meta, tags)]
    snapshot = {
        "vendor": "mysql",
        "collections": [{"collection": "posts", "meta": {"sort_field": "position"}, "schema": {}}],
        "fields": [
            {"collection": "posts", "field": name, "type": kind, "meta": meta, "schema": schema}
            for name, kind, meta, schema in fields
        ],
        "relations": [
            {"collection": table, "field": name, "related_collection": target, "meta": {}}
            | {"schema": {"on_delete": "NO ACTION"}}
            for table, name, target in ends
        ],
    }
    (cli.cwd / "snapshot.json").write_text(json.dumps(snapshot))
    alone = findings(cli, "--snapshot", "snapshot.json")
    assert [(f["severity"], f["columns"]) for f in alone] == [("info", ["position"])]
    assert [f["message"] for f in findings(cli, "--against", "snapshot.json")] == []
