"""A backstop that cannot run is never proved, and our objects belong to our schema's owner."""

from contextlib import ExitStack

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from driftstop.gate.view import fingerprint
from driftstop.scratch.postgres import OWNER, SUPERUSER
from driftstop.store.schema import migrate
from tests.support.engine import Engine

TABLES = """
CREATE SCHEMA stock;
CREATE TABLE stock.shops (id int PRIMARY KEY, is_open bool, secret text, orders int);
CREATE TABLE orders (id serial PRIMARY KEY, shop int, state text);
CREATE TABLE limits (most int);
CREATE FUNCTION most() RETURNS int LANGUAGE sql AS 'SELECT max(most) FROM limits';
INSERT INTO limits VALUES (9);
INSERT INTO stock.shops VALUES (1, true)"""
POLICY = """
rules:
  open:
    {kind: related, table: orders, reads: [limits],
     must: "EXISTS (SELECT FROM stock.shops s WHERE s.id = new.shop AND s.id < most())"}
  done: {kind: frozen, table: orders, while: state = 'done', checked: commit}
  counted:
    {kind: cascade, table: orders, audit: false,
     updates: {table: stock.shops, matching: id = new.shop, set: {orders: new.id}}}
"""
WRITE = "INSERT INTO orders (shop, state) VALUES (1, 'done'); UPDATE orders SET shop = shop"
OWNERS = """
SELECT DISTINCT owner::regrole::text FROM pg_namespace n, LATERAL (
  SELECT nspowner UNION SELECT relowner FROM pg_class WHERE relnamespace = n.oid
  UNION SELECT proowner FROM pg_proc WHERE pronamespace = n.oid) AS found (owner)
WHERE nspname = 'driftstop'"""


@pytest.fixture
def engine_as(postgres, db, database_url):
    db.execute(TABLES)
    name = conninfo_to_dict(database_url)["dbname"]

    def start(role, policy=POLICY):
        is_own = role in (OWNER, SUPERUSER)
        url = postgres.url(name, role) if is_own else make_conninfo(database_url, user=role)
        return cleanup.enter_context(Engine(url, policy))

    with ExitStack() as cleanup:
        yield start


def owners(db):
    return sorted(name for (name,) in db.execute(OWNERS))


def give_functions_to(db, role):
    query = "SELECT oid::regprocedure FROM pg_proc WHERE pronamespace = 'driftstop'::regnamespace"
    for (function,) in db.execute(query).fetchall():
        db.execute(f"ALTER FUNCTION {function} OWNER TO {role}")


@pytest.mark.parametrize("first", ["apply", "migrate"])
@pytest.mark.parametrize("role", [SUPERUSER, "member"])
def test_all_belongs_to_the_tables_owner_whoever_comes_first(db, admin_db, engine_as, role, first):
    admin_db.execute(f"CREATE ROLE member LOGIN IN ROLE {OWNER}")
    other = engine_as(role)
    if first == "migrate":
        migrate(other.db)
    other.run(other.plan(selected=lambda name, _: name == "open").steps)
    engine_as(OWNER).apply()
    migrate(other.db)
    db.execute(WRITE)
    assert (owners(db), other.plan().steps) == ([OWNER], [])


def test_a_superusers_plan_hands_over_what_it_made_before(db, admin_db, engine_as):
    engine_as(OWNER).apply()
    give_functions_to(admin_db, SUPERUSER)
    assert set(engine_as(OWNER).states().values()) == {"present"}
    engine_as(SUPERUSER).apply()
    assert owners(db) == [OWNER]


def test_the_schemas_owner_can_replace_a_superusers_function(db, admin_db, engine_as):
    engine_as(OWNER).apply()
    give_functions_to(admin_db, SUPERUSER)
    engine_as(OWNER, POLICY.replace("s.id < most()", "s.id <= most()")).apply()
    db.execute(WRITE)


