"""A vocabulary that a pack gains in `audit` mode changes nothing for those who did not ask."""

import pytest

from tests.support.engine import Engine
from tests.support.projects import add_field, options

PACK = "rules: {r: {kind: vocabulary, table: t, column: state, values: [on], mode: audit}}"


@pytest.fixture
def database_url(directus_database_url, tmp_path):
    (tmp_path / "pack.yaml").write_text(PACK)
    return directus_database_url


def test_it_does_not_replace_an_inferred_rule_that_is_enforced(db, database_url, tmp_path):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, state text)")
    add_field(db, "t", "state", interface="select-dropdown", options=options("on"))
    with Engine(database_url, "packs: [pack.yaml]\ninfer: {mode: deny}", tmp_path) as engine:
        assert engine.judge(engine.view(), "t", "create", {"state": "x"}).rule == "infer:t.state"


def test_it_is_skipped_where_the_column_holds_numbers(db, database_url, tmp_path):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, state int)")
    with Engine(database_url, "packs: [pack.yaml]", tmp_path) as engine:
        result = engine.audit()
    assert (result.unchecked, [omission.rule for omission in result.skipped]) == ([], ["r"])
    with Engine(database_url, PACK, tmp_path) as engine:
        assert [omission.rule for omission in engine.audit().unchecked] == ["r"]
