"""The baseline file, format version 1."""

from copy import deepcopy
from typing import Any

import yaml

from driftstop.sources.schema_description import Entry
from driftstop.sources.yaml_files import Document, Place
from driftstop.words import quoted

FORMAT = "driftstop-baseline"
VERSION = 1

_HEADER = "# Written by `driftstop snapshot`. Compare with `driftstop audit --against THIS_FILE`.\n"


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        # YAML 1.1 would leave 1e+20 bare, which 1.2 reads as a number.
        style = "|" if "\n" in text else "'" if text[:1].isdigit() else None
        style = '"' if any(char in text for char in "\x85\u2028\u2029") else style
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)


def baseline_text(collections: dict[str, Entry]) -> str:
    """The same schema always gives the same bytes: there is no date, host or version in it."""
    collections = deepcopy(collections)
    functions = {}  # many triggers share one, which is written once
    for entry in collections.values():
        for trigger in entry.get("triggers", {}).values():
            function = trigger["function"]
            trigger["function"] = function.pop("name")
            functions[trigger["function"]] = function
    document = {"format": FORMAT, "version": VERSION, "collections": collections}
    document |= {"functions": dict(sorted(functions.items()))} if functions else {}
    text = yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=1 << 20)
    return _HEADER + text


def is_baseline(document: Document) -> bool:
    return bool(document.data.get("format") == FORMAT)


def baseline_collections(document: Document) -> dict[str, Entry]:
    version = document.data.get("version")
    if str(version) != str(VERSION):
        raise document.error(
            ("version",),
            f"this baseline has format version {quoted(version)}, and this Driftstop reads"
            f" {VERSION}. Upgrade Driftstop, or write the baseline again.",
        )

    def mapping(value: object, *place: str | int) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise _not_a(document, place, "mapping")
        return value

    collections = mapping(document.data.get("collections"), "collections")
    functions = mapping(document.data.get("functions", {}), "functions")
    for name, entry in collections.items():
        place = ("collections", name)
        for part in ("fields", "triggers", "constraints", "indexes"):
            for key, value in mapping(mapping(entry, *place).get(part, {}), *place, part).items():
                if part == "fields":
                    mapping(value, *place, part, key)
                    continue
                if part == "triggers":
                    called = str(mapping(value, *place, part, key).get("function"))
                    function = mapping(functions.get(called), "functions", called)
                    entry[part][key] = value | {"function": function}
                    value = value.get("definition")
                if not isinstance(value, str):
                    raise _not_a(document, (*place, part, key), "definition in SQL")
    return collections


def _not_a(document: Document, place: Place, what: str) -> Exception:
    cause = f"`{place[-1]}` must be a {what}. Restore the file, or run `driftstop snapshot`."
    return document.error(place, cause)
