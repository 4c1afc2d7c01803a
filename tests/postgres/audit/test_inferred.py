"""An audit with no policy, of a project that only Directus's metadata describes."""

import csv
import io
import json
import re

import pytest
from psycopg.conninfo import conninfo_to_dict

from tests.support.projects import add_dropdown, add_field, add_relation, insert, options


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


def report(cli, *arguments, **keys):
    document = cli("audit", "--format", "json", *arguments, **keys).json
    assert document["unchecked"] == []
    return document


def found(cli, *arguments, **keys):
    findings = report(cli, *arguments, **keys)["findings"]
    return {
        (f["code"], ".".join([f["table"] or "", *f["columns"]]), *f["sample"]) for f in findings
    }


def test_a_project_that_is_in_order_has_no_finding(db, cli):
    db.execute("""
        CREATE TABLE posts (id serial PRIMARY KEY, status text DEFAULT 'draft', kind text, was text,
                            free text, shown text, gone bool DEFAULT false,
                            price numeric(5,2) DEFAULT 1,
                            author uuid REFERENCES directus_users, edited timestamptz);
        CREATE VIEW recent AS SELECT id, status, author FROM posts;
        CREATE TABLE extension_state (anything text);
        INSERT INTO posts (status, kind, was, free, shown) VALUES (NULL, 'extra', 'x', 'x', 'x');
    """)
    archive = {"archive_field": "gone", "archive_value": "true", "unarchive_value": "false"}
    insert(db, "directus_collections", collection="posts", **archive)
    insert(db, "directus_collections", collection="a_folder")
    add_dropdown(db, "posts", "status", "draft")
    add_dropdown(db, "recent", "status", "draft")
    add_dropdown(db, "posts", "price", "1.0", 2)
    conditions = [{"options": {"choices": None}}, {"options": options("extra")}]
    add_dropdown(db, "posts", "kind", "a", conditions=conditions)
    add_dropdown(db, "posts", "was", "a", interface="input")
    add_dropdown(db, "posts", "free", options=options("a", allowOther=True))
    add_field(db, "posts", "shown", display="labels", display_options=options("a"))
    add_field(db, "posts", "edited", special="date-updated", required=True)
    add_field(db, "posts", "divider", special="alias,no-data")
    add_field(db, "posts", "comments", special="o2m", required=True)
    add_field(db, "directus_users", "policies", hidden=True)
    add_relation(db, "posts", "author", "directus_users")
    add_relation(db, "recent", "author", "directus_users")
    assert found(cli) == set()


def test_choices_are_compared_in_the_column_s_type_and_element_by_element(db, cli):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, level int, tree json, list text, rows json);
        INSERT INTO t VALUES (1, 0, '["leaf"]', 'leaf,top', '[{"size": "s"}, {}]'),
            (2, 1, '[]', '', '[]'), (3, 7, '""', NULL, NULL), (4, NULL, NULL, NULL, 'null'),
            (5, 2, '["bad"]', 'leaf,bad', '[{"size": "s"}, {"size": "xl"}]');
    """)
    add_dropdown(db, "t", "level", "0", 1, "7")
    tree = {"choices": [{"value": "top", "children": [{"value": "leaf"}]}]}
    for field, special in (("tree", "cast-json"), ("list", "cast-csv")):
        interface = "select-multiple-checkbox-tree"
        add_field(db, "t", field, interface=interface, options=tree, special=special)
    size = {"field": "size", "meta": {"interface": "select-dropdown", "options": options("s")}}
    add_field(db, "t", "rows", interface="list", options={"fields": [size]}, special="cast-json")
    fields = ("level", "tree", "list", "rows")
    assert found(cli) == {("VALUE_OUT_OF_VOCABULARY", f"t.{field}", 5) for field in fields}


def test_choices_that_are_objects_and_a_default_that_is_a_list_raise_no_alarm(db, cli):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, size json, tags text DEFAULT '["a", "b"]');
        INSERT INTO t VALUES (1, '{"width": 1}');
    """)
    add_dropdown(db, "t", "size", {"width": 1}, "auto")
    add_dropdown(db, "t", "tags", "a", "b", interface="select-multiple-dropdown")
    assert found(cli) == set()


