import json
import os
import subprocess
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from driftstop.audit.files import audit_files
from driftstop.audit.selection import Only
from driftstop.errors import UsageError
from driftstop.policy.exceptions import today
from driftstop.policy.loader import load_policy
from driftstop.policy.naming import Naming
from driftstop.sources.file_tree import glob_expression
from tests.support.artifacts import PAIRS, PARTS, POLICY, name

OLD, NEW = name(), name(issue_rev="I02-R01")
COLLISION = "MULTIPLE_OFFICIAL_ARTIFACTS"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def touch(*paths):
    for path in map(Path("tree").joinpath, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()


def audit(*paths, policy=POLICY):
    touch(*paths)
    Path("driftstop.yaml").write_text(policy)
    return audit_files(Path("tree"), load_policy(Path("driftstop.yaml")), Only())


def codes(result):
    return [finding.code for finding in result.findings]


def git(*arguments):
    subprocess.run(["git", *arguments], check=True, capture_output=True)


def with_settings(**settings):
    return json.dumps({"packs": [{"name": "official-chain", "settings": settings}]})


def with_exception(**changes):
    entry = {
        "id": "EXC-1",
        "rule": "one_official_chain",
        "scope": "legacy/**",
        "rationale": "Two baselines are being merged.",
        "expires_on": str(today() + timedelta(days=90)),
        "owner": "STK_CM",
        "approval_ref": "ledgers/7",
    }
    Path("exceptions.yml").write_text(json.dumps({"exceptions": [entry | changes]}))
    return POLICY + "exceptions: exceptions.yml\n"


@pytest.mark.parametrize(("changes", "collide"), PAIRS, ids=str)
def test_two_names_collide_exactly_when_key_and_standing_agree(changes, collide):
    result = audit(OLD, name(**changes))
    assert codes(result) == [COLLISION] * collide
    assert "2 valid" in result.notes[0]


def test_only_deliverables_are_limited():
    evidence = (name(category="EVIDENCE", issue_rev=rev) for rev in ("I01-R01", "I02-R01"))
    assert codes(audit(*evidence)) == []


def test_parts_with_underscores_are_told_apart():
    Path("driftstop.yaml").write_text(POLICY)
    policy = load_policy(Path("driftstop.yaml"))
    naming = Naming(policy.sections.files, policy.path)

    @given(
        st.fixed_dictionaries(
            {
                "variant": st.sampled_from(["FLIGHT_TEST", "GEN", "A_B_C"]),
                "aor": st.sampled_from(["STK_CM", "STK_TEST", "SE"]),
                "category": st.sampled_from(["EXPORT_CONTROL", "DELIVERABLE"]),
                "subject": st.from_regex(
                    r"[a-zA-Z0-9]{1,4}([-_][a-zA-Z0-9]{1,4}){0,3}", fullmatch=True
                ),
            }
        )
    )
    def round_trip(changes):
        assert naming.expression.fullmatch(name(**changes)).groupdict() == PARTS | changes

    round_trip()


def test_the_same_name_in_two_folders_collides():
    (finding,) = audit(f"a/{OLD}", f"b/{OLD}").findings
    assert (finding.count, finding.sample) == (2, (f"tree/a/{OLD}", f"tree/b/{OLD}"))


@pytest.mark.parametrize("tracked", [True, False])
def test_running_the_suggested_rename_fixes_the_collision(tracked):
    folder = "it's $(touch pwned) here"
    touch(f"{folder}/{OLD}", NEW, name(issue_rev="I01-R02", status="RELEASED"))
    if tracked:
        git("init")
        git("add", "tree")
    (finding,) = audit().findings
    assert all(path in finding.message for path in finding.sample)
    assert finding.fix.startswith(f"Keep tree/{NEW}, and run: {'git mv' if tracked else 'mv'} ")
    subprocess.run(finding.fix.partition("run: ")[2], shell=True, check=True)
    assert codes(audit()) == []
    assert Path("tree", folder, name(status="SUPERSEDED")).exists()
    assert not Path("pwned").exists()


def test_no_rename_is_suggested_that_would_overwrite_a_file():
    (finding,) = audit(OLD, NEW, name(status="SUPERSEDED")).findings
    assert "mv " not in finding.fix
    assert "is taken" in finding.fix


def test_superseding_passes_only_with_both_renames():
    draft = name(issue_rev="I02-R01", status="DRAFT")
    assert codes(audit(OLD, draft)) == []
    Path("tree", draft).rename(f"tree/{NEW}")
    assert codes(audit()) == [COLLISION]
    Path("tree", OLD).rename(f"tree/{name(status='SUPERSEDED')}")
    assert codes(audit()) == []


def test_a_checkout_is_judged_by_its_tracked_files():
    touch(OLD)
    git("init")
    git("add", "tree")
    assert codes(audit(NEW)) == []
    git("add", "tree")
    assert codes(audit()) == [COLLISION]


def test_a_folder_of_which_git_tracks_nothing_is_walked():
    git("init")
    assert codes(audit(OLD, NEW)) == [COLLISION]


def test_a_checkout_that_git_cannot_read_is_not_clean(offline_cli):
    touch(OLD)
    Path(".git").write_text("nonsense")
    run = offline_cli("audit", "--files", "tree", policy=POLICY)
    assert (run.status, run.stdout) == (3, "")
    assert "git cannot list" in run.stderr


@pytest.mark.parametrize(
    ("bad", "hint"),
    [
        (OLD.replace("__", "_"), "Where aor"),
        (name(phase="LC3"), "Where phase"),
        (name(issue_rev="I1-R1"), "Where"),
        ("Copy of " + OLD, "Where ata"),
        (OLD.replace(".md", " (1).md"), "Where status"),
        (OLD + "\n", "goes on after"),
        (OLD.lower(), "Where"),
        ("42_AMPEL360_notes.md", "Where"),
    ],
)
def test_a_name_that_looks_like_an_artifact_and_does_not_parse_is_reported(bad, hint):
    (finding,) = audit(bad).findings
    assert (finding.code, finding.path) == ("FILE_NAME_UNPARSED", f"tree/{bad}")
    assert hint in finding.message


@pytest.mark.parametrize(
    "slip", [{"status": "Active"}, {"category": "DELIVERABEL"}, {"type": "TEST_PLAN"}], ids=str
)
def test_a_slip_cannot_take_a_file_out_of_the_rule(slip):
    assert codes(audit(OLD, name(**slip))) == ["VALUE_OUT_OF_VOCABULARY"]


def test_other_files_are_ignored():
    result = audit("README.md", "01_GETTING_STARTED.md", "src/__init__.py", "AMPEL360_logo.png")
    assert codes(result) == []
    assert "4 ignored" in result.notes[0]


def test_collisions_are_found_across_many_names():
    result = audit(*(name(subject=f"s{n}") for n in range(1200)), name(subject="s7", ext="pdf"))
    assert [finding.count for finding in result.findings] == [2]


@pytest.mark.parametrize("scope", ["legacy/**", "tree/legacy/", {"subject": "ima-architecture"}])
def test_an_approved_exception_covers_its_paths_and_is_listed(scope):
    result = audit(f"legacy/a/{OLD}", f"legacy/{NEW}", policy=with_exception(scope=scope))
    assert codes(result) == []
    assert [(finding.exception, finding.count) for finding in result.excepted] == [("EXC-1", 2)]


def test_an_exception_leaves_room_for_one_holder_outside_it():
    assert codes(audit(f"legacy/{OLD}", NEW, policy=with_exception())) == []
    assert codes(audit(OLD, policy=with_exception())) == [COLLISION]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"expires_on": "2020-01-31"}, "EXCEPTION_EXPIRED"),
        ({"expires_on": None}, "EXCEPTION_NOT_APPROVED"),
        ({"owner": "STK_SE"}, "EXCEPTION_NOT_APPROVED"),
        ({"approval_ref": None}, "EXCEPTION_NOT_APPROVED"),
        ({"scope": "elsewhere/**"}, "EXCEPTION_UNUSED"),
    ],
)
def test_an_exception_that_is_not_in_force_covers_nothing(changes, code):
    result = audit(f"legacy/{OLD}", f"legacy/{NEW}", policy=with_exception(**changes))
    assert codes(result) == [COLLISION, code]


