"""Reads SQL migrations: their statements, and the justifications in their headers."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from driftstop.errors import UsageError
from driftstop.sources.file_tree import natural_order
from driftstop.sources.text_files import MEBIBYTE, read_text
from driftstop.sql.scripts import Statement, split_script

SIZE_LIMIT = 16 * MEBIBYTE

_PROGRAMS = (".js", ".mjs", ".cjs", ".ts", ".py")
# Running the rollback too would undo the change, and leave nothing to find.
_ROLLBACK_FILE = re.compile(r"(?:^|[._-])down\.sql$|^U[\d._]+__", re.IGNORECASE)
_ROLLBACK = re.compile(
    r"^--[ \t]*(?:migrate:down|\+goose down|\+migrate down|down migration)\b", re.I | re.M
)
_JUSTIFICATION = re.compile(
    r"justification(?:\s+for\s+(?P<rules>.+?)(?:\s+on\s+(?P<places>.+?))?)?\s*:(?P<reason>.*)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Justification:
    line: int
    rules: tuple[str, ...]  # names of rules, or codes
    places: tuple[str, ...]  # tables and `table.column`s; none means any
    reason: str


@dataclass(frozen=True)
class Migration:
    path: Path
    statements: tuple[Statement, ...]
    justifications: tuple[Justification, ...]


def read_migrations(paths: Iterable[Path]) -> list[Migration]:
    files = dict.fromkeys(file for path in paths for file in _files_at(path))
    migrations = [_read(file) for file in files if not _ROLLBACK_FILE.search(file.name)]
    if not migrations:
        raise UsageError("--migration names no SQL file, other than those that undo a migration.")
    return migrations


def _files_at(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(path.rglob("*.sql"), key=lambda file: natural_order(file.as_posix()))
    return [path]


def _read(path: Path) -> Migration:
    if path.suffix in _PROGRAMS:
        raise UsageError(
            f"{path}: is a program, and --migration reads SQL. Run it on a test database, and"
            " audit that."
        )
    script = _ROLLBACK.split(read_text(path, SIZE_LIMIT), maxsplit=1)[0]
    if "\0" in script:
        line = script.count("\n", 0, script.index("\0")) + 1
        raise UsageError(f"{path}:{line}: holds a NUL byte, so it is not SQL.")
    statements = tuple(split_script(script))
    header = script.split("\n")[: statements[0].line - 1 if statements else None]
    return Migration(path, statements, tuple(_justifications(header)))


def _justifications(header: list[str]) -> Iterator[Justification]:
    """A reason goes on until a blank line, the end of its comment, or the next justification."""
    texts = [" ".join(line.strip().removesuffix("*/").lstrip("-/* \t").split()) for line in header]
    for index, text in enumerate(texts):
        if not (match := _JUSTIFICATION.match(text[:1000])):
            continue
        reason = [text[match.start("reason") :]]
        for following in range(index + 1, len(texts)):
            is_closed = header[following - 1].rstrip().endswith("*/")
            if (
                is_closed
                or not texts[following]
                or re.match(r"(?i)justification|\w+:", texts[following])
            ):
                break
            reason.append(texts[following])
        rules, places = (_names(match[group] or "") for group in ("rules", "places"))
        yield Justification(index + 1, rules, places, " ".join(reason).strip())


def _names(listing: str) -> tuple[str, ...]:
    """Split at commas, but not at those in `table(one, other)`."""
    names = re.findall(r"(?:[^,(]|\([^)]*\))+", listing.replace(" and ", ","))
    return tuple(filter(None, map(str.strip, names)))
