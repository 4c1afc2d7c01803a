"""Names, choices and values go through audit, plan, apply, gate, fix and every report as data."""

import csv
import io
import json
from xml.etree import ElementTree

import psycopg
import pytest
from psycopg import sql

from tests.support.engine import Engine

ODD = [
    """it's "q" \\ 100%s $1""",
    "$$ $body$ {x}; -- /* :a ?",
    "Trạng thái 🚦",
    "<b>\nDROP TABLE x;\x1b[2J",
]
STRAY = "=1+1 <script>\r\n\x1b]0;x\x07 '\"%$$ ữ 🙃"


@pytest.fixture
def database_url(directus_database_url):
    return directus_database_url


@pytest.fixture(params=ODD)
def project(request, db):
    """A table, its columns and its choices, all named with one odd text."""
    odd = request.param
    names = {"table": f"T {odd}", "one": f"s {odd}", "many": f"m {odd}", "key": f"k {odd}"}
    quoted = {key: sql.Identifier(name) for key, name in names.items()}
    create = "CREATE TABLE {table} ({key} text PRIMARY KEY, {one} text DEFAULT {odd}, {many} json)"
    db.execute(sql.SQL(create).format(odd=odd, **quoted))
    db.execute("INSERT INTO directus_collections (collection) VALUES (%s)", [names["table"]])
    choices = json.dumps({"choices": [{"value": value} for value in (odd, "plain", "nul\0")]})
    for field, interface in (("one", "select-dropdown"), ("many", "select-multiple-dropdown")):
        db.execute(
            "INSERT INTO directus_fields (collection, field, interface, options)"
            " VALUES (%s, %s, %s, %s)",
            [names["table"], names[field], interface, choices],
        )

    def insert(key, one, many=()):
        row = sql.SQL(", ").join([key, one, json.dumps(list(many))])
        db.execute(sql.SQL("INSERT INTO {} VALUES ({})").format(quoted["table"], row))

    insert(odd, STRAY, [odd, STRAY])
    on = {"table": names["table"]}
    rules = {
        "flow $$ 'x' é": {"kind": "transition", "column": names["one"], "moves": {odd: ["plain"]}},
        "one": {"kind": "unique", "columns": [names["one"]], "where": {names["one"]: [odd]}},
    }
    policy = {"infer": {"mode": "deny"}, "rules": {k: on | rule for k, rule in rules.items()}}
    return odd, names, insert, json.dumps(policy, ensure_ascii=False)


def test_odd_text_is_planned_gated_and_enforced(project, cli, database_url):
    odd, names, insert, policy = project
    assert cli("plan", "--out", "plan.sql", policy=policy).status == 0
    with Engine(database_url, policy) as engine:
        engine.apply()
        assert all(state.covers_new_writes for state in engine.states().values())
        view = engine.view()
        for one, many, accepted in [
            (odd, [odd], True),
            (STRAY, [], False),
            ("plain", [STRAY], False),
        ]:
            values = {names["one"]: one, names["many"]: many}
            assert (engine.judge(view, names["table"], "create", values) is None) == accepted
            if accepted:
                insert("new", one, many)
            else:
                with pytest.raises(psycopg.errors.CheckViolation):
                    insert("refused", one, many)
        assert engine.judge(view, names["table"], "create", {names["one"]: "nul\0"}) is not None
        with pytest.raises(psycopg.errors.UniqueViolation):
            insert("again", odd)
    target = f"{names['table']}.{names['one']}"
    fixed = cli("fix", target, "--map", f"{STRAY}=plain", "--yes", policy=policy)
    assert (fixed.status, "Changed 1 row" in fixed.stdout) == (0, True), fixed.stderr
    assert "\x1b" not in fixed.stdout + fixed.stderr


@pytest.mark.parametrize("project", ODD[3:], indirect=True)
def test_odd_text_stays_text_in_every_report(project, cli):
    def report(name):
        run = cli("audit", "--format", name, policy=project[3])
        assert (run.status, run.stderr.count("Traceback")) == (1, 0), run.stderr
        assert "\x1b" not in run.stdout or name == "csv"
        return run.stdout

    values = [v["value"] for f in json.loads(report("json"))["findings"] for v in f["values"]]
    assert values == [STRAY, STRAY]
    assert "ữ 🙃" in report("text")
    assert "<script>" not in report("html")
    assert "<script>" not in report("markdown").replace("\\<", "")
    assert "ữ 🙃" in "".join(ElementTree.fromstring(report("junit")).itertext())
    assert json.loads(report("sarif"))["runs"][0]["results"]
    assert not any(line.startswith("DROP") for line in report("github").splitlines())
    cells = [cell for row in csv.reader(io.StringIO(report("csv"))) for cell in row]
    assert any("1+1" in cell for cell in cells)
    assert not any(cell.startswith("=") for cell in cells)
