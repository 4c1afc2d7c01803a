"""Reads a Directus configuration file: `.env`, or its YAML or JSON equivalent.

Env files are read as Directus reads them, so that a password means the same to both: `${NAME}` is
not expanded, a backslash is itself, and `#` ends a value that is not quoted.
"""

import re
from pathlib import Path

from driftstop.errors import UsageError
from driftstop.sources.directus_metadata import scalar_text
from driftstop.sources.text_files import read_text
from driftstop.sources.yaml_files import read_yaml

_BLANK = r"[^\S\n]*+"
_QUOTED = "|".join(rf"{mark}(?:\\{mark}|[^{mark}])*{mark}" for mark in "'\"`")
_ASSIGNMENT = re.compile(
    rf"^{_BLANK}(?:export[ \t]++)?(?P<name>[\w.-]++)(?:{_BLANK}=|:[ \t]){_BLANK}"
    rf"(?:(?P<quoted>{_QUOTED}){_BLANK}|(?P<bare>[^#\n]*+))(?:#.*)?$",
    re.MULTILINE,
)


def read_env_file(path: Path) -> dict[str, str]:
    if path.suffix.lower() in (".js", ".cjs", ".mjs"):
        raise UsageError(f"{path}: is a program. Put its DB_* settings in a .env file.")
    if path.suffix.lower() in (".json", ".yaml", ".yml"):
        return _from_mapping(path)
    # A byte that is not UTF-8 matters only in a value that is used, where Settings refuses it.
    text = read_text(path, errors="surrogateescape")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise UsageError(f"{path}:{line}: holds a NUL byte, so it is not an env file.")
    return {match["name"]: _value(match) for match in _ASSIGNMENT.finditer(text)}


def _value(match: re.Match[str]) -> str:
    text = match["quoted"]
    if text is None:
        return match["bare"].strip()
    return text[1:-1].replace("\\n", "\n").replace("\\r", "\r") if text[0] == '"' else text[1:-1]


def _from_mapping(path: Path) -> dict[str, str]:
    document = read_yaml(path)
    if not isinstance(document.data, dict) or "services" in document.data:
        raise document.error(
            (), "this must map names such as DB_HOST to values. A Compose file is not read."
        )
    variables = {}
    for name, value in document.data.items():
        entries = value.items() if isinstance(value, dict) else [("", value)]
        for key, inner in entries:
            suffix = key and "__" + re.sub("(?<=[a-z])(?=[A-Z])", "_", key).upper()
            parts = inner if isinstance(inner, list) else [inner]
            variables[name + suffix] = ",".join(scalar_text(part) or "" for part in parts)
    return variables
