import json
from pathlib import Path

import pytest

from driftstop.audit.run import audit
from driftstop.policy.loader import load_policy
from driftstop.sources.postgres import connect, read_only_snapshot
from tests.support.tenant_schema import GOOD_SCHEMA, ID, TENANT, table


@pytest.fixture
def check(db, database_url, tmp_path):
    db.execute(f"CREATE TABLE tenants ({ID}, code text UNIQUE)")

    def run(sql="SELECT", exceptions=(), **settings):
        db.execute(sql)
        (tmp_path / "exceptions.yml").write_text(json.dumps({"exceptions": exceptions}))
        packs = [{"name": "id-strategy", "settings": settings}]
        policy = Path(tmp_path / "driftstop.yaml")
        policy.write_text(json.dumps({"packs": packs, "exceptions": "exceptions.yml"}))
        with connect(database_url) as own, read_only_snapshot(own, 120):
            run.result = audit(own, load_policy(policy), more_checks=[])
        assert run.result.unchecked == []
        return sorted(f"{f.code} {f.subject}" for f in run.result.findings)

    return run


def keyed(key):
    return f"CREATE TABLE t ({key}, {TENANT}); CREATE INDEX ON t (tenant_id);"


def index(definition):
    return f"CREATE UNIQUE INDEX ON t {definition};"


GOOD = {
    "the reference schema": GOOD_SCHEMA,
    "bigserial": keyed("id bigserial PRIMARY KEY"),
    "domains": "CREATE DOMAIN a AS bigint NOT NULL; CREATE DOMAIN b AS a;"
    f"CREATE TABLE t ({ID}, tenant_id b REFERENCES tenants); CREATE INDEX ON t (tenant_id)",
    "a key in any order": table("t", "code text, UNIQUE (code, tenant_id)"),
    "a key that ignores case": table("t", "code text") + index("(tenant_id, lower(code))"),
    "a key on the filled rows": table("t", "sku text")
    + index("(tenant_id, sku) WHERE sku IS NOT NULL"),
    "a line number in its parent": table("q")
    + table("t", "q_id bigint REFERENCES q, line_no int, UNIQUE (q_id, line_no)"),
    "a line number in its parent and tenant": table(
        "t", "q_id bigint, line_no int, UNIQUE (tenant_id, q_id, line_no)"
    ),
    "a parent referred to with its tenant": table("q", "UNIQUE (tenant_id, id)")
    + table(
        "t",
        "q bigint, line_no int, UNIQUE (q, line_no),"
        " FOREIGN KEY (tenant_id, q) REFERENCES q (tenant_id, id)",
    ),
    "one row for each of a tenant's rows": table("q") + table("t", "q bigint UNIQUE REFERENCES q"),
    "an email within its tenant": table("t", "email text, UNIQUE (tenant_id, email)"),
    "a generated number": table("t", "position bigserial UNIQUE"),
    "a name with a type": table("t", "name text, type text, UNIQUE (tenant_id, name, type)"),
    "a name indexed for search": table("t", "name text") + "CREATE INDEX ON t (name)",
    "no literal match of the wildcard": table("t", "casino int, pref int"),
    "a tenant implied by the user": table(
        "user_roles", "user_id bigint, role_id bigint, UNIQUE (user_id, role_id)"
    ),
    "a wider key beside reuse": table(
        "l1_l2_mappings", "line_id bigint, catalog_sku_id bigint, UNIQUE (line_id, catalog_sku_id)"
    ),
    "a migration tool's history": "CREATE TABLE alembic_version (version_num text PRIMARY KEY);"
    "CREATE TABLE knex_migrations_lock (index serial PRIMARY KEY)",
    "our tables and views": "CREATE SCHEMA driftstop; CREATE TABLE driftstop.x (code uuid);"
    "CREATE VIEW v AS SELECT 1 AS code",
}

