"""Words each difference between two descriptions of a schema."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from driftstop.sources.schema_description import SYSTEM_PREFIX, Entry
from driftstop.sql.lexer import tokenize
from driftstop.sql.printed import meaning
from driftstop.words import listed, quoted

_OBJECTS = {"constraints": "constraint", "indexes": "index", "triggers": "trigger"}
_SETS = {"choices": "the choices", "enum": "the enum's labels", "special": "the special flags"}
_SQL_KEYS = ("computed_default", "generated", "domain_checks")
_FLAGS = {"not_null": "NOT NULL", "allow_other": "open to other values"}
_NOUNS = {"one_collection": "target", "one_field": "reverse field", "on_delete": "ON DELETE"}
_NOTHING: tuple[object, ...] = (None, [], {})


@dataclass(frozen=True)
class Difference:
    code: str
    collection: str
    place: tuple[str, ...]  # beneath the collection's entry
    words: str

    @property
    def field(self) -> str | None:
        return self.place[1] if self.place[:1] == ("fields",) else None


def differences(expected: dict[str, Entry], actual: dict[str, Entry]) -> Iterator[Difference]:
    for name in sorted({*expected, *actual}):
        if name.startswith(SYSTEM_PREFIX) or (name in expected and name in actual):
            for code, place, words in _in_collection(expected.get(name, {}), actual.get(name, {})):
                yield Difference(code, name, place, words)
        elif name in expected:
            yield Difference("COLLECTION_MISSING", name, (), "the collection is missing.")
        else:
            yield Difference("COLLECTION_ADDED", name, (), "the collection is not in the baseline.")


_Found = Iterator[tuple[str, tuple[str, ...], str]]


def _in_collection(before: Entry, after: Entry) -> _Found:
    nested = dict.fromkeys((*_OBJECTS, "fields"))
    for key, words in _changes(before | nested, after | nested):
        yield "COLLECTION_CHANGED", (key,), words
    old, new = before.get("fields", {}), after.get("fields", {})
    for name in sorted({*old, *new}):
        if name not in new:
            yield "FIELD_MISSING", ("fields", name), "the field is missing."
        elif name not in old:
            yield "FIELD_ADDED", ("fields", name), "the field is not in the baseline."
        elif "type" in old[name] and new[name].get("type") is None:
            yield "FIELD_MISSING", ("fields", name), "the column is missing; its metadata is left."
        else:
            for key, words in _changes(old[name], new[name]):
                yield "FIELD_CHANGED", ("fields", name, key), words
    for part in _OBJECTS:
        yield from _in_objects(part, before.get(part, {}), after.get(part, {}))


def _changes(before: Entry, after: Entry, owner: str = "") -> Iterator[tuple[str, str]]:
    for key in sorted({*before, *after}):
        old, new = (_or_none(entry.get(key)) for entry in (before, after))
        if old == new or (key in _SQL_KEYS and meaning(_sql(old)) == meaning(_sql(new))):
            continue
        noun = _NOUNS.get(key, key.replace("_", " "))
        if key in _SETS and isinstance(old or [], list):
            if words := _set_change(old or [], new or []):
                yield key, f"{owner}{_SETS[key]} {words}."
        elif key == "sub_fields" and _all_mappings(old or {}):
            for name in sorted({*(old or {}), *(new or {})}):
                was, now = (
                    {"present": name in e, **e.get(name, {})} for e in (old or {}, new or {})
                )
                for inner, words in _changes(was, now, f"{owner}in {quoted(name)}, "):
                    yield f"{name}.{inner}", words
        elif key == "relation" and isinstance(old, dict) and new:
            for inner, words in _changes(old, new, "in its relation, "):
                yield f"relation.{inner}", words
        elif key == "relation":
            yield key, "its relation is " + ("missing." if old else "not in the baseline.")
        elif old is True or new is True:
            yield key, f"{owner}it is {'now' if new else 'no longer'} {_FLAGS.get(key, noun)}."
        else:
            yield key, f"{owner}its {noun} is {_shown(new)}, and was {_shown(old)}."


def _or_none(value: Any) -> Any:
    return None if value is False or value in _NOTHING else value


def _all_mappings(value: object) -> bool:
    return isinstance(value, dict) and all(isinstance(item, dict) for item in value.values())


def _sql(value: object) -> str:
    return " AND ".join(map(str, value)) if isinstance(value, list) else str(value)


def _set_change(old: list[Any], new: list[Any]) -> str:
    before, after = dict.fromkeys(map(str, old)), dict.fromkeys(map(str, new))
    moves = {
        "lost": [quoted(value) for value in before if value not in after],
        "gained": [quoted(value) for value in after if value not in before],
    }
    return " and ".join(f"{verb} {listed(values)}" for verb, values in moves.items() if values)


def _shown(value: object) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    return "none" if value is None else quoted(value)


def _in_objects(part: str, before: Entry, after: Entry) -> _Found:
    """Objects are paired by what they do, so one that was only renamed has not drifted."""
    unmatched = defaultdict(list)
    for name, entry in after.items():
        unmatched[_essence(entry)].append(name)
    missing = []
    for name in sorted(before, key=lambda name: name not in after):
        twins = unmatched[_essence(before[name])]
        if twins:
            twins.remove(name if name in twins else twins[0])
        else:
            missing.append(name)
    added = {name for names in unmatched.values() for name in names}
    noun = _OBJECTS[part]
    for name in missing:
        subject, old = f"the {noun} {quoted(name)}", _definition(before[name])
        if name not in added:
            yield f"{noun.upper()}_MISSING", (part, name), f"{subject} is missing: {old}."
            continue
        added.remove(name)
        new = _definition(after[name])
        what = "runs a function that was changed" if old == new else f"is {new}, and was {old}"
        yield f"{noun.upper()}_CHANGED", (part, name), f"{subject} {what}."
    for name in sorted(added):
        words = f"the {noun} {quoted(name)} is not in the baseline: {_definition(after[name])}."
        yield f"{noun.upper()}_ADDED", (part, name), words


def _definition(entry: str | Entry) -> str:
    return entry if isinstance(entry, str) else str(entry["definition"])


def _essence(entry: str | Entry) -> object:
    if isinstance(entry, str):
        return meaning(entry)
    function = entry["function"]
    body = tuple(tokenize(str(function.get("body", ""))))
    runs_as = (bool(function.get("security_definer")), str(function.get("settings")))
    return meaning(entry["definition"]), body, runs_as