def test_an_expired_exception_fails_a_clean_tree():
    assert audit(OLD, policy=with_exception(expires_on="2020-01-31")).exit_status() == 1


@pytest.mark.parametrize(
    ("glob", "path", "matches"),
    [
        ("a/*", "a/b/c", False),
        ("a/**", "a/b/c", True),
        ("a/**", "ab/c", False),
        ("**/c", "c", True),
        ("a\\**", "a/b", True),
        ("a[1]/?.md", "a[1]/x.md", True),
    ],
)
def test_only_a_double_star_crosses_folders(glob, path, matches):
    assert bool(glob_expression(glob).fullmatch(path)) is matches


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_users_own_files_are_enforced(encoding):
    files = {
        "vocabulary_file": {"title": "🚀", "knot": ["K03"], "type": ["SPEC", "LIC", "TEST_PLAN"]},
        "pattern_file": {"constraints": {"ATA": "^4.$", "CATEGORY": "^(DELIVERABLE|SIGN_OFF)$"}},
        "category_file": {
            "rules": {
                "CATEGORY_SIGN_OFF": {"allowed_aor": ["STK_CM"]},
                "LICENCES": {"applicable_types": ["LIC"], "allowed_aor": ["STK_CM"]},
            }
        },
    }
    for file, content in files.items():
        Path(file).write_text(json.dumps(content, indent="\t"), encoding, newline="\r\n")
    good = [name(knot="K03-T001"), name(type="TEST_PLAN"), name(category="SIGN_OFF", aor="STK_CM")]
    bad = {
        name(knot="K09", subject="a"): ("VALUE_OUT_OF_VOCABULARY", ("knot",)),
        name(ata="51"): ("VALUE_OUT_OF_VOCABULARY", ("ata",)),
        name(category="SIGN_OFF"): ("FILE_PARTS_MISMATCH", ("category", "aor")),
        name(type="LIC"): ("FILE_PARTS_MISMATCH", ("type", "aor")),
    }
    result = audit(*good, *bad, policy=with_settings(**{file: file for file in files}))
    assert {finding.subject: (finding.code, finding.columns) for finding in result.findings} == bad


