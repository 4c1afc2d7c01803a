"""Reads a user's vocabulary, pattern and category files, which are JSON or YAML."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ConfigDict

from driftstop.policy.file_names import Expression
from driftstop.policy.mistakes import Origin, unknown, validated
from driftstop.policy.specs import Name, SomeTexts, Spec
from driftstop.sources.schema_files import parse_yaml_or_json
from driftstop.sources.text_files import read_text
from driftstop.sources.yaml_files import Document, Place

_CONDITION, _DEMAND = "applicable_", "allowed_"
_VERSION_LIST = re.compile(r'"version"\s*:\s*\[')
_OWN_VERSION = re.compile(r'"version"(?=\s*:\s*["0-9])')


class _SharedFile(Spec):
    """Other tools read these files too, and have their own keys in them."""

    model_config = ConfigDict(extra="ignore")


class _Values(_SharedFile):
    lists: dict[str, SomeTexts]


class _PatternFile(_SharedFile):
    canonical_format: Name | None = None
    constraints: dict[str, Expression]


class _CategoryFile(_SharedFile):
    rules: dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Pairing:
    """Where each part of `when` has one of its values, `part` must have one of `allowed`."""

    name: str
    when: dict[str, tuple[str, ...]]
    part: str
    allowed: tuple[str, ...]


def part_name(written: str) -> str:
    """`ISSUE-REV` and `issue_rev` are one part."""
    return written.strip().lower().replace("-", "_")


def _read(path: Path) -> Document:
    """A file may state its own `version`, and also list the values of a part of that name."""
    text = read_text(path)
    if _VERSION_LIST.search(text):
        text = _OWN_VERSION.sub('"$version"', text, count=1)
    return parse_yaml_or_json(text, path)


def _known_part(written: str, parts: Collection[str], document: Document, place: Place) -> str:
    name = part_name(written)
    for spelling in (name, name.removesuffix("s"), re.sub("ies$", "y", name)):
        if spelling in parts:
            return spelling
    raise document.error(place, unknown("part", written, list(parts)))


def _texts(values: object, document: Document, place: Place) -> tuple[str, ...]:
    lists = {"lists": {str(place[-1]): values}}
    return validated(_Values, lists, Origin([document], place), "the file").lists[str(place[-1])]


def read_vocabulary(path: Path, parts: Collection[str]) -> dict[str, tuple[str, ...]]:
    """Every list in the file holds the values of the part that its key names."""
    document = _read(path)
    entries = document.data.items() if isinstance(document.data, dict) else ()
    vocabulary = {
        _known_part(key, parts, document, (key,)): _texts(values, document, (key,))
        for key, values in entries
        if isinstance(values, list)
    }
    if not vocabulary:
        raise document.error((), "a vocabulary file must map parts to lists of their values.")
    return vocabulary


class PatternFile:
    def __init__(self, path: Path) -> None:
        self._document = _read(path)
        origin = Origin([self._document])
        self._spec = validated(_PatternFile, self._document.data, origin, "the pattern file")
        self.pattern = self._spec.canonical_format

    def constraints(self, parts: Collection[str]) -> dict[str, re.Pattern[str]]:
        return {
            _known_part(key, parts, self._document, ("constraints", key)): re.compile(expression)
            for key, expression in self._spec.constraints.items()
        }


def read_pairings(path: Path, parts: Collection[str]) -> Iterator[Pairing]:
    document = _read(path)
    spec = validated(_CategoryFile, document.data, Origin([document]), "the category file")
    for name, keys in spec.rules.items():
        when, demands = (
            {
                _known_part(key.removeprefix(prefix), parts, document, ("rules", name, key)): (
                    _texts(values, document, ("rules", name, key))
                )
                for key, values in keys.items()
                if key.startswith(prefix)
            }
            for prefix in (_CONDITION, _DEMAND)
        )
        if not demands:
            raise document.error(("rules", name), f"{name} has no `{_DEMAND}PART` list.")
        if not when:
            part, _, value = name.partition("_")
            if part_name(part) not in parts or not value:
                cause = f"{name} needs an `{_CONDITION}PART` list, or a name like PART_VALUE."
                raise document.error(("rules", name), cause)
            when = {part_name(part): (value,)}
        yield from (Pairing(name, when, part, allowed) for part, allowed in demands.items())