def test_defaults_and_archive_values_outside_the_choices_are_each_reported(db, cli):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, status text DEFAULT 'draft')")
    add_dropdown(db, "t", "status", "open")
    archive = {"archive_field": "status", "archive_value": "archived", "unarchive_value": "back"}
    insert(db, "directus_collections", collection="t", **archive)
    assert sorted((f["code"], f["values"][0]["value"]) for f in report(cli)["findings"]) == [
        ("ARCHIVE_VALUE_OUT_OF_VOCABULARY", "archived"),
        ("ARCHIVE_VALUE_OUT_OF_VOCABULARY", "back"),
        ("DEFAULT_OUT_OF_VOCABULARY", "draft"),
    ]


def test_required_follows_the_field_s_conditions(db, cli):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, kind text, plain text, lifted text, imposed text);
        INSERT INTO t VALUES (1, 'link', NULL, NULL, NULL), (2, NULL, '', NULL, NULL);
    """)
    is_link = {"_and": [{"kind": {"_eq": "link"}}]}
    add_field(db, "t", "plain", required=True)
    add_field(db, "t", "lifted", required=True, conditions=[{"rule": is_link, "required": False}])
    add_field(db, "t", "imposed", conditions=[{"rule": is_link, "required": True}])
    assert {(f["rule"], f["code"], *f["sample"]) for f in report(cli)["findings"]} == {
        ("infer:t.plain:required", "VALUE_MISSING", 1),
        ("infer:t.lifted:required", "VALUE_MISSING", 2),
        ("infer:t.imposed:required", "VALUE_MISSING", 1),
    }


def test_a_validation_is_checked_or_listed_as_skipped(db, cli):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, slug text, due date)")
    add_field(db, "t", "slug", validation={"_and": [{"slug": {"_regex": r"^[\w-]+$"}}]})
    add_field(db, "t", "due", validation={"_and": [{"due": {"_gte": "$NOW"}}]})
    db.execute("INSERT INTO t VALUES (1, 'a-b', '2001-01-01'), (2, NULL, NULL)")
    assert cli("audit").status == 0
    (skipped,) = report(cli)["skipped"]
    assert (skipped["rule"], "$NOW" in skipped["why"]) == ("infer:t.due:validation", True)
    db.execute("INSERT INTO t VALUES (3, 'a b')")
    assert found(cli) == {("VALIDATION_FAILED", "t.slug", 3)}


def test_a_written_rule_replaces_the_inferred_one_and_each_can_be_switched_off(db, cli):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, a text, b text DEFAULT 'x')")
    db.execute("INSERT INTO t VALUES (1, 'x', 'x')")
    add_dropdown(db, "t", "a", "y")
    add_dropdown(db, "t", "b", "y")
    policy = """
    rules:
      own: {kind: vocabulary, table: t, column: a, values: [y]}
      infer:t.b: false
      infer:t.b:default: false
    """
    assert {f["rule"] for f in report(cli, policy=policy)["findings"]} == {"own"}


def test_a_misspelt_collection_to_gate_is_never_clean(db, cli):
    db.execute("CREATE TABLE posts (id int)")
    insert(db, "directus_collections", collection="posts")
    result = cli("audit", policy="infer: {mode: deny, collections: [post]}")
    assert (result.status, 'Did you mean "posts"' in result.stdout) == (3, True)


def test_leftover_metadata_is_reported_and_the_audit_goes_on(db, cli):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, state text, kind text, owner int)")
    db.execute("INSERT INTO t VALUES (1, 'x', 'bad')")
    insert(db, "directus_collections", collection="t", sort_field="sort")
    add_dropdown(db, "t", "status", "a")
    add_dropdown(db, "t", "kind", "a")
    add_relation(db, "t", "owner", "dropped")
    for field in ("id", "name"):
        add_field(db, "dropped", field)
    assert found(cli) == {
        ("VALUE_OUT_OF_VOCABULARY", "t.kind", 1),
        *(("LEFTOVER_METADATA", place) for place in ("t.status", "t.sort", "t.owner", "dropped")),
    }


def test_dangling_ids_and_half_junctions_are_reported(db, cli):
    db.execute("""
        CREATE TABLE pages (id int PRIMARY KEY, parent varchar(20));
        CREATE TABLE heroes (id uuid PRIMARY KEY);
        CREATE TABLE blocks (id int PRIMARY KEY, page int REFERENCES pages,
                             item text, collection text);
        INSERT INTO pages VALUES (1, NULL), (2, '1'), (3, '99');
        INSERT INTO heroes VALUES ('0000000a-0000-0000-0000-000000000000');
        INSERT INTO blocks VALUES (1, 1, '0000000A-0000-0000-0000-000000000000', 'heroes'),
            (2, 1, 'deleted', 'heroes'), (3, 1, '1', 'dropped'), (4, NULL, '2', 'pages');
    """)
    add_relation(db, "pages", "parent", "pages")
    add_relation(db, "blocks", "page", "pages", junction_field="item")
    any_of = {"one_collection_field": "collection", "one_allowed_collections": "heroes,pages"}
    add_relation(db, "blocks", "item", None, junction_field="page", **any_of)
    assert found(cli) == {
        ("RELATION_WITHOUT_FOREIGN_KEY", "pages.parent"),
        ("DANGLING_REFERENCE", "pages.parent", 3),
        ("DANGLING_REFERENCE", "blocks.item", 2, 3),
        ("JUNCTION_ROW_INCOMPLETE", "blocks.item.page", 4),
    }
    rows = csv.DictReader(io.StringIO(cli("audit", "--format", "csv").stdout))
    assert {"99", "heroes:deleted", "dropped:1"} < {row["value"] for row in rows}


def test_a_check_that_cannot_run_is_unchecked_and_the_others_still_run(db, admin_db, cli):
    admin_db.execute("CREATE TABLE closed (id int PRIMARY KEY)")
    db.execute("CREATE TABLE t (id int PRIMARY KEY, a int, b int); INSERT INTO t VALUES (1, 5, 5)")
    add_relation(db, "t", "a", "closed")
    add_relation(db, "t", "b", "t")
    result = cli("audit", "--format", "json")
    assert result.status == 3
    assert [omission["rule"] for omission in result.json["unchecked"]] == ["infer:t.a:relation"]
    assert "DANGLING_REFERENCE" in {finding["code"] for finding in result.json["findings"]}


def test_objects_that_do_not_do_their_job_are_reported(db, admin_db, cli):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, n int);
        ALTER TABLE t ADD CHECK (n > 0) NOT VALID;
        CREATE UNIQUE INDEX half_built ON t (n);
        CREATE TRIGGER quiet BEFORE UPDATE ON t
            FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
        ALTER TABLE t DISABLE TRIGGER quiet;
    """)
    admin_db.execute(
        "UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'half_built'::regclass"
    )
    codes = ("INDEX_INVALID", "CONSTRAINT_NOT_VALIDATED", "TRIGGER_DISABLED")
    assert found(cli) == {(code, "t") for code in codes}


