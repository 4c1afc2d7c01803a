"""The docs list every code, setting, command and flag that exists, and no others."""

import re
from pathlib import Path

import pytest
import typer.main

from driftstop.cli.app import build_app
from driftstop.policy.specs import SPECS

ROOT = Path(__file__).parents[2]
DOCS = sorted((ROOT / "docs").rglob("*.md"))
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
    assert sorted(listed) == sorted(given | DIFFERENCES)


def test_the_list_of_settings_is_true():
    def settings(text):
        return set(re.findall(r"\bDRIFTSTOP_[A-Z_]+[A-Z]\b", text))

    assert settings(page("commands.md")) == settings(source(".py", ".ts"))


def test_the_list_of_commands_and_flags_is_true():
    text = page("commands.md")
    shared = set(re.findall(r"^\| `(--[a-z-]+)", text, re.M))
    rows = re.findall(r"^\| \[`(\w+)`\].*\|(.*)\|$", text, re.M)
    commands = typer.main.get_command(build_app()).commands
    assert {name: set(re.findall("--[a-z-]+", flags)) for name, flags in rows} == {
        name: {flag for p in command.params for flag in p.opts if flag.startswith("--")} - shared
        for name, command in commands.items()
    }


@pytest.mark.parametrize("kind", SPECS)
def test_every_key_of_a_rule_is_described(kind):
    text = page("policy.md") + page("rule-kinds.md") + page("rule-kinds-that-write.md")
    keys = [field.alias or name for name, field in SPECS[kind].model_fields.items()]
    assert [key for key in keys if not re.search(rf"`{key}[`.:]|[ {{]{key}: ", text)] == []


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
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
