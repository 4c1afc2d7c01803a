"""Reads YAML into plain data, remembering the line of every value.

libyaml does the parsing. Scalars are typed here, as YAML 1.2 types them: `no` and `on` stay words.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from yaml import MarkedYAMLError, YAMLError, events

from driftstop.errors import UsageError
from driftstop.sources.text_files import DEFAULT_SIZE_LIMIT, read_text
from driftstop.words import quoted

DEEPEST_NESTING = 64
MOST_ALIASED_VALUES = 100_000

Place = tuple[str | int, ...]

_TOO_DEEP = f"nested deeper than the limit of {DEEPEST_NESTING} levels"
_WORDS: dict[str, bool | None] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}


@dataclass(frozen=True)
class Document:
    name: str
    data: Any
    lines: dict[Place, int] = field(default_factory=dict, repr=False)

    def line_of(self, place: Place) -> int:
        """The line of the value, or of its nearest ancestor that is in the file."""
        while place and place not in self.lines:
            place = place[:-1]
        return self.lines.get(place, 1)

    def error(self, place: Place, cause: str) -> UsageError:
        return UsageError(f"{self.name}:{self.line_of(place)}: {cause}")


def read_yaml(path: Path, size_limit: int = DEFAULT_SIZE_LIMIT) -> Document:
    return parse_yaml(read_text(path, size_limit), str(path))


def parse_yaml(text: str, name: str) -> Document:
    try:
        return _Builder(text, name).document()
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line + 1 if mark else 1
        cause = f"{error.problem}"
        if mark and text[mark.index : mark.index + 1] == "\t":
            cause = "a tab stands where YAML allows only spaces"
        elif oddity := _oddity(text, line):
            line, cause = oddity
        elif "nesting depth" in cause:  # libyaml looks ahead, and met its own limit first
            cause = _TOO_DEEP
        elif error.context_mark and error.context_mark.line + 1 != line:
            cause += f", {error.context} that starts on line {error.context_mark.line + 1}"
        raise UsageError(f"{name}:{line}: not valid YAML: {cause}.") from error
    except YAMLError as error:
        line = text.encode().count(b"\n", 0, getattr(error, "position", 0)) + 1
        cause = str(error).splitlines()[0]
        raise UsageError(f"{name}:{line}: not valid YAML: {cause}.") from error


def _oddity(text: str, line: int) -> tuple[int, str] | None:
    """What copying from a web page leaves behind. The parser may stumble only a line later."""
    for number, content in list(enumerate(text.split("\n", line)[:line], start=1))[-2:]:
        if content.startswith("```"):
            return number, "this line is a Markdown fence; delete it, and the one that closes it"
        if re.search("(^ *|[:-])\xa0", content):
            return number, "a no-break space (U+00A0) stands where YAML needs an ordinary one"
    return None


def _plain_scalar(text: str) -> Any:
    """A number only where that loses nothing: `007` and `1.10` stay as they were written."""
    if text in _WORDS:
        return _WORDS[text]
    if text[-1].isdigit() and len(text) < 40:
        for number in (int, float):
            try:
                if str(number(text)) == text:
                    return number(text)
            except ValueError:
                continue
    return text


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Builder:
    """Builds values from parser events, so that limits apply before anything is expanded."""

    def __init__(self, text: str, name: str) -> None:
        self._events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        self._name = name
        self._lines: dict[Place, int] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._size = 0
        self._aliased = 0

    def document(self) -> Document:
        data = None
        for event in self._events:
            if isinstance(event, events.DocumentStartEvent):
                value = self._value(next(self._events), ())
                if value is not None and data is not None:
                    raise self._error(event, "a second YAML document starts here. Keep one.")
                data = data if value is None else value
        return Document(self._name, data, self._lines)

    def _error(self, event: Any, cause: str) -> UsageError:
        return UsageError(f"{self._name}:{_line(event)}: {cause}")

    def _value(self, event: Any, place: Place) -> Any:
        if len(place) > DEEPEST_NESTING:
            raise self._error(event, f"{_TOO_DEEP}.")
        self._lines.setdefault(place, _line(event))
        if isinstance(event, events.AliasEvent):
            return self._alias(event)
        size_before = self._size
        self._size += 1
        value: Any
        if isinstance(event, events.ScalarEvent):
            is_plain = not event.style and event.tag is None
            value = _plain_scalar(event.value) if is_plain else event.value
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), events.SequenceEndEvent):
                value.append(self._value(item, (*place, len(value))))
        else:
            value = self._mapping(place)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._size - size_before)
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"*{event.anchor} names no anchor that ends above it.")
        value, size = self._anchors[event.anchor]
        self._size += size
        self._aliased += size
        if self._aliased > MOST_ALIASED_VALUES:
            raise self._error(
                event, f"aliases expand past the limit of {MOST_ALIASED_VALUES:,} values."
            )
        return value

    def _mapping(self, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        while not isinstance(event := next(self._events), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self._error(event, "a key must be a plain word or quoted text.")
            key = event.value
            if key in own:
                first = self._lines[(*place, key)]
                raise self._error(event, f"{quoted(key)} is given twice, first on line {first}.")
            self._lines[(*place, key)] = _line(event)
            value = self._value(next(self._events), (*place, key))
            if key != "<<" or event.style:
                own[key] = value
                continue
            for merged in value if isinstance(value, list) else [value]:
                if not isinstance(merged, dict):
                    raise self._error(event, "<< can merge only a mapping.")
                inherited = merged | inherited
        return inherited | own