FAULTS = {
    "DROP TABLE driftstop.turns": ("open", '"driftstop.turns" does not exist'),
    "DROP TABLE driftstop.suspects": ("done", '"driftstop.suspects" does not exist'),
    f"ALTER TABLE driftstop.turns OWNER TO {SUPERUSER}": ("open", "on driftstop.turns"),
    f"ALTER TABLE driftstop.suspects OWNER TO {SUPERUSER}": ("done", "on driftstop.suspects"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_owners_apply_restores_the_tables_that_triggers_need(db, admin_db, engine_as, fault):
    engine = engine_as(OWNER)
    engine.apply()
    admin_db.execute(fault)
    assert_seen_and_fixed(db, engine, engine, *FAULTS[fault])


REVOKED = {
    "REVOKE USAGE ON SCHEMA stock FROM runner": ("open", "may not use the schema stock"),
    "REVOKE SELECT ON stock.shops FROM runner": ("open", "lacks SELECT on stock.shops"),
    "REVOKE UPDATE ON stock.shops FROM runner": ("counted", "lacks UPDATE on stock.shops"),
    "REVOKE SELECT ON limits FROM runner": ("open", "lacks SELECT on limits"),
    "REVOKE EXECUTE ON FUNCTION most FROM PUBLIC": ("open", "may not call public.most()"),
    "ALTER TABLE stock.shops ENABLE ROW LEVEL SECURITY": ("open", "row security would hide"),
}


@pytest.fixture
def runner(admin_db, engine_as):
    """The schema belongs to a role that had no rights, and a superuser applies."""
    admin_db.execute("CREATE ROLE runner; CREATE SCHEMA driftstop AUTHORIZATION runner")
    engine = engine_as(SUPERUSER)
    engine.apply()
    assert owners(admin_db) == ["runner"]
    return engine


@pytest.mark.parametrize("fault", REVOKED)
def test_an_owner_that_lost_a_right_gets_it_back(db, admin_db, engine_as, runner, fault):
    db.execute(WRITE)
    view = runner.view()
    admin_db.execute(fault)
    assert fingerprint(runner.db, view.watches) != view.fingerprint
    assert_seen_and_fixed(db, engine_as(OWNER), runner, *REVOKED[fault])


def assert_seen_and_fixed(db, auditor, applier, rule, words):
    with pytest.raises(psycopg.ProgrammingError):
        db.execute(WRITE + "; UPDATE orders SET shop = NULL WHERE false; DELETE FROM orders")
    result = auditor.audit()
    (backstop,) = (backstop for backstop in result.backstops if backstop.rule == rule)
    assert (backstop.state, words in backstop.why) == ("weaker", True), backstop
    broken = [f for f in result.findings if f.code == "BACKSTOP_BROKEN" and words in f.message]
    assert {finding.fix for finding in broken} == {"driftstop apply"}
    assert rule == "done" or rule in [hold.name for hold in auditor.view().holds]
    applier.apply()
    db.execute(WRITE)
    assert set(auditor.states().values()) == {"present"}


def test_a_right_that_came_through_another_role_is_watched_too(db, admin_db, runner):
    admin_db.execute(
        "CREATE ROLE readers ROLE runner; GRANT SELECT ON limits TO readers;"
        "REVOKE SELECT ON limits FROM runner"
    )
    view = runner.view()
    admin_db.execute("REVOKE readers FROM runner")
    assert (view.holds, fingerprint(runner.db, view.watches) != view.fingerprint) == ([], True)


def test_a_grant_on_the_columns_that_it_uses_is_enough(db, admin_db, runner):
    admin_db.execute("REVOKE UPDATE ON stock.shops FROM runner")
    admin_db.execute("GRANT UPDATE (id, orders) ON stock.shops TO runner")
    db.execute(WRITE)
    assert (set(runner.states().values()), runner.plan().steps) == ({"present"}, [])
    admin_db.execute("REVOKE UPDATE (orders) ON stock.shops FROM runner")
    assert runner.states()["counted"] == "weaker"


def test_a_trigger_that_could_not_run_is_not_installed(db, admin_db, engine_as):
    admin_db.execute(
        f"ALTER TABLE stock.shops OWNER TO {SUPERUSER}; GRANT SELECT ON stock.shops TO {OWNER}"
    )
    engine = engine_as(OWNER, POLICY.replace("audit: false,", "audit: false, lock: other,"))
    plan = engine.plan()
    (blocker,) = (blocker for blocker in plan.blockers if blocker.rule == "counted")
    assert "counted" not in {step.rule for step in plan.steps}
    admin_db.execute(blocker.fix.partition(": ")[2])
    assert engine.plan().blockers == []


def test_a_worker_that_only_reads_plans_well_and_is_granted_no_more(db, admin_db, engine_as):
    admin_db.execute(
        f"CREATE ROLE worker LOGIN ROLE {OWNER}; CREATE SCHEMA driftstop AUTHORIZATION worker;"
        "GRANT USAGE ON SCHEMA stock TO worker;"
        "GRANT SELECT ON ALL TABLES IN SCHEMA public, stock TO worker"
    )
    plan, owner = engine_as("worker").plan(), engine_as(OWNER)
    owner.run(plan.steps)
    db.execute(WRITE)
    assert (plan.blockers, set(owner.states().values())) == ([], {"present"})
    owner.apply()
    kept = f"SELECT proname FROM pg_proc WHERE proowner = '{OWNER}'::regrole AND prosecdef"
    assert ["_counted_" in name for (name,) in db.execute(kept)] == [True]
    may_write = "SELECT has_table_privilege('worker', 'stock.shops', 'UPDATE')"
    assert db.execute(may_write).fetchone() == (False,)


def test_doctor_says_why(db, admin_db, cli, engine_as):
    engine_as(OWNER).apply()
    admin_db.execute(f"ALTER TABLE driftstop.turns OWNER TO {SUPERUSER}")
    run = cli("doctor")
    assert run.status == 1
    assert "Writes to orders fail, as a trigger of ours cannot run: it runs as" in run.stdout
