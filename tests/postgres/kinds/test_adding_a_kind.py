"""Follows docs/adding-a-kind.md, and gets a kind that works at all three points."""

import re

import psycopg
import pytest

from driftstop.policy import specs
from driftstop.rules.kinds import KINDS
from tests.support import ROOT
from tests.support.engine import Engine

PAGE = (ROOT / "docs/adding-a-kind.md").read_text()


def test_the_recipe_gives_an_audit_a_gate_and_a_ratchet(db, database_url, monkeypatch):
    policy, spec, module = re.findall(r"```\w+\n(.*?)```", PAGE, re.S)
    in_specs, in_module = dict(vars(specs)), {}
    exec(spec, in_specs)
    monkeypatch.setattr(specs, "ShorterSpec", in_specs["ShorterSpec"], raising=False)
    monkeypatch.setitem(specs.SPECS, "shorter", specs.ShorterSpec)
    exec(module, in_module)
    monkeypatch.setitem(KINDS, "shorter", in_module["Shorter"])
    db.execute("""CREATE TABLE posts (id int PRIMARY KEY, title text, body text);
                  INSERT INTO posts VALUES (1, 'Short'), (2, 'Far too long')""")

    with Engine(database_url, policy) as engine:
        found = {finding.code: finding.sample for finding in engine.audit().findings}
        assert found == {"TEXT_TOO_LONG": (2,), "BACKSTOP_MISSING": ()}
        view = engine.view()
        assert engine.judge(view, "posts", "create", {"title": "Fine"}) is None
        refusal = engine.judge(view, "posts", "create", {"title": "Also too long"})
        assert (refusal.code, refusal.field) == ("TEXT_TOO_LONG", "title")
        engine.apply()
        assert engine.states() == {"brief-title": "ratchet"}
    db.execute("UPDATE posts SET body = 'Older rows stay editable'")
    with pytest.raises(psycopg.errors.CheckViolation, match="shorter than 10"):
        db.execute("UPDATE posts SET title = 'Also too long' WHERE id = 1")