BAD = [
    (keyed("id serial PRIMARY KEY"), "ID1_PRIMARY_KEY_NOT_BIGINT t.id"),
    (keyed("id text PRIMARY KEY"), "ID1_PRIMARY_KEY_NOT_BIGINT t.id"),
    (keyed("id bigint PRIMARY KEY"), "ID1_PRIMARY_KEY_NOT_GENERATED t.id"),
    (keyed("id bigserial"), "ID1_PRIMARY_KEY_MISSING t"),
    (keyed("pk bigserial PRIMARY KEY"), "ID1_PRIMARY_KEY_MISNAMED t.pk"),
    (keyed("a bigint, b bigint, PRIMARY KEY (a, b)"), "ID1_PRIMARY_KEY_COMPOSITE t"),
    (table("t", "parent int REFERENCES t"), "ID1_REFERENCE_NOT_BIGINT t.parent"),
    (table("t", "order_id int"), "ID1_REFERENCE_NOT_BIGINT t.order_id"),
    (f"CREATE TABLE t ({ID})", "ID2_TENANT_COLUMN_MISSING t.tenant_id"),
    (f"CREATE SCHEMA s; CREATE TABLE s.t ({ID})", "ID2_TENANT_COLUMN_MISSING s.t.tenant_id"),
    (table("t").replace("tenant_id bigint", "tenant_id int"), "ID2_TENANT_NOT_BIGINT t.tenant_id"),
    (table("t").replace("NOT NULL", ""), "ID2_TENANT_NULLABLE t.tenant_id"),
    (table("t").replace("REFERENCES tenants", ""), "ID2_TENANT_FOREIGN_KEY_MISSING t.tenant_id"),
    (table("t").replace("S tenants", "S t"), "ID2_TENANT_FOREIGN_KEY_MISSING t.tenant_id"),
    (table("t").replace("(tenant_id)", "(id, tenant_id)"), "ID2_TENANT_INDEX_MISSING t.tenant_id"),
    (table("t")[:-1] + " WHERE id > 5", "ID2_TENANT_INDEX_MISSING t.tenant_id"),
    (table("t", "code text UNIQUE"), "ID3_KEY_NOT_TENANT_SCOPED t.code"),
    (table("t", "quote_no text UNIQUE"), "ID3_KEY_NOT_TENANT_SCOPED t.quote_no"),
    (table("t", "sku text UNIQUE, UNIQUE (tenant_id, sku)"), "ID3_KEY_NOT_TENANT_SCOPED t.sku"),
    (table("t", "sku text") + index("(lower(sku))"), "ID3_KEY_NOT_TENANT_SCOPED t.sku"),
    (
        table("t", "sku text") + index("(sku) INCLUDE (tenant_id)"),
        "ID3_KEY_NOT_TENANT_SCOPED t.sku",
    ),
    (
        table("catalog_skus", "make text, oem_catalog_no text, UNIQUE (make, oem_catalog_no)"),
        "ID3_KEY_NOT_TENANT_SCOPED catalog_skus.oem_catalog_no",
    ),
    (table("t", "email text UNIQUE"), "ID3_KEY_NOT_TENANT_SCOPED t.email"),
    (table("t", "email text") + index("(lower(email))"), "ID3_KEY_NOT_TENANT_SCOPED t.email"),
    (table("t", "stripe_id text UNIQUE"), "ID3_KEY_NOT_TENANT_SCOPED t.stripe_id"),
    (table("t", "a text, b text, UNIQUE (b, a)"), "ID3_KEY_NOT_TENANT_SCOPED t(a, b)"),
    (
        table("t", "slug text, gone bool") + index("(slug) WHERE NOT gone"),
        "ID3_KEY_NOT_TENANT_SCOPED t.slug",
    ),
    (table("t", "line_no int"), "ID3_KEY_NOT_UNIQUE t.line_no"),
    (table("t", "phone_no text"), "ID3_KEY_NOT_UNIQUE t.phone_no"),
    (
        table("catalog_skus", "oem_catalog_no text, b text, UNIQUE (tenant_id, b, oem_catalog_no)"),
        "ID3_KEY_NOT_UNIQUE catalog_skus.oem_catalog_no",
    ),
    (table("t", "sku text"), "ID3_KEY_NOT_UNIQUE t.sku"),
    (table("t", "sku text, UNIQUE (tenant_id, sku, id)"), "ID3_KEY_NOT_UNIQUE t.sku"),
    (table("t", "sku text") + index("(tenant_id, sku) WHERE id > 5"), "ID3_KEY_NOT_UNIQUE t.sku"),
    (table("t", "name text UNIQUE"), "ID4_NAME_IS_KEY t.name"),
    (table("t", "name text, UNIQUE (tenant_id, name)"), "ID4_NAME_IS_KEY t.name"),
    (table("t", "name text") + index("(lower(name))"), "ID4_NAME_IS_KEY t.name"),
    (
        table("discount_rules", "quotation_id bigint, scope_type text, scope_key text"),
        "ID5_REQUIRED_KEY_MISSING discount_rules(quotation_id, scope_type, scope_key)",
    ),
    (
        table("user_roles", "user_id bigint UNIQUE, role_id bigint"),
        "ID5_REQUIRED_KEY_MISSING user_roles(user_id, role_id)",
    ),
    (table("categories"), "ID5_REQUIRED_KEY_MISSING categories(code)"),
    *(
        (
            table("quote_bom_items", f"quotation_id bigint, product_id bigint, UNIQUE ({key})"),
            "ID5_KEY_BLOCKS_REUSE quote_bom_items(quotation_id, product_id)",
        )
        for key in ("quotation_id, product_id", "tenant_id, product_id, quotation_id", "product_id")
    ),
    *(
        (
            table("l1_l2_mappings", f"catalog_sku_id bigint, UNIQUE ({key})"),
            "ID6_KEY_BLOCKS_REUSE l1_l2_mappings(catalog_sku_id)",
        )
        for key in ("catalog_sku_id", "tenant_id, catalog_sku_id")
    ),
    (keyed("id uuid PRIMARY KEY"), "ID7_UUID_NOT_JUSTIFIED t.id"),
    (table("t", "token char(36)"), "ID7_UUID_NOT_JUSTIFIED t.token"),
    (table("t", "erp_ref bigint"), "ID8_REFERENCE_NOT_STRING t.erp_ref"),
    (table("t", "tax_code int"), "ID8_REFERENCE_NOT_STRING t.tax_code"),
    (table("t", "erp_ref text UNIQUE"), "ID8_REFERENCE_NOT_TENANT_SCOPED t.erp_ref"),
]