def test_a_flow_is_named_only_where_it_slips_past_the_gate(db, cli):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, status text)")
    add_dropdown(db, "t", "status", "a")
    flows = [("silent", "active", False), ("loud", "active", True), ("off", "inactive", False)]
    for number, (name, status, emits) in enumerate(flows):
        key = f"{number:032}"
        insert(db, "directus_flows", id=key, name=name, status=status)
        settings = {"collection": "t", "emitEvents": emits, "payload": {"token": "hunter2"}}
        step = {"key": "write", "type": "item-update", "position_x": 0, "position_y": 0}
        insert(db, "directus_operations", id=key, flow=key, options=settings, **step)
    assert found(cli) == set()
    (finding,) = report(cli, policy="infer: {mode: warn}")["findings"]
    assert (finding["code"], '"silent"' in finding["message"]) == ("FLOW_BYPASSES_GATE", True)
    assert "hunter2" not in json.dumps(finding)


def test_an_env_file_leads_to_tables_in_another_schema_with_odd_names(
    db, admin_db, database_url, offline_cli
):
    admin_db.execute('ALTER SCHEMA public RENAME TO "My Shop"')  # its owner, before Postgres 15
    db.execute("""
        SET search_path = "My Shop";
        CREATE TABLE "Order ""Lines" (id int PRIMARY KEY, "Sta%s tus" text, "Next One" int);
        INSERT INTO "Order ""Lines" VALUES (1, 'it''s', 9), (2, 'o''k', 1);
    """)
    add_dropdown(db, 'Order "Lines', "Sta%s tus", "o'k", required=True)
    add_relation(db, 'Order "Lines', "Next One", 'Order "Lines')
    given = conninfo_to_dict(database_url)
    (offline_cli.cwd / "password").write_text(given.get("password", "unused"))
    lines = "DB_CLIENT=pg\nDB_HOST={host}\nDB_PORT=number:{port}\nDB_DATABASE={dbname}\n"
    lines = (lines + "DB_USER={user}\nDB_PASSWORD_FILE=password\n").format(**given)
    (offline_cli.cwd / ".env").write_text(lines)
    lost = offline_cli("audit", "--env-file", ".env")
    assert (lost.status, "DB_SEARCH_PATH=My Shop" in lost.stderr) == (2, True)
    (offline_cli.cwd / ".env").write_text(lines + "DB_SEARCH_PATH=array:My Shop,public\n")
    assert found(offline_cli, "--env-file", ".env") == {
        ("VALUE_OUT_OF_VOCABULARY", 'Order "Lines.Sta%s tus', 1),
        ("RELATION_WITHOUT_FOREIGN_KEY", 'Order "Lines.Next One'),
        ("DANGLING_REFERENCE", 'Order "Lines.Next One', 1),
    }


