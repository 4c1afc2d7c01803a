from psycopg.conninfo import make_conninfo


def checks(result, status):
    return [check for check in result.json["checks"] if check["status"] == status]


def test_the_fix_for_a_missing_grant_fixes_it(db, cli, database_url):
    db.execute('CREATE TABLE orders (id int); CREATE ROLE "Read Only" LOGIN')
    reader = ("--database-url", make_conninfo(database_url, user="Read Only"))
    result = cli("doctor", "--format", "json", *reader)
    (failed,) = checks(result, "failed")
    assert (result.status, "orders" in failed["message"]) == (1, True)
    db.execute(failed["fix"])
    assert cli("doctor", *reader).status == 0


def test_a_database_that_cannot_be_reached_leaves_the_rest_unchecked(cli, database_url):
    url = make_conninfo(database_url, dbname="nowhere", password="hunter2")
    result = cli("doctor", "--format", "json", "--database-url", url, policy="rulez: {}")
    assert [check["name"] for check in checks(result, "failed")] == ["policy", "connection"]
    assert (result.status, "hunter2" in result.stdout + result.stderr) == (3, False)


def test_plain_postgres_needs_written_rules_and_says_so(db, cli):
    db.execute("CREATE TABLE t (n int CHECK (n > 0))")
    result = cli("audit")
    assert (result.status, "no Directus tables" in result.stderr) == (2, True)
    assert cli("audit", policy="rules: {r: {kind: check, table: t, must: n > 0}}").status == 0