@pytest.mark.parametrize(
    ("setting", "text", "cause"),
    [
        ("vocabulary_file", '{\n"varient": ["A"]}', 'own.json:2: unknown part "varient". Did you'),
        ("vocabulary_file", "[]", "must map parts"),
        ("vocabulary_file", '{"aor": []}', "must not be empty"),
        ("pattern_file", '{"constraints":\n{"ATA": "("}}', "own.json:2:.*not a regular expression"),
        ("pattern_file", "{}", "`constraints` is missing"),
        ("category_file", '{"rules": {"X": {"allowed_aor": ["A"]}}}', "needs an `applicable_"),
        ("category_file", '{"rules": {"TYPE_X": {"alowed_aor": ["A"]}}}', "has no `allowed_"),
    ],
)
def test_a_file_that_cannot_be_enforced_is_refused(setting, text, cause):
    Path("own.json").write_text(text)
    with pytest.raises(UsageError, match=cause):
        audit(OLD, policy=with_settings(**{setting: "own.json"}))


def test_a_vocabulary_may_state_its_own_version_beside_that_part():
    Path("own.json").write_text('{"version": "6.0", "version": ["PLUS"]}')
    result = audit(OLD, name(version="MINUS"), policy=with_settings(vocabulary_file="own.json"))
    assert [finding.columns for finding in result.findings] == [("version",)]


OWN_SCHEME = r"""
rules:
  one-final: {kind: unique, table: drawings, columns: [number], canonical: [number],
              where: {state: [final]}, retire_to: old}
  in-a-table: {kind: check, table: orders, must: total > 0}
files:
  rules: [one-final]
  pattern: "[number] v[version] ([state]).pdf"
  parts: {number: {shape: '([A-Za-z]+)-[0-9]+'}}
  looks_like: '\.pdf$'
  newest_by: [version]
"""