def test_only_selects_tables_or_rules_and_refuses_a_misspelling(db, cli):
    for table in ("posts", "pages"):
        db.execute(f"CREATE TABLE {table} AS SELECT 'x' AS a, 'x' AS b")
        add_dropdown(db, table, "a", "y")
        add_dropdown(db, table, "b", "y")
    findings = report(cli, "--only", "posts", "--only", "infer:pages.b")["findings"]
    assert {f["rule"] for f in findings} == {"infer:posts.a", "infer:posts.b", "infer:pages.b"}
    result = cli("audit", "--only", "postz")
    assert (result.status, 'Did you mean "posts"' in result.stderr) == (2, True)


def test_the_csv_holds_every_offending_row(db, cli):
    db.execute("CREATE TABLE t AS SELECT n AS id, '=é' || n AS a FROM generate_series(1, 12000) n")
    db.execute("ALTER TABLE t ADD PRIMARY KEY (id)")
    add_dropdown(db, "t", "a", "y")
    assert cli("audit", "--format", "csv", "--output", "rows.csv").status == 1
    with (cli.cwd / "rows.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [(row["key"], row["value"]) for row in csv.DictReader(file)]
    assert rows == [(str(n), f"'=é{n}") for n in range(1, 12001)]


def test_a_slow_audit_says_on_stderr_what_it_is_doing(db, cli):
    db.execute("CREATE TABLE slow (a text)")
    add_dropdown(db, "slow", "a", "y")
    with db.transaction():
        db.execute("LOCK slow")
        process = cli.start("audit", "--format", "json")
        line = process.stderr.readline()
    assert line.startswith(("Checking slow", "Reading the catalog"))
    assert json.loads(process.communicate()[0])["version"] == 1


def test_init_writes_a_policy_whose_examples_work_and_never_overwrites(db, cli):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, status text)")
    add_dropdown(db, "t", "status", "null", "a: b\n#c", "007")
    assert cli("init").status == 0
    policy = cli.cwd / "driftstop.yaml"
    written = policy.read_text()
    assert found(cli) == set()
    assert (cli("init").status, policy.read_text()) == (2, written)
    head, _, examples = written.partition("rules:\n")
    document = report(cli, policy=f"{head}rules:\n" + re.sub(r"(?m)^  # ", "  ", examples))
    assert {backstop["rule"] for backstop in document["backstops"]} == {"t-status", "t-status-flow"}
    assert "CHOICES_DIFFER" not in {finding["code"] for finding in document["findings"]}
