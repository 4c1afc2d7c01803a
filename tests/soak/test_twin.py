"""The short twin run on our own schema, and the proof that it can fail."""

import ast
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from benchmarks import twin
from benchmarks.twin.judge import Judge, Outcome
from benchmarks.twin.projects import publisher
from benchmarks.twin.request import Request
from benchmarks.twin.rig import start_rig
from benchmarks.twin.run import Tally, run
from driftstop.policy.specs import SPECS

SEED = 1


def with_rules(project, change):
    policy = yaml.safe_load(project.policy)
    change(policy["rules"])
    return replace(project, policy=yaml.safe_dump(policy))


@pytest.fixture(scope="module")
def spoiled_rig(tmp_path_factory):
    def spoil(rules):
        rules["tag-once"]["checked"] = "row"
        del rules["line-quantity"], rules["line-total"]

    with start_rig(tmp_path_factory.mktemp("twin"), with_rules(publisher(), spoil)) as rig:
        yield rig


def test_each_request_is_answered_as_on_a_bare_directus_or_rightly_refused(tmp_path):
    with start_rig(tmp_path, publisher()) as rig:
        tally = run(rig, SEED, 700, print)
    print(*tally.table(), sep="\n")
    assert not tally.differences, "\n\n".join(tally.differences)
    assert tally.gaps(rig.project) == []


def test_it_fails_when_a_deferred_rule_is_made_immediate(spoiled_rig):
    differences = run(spoiled_rig, SEED, 1, print).differences
    wrongly_refused = [story for story in differences if "for a rule that it keeps" in story]
    assert any('"rule":"tag-once"' in story for story in wrongly_refused), differences
    assert f"--project publisher --seed {SEED} --round 0" in wrongly_refused[0]


@pytest.mark.parametrize(
    ("edit", "complaint"),
    [
        ({"quantity": 0, "price": 0}, "twin.data.lines.1.total: bare has 0, ours has 10"),
        ({"quantity": 0, "total": 0}, "It was accepted.\nthe end state breaks: line-quantity"),
    ],
)
def test_it_sees_other_data_and_a_bad_write_that_got_through(spoiled_rig, edit, complaint):
    spoiled_rig.start_afresh()
    verdict = Judge(spoiled_rig).play(Request("update", "PATCH", "/items/lines/1", edit), "editor")
    assert verdict.outcome is Outcome.DIFFERENT
    assert complaint in verdict.detail


def test_a_route_that_lacks_an_outcome_is_a_gap():
    tally = Tally()
    tally.outcomes["sort", Outcome.EQUAL] = tally.outcomes["version: read", Outcome.EQUAL] = 1
    gaps = [gap for gap in tally.gaps(publisher()) if gap.startswith(("sort", "version: read"))]
    assert gaps == ["sort was never refused"]


def test_the_policy_has_every_kind():
    rules = yaml.safe_load(publisher().policy)["rules"]
    assert {rule["kind"] for rule in rules.values()} == set(SPECS)


def test_the_oracle_shares_no_code_with_the_product():
    files = ("oracle.py", "form_rules.py", "metadata.py", "publisher/rules.py")
    sources = ((Path(twin.__file__).parent / name).read_text() for name in files)
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {name.name for n in nodes if isinstance(n, ast.Import) for name in n.names}
    ours = {name for name in imported if name.startswith(("driftstop", "benchmarks", "tests"))}
    assert ours == {"benchmarks.twin.oracle", "benchmarks.twin.metadata"}
