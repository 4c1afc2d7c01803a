"""Two connections write to the catalogue at once, and neither slips past the other's check."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from driftstop.sources.postgres import connect, one_value
from tests.support.bom import (
    RATE_GUARD,
    TOKEN_CHECK,
    VARIANT,
    Catalogue,
    example_database,
    first_version,
)
from tests.support.waiting import eventually

LOCK = "INV-BOM-ENACTED-LOCK"
RETRY = "retry"
ISOLATIONS = ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"]


@pytest.fixture(scope="module")
def template(postgres):
    with example_database(postgres) as name:
        yield name


@pytest.fixture
def url(postgres, template):
    name = postgres.create_database(template=template)
    yield postgres.url(name)
    postgres.drop_database(name)


@pytest.fixture
def c(url):
    with connect(url) as db:
        yield Catalogue(db)


def race(url, first, second, isolation):
    """`second` starts before `first` commits. Returns what it was refused with."""
    with ThreadPoolExecutor(1) as pool, connect(url) as loser, connect(url) as winner:

        def follow():
            try:
                with loser.transaction():
                    loser.execute(f"SET TRANSACTION ISOLATION LEVEL {isolation}")
                    return Catalogue(loser).refusal(second)
            except psycopg.errors.SerializationFailure:
                return RETRY

        waits = f"SELECT pg_blocking_pids({loser.info.backend_pid}) <> '{{}}'"
        with winner.transaction():
            first(Catalogue(winner))
            outcome = pool.submit(follow)
            eventually(lambda: outcome.done() or one_value(winner, waits))
            assert not outcome.done(), "the second writer did not wait for the first"
        return outcome.result()


@pytest.fixture
def publication(c):
    publication = c.publication()
    c.entry(publication, TOKEN_CHECK)
    return publication


def enacting(publication):
    return lambda c: c.move("publication", publication, "enacted")


SPOILERS = {
    "adds a draft": lambda c, publication: c.entry(publication, VARIANT),
    "retires the version": lambda c, _: c.move(
        "component_version", first_version(TOKEN_CHECK), "retired"
    ),
    "supersedes the version": lambda c, _: c.version(TOKEN_CHECK, lifecycle_status="active"),
    "retires the component": lambda c, _: c.move(
        "component", TOKEN_CHECK, "retired", governance_status="forbidden_for_new"
    ),
    "tightens the governance status": lambda c, _: c.db.execute(
        "UPDATE governance_status_vocab SET requires_approval = true"
    ),
}


@pytest.mark.parametrize("isolation", ISOLATIONS)
@pytest.mark.parametrize("spoil", SPOILERS.values(), ids=SPOILERS)
def test_an_enactment_sees_the_write_that_it_raced_with(url, c, publication, spoil, isolation):
    refusal = race(url, lambda c: spoil(c, publication), enacting(publication), isolation)
    assert refusal == (LOCK if isolation == "READ COMMITTED" else RETRY)
    assert c.get("publication", publication, "lifecycle_status") == "proposed"


@pytest.mark.parametrize("isolation", ISOLATIONS)
def test_an_entry_cannot_join_a_bom_that_is_being_enacted(url, c, publication, isolation):
    refusal = race(url, enacting(publication), lambda c: c.entry(publication, VARIANT), isolation)
    assert refusal == (LOCK if isolation == "READ COMMITTED" else RETRY)
    count = "SELECT count(*) FROM bom_entry WHERE publication_id = $1"
    assert one_value(c.db, count, [publication]) == 1


def test_a_version_is_retired_only_after_the_enactment_that_checked_it(url, publication):
    retire = SPOILERS["retires the version"]
    assert race(url, enacting(publication), lambda c: retire(c, None), "READ COMMITTED") is None


def test_a_version_cannot_be_activated_while_its_component_is_being_retired(url):
    retire, activate = SPOILERS["retires the component"], SPOILERS["supersedes the version"]
    refusal = race(url, lambda c: retire(c, None), lambda c: activate(c, None), "READ COMMITTED")
    assert refusal == "INV-COMP-RETIRED-NO-ACTIVE"


def test_two_components_cannot_race_for_one_decision(url, c):
    decision = c.decision()

    def making(code):
        return lambda c: c.component(code=code, reuse_decision_id=decision)

    assert race(url, making("one"), making("two"), "READ COMMITTED") == "INV-REUSE-FIRST"


def test_writers_of_versions_get_consecutive_numbers_and_leave_one_active(url, c):
    def write(_):
        with connect(url) as db:
            for _ in range(5):
                Catalogue(db).version(RATE_GUARD, lifecycle_status="active")

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(write, range(6)))
    rows = c.db.execute(
        "SELECT version_number, lifecycle_status FROM component_version"
        f" WHERE component_id = '{RATE_GUARD}' ORDER BY 1"
    ).fetchall()
    assert rows == [*((n, "superseded") for n in range(1, 31)), (31, "active")]