@pytest.mark.parametrize("sql", GOOD.values(), ids=GOOD)
def test_a_schema_that_keeps_the_rules_is_clean(check, sql):
    assert check(sql) == []


@pytest.mark.parametrize(("sql", "expected"), BAD, ids=[expected for _, expected in BAD])
def test_each_fault_gives_one_finding_under_its_rule(check, sql, expected):
    assert check(sql) == [expected]
    assert check.result.findings[0].rule == expected[:3]
    is_a_guess = expected.startswith("ID3_KEY_NOT_UNIQUE")
    assert check.result.findings[0].severity == ("warning" if is_a_guess else "error")
    assert check.result.exit_status() == (0 if is_a_guess else 1)


def test_a_reference_to_a_global_table_ties_no_key_to_a_tenant(check):
    sql = f"CREATE TABLE units ({ID});" + table("t", "unit_id bigint UNIQUE REFERENCES units")
    assert check(sql, global_tables={"units": "Shared."}) == ["ID3_KEY_NOT_TENANT_SCOPED t.unit_id"]


def test_a_key_that_is_global_by_design_is_an_exception(check):
    exception = {"id": "E1", "rule": "ID3", "scope": "t.email", "rationale": "One sign-in for all."}
    assert check(table("t", "email text UNIQUE"), [exception]) == []


def test_an_index_whose_build_failed_is_no_key(check, db):
    db.execute(table("t", "sku text") + "INSERT INTO tenants VALUES (1)")
    db.execute("INSERT INTO t (tenant_id, sku) VALUES (1, 'a'), (1, 'a')")
    with pytest.raises(Exception, match="could not create unique index"):
        db.execute("CREATE UNIQUE INDEX CONCURRENTLY ON t (tenant_id, sku)")
    assert "ID3_KEY_NOT_UNIQUE t.sku" in check()


