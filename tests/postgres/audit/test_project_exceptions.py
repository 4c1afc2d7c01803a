"""Exceptions cover the checks of a project as they cover rules."""

import json

import pytest

from tests.support.engine import Engine
from tests.support.projects import add_relation

RULE = "infer:posts.author:relation"
NO_KEY, DANGLING = "RELATION_WITHOUT_FOREIGN_KEY", "DANGLING_REFERENCE"


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


@pytest.fixture
def audit(db, database_url, tmp_path):
    db.execute(
        "CREATE TABLE authors (id int PRIMARY KEY);"
        "CREATE TABLE posts (id int PRIMARY KEY, author int);"
        "INSERT INTO posts VALUES (1, 7), (2, 7), (3, 8)"
    )
    add_relation(db, "posts", "author", "authors")

    def run(scope, expires_on="2999-01-01"):
        entry = {"id": "E1", "rule": RULE, "scope": scope, "rationale": "Imported."}
        entry |= {"owner": "ann", "approval_ref": "A-1", "expires_on": expires_on}
        (tmp_path / "exceptions.yml").write_text(json.dumps({"exceptions": [entry]}))
        with Engine(database_url, "exceptions: exceptions.yml", tmp_path) as engine:
            result = engine.audit()
        assert result.unchecked == []
        return [
            {f.code: f.sample for f in findings if f.rule == RULE}
            for findings in (result.findings, result.excepted)
        ]

    return run


def test_an_exception_covers_rows_by_key_or_by_column(audit):
    assert audit([1]) == [{NO_KEY: (), DANGLING: (2, 3)}, {DANGLING: (1,)}]
    assert audit({"author": 7}) == [{NO_KEY: (), DANGLING: (3,)}, {DANGLING: (1, 2)}]


def test_an_exception_covers_a_whole_finding_by_its_code(audit):
    assert audit({"finding": NO_KEY}) == [{DANGLING: (1, 2, 3)}, {NO_KEY: ()}]
    assert audit({"finding": [NO_KEY, DANGLING], "column": "author"})[0] == {}


def test_one_that_is_unused_or_expired_covers_nothing_and_is_reported(audit):
    standing = {NO_KEY: (), DANGLING: (1, 2, 3)}
    for scope in ([9], {"finding": NO_KEY, "column": "id"}, {"autor": 7}):
        assert audit(scope) == [standing | {"EXCEPTION_UNUSED": ()}, {}]
    assert audit([1], "2020-01-01") == [standing | {"EXCEPTION_EXPIRED": ()}, {}]
