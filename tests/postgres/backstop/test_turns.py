"""`per`: writers of one key take turns, at every isolation level, and no one else waits."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psycopg
import pytest

from driftstop.errors import DriftstopError
from driftstop.store.turns import forget_turns
from tests.support.engine import Engine, policy_of
from tests.support.projects import add_relation
from tests.support.waiting import eventually

TABLES = """
CREATE TABLE customers (id bigint PRIMARY KEY, blocked boolean, name text);
CREATE TABLE orders (id int PRIMARY KEY, customer int, note text);
INSERT INTO customers VALUES (1, false), (2, false), (3, false);
INSERT INTO orders VALUES (2, 2)"""

PER = "per: {orders: customer, customers: id}"
IS_BLOCKED = "EXISTS (SELECT FROM customers c WHERE c.id = customer AND c.blocked)"
RELATED = f"kind: related, table: orders, must: NOT {IS_BLOCKED}"
FROZEN = f"kind: frozen, table: orders, while: {IS_BLOCKED}, forbids: [insert, update, delete]"
MIRROR = """kind: related, table: customers, when: new.blocked,
            must: NOT EXISTS (SELECT FROM orders o WHERE o.customer = new.id)"""
ISOLATIONS = ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"]
ORDER = "INSERT INTO orders VALUES (1, 1)"
BLOCK = "UPDATE customers SET blocked = true WHERE id = 1"
OFFENDERS = f"SELECT count(*) FROM orders WHERE {IS_BLOCKED}"
JUDGE_NOW = "SET CONSTRAINTS ALL IMMEDIATE"


@pytest.fixture
def engine_for(db, database_url):
    db.execute(TABLES)
    with ExitStack() as cleanup:

        def engine(*rules):
            text = ", ".join(f"r{n}: {{{rule}}}" for n, rule in enumerate(rules))
            return cleanup.enter_context(Engine(database_url, f"infer: false\nrules: {{{text}}}"))

        yield engine


class Writer:
    """A transaction whose statements return once they have ended, or wait for a lock."""

    def __init__(self, url, watcher, isolation):
        self.db = psycopg.connect(url, autocommit=True)
        self.db.execute(f"BEGIN ISOLATION LEVEL {isolation}; SELECT 1")
        self._waits = f"SELECT pg_blocking_pids({self.db.info.backend_pid}) <> '{{}}'"
        self._watcher = watcher
        self._thread = ThreadPoolExecutor(1)
        self._sent = []

    def run(self, *statements):
        """Whether it waits."""
        self._sent += [self._thread.submit(self.db.execute, sql) for sql in statements]
        last = self._sent[-1]
        eventually(
            lambda: last.done() or self._watcher.execute(self._waits).fetchone()[0], interval=0.005
        )
        return not last.done()

    @property
    def outcome(self):
        errors = filter(None, (sent.exception(60) for sent in self._sent))
        names = {"23514": "refused", "40001": "retry", "40P01": "deadlock"}
        return next((names.get(error.sqlstate, error) for error in errors), "passes")

    def close(self):
        self.db.cancel()
        self._thread.shutdown(cancel_futures=True)
        self.db.close()


@pytest.fixture
def writer(db, database_url):
    with ExitStack() as cleanup:

        def begin(isolation="READ COMMITTED"):
            began = Writer(database_url, db, isolation)
            cleanup.callback(began.close)
            return began

        yield begin


def race(writer, first, second, isolation):
    """Both have their verdict, or wait for it, before either commits."""
    one, other = writer(isolation), writer(isolation)
    assert not one.run(first, JUDGE_NOW)
    other.run(second, JUDGE_NOW)
    one.run("COMMIT")
    other.run("COMMIT")
    return one.outcome, other.outcome


CLASHES = [
    (ORDER, BLOCK),
    ("INSERT INTO orders VALUES (1, 9)", "INSERT INTO customers VALUES (9, true)"),
    ("UPDATE orders SET customer = 1", BLOCK),
    (
        "INSERT INTO orders VALUES (1, 9)",
        "UPDATE customers SET id = 9, blocked = true WHERE id = 3",
    ),
]
RESET = "TRUNCATE orders, customers;" + TABLES[TABLES.index("INSERT") :]


@pytest.mark.parametrize(
    "keys", [f"checked: row, {PER}", f"checked: commit, {PER}", "checked: commit"]
)
def test_of_two_writes_that_clash_one_fails(engine_for, db, writer, keys):
    engine_for(f"{RELATED}, {keys}", f"{MIRROR}, {keys}").apply()
    for isolation in ISOLATIONS:
        loses = "refused" if isolation == "READ COMMITTED" else "retry"
        for pair in (*CLASHES, *(clash[::-1] for clash in CLASHES)):
            assert race(writer, *pair, isolation) == ("passes", loses), (isolation, pair)
            assert db.execute(OFFENDERS).fetchone() == (0,)
            db.execute(RESET)


def test_the_same_races_break_the_rule_where_no_turn_is_taken(engine_for, db, writer):
    engine_for(f"{RELATED}, {PER}", f"{MIRROR}, {PER}").apply()
    db.execute(
        """CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
        CREATE TRIGGER skip BEFORE INSERT ON driftstop.turns FOR EACH ROW EXECUTE FUNCTION skip()"""
    )
    for pair in CLASHES:
        assert race(writer, *pair, "READ COMMITTED") == ("passes", "passes")
        assert db.execute(OFFENDERS).fetchone() == (1,)
        db.execute(RESET)


@pytest.mark.parametrize("checked", ["row", "commit"])
@pytest.mark.parametrize(
    "write", ["UPDATE orders SET customer = 1", "DELETE FROM orders", "TRUNCATE orders"]
)
def test_a_row_cannot_leave_a_parent_that_is_being_frozen(engine_for, db, writer, write, checked):
    engine_for(f"{FROZEN}, {PER}, checked: {checked}").apply()
    for isolation in ISOLATIONS:
        freeze = "UPDATE customers SET blocked = true WHERE id = 2"
        loses = "refused" if isolation == "READ COMMITTED" else "retry"
        assert race(writer, freeze, write, isolation) == ("passes", loses)
        db.execute("UPDATE customers SET blocked = false")


@pytest.mark.parametrize("change", ["DELETE FROM customers", "UPDATE customers SET id = id + 10"])
def test_the_key_that_a_read_row_had_takes_its_turn_too(engine_for, writer, change):
    must = "EXISTS (SELECT FROM customers c WHERE c.id = customer)"
    engine_for(f"kind: related, table: orders, must: {must}, {PER}").apply()
    assert race(writer, change, ORDER, "READ COMMITTED") == ("passes", "refused")


def test_a_truncate_of_what_was_read_waits_and_may_refill_it(engine_for, writer):
    engine_for(f"{RELATED}, {PER}").apply()
    refill = "TRUNCATE customers; INSERT INTO customers VALUES (1, true)"
    editor, loader = writer(), writer()
    editor.run(ORDER)
    assert loader.run(refill)
    editor.run("ROLLBACK")
    assert loader.outcome == "passes"
    late = writer()
    assert late.run(ORDER)
    loader.run("COMMIT")
    assert (loader.outcome, late.outcome) == ("passes", "refused")


def test_an_old_snapshot_fails_on_its_key_alone_until_no_one_needs_the_turn(engine_for, db, writer):
    engine = engine_for(f"{RELATED}, {PER}")
    engine.apply()
    stale, other = writer("REPEATABLE READ"), writer("REPEATABLE READ")
    db.execute(BLOCK)
    forget_turns(engine.db)
    stale.run(ORDER, "COMMIT")
    other.run("INSERT INTO orders VALUES (3, 3)", "COMMIT")
    assert (stale.outcome, other.outcome) == ("retry", "passes")
    eventually(
        lambda: forget_turns(engine.db) or not db.execute("TABLE driftstop.turns").fetchall()
    )


@pytest.mark.parametrize("rule", [RELATED, FROZEN, f"{RELATED}, checked: commit"])
def test_writers_of_other_keys_do_not_wait(engine_for, writer, rule):
    engine_for(f"{rule}, {PER}").apply()
    importer, editor = writer(), writer()
    importer.run("INSERT INTO customers SELECT generate_series(10, 500)", ORDER, JUDGE_NOW)
    assert not editor.run("INSERT INTO orders VALUES (3, 3)", "DELETE FROM customers WHERE id = 2")
    assert not editor.run("COMMIT")
    assert (importer.outcome, editor.outcome) == ("passes", "passes")


@pytest.mark.parametrize(
    "rule", [f"{RELATED}, {PER}", f"{FROZEN}, {PER}", f"{RELATED}, checked: commit"]
)
def test_row_locks_in_either_order_do_not_deadlock_with_a_turn(engine_for, db, writer, rule):
    db.execute("CREATE TABLE projects (name text); INSERT INTO projects VALUES ('a')")
    engine_for(rule).apply()
    one, other = writer(), writer()
    one.run("UPDATE customers SET name = 'x' WHERE id = 1")
    other.run("UPDATE projects SET name = 'b'")
    assert one.run("UPDATE projects SET name = 'c'", "COMMIT")
    assert not other.run(ORDER, "COMMIT")
    assert (one.outcome, other.outcome) == ("passes", "passes")


def test_turns_at_commit_are_taken_in_one_order(engine_for, db, writer):
    engine_for(f"{RELATED}, {PER}, checked: commit").apply()
    holder, one, other = writer(), writer(), writer()
    holder.run("INSERT INTO orders VALUES (9, 2)", JUDGE_NOW)
    assert one.run("INSERT INTO orders VALUES (11, 1), (12, 2), (13, 3)", "COMMIT")
    assert other.run("INSERT INTO orders VALUES (23, 3), (22, 2), (21, 1)", "COMMIT")
    holder.run("COMMIT")
    assert (one.outcome, other.outcome) == ("passes", "passes")
    assert db.execute("TABLE driftstop.due_turns").fetchall() == []
    assert not one.db.execute("SELECT current_setting('driftstop.due_turn')").fetchone()[0]


def test_a_batch_of_many_keys_takes_no_room_in_the_lock_table(engine_for, db):
    engine_for(f"{RELATED}, {PER}").apply()
    with db.transaction():
        db.execute("INSERT INTO orders SELECT n, n FROM generate_series(10, 100010) n")
        db.execute(f"INSERT INTO customers SELECT generate_series(10, 1000); {JUDGE_NOW}")
        locks = db.execute("SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid()").fetchone()
    assert locks[0] < 30
    assert db.execute("SELECT count(*) FROM driftstop.turns").fetchone() == (100_001,)


def test_a_derived_value_is_counted_in_turn(engine_for, db, writer):
    value = "(SELECT count(*) FROM orders o WHERE o.customer = new.customer)"
    derived = f"kind: derived, table: orders, column: note, on: [insert], value: {value}"
    engine_for(f"{derived}, per: {{orders: customer}}").apply()
    one, same, other = writer(), writer(), writer()
    one.run(ORDER)
    assert same.run("INSERT INTO orders VALUES (4, 1)", "COMMIT")
    assert not other.run("INSERT INTO orders VALUES (3, 3)", "COMMIT")
    one.run("COMMIT")
    assert same.outcome == "passes"
    assert db.execute("SELECT note FROM orders WHERE id = 4").fetchone() == ("1",)


def test_a_write_to_a_partition_takes_its_parents_turn(engine_for, db, writer):
    db.execute(
        """DROP TABLE customers;
        CREATE TABLE customers (id bigint, blocked boolean) PARTITION BY HASH (id);
        CREATE TABLE part PARTITION OF customers FOR VALUES WITH (MODULUS 1, REMAINDER 0)"""
    )
    must = f"NOT {IS_BLOCKED} AND EXISTS (SELECT FROM orders)"
    engine_for(f"kind: related, table: orders, must: {must}, {PER}").apply()
    block = "INSERT INTO part VALUES (1, true)"
    assert race(writer, block, ORDER, "READ COMMITTED") == ("passes", "refused")


@pytest.mark.parametrize(
    ("types", "values"),
    [
        (("numeric", "int"), ("1.00", "1")),
        (("varchar", "char(4)"), ("'a '", "'a'")),
        (("citext", "citext"), ("'Ab'", "'aB'")),
        (("text", "text"), ("NULL", "NULL")),
        (("text", "text"), ("repeat(md5('a'), 9999)",) * 2),
    ],
)
def test_equal_keys_share_a_turn_however_they_are_spelt(engine_for, db, writer, types, values):
    db.execute("CREATE EXTENSION citext" if "citext" in types else "SELECT")
    db.execute(f"CREATE TABLE a (k {types[0]}); CREATE TABLE b (k {types[1]})")
    must = "NOT EXISTS (SELECT FROM b WHERE b.k IS NOT DISTINCT FROM new.k)"
    engine_for(f"kind: related, table: a, must: {must}, per: {{a: k, b: k}}").apply()
    writes = (f"INSERT INTO b VALUES ({values[1]})", f"INSERT INTO a VALUES ({values[0]})")
    assert race(writer, *writes, "READ COMMITTED") == ("passes", "refused")


@pytest.mark.parametrize("checked", ["row", "commit"])
def test_a_table_wide_backstop_stays_proved_when_its_rule_gains_a_key(
    engine_for, db, writer, checked
):
    engine_for(f"{RELATED}, checked: {checked}", MIRROR).apply()
    keyed = engine_for(f"{RELATED}, checked: {checked}, {PER}", MIRROR)
    assert set(keyed.states().values()) == {"present"}
    assert "Replace a trigger" in keyed.apply().steps[-1].summary
    assert set(keyed.states().values()) == {"present"}
    for pair in ((ORDER, BLOCK), (BLOCK, ORDER)):  # one rule by key, the other table-wide
        assert race(writer, *pair, "READ COMMITTED") == ("passes", "refused")
        db.execute(RESET)
    assert engine_for(f"{RELATED}, checked: {checked}").states()["r0"] == "weaker"


def test_a_backstop_that_lost_its_turn_at_commit_is_not_proved(engine_for, db):
    engine = engine_for(f"{RELATED}, {PER}")
    engine.apply()
    late = "SELECT tgname FROM pg_trigger WHERE tgrelid = 'customers'::regclass AND tgdeferrable"
    db.execute(f"DROP TRIGGER {db.execute(late).fetchone()[0]} ON customers")
    assert engine.states() == {"r0": "weaker"}


def test_a_key_that_does_not_fit_is_explained(engine_for):
    reasons = {
        "{orders: customer}": "`per` must name a column of customers too.",
        "{orders: custmer, customers: id}": 'In `per`: orders has no column "custmer". Did you',
        "{orders: customer, customer: id}": "In `per`: ",
        "{orders: note, customers: id}": "But orders.note is text, customers.id is bigint.",
        "{orders: note, customers: name}": 'the column "note" of orders, which the rule does not',
    }
    rules = [f"{RELATED}, per: {per}" for per in reasons]
    engine = engine_for(*rules, f"kind: frozen, table: orders, {PER}")
    found = [omission.why for omission in engine.plan().unchecked]
    for why, reason in zip(found, [*reasons.values(), "Remove `per`."], strict=True):
        assert reason in why
    with pytest.raises(DriftstopError, match="per"):
        policy_of(f"rules: {{r: {{{RELATED}, per: customer}}}}")


class TestPacks:
    PACK = """rules: {r: {kind: related, table: kids, per: {kids: parent, parents: key},
      must: 'EXISTS (SELECT FROM ${parents} p
                     WHERE p.${parents.key}::text = new.${.parent}::text)'}}
    """
    USE = """packs: [{name: pack.yaml, tables: {kids: orders, parents: customers},
                      columns: {kids: {parent: %s}, parents: {key: id}}}]\n"""

    @pytest.fixture(autouse=True)
    def _pack(self, tmp_path):
        (tmp_path / "pack.yaml").write_text(self.PACK)

    def test_its_names_are_mapped_and_other_sql_drops_it(self, tmp_path):
        def per(rules=""):
            return policy_of(self.USE % "customer" + rules, tmp_path).rules["r"].per

        assert per() == per("rules: {r: {mode: warn}}") == {"orders": "customer", "customers": "id"}
        assert per("rules: {r: {must: 'true'}}") == per("rules: {r: {per: {}}}") == {}

    def test_a_key_that_does_not_fit_the_users_types_gives_way(self, db, database_url, tmp_path):
        db.execute(TABLES)
        with Engine(database_url, self.USE % "note", tmp_path) as engine:
            assert "The turn is table-wide" in " ".join(engine.apply().steps[-1].hazards)


class TestSuggestions:
    @pytest.fixture
    def database_url(self, directus_database_url):
        return directus_database_url

    def test_plan_offers_the_key_before_and_after_it_is_applied(self, engine_for, db):
        add_relation(db, "orders", "customer", "customers")
        engine = engine_for(RELATED)
        assert f"`{PER}`" in " ".join(engine.apply().steps[-1].hazards)
        assert f"`{PER}`" in " ".join(engine.plan().notes)

    def test_init_gives_an_example_that_can_be_applied(self, db, database_url, cli, tmp_path):
        db.execute(TABLES)
        add_relation(db, "orders", "customer", "customers")
        path = tmp_path / "first.yaml"
        assert cli("init", "--policy", str(path)).status == 0
        example = path.read_text().splitlines()[-5:]
        assert PER in example[-1]
        policy = "\n".join(["rules:", *(line.replace("# ", "", 1) for line in example)])
        with Engine(database_url, policy) as engine:
            assert "same value of orders.customer" in " ".join(engine.apply().steps[-1].hazards)