def test_a_status_in_another_case_is_reported_once_and_nothing_is_left_for_a_database():
    result = audit(OLD, name(status="Active"))
    assert (codes(result), result.skipped) == (["VALUE_OUT_OF_VOCABULARY"], [])
    assert codes(audit(policy=with_settings(statuses=["ACTIVE", "RELEASED", "Active"]))) == []


def test_a_part_with_no_vocabulary_warns_of_names_that_escape_by_case():
    policy = """
    rules: {one: {kind: unique, table: t, columns: [n], where: {kind: [plan], state: [final]}}}
    files: {rules: [one], pattern: "[n]_[kind]_[state]"}"""
    names = ("1_plan_final", "1_plan_Final", "2_plan_Final", "3_memo_FINAL", "4_plan_old")
    (finding,) = audit(*names, policy=policy).findings
    assert (finding.code, finding.severity) == ("VALUE_ESCAPES_RULE", "warning")
    assert finding.sample == ("tree/1_plan_Final", "tree/2_plan_Final")
    assert 'The state of 2 files is "Final"' in finding.message


def test_another_naming_scheme_works_and_rules_on_tables_are_skipped():
    result = audit("A-1 v9 (final).pdf", "a-1 v10 (final).pdf", "x.pdf", "x.md", policy=OWN_SCHEME)
    assert codes(result) == ["DUPLICATE_KEY", "FILE_NAME_UNPARSED"]
    assert result.findings[0].fix.endswith("'tree/A-1 v9 (old).pdf'")
    assert ([omission.rule for omission in result.skipped], result.unchecked) == (
        ["in-a-table"],
        [],
    )


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        ("version: 1", "needs a policy"),
        (POLICY + "rules: {one_official_chain: false}", "no rule is left"),
        (OWN_SCHEME.replace("rules: [one-final]", "rules: [in-a-table]"), "kind `unique`"),
        (OWN_SCHEME.replace("[state])", "[stat])"), 'unknown part "state"'),
        (OWN_SCHEME.replace("[version] ", "[number] "), "each part once"),
    ],
)
def test_a_policy_that_would_check_nothing_is_refused(policy, cause):
    with pytest.raises(UsageError, match=cause):
        audit(OLD, policy=policy)


def test_columns_renamed_for_the_table_leave_the_files_working():
    policy = "packs: [{name: official-chain, columns: {artifacts: {status: state, aor: team}}}]"
    assert codes(audit(OLD, NEW, policy=policy)) == [COLLISION]


def test_the_command_annotates_the_newest_file_with_no_database(offline_cli):
    touch(OLD, NEW, os.fsdecode(b"\xff\x1b_I01-R01.md"))
    run = offline_cli("audit", "--files", "tree", "--format", "github", policy=POLICY)
    assert run.status == 1
    assert run.stdout.startswith(f"::error file=tree/{NEW},title={COLLISION}")
    assert "\x1b" not in run.stdout
    sarif = offline_cli("audit", "--files", "tree", "--format", "sarif").json
    place = sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"]
    assert place["artifactLocation"]["uri"] == f"tree/{NEW}"
    assert offline_cli("audit", "--files", "nowhere").status == 2


def test_the_real_repository_gives_its_known_counts(samples):
    real = samples / "official-chain"
    policy = json.loads(
        with_settings(
            vocabulary_file=str(real / "vocabulary.json"),
            pattern_file=str(real / "regex_constraints.json"),
            category_file=str(real / "category_aor_constraints.json"),
        )
    )
    policy = json.dumps(policy | {"exceptions": str(real / "exceptions.yml")})
    result = audit(*(real / "paths.txt").read_text().splitlines(), policy=policy)
    assert codes(result) == ["FILE_NAME_UNPARSED"] * 6 + ["VALUE_OUT_OF_VOCABULARY"] * 5
    assert "41 valid, 5 against the vocabulary, 6 unparsed, 0 ignored" in result.notes[0]
    assert codes(audit()) == ["FILE_NAME_UNPARSED"] * 6
