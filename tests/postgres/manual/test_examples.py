"""Runs the examples of the cookbook, the rule kinds, the guide and the README from their pages."""

import re
import textwrap

import psycopg
import pytest

from driftstop.policy.specs import SPECS
from tests.support import ROOT
from tests.support.engine import Engine

DOCS = ROOT / "docs"


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M)


def sections(name):
    parts = re.split(r"^## (.*)\n", (DOCS / name).read_text(), flags=re.M)
    return {title.strip("`"): text for title, text in zip(parts[1::2], parts[2::2], strict=True)}


SHOP = blocks((DOCS / "cookbook.md").read_text(), "sql")[0]
RECIPES = sections("cookbook.md")
KINDS = sections("rule-kinds.md") | sections("rule-kinds-that-write.md")

# The write that each kind's problem describes.
PROBLEMS = {
    "vocabulary": "UPDATE orders SET status = 'Placed'",
    "check": "UPDATE lines SET quantity = 0",
    "transition": "UPDATE orders SET status = 'draft'",
    "unique": "INSERT INTO orders VALUES (3, 1, 'placed')",
    "related": "INSERT INTO orders VALUES (3, 2, 'draft')",
    "frozen": "UPDATE orders SET customer = 2",
}
HELD = {
    "derived": ("lines", {"quantity": 1, "price": 1}),
    "cascade": ("addresses", {"customer": 1, "is_main": True}),
}


@pytest.fixture(autouse=True)
def shop(db):
    db.execute(SHOP)


def policy_in(section):
    (rules,) = blocks(section, "yaml")
    return "version: 1\nrules:\n" + textwrap.indent(rules, "  ")


def assert_shows(shown, real):
    """The page may wrap lines, and put … for what it leaves out."""
    pieces = (re.escape(" ".join(piece.split())) for piece in shown.split("…"))
    assert re.search(".*?".join(pieces), " ".join(real.split())), real


def worded(problem):
    return f"{problem.code}: {problem.message}"


@pytest.mark.parametrize("goal", RECIPES)
def test_a_recipe_passes_its_good_write_and_catches_its_bad_one(goal, db, database_url):
    (writes,) = blocks(RECIPES[goal], "sql")
    good, bad = writes.splitlines()
    assert good.endswith("-- passes")
    with Engine(database_url, policy_in(RECIPES[goal])) as engine:
        engine.apply()
        assert db.execute(good).rowcount > 0
        assert [finding for finding in engine.audit().findings if finding.count] == []
        if bad.endswith("-- refused"):
            with pytest.raises(psycopg.IntegrityError) as refused:
                db.execute(bad)
            assert refused.value.diag.constraint_name.startswith("driftstop_")
        else:
            assert bad.endswith("-- found by the audit")
            db.execute(bad)
            assert any(finding.count for finding in engine.audit().findings)


@pytest.mark.parametrize("kind", [kind for kind in SPECS if kind != "query"])
def test_a_kind_shows_its_real_refusal_and_sql(kind, db, database_url, cli):
    policy = policy_in(KINDS[kind])
    (refusal,), (sql,) = blocks(KINDS[kind], "text"), blocks(KINDS[kind], "sql")
    assert f"kind: {kind}" in policy
    assert_shows(sql, cli("plan", policy=policy).stdout)
    with Engine(database_url, policy) as engine:
        if kind in HELD:
            table, values = HELD[kind]
            assert_shows(refusal, worded(engine.judge(engine.view(), table, "create", values)))
            return
        engine.apply()
        with pytest.raises(psycopg.IntegrityError) as refused:
            db.execute(PROBLEMS[kind])
        # The extension words a backstop's error with the manifest's refusal.
        (words,) = engine.view().manifest["tables"][refused.value.diag.table_name]["refusals"]
        assert refusal.strip() == f"{words['code']}: {words['message']}"


def test_a_query_shows_its_real_finding_and_plans_nothing(db, database_url):
    db.execute("INSERT INTO orders VALUES (3, 1, 'draft')")
    with Engine(database_url, policy_in(KINDS["query"])) as engine:
        assert engine.plan().steps == []
        found = [worded(finding) + "\n" for finding in engine.audit().findings]
    assert found == blocks(KINDS["query"], "text")


@pytest.mark.parametrize("name", ["guide.md", "../README.md"])
def test_a_page_shows_what_its_commands_print(name, db, cli):
    db.execute("INSERT INTO orders VALUES (3, 2, 'Placed')")
    page = (DOCS / name).read_text()
    (policy,) = blocks(page, "yaml")
    runs = "".join(blocks(page, "console")).split("$ driftstop ")[1:]
    assert runs
    for run in runs:
        command, shown = run.split("\n", 1)
        assert_shows(shown, cli(*command.split(), policy=policy).stdout)
