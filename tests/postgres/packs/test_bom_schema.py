"""The component-bom pack creates what is missing, and leaves the user's tables as they are."""

import psycopg
import pytest

from driftstop.backstop.applier import run_steps
from driftstop.backstop.tables import TABLES_RULE
from driftstop.demo.examples import component_bom
from driftstop.sources.postgres import connect
from tests.support import ROOT
from tests.support.bom import (
    DEFAULTS,
    ENACTED,
    PACK,
    RATE_GUARD,
    Catalogue,
    apply,
    audit_of,
    first_version,
    plan_of,
)
from tests.support.engine import Engine, policy_of

OWN_TABLES = """
CREATE TYPE stage AS ENUM ('draft', 'proposed', 'enacted');
CREATE TABLE publication (id bigserial PRIMARY KEY, title text, lifecycle_status stage);
CREATE TABLE change_set (id varchar(12) PRIMARY KEY, {} text DEFAULT 'draft')"""

SHAPE = """
SELECT attrelid::regclass::text, attname, format_type(atttypid, atttypmod) || attnotnull
FROM pg_attribute WHERE attrelid::regclass::text IN ('publication', 'change_set') AND attnum > 0
UNION ALL SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid)
FROM pg_constraint WHERE conrelid::regclass::text IN ('publication', 'change_set')
  AND contype <> 't' ORDER BY 1, 2"""


@pytest.fixture
def c(database_url):
    with connect(database_url) as db:
        yield Catalogue(db)


def test_one_apply_takes_an_empty_database_to_a_clean_audit(cli, db):
    before = cli("audit", "--format", "json", policy=PACK)
    assert (before.status, before.json["unchecked"]) == (1, [])
    assert {backstop["state"] for backstop in before.json["backstops"]} == {"absent"}
    assert cli("apply", "--yes").status == 0
    assert cli("plan", "--format", "json").json["steps"] == []
    assert cli("audit", "--fail-on", "info").status == 0
    counts = db.execute("""
        SELECT (SELECT count(*) FROM pg_tables WHERE schemaname = 'public'),
               (SELECT count(*) FROM component_type_vocab),
               (SELECT count(*) FROM governance_status_vocab),
               (SELECT count(*) FROM usage_type_vocab)""")
    assert counts.fetchone() == (14, 6, 5, 4)


@pytest.mark.parametrize("status", ["status", "lifecycle_status"])
def test_the_users_own_tables_keep_their_shape_and_give_their_key_types(database_url, c, status):
    c.db.execute(OWN_TABLES.format(status))
    shape = c.db.execute(SHAPE).fetchall()
    apply(database_url, DEFAULTS)
    assert c.db.execute(SHAPE).fetchall() == shape

    component = c.component()
    publication = c.add("publication", lifecycle_status="draft")
    entry = c.entry(publication, component, component_version_id=c.version(component))
    assert c.get("bom_entry", entry, "publication_id") == 1
    enact = c.refusal(lambda c: c.move("publication", publication, "enacted"))
    assert enact == "INV-BOM-ENACTED-LOCK"

    subject = c.subject(
        "component", change_set_id=c.add("change_set", id="CS-1"), component_id=component
    )
    c.set("change_set_subject", subject, snapshot_data="1")
    c.set("change_set", "CS-1", **{status: "submitted"})
    for write in (
        "UPDATE change_set_subject SET snapshot_data = '2'",
        "DELETE FROM change_set_subject",
    ):
        assert c.refusal(lambda c, write=write: c.db.execute(write)) == "SNAPSHOT_FROZEN"


def test_tables_that_exist_are_audited_as_they_are_and_then_completed(database_url, c):
    bare = [step for step in plan_of(database_url, PACK).steps if step.rule == TABLES_RULE]
    run_steps(c.db, bare, say=lambda _: None)
    c.db.execute("""
        ALTER TABLE bom_entry DROP approval_ref;
        DROP TABLE golden_path_member, golden_path;
        DELETE FROM usage_type_vocab WHERE code = 'alternative'""")
    c.component(id=RATE_GUARD, code="Old Code", reuse_decision_id=None)
    c.component(code="unused")
    c.version(RATE_GUARD, id=first_version(RATE_GUARD))
    c.entry(c.add("publication", id=ENACTED, lifecycle_status="enacted"), RATE_GUARD)

    def faults():
        return {found.code: found.count for found in audit_of(database_url).findings if found.count}

    found = faults()
    assert found == dict.fromkeys(
        [
            "CODE_NOT_KEBAB_CASE",
            "INV-REUSE-FIRST",
            "BOM_STATUS_INVALID",
            "COMPONENT_ORPHAN",
            "CONTENT_HASH_WRONG",
            "VECTOR_STATUS_WRONG",
        ],
        1,
    )
    apply(database_url, PACK)
    assert faults() == found
    assert c.db.execute("SELECT count(*) FROM usage_type_vocab").fetchone() == (3,)
    c.set("component", RATE_GUARD, name="Still editable")
    assert c.refusal(lambda c: c.component(code="New Code")) == "CODE_NOT_KEBAB_CASE"


def test_before_apply_only_the_writes_that_need_the_pack_are_held(database_url, c):
    c.db.execute(OWN_TABLES.format("status"))
    with Engine(database_url, DEFAULTS) as engine:
        view = engine.view()

        def judge(action, values, *rows):
            refusal = engine.judge(view, "publication", action, values, rows)
            return refusal and refusal.code

        proposed = {"id": "1", "lifecycle_status": "proposed"}
        assert judge("create", proposed) is None
        assert judge("update", {"lifecycle_status": "draft"}, proposed) is None
        assert judge("update", {"lifecycle_status": "enacted"}, proposed) == "WRITE_HELD"


def test_every_table_and_column_can_take_another_name(database_url, c):
    tables = policy_of(PACK).sections.tables
    use = {
        "name": "component-bom",
        "settings": {"status_mode": "deny", "review_mode": "deny"},
        "tables": {table: f"My {table}" for table in tables},
        "columns": {
            table: {column: f"My {column}" for column in spec.columns}
            for table, spec in tables.items()
        },
    }
    policy = f"packs: [{use}]"
    apply(database_url, policy)
    assert audit_of(database_url, policy).findings == []
    c.db.execute("""INSERT INTO "My publication" ("My lifecycle_status") VALUES ('enacted')""")
    with pytest.raises(psycopg.IntegrityError, match="INV-BOM-ENACTED-LOCK"):
        c.db.execute("""UPDATE "My publication" SET "My lifecycle_status" = 'proposed'""")


def test_a_publication_with_no_key_is_refused_by_name(cli, db):
    db.execute("CREATE TABLE publication (id int, lifecycle_status text)")
    run = cli("apply", "--yes", policy=PACK)
    assert run.status == 3
    assert "publication has no one-column primary key" in run.stderr


def test_the_examples_committed_baseline_is_true(directus_database_url, offline_cli):
    component_bom.load(directus_database_url)
    committed = ROOT / "schema-snapshots" / "component-bom.yaml"
    written = offline_cli("snapshot", "-", "--database-url", directus_database_url).stdout
    assert written == committed.read_text(), f"Run `driftstop snapshot {committed}` on the demo."
    assert audit_of(directus_database_url).findings == []


def test_the_manual_names_every_rule():
    page = (ROOT / "docs" / "packs" / "component-bom.md").read_text()
    rules = [name for name in policy_of(PACK).rules if not name.endswith("-updated-at")]
    assert [name for name in rules if f"`{name.removesuffix('-by-lifecycle')}`" not in page] == []
