"""Reads a pack, and puts the user's names and settings into it."""

import json
import re
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from driftstop.policy.mistakes import Origin, unknown
from driftstop.policy.model import PackUse
from driftstop.sources.directus_metadata import scalar_text
from driftstop.sources.yaml_files import Document, Place, parse_yaml, read_yaml
from driftstop.sql.composer import array, compose, ident, text_of
from driftstop.words import quoted

_PLACEHOLDER = re.compile(r"\$\{(\w*)(?:\.(\w+))?\}")
_PACK_ONLY_KEYS = ("description", "settings", "table_names")
_PROSE_KEYS = ("message", "fix", "description", "template")
_SQL_KEYS = ("must", "while", "when", "sql", "default", "value", "matching")
_TABLE_KEYS = ("table", "reads", "references")
_COLUMN_KEYS = ("column", "columns", "canonical", "key", "list")
_COLUMN_MAPPINGS = ("where", "columns", "rows", "set")


def bundled_packs() -> list[str]:
    names = (entry.name for entry in files("driftstop.packs").iterdir())
    return sorted(name.removesuffix(".yaml") for name in names if name.endswith(".yaml"))


def pack_path(use: PackUse, folder: Path) -> Path | None:
    """None for a bundled pack."""
    return folder / use.name if use.name.endswith((".yaml", ".yml")) else None


def read_pack(use: PackUse, folder: Path, origin: Origin) -> Document:
    path = pack_path(use, folder)
    if path:
        document = read_yaml(path)
    elif use.name in bundled_packs():
        text = (files("driftstop.packs") / f"{use.name}.yaml").read_text(encoding="utf-8")
        document = parse_yaml(text, f"pack {use.name}")
    else:
        raise origin.error((), unknown("pack", use.name, bundled_packs()))
    if not isinstance(document.data, dict):
        raise document.error((), "a pack must be a mapping of keys to values.")
    return replace(document, data=_Filler(document, use, origin).filled())


class _Filler:
    def __init__(self, pack: Document, use: PackUse, origin: Origin) -> None:
        self._pack = pack
        self._use = use
        self._origin = origin
        self._defaults = self._mapping("settings")
        self._settings = self._defaults | use.settings
        self._tables = self._mapping("table_names") | use.tables
        self._seen: dict[str, set[str]] = {}

    def _mapping(self, key: str) -> dict[str, Any]:
        value = self._pack.data.get(key) or {}
        if not isinstance(value, dict):
            raise self._pack.error((key,), f"`{key}` must be a mapping of keys to values.")
        return value

    def filled(self) -> dict[str, Any]:
        data = {
            key: self._fill(value, (key,), None)
            for key, value in self._pack.data.items()
            if key not in (*_PACK_ONLY_KEYS, "tables") and not key.startswith("x-")
        }
        data["tables"] = {
            self._table(name): self._fill(_with_key(spec), ("tables", name), name)
            for name, spec in self._mapping("tables").items()
        }
        self._refuse_unknown_names()
        return data

    def _refuse_unknown_names(self) -> None:
        known: list[tuple[Place, str, Any, Any]] = [
            (("settings",), "setting", self._use.settings, self._defaults),
            (("tables",), "table", self._use.tables, self._seen),
            (("columns",), "table", self._use.columns, self._seen),
        ]
        for table, columns in self._use.columns.items():
            known.append((("columns", table), "column", columns, self._seen.get(table, ())))
        for place, what, given, offered in known:
            for name in given:
                if name not in offered:
                    cause = f"pack {self._use.name}: {unknown(what, name, sorted(offered))}"
                    raise self._origin.error((*place, name), cause)
        for name, value in self._use.settings.items():
            shape = _shape(self._defaults[name])
            if self._defaults[name] is not None and _shape(value) != shape:
                cause = f"pack {self._use.name}: the setting {quoted(name)} must be {shape}."
                raise self._origin.error(("settings", name), cause)

    def _table(self, name: str) -> str:
        self._seen.setdefault(name, set())
        return str(self._tables.get(name, name))

    def _column(self, table: str, name: str) -> str:
        self._seen.setdefault(table, set()).add(name)
        return self._use.columns.get(table, {}).get(name, name)

    def _fill(self, value: Any, place: Place, table: str | None) -> Any:
        key = next(part for part in reversed(place) if isinstance(part, str))
        if isinstance(value, list):
            return [self._fill(item, (*place, n), table) for n, item in enumerate(value)]
        if isinstance(value, dict) and place[:1] == ("rules",) and place[2:] == ("per",):
            return {
                self._table(name): self._fill(column, (*place, name, "column"), name)
                for name, column in value.items()
            }
        if isinstance(value, dict):
            if isinstance(value.get("table"), str):
                table = value["table"]
            owner = table if key in _COLUMN_MAPPINGS else None
            return {
                self._column(owner, name) if owner else name: self._fill(
                    item, (*place, name), table
                )
                for name, item in value.items()
            }
        if not isinstance(value, str):
            return value
        is_sql = key in _SQL_KEYS or "set" in place
        if (whole := _PLACEHOLDER.fullmatch(value)) and not is_sql:
            return self._resolve(whole, place, table)
        if key in _TABLE_KEYS and not is_sql:
            return self._table(value)
        if key in _COLUMN_KEYS and table and not is_sql:
            return self._column(table, value)
        if key in _PROSE_KEYS:
            return _PLACEHOLDER.sub(lambda match: str(self._resolve(match, place, table)), value)
        return _PLACEHOLDER.sub(lambda match: self._as_sql(match, place, table), value)

    def _resolve(self, match: re.Match[str], place: Place, table: str | None) -> Any:
        owner, name = match[1] or table, match[2]
        if owner is None:
            raise self._pack.error(place, f"{match[0]} needs a `table` beside it.")
        if owner != "settings":
            return self._table(owner) if name is None else self._column(owner, name)
        if name not in self._settings:
            raise self._pack.error(place, unknown("setting", name, sorted(self._defaults)))
        return self._settings[name]

    def _as_sql(self, match: re.Match[str], place: Place, table: str | None) -> str:
        value = self._resolve(match, place, table)
        if match[1] != "settings":
            return text_of(ident(value) if match[2] else ident(*value.split(".", 1)))
        if isinstance(value, list) and all(scalar_text(item) is not None for item in value):
            return text_of(array(map(scalar_text, value)))
        if isinstance(value, list | dict):
            return text_of(compose("{}::jsonb", json.dumps(value)))
        return text_of(compose("{}", value))


def _with_key(table: object) -> object:
    """The default key is a column's name too, which the user may map."""
    return {"key": "id"} | table if isinstance(table, dict) else table


def _shape(value: object) -> str:
    shapes = {bool: "true or false", list: "a list", dict: "a mapping"}
    return shapes.get(type(value), "one value")
