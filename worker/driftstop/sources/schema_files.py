"""Reads a file that holds a schema: our baseline, or Directus's snapshot."""

import json
from pathlib import Path

from driftstop.errors import UsageError
from driftstop.sources.text_files import MEBIBYTE, read_text
from driftstop.sources.yaml_files import Document, parse_yaml

SIZE_LIMIT = 32 * MEBIBYTE


def read_schema_file(path: Path) -> Document:
    document = parse_yaml_or_json(read_text(path, SIZE_LIMIT), path)
    if not isinstance(document.data, dict):
        what = "is empty" if document.data is None else "is not a mapping of keys to values"
        raise document.error((), f"{what}, so it is neither a baseline nor a Directus snapshot.")
    return document


def parse_yaml_or_json(text: str, path: Path) -> Document:
    try:
        document = parse_yaml(text, str(path))
    except UsageError as error:
        is_json = text.lstrip().startswith("{") or path.suffix.lower() == ".json"
        if "not valid YAML" not in str(error) or "Markdown" in str(error) or not is_json:
            raise
        document = parse_yaml(_plain_json(text, path), str(path))
        document.lines.clear()
    return document


def _plain_json(text: str, path: Path) -> str:
    """YAML refuses a little of what JSON allows, such as an emoji escaped as two halves."""
    try:
        plain = json.dumps(json.loads(text), ensure_ascii=False)
    except json.JSONDecodeError as error:
        raise UsageError(f"{path}:{error.lineno}: not valid JSON: {error.msg}.") from None
    except (RecursionError, ValueError):
        raise UsageError(f"{path}: is nested too deep, or holds too long a number.") from None
    escapes = {code: f"\\u{code:04x}" for code in (*range(0x7F, 0xA0), 0xFFFE, 0xFFFF)}
    return plain.translate(escapes).encode(errors="replace").decode()
