from datetime import date

import pytest

from driftstop.errors import UsageError
from driftstop.policy.loader import load_policy
from driftstop.policy.packs import bundled_packs

RULE = "rules:\n  r:\n    kind: vocabulary\n    table: t\n    column: s\n"


@pytest.fixture
def load(tmp_path):
    def load(text, **other_files):
        for name, content in other_files.items():
            (tmp_path / f"{name}.yaml").write_text(content)
        (tmp_path / "driftstop.yaml").write_text(text)
        return load_policy(tmp_path / "driftstop.yaml")

    return load


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("version: 1\nrule: {}", 2, 'Did you mean "rules"?'),
        ("rules: false", 1, "must map each rule's name"),
        ("version: 2", 1, "`version` must be 1"),
        ("version: 1\npacks: [dot_tools]", 2, 'Did you mean "dot-tools"?'),
        ("infer: {mod: deny}", 1, 'Did you mean "mode"?'),
        (RULE.replace("vocabulary", "vocabluary"), 3, 'Did you mean "vocabulary"?'),
        (RULE.replace("column", "colum"), 5, 'Did you mean "column"?'),
        (RULE.replace("    column: s\n", ""), 2, "the key `column` is missing"),
        (RULE + "    mode: denny", 6, 'Did you mean "deny"?'),
        (RULE + "    values: []", 6, "must not be empty"),
        (RULE + "    values:\n      - a\n      - [b]", 8, "must be one word"),
        (RULE + "    codes: {hlod: X}", 6, 'Did you mean "hold"?'),
        (RULE + "    column: again", 6, "given twice"),
        (RULE + "    needs: [rr]", 6, 'Did you mean "r"?'),
        (RULE + "    needs: [r]", 6, "in a circle"),
        (RULE + "    needs: [q]\n  q: {kind: check, table: t, must: a, mode: warn}", 6, "`deny`"),
        ("rules:\n  r: {kind: check, table: t, must: 'a); DROP TABLE t; (b'}", 2, "parentheses"),
        ("rules:\n  r: {kind: query, sql: SELECT 1, mode: deny}", 2, "`mode: audit`"),
        ("packs: [dot-tools]\nrules:\n  tool-staus: false", 3, 'Did you mean "tool-status"?'),
        ("packs: [dot-tools]\nrules:\n  tool-status:\n    mode: wran", 4, 'mean "warn"?'),
        ("packs:\n  - name: dot-tools\n    tables: {dot_tool: x}", 3, 'mean "dot_tools"?'),
        ("exceptions: nowhere.yml", 1, "there is no file"),
        ("rules: [a", 1, "not valid YAML"),
        ("", 1, "empty"),
    ],
)
def test_a_mistake_gets_file_line_and_cause(load, text, line, words):
    with pytest.raises(UsageError) as raised:
        load(text)
    assert words in str(raised.value)
    assert any(
        f"driftstop.yaml:{n}: " in str(raised.value) for n in (line, line + ("YAML" in words))
    )


def test_a_policy_mistake_exits_2_with_no_traceback(offline_cli):
    run = offline_cli("audit", policy="rules: 3")
    assert (run.status, run.stdout, "Traceback" in run.stderr) == (2, "", False)


def test_words_and_numbers_stay_as_written(load):
    rule = load(RULE + "    values: [no, on, 007, 1.10, 2, true, 2026-01-01]").rules["r"]
    assert rule.values == ("no", "on", "007", "1.10", "2", "true", "2026-01-01")


@pytest.mark.parametrize("pack", bundled_packs())
def test_each_bundled_pack_loads(load, pack):
    assert load(f"packs: [{pack}]").rules


def test_a_packs_rules_can_be_overridden_switched_off_and_mapped(load):
    rules = load("""
packs:
  - name: dot-tools
    tables: {dot_tools: tools}
    columns: {dot_tools: {status: state, code: Tool Code}}
rules:
  tool-lifecycle: false
  one-current-head: {codes: {hold: WAIT}, where: {state: [active]}}""").rules
    assert "tool-lifecycle" not in rules
    assert (rules["tool-status"].table, rules["tool-status"].column) == ("tools", "state")
    assert rules["tool-code-form"].must.startswith('"Tool Code" = upper(')
    head = rules["one-current-head"]
    assert (head.columns, head.where) == (("Tool Code",), {"state": ("active",)})
    assert (head.codes.hold, head.codes.backstop) == ("WAIT", "REQUIRED_NOT_PRESENT")


def test_a_users_own_pack_takes_settings_as_literals(load):
    pack = "settings: {word: a}\nrules: {r: {kind: check, table: t, must: 's <> ${settings.word}'}}"
    policy = load("""packs: [{name: mine.yaml, settings: {word: "it's"}}]""", mine=pack)
    assert policy.rules["r"].must == "s <> 'it''s'"


def test_a_rule_stands_after_those_that_it_needs(load):
    policy = load(RULE + "    needs: q\n  q: {kind: check, table: t, must: a}")
    assert list(policy.rules) == ["q", "r"]


def exceptions(expires_on):
    entry = f"id: 1, rule: r, scope: 1, rationale: x,\n     expires_on: '{expires_on}'"
    return f"exceptions:\n  - {{{entry}}}"


@pytest.mark.parametrize(
    "written",
    ["2027-01-31", "2027/1/31", "31.01.2027", "1/31/2027", "31 Jan 2027", "2027-01-31T00:00:00Z"],
)
def test_an_expiry_date_is_read_as_people_write_it(load, written):
    policy = load("exceptions: e.yaml", e=exceptions(written))
    assert policy.exceptions[0].spec.expires_on == date(2027, 1, 31)


def test_an_ambiguous_date_is_not_guessed(load):
    with pytest.raises(UsageError, match=r"e.yaml:3: .*could be 2027-01-02 or 2027-02-01"):
        load("exceptions: e.yaml", e=exceptions("01/02/2027"))