def test_a_partitioned_table_is_reported_once(check):
    sql = "CREATE TABLE t (id bigint) PARTITION BY LIST (id); CREATE TABLE p PARTITION OF t DEFAULT"
    assert check(sql) == ["ID1_PRIMARY_KEY_MISSING t", "ID2_TENANT_COLUMN_MISSING t.tenant_id"]


def test_a_global_table_needs_its_reason(check):
    sql = f"CREATE TABLE units ({ID}, code text UNIQUE)"
    assert check(sql, global_tables={"units": "Every tenant measures alike."}) == []
    for reason in (" ", None, True):
        assert "ID2_TENANT_COLUMN_MISSING units.tenant_id" in check(global_tables={"units": reason})
        assert any("with no reason" in finding.message for finding in check.result.findings)


def test_every_name_can_be_set(check):
    found = check(
        """CREATE TABLE "Org's" (pk bigserial PRIMARY KEY);
           CREATE TABLE "100%" (pk bigserial PRIMARY KEY, org bigint NOT NULL REFERENCES "Org's",
             slug text, title text UNIQUE, ext_a int, code text, a text, b text, c text,
             UNIQUE (org, a, b))""",
        exclude=["tenants"],
        key_column="pk",
        tenant_table="Org's",
        tenant_column="org",
        business_keys=["slug"],
        name_columns=["title"],
        external_references=["ext_*"],
        required_keys={"100%": [["org", "a", "b"], ["c"]]},
        reuse={"100%": ["a", "b", "c"]},
    )
    assert found == [
        "ID3_KEY_NOT_UNIQUE 100%.slug",
        "ID4_NAME_IS_KEY 100%.title",
        "ID5_KEY_BLOCKS_REUSE 100%(a, b, c)",
        "ID5_REQUIRED_KEY_MISSING 100%(c)",
        "ID8_REFERENCE_NOT_STRING 100%.ext_a",
    ]


def test_partial_keys_count_where_the_policy_says_so(check):
    sql = table("t", "sku text, gone bool") + index("(tenant_id, sku) WHERE NOT gone")
    assert check(sql, partial_keys=True) == []


def test_the_pack_can_be_limited_and_a_slip_in_the_limit_is_reported(check):
    sql = table("quote_a", "sku text") + table("other", "sku text")
    assert check(sql, tables=["quote_*"]) == ["ID3_KEY_NOT_UNIQUE quote_a.sku"]
    assert check(tables=["qoute_a"]) == ["ID_SETTING_UNMATCHED qoute_a"]
    assert check(tables=["tenants", "other"], business_keys=[], reuse={"other": "skew"}) == [
        "ID_SETTING_UNMATCHED other.skew"
    ]


@pytest.mark.parametrize("scope", ["t.token", "t", {"column": "token"}])
def test_a_justified_deviation_is_permanent_listed_and_no_wider_than_its_scope(check, scope):
    exception = {"id": "E1", "rule": "ID7", "scope": scope, "rationale": "Links are public."}
    found = check(table("t", "token uuid") + table("u", "other uuid"), [exception])
    assert found == ["ID7_UUID_NOT_JUSTIFIED u.other"]
    assert [(f.exception, f.subject) for f in check.result.excepted] == [("E1", "t.token")]


def test_directus_tables_and_references_to_them_are_left_out(directus_database_url, offline_cli):
    with connect(directus_database_url) as db:
        db.execute(f"CREATE TABLE tenants ({ID})")
        db.execute(table("t", "author uuid REFERENCES directus_users"))
    run = offline_cli(
        *("audit", "--database-url", directus_database_url, "--only", "ID*", "--format", "json"),
        policy="packs: [id-strategy]",
    )
    assert (run.status, run.json["findings"], run.json["unchecked"]) == (0, [], [])
