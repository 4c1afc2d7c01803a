import json

import pytest

from driftstop.sql.printed import meaning
from tests.support import ROOT
from tests.support.projects import add_dropdown, add_field, insert, options

SCHEMA = """
    CREATE TABLE orders (
        id serial PRIMARY KEY, code varchar(20), shop int, api_token text DEFAULT 'hunter2',
        status varchar(20) DEFAULT 'draft' CONSTRAINT known CHECK (status IN ('draft', 'placed')),
        CONSTRAINT one_code UNIQUE (shop, code));
    CREATE UNIQUE INDEX one_open ON orders (shop) WHERE status IN ('draft', 'placed');
    CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$
        DECLARE api_key text := 'hunter2'; link text := 'host=x password=hunter2';
        BEGIN RETURN NEW; END $$;
    CREATE TRIGGER touch BEFORE UPDATE ON orders
        FOR EACH ROW EXECUTE FUNCTION touch('{"Authorization": "Bearer hunter2hunter2"}');
    INSERT INTO orders (code) VALUES ('a private row');
"""
BASELINE = "schema-snapshots/baseline.yaml"


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


@pytest.fixture
def baseline(db, cli):
    db.execute(SCHEMA)
    insert(db, "directus_collections", collection="orders")
    add_dropdown(db, "orders", "status", "draft", "placed", "no", "1e+20", "", "a\u2028b")
    add_field(db, "orders", "code", interface="input", options={"apiKey": "hunter2"})
    assert cli("snapshot").status == 0
    return cli.cwd / BASELINE


def drift(cli, file=BASELINE):
    findings = cli("audit", "--against", file, "--only", "baseline", "--format", "json").json
    return [(finding["code"], finding["message"]) for finding in findings["findings"]]


def test_a_baseline_is_deterministic_and_holds_no_rows_or_secrets(db, cli, baseline):
    text = baseline.read_text()
    db.execute("INSERT INTO orders DEFAULT VALUES; UPDATE directus_fields SET id = -id")
    assert cli("snapshot", "-").stdout == text
    assert all(word in text for word in ("version: 1", "one_open", "known", "RETURN NEW"))
    assert not any(word in text for word in ("hunter2", "private row", "directus_users"))


def test_reprinted_and_renamed_objects_are_not_drift(db, cli, baseline):
    db.execute("""
        ALTER TABLE orders ALTER status TYPE varchar(20);
        ALTER INDEX one_open RENAME TO renamed;
        ALTER TABLE orders DROP CONSTRAINT one_code;
        CREATE UNIQUE INDEX ON orders (shop, code);
    """)
    assert drift(cli) == []


def test_each_difference_is_reported_in_words(db, cli, baseline):
    db.execute("""
        ALTER TABLE orders DROP CONSTRAINT one_code, DROP CONSTRAINT known, ALTER code SET NOT NULL,
            ADD CONSTRAINT known CHECK (status IN ('draft')), ADD note text, DROP api_token;
        CREATE OR REPLACE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN RETURN OLD; END';
        CREATE TABLE extra ();
    """)
    choices = json.dumps(options("draft", "sent"))
    db.execute("UPDATE directus_fields SET options = %s WHERE field = 'status'", [choices])
    expected = [
        ("COLLECTION_ADDED", "extra: the collection is not in the baseline"),
        ("CONSTRAINT_CHANGED", '"known" is CHECK'),
        ("FIELD_ADDED", "orders.note"),
        ("FIELD_CHANGED", "orders.code: it is now NOT NULL"),
        ("FIELD_CHANGED", 'and gained "sent"'),
        ("FIELD_MISSING", "orders.api_token"),
        ("INDEX_MISSING", '"one_code" is missing: UNIQUE (shop, code)'),
        ("TRIGGER_CHANGED", "function that was changed"),
    ]
    for (code, message), (wanted, words) in zip(sorted(drift(cli)), expected, strict=True):
        assert (code, words in message) == (wanted, True), message


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("((a OR b) AND c)", "(a OR (b AND c))"),
        ("(a - (b - c))", "((a - b) - c)"),
        ("(a = 'b')", "(a = b)"),
        ("((a)::integer > 0)", "(a > 0)"),
        ("UNIQUE (a, b)", "UNIQUE (b, a)"),
    ],
)
def test_definitions_that_differ_are_told_apart(one, other):
    assert meaning(one) != meaning(other)


def test_a_newer_format_is_refused(cli, baseline):
    baseline.write_text(baseline.read_text().replace("version: 1", "version: 2"))
    result = cli("audit", "--against", BASELINE)
    assert (result.status, f"{BASELINE}:3: " in result.stderr) == (2, True)


def test_no_other_file_is_overwritten(cli, baseline):
    (cli.cwd / "directus.yaml").write_text("collections: []")
    assert cli("snapshot", "directus.yaml").status == 2
    assert cli("audit", "--against", BASELINE, "--output", BASELINE).status == 2
    assert (cli.cwd / "directus.yaml").read_text() == "collections: []"


def test_the_demo_s_committed_baseline_is_true(demo_database_url, offline_cli):
    committed = ROOT / "schema-snapshots" / "dot-tools.yaml"
    written = offline_cli("snapshot", "-", "--database-url", demo_database_url).stdout
    assert written == committed.read_text(), f"Run `driftstop snapshot {committed}` on the demo."


def test_a_locked_table_is_unchecked_and_held_rather_than_clean_or_gone(db, cli, baseline):
    text = baseline.read_text()
    with db.transaction():
        db.execute("LOCK orders")
        snapshot, init = cli.start("snapshot"), cli.start("init", "--policy", "new.yaml")
        (cli.cwd / "deny.yaml").write_text("infer: {mode: deny}")
        report = cli(
            "audit", "--policy", "deny.yaml", "--against", BASELINE, "--format", "json"
        ).json
        assert all("exclusive lock" in process.communicate()[1] for process in (snapshot, init))
    assert {"baseline", "infer:orders"} <= {omission["rule"] for omission in report["unchecked"]}
    assert [hold["table"] for hold in report["holds"]] == ["orders"]
    assert (report["findings"], baseline.read_text()) == ([], text)
