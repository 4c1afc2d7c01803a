"""The manual is short, its links work, and it names the codes, settings and commands that exist."""

import re
from pathlib import Path

import pytest
import typer.main

from driftstop.cli.app import build_app
from driftstop.policy.specs import SPECS

ROOT = Path(__file__).parents[2]
DOCS = sorted((ROOT / "docs").rglob("*.md"))
MANUAL = "\n".join(path.read_text() for path in DOCS)
CODE = r"[A-Z][A-Z0-9]+(?:[_-][A-Z0-9]+)+|UNAVAILABLE"

SOMEONE_ELSES = re.compile(
    r"(DRIFTSTOP|EMAIL|DB|NODE)_.*|.*_ID|ADMIN_TOKEN|PUBLIC_URL|NO_COLOR|UTF-8|STK_CM"
    # Directus's own error codes
    r"|FAILED_VALIDATION|INVALID_PAYLOAD|SERVICE_UNAVAILABLE|INTERNAL_SERVER_ERROR"
    r"|NOT_NULL_VIOLATION|INVALID_FOREIGN_KEY|RECORD_NOT_UNIQUE"
)
# A baseline's codes are put together from these.
DIFFERENCES = {
    f"{thing}_{change}"
    for thing in ("CONSTRAINT", "INDEX", "TRIGGER")
    for change in ("MISSING", "ADDED", "CHANGED")
}


def source(*suffixes):
    folders = (ROOT / "worker", ROOT / "directus-hooks" / "src")
    paths = (path for folder in folders for path in folder.rglob("*") if path.suffix in suffixes)
    return "\n".join(path.read_text() for path in paths if not {"demo", "scratch"} & {*path.parts})


def page(name):
    return (ROOT / "docs" / name).read_text()


def test_the_list_of_codes_is_true():
    quoted = re.findall(rf"[\"']({CODE})[\"']", source(".py", ".ts", ".yaml"))
    keys = "code|missing|backstop|hold|draft|active|head|unbound|drift"
    in_packs = re.findall(rf"\b(?:{keys}): ({CODE})", source(".yaml"))
    rows = (line.split("|")[1] for line in page("codes.md").splitlines() if line.startswith("| `"))
    listed = [code for row in rows for code in re.findall(CODE, row)]
    given = {code for code in quoted + in_packs if not SOMEONE_ELSES.fullmatch(code)}
    # These two packs explain their own codes.
    of_packs = page("packs/component-bom.md") + page("packs/id-strategy.md")
    own = set(re.findall(rf"`({CODE})`", of_packs)) & given - set(listed)
    assert sorted([*listed, *own]) == sorted(given | DIFFERENCES)


def test_the_list_of_settings_is_true():
    def settings(text):
        return set(re.findall(r"\bDRIFTSTOP_[A-Z_]+[A-Z]\b", text))

    elsewhere = {"DRIFTSTOP_SOURCE"} | settings(page("contributing.md"))  # a workflow's, the tests'
    assert settings(MANUAL) - elsewhere == settings(source(".py", ".ts"))


COMMANDS = typer.main.get_command(build_app()).commands


def test_the_list_of_commands_is_true():
    assert set(re.findall(r"\[`(\w+)`\]", page("commands.md"))) == set(COMMANDS)


def test_help_describes_every_flag():
    flags = [flag for command in COMMANDS.values() for flag in command.params]
    assert [flag.opts for flag in flags if flag.opts[0].startswith("-") and not flag.help] == []


def test_every_flag_that_the_manual_passes_exists():
    calls = re.findall(rf"driftstop ({'|'.join(COMMANDS)})\b([^`|#\n]*)", MANUAL)
    used = {(name, flag) for name, rest in calls for flag in re.findall(r"--[a-z-]+", rest)}
    known = {(name, flag) for name, cmd in COMMANDS.items() for p in cmd.params for flag in p.opts}
    assert {call for call in used - known if call[1] != "--help"} == set()


def test_the_manual_keeps_to_its_length():
    assert len(MANUAL.split()) <= 27_500


@pytest.mark.parametrize("kind", SPECS)
def test_every_key_of_a_rule_is_described(kind):
    text = page("policy.md") + page("rule-kinds.md") + page("rule-kinds-that-write.md")
    keys = [field.alias or name for name, field in SPECS[kind].model_fields.items()]
    assert [key for key in keys if not re.search(rf"`{key}[`.:]|[ {{]{key}: ", text)] == []


def anchors(path):
    unlinked = re.sub(r"\]\([^)]*\)", "", path.read_text())
    headings = re.findall(r"^#+ (.*)", unlinked, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(path):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "code", path.read_text(), flags=re.S)
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
        name, _, anchor = target.partition("#")
        yield (path.parent / name).resolve() if name else path, anchor


def test_every_link_leads_somewhere():
    broken = [
        f"{path.name}: {target.name}#{anchor}"
        for path in [ROOT / "README.md", *DOCS]
        for target, anchor in links(path)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert set(DOCS) <= {target for target, _ in links(ROOT / "README.md")}
