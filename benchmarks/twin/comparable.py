"""Takes out of answers and rows the little that two honest servers cannot agree on."""

import json
import re
from collections.abc import Iterator
from datetime import date
from itertools import zip_longest
from typing import Any

from benchmarks.twin.mirror import STORAGE, Changes

# The generator and the samples use only earlier years.
_YEAR = date.today().year
_NOW = re.compile(rf"(?:{_YEAR}|{_YEAR + 1})-\d\d-\d\d[T ][\d:.]+(?:Z|[+-]\d\d:\d\d)?")
# Of an item, time stamps included.
_HASH = re.compile(r'(?<="hash":")[0-9a-f]{40}')


class Comparable:
    """For one twin."""

    def __init__(self, lists: set[str]) -> None:
        self._lists = lists
        self._version_ids: set[str] = set()

    def changes(self, changes: Changes) -> dict[str, Any]:
        for change in changes.get("directus_versions", {}).values():
            self._version_ids.add(json.loads(change.after or change.before or "")["id"])
        tables: dict[str, Any] = {}
        for table, rows in changes.items():
            if table == STORAGE:
                tables[table] = {name: change.after for name, change in rows.items()}
            else:
                tables[table] = {key: self.value(change.after) for key, change in rows.items()}
        if activity := tables.get("directus_activity"):
            # Rows that are deleted together are logged in no fixed order.
            entries = (entry and entry | {"id": None} for entry in activity.values())
            tables["directus_activity"] = sorted(entries, key=str)
        if revisions := [row for row in tables.get("directus_revisions", {}).values() if row]:
            # Directus deals the snapshots of one update out in that same unfixed order.
            tables["snapshots"] = sorted((row.pop("data") for row in revisions), key=str)
            # It takes an item's relations in the order of Postgres's catalog, which is not fixed.
            unnumbered = (row | dict.fromkeys(("id", "activity", "parent")) for row in revisions)
            tables["directus_revisions"] = sorted(unnumbered, key=str)
        return tables

    def value(self, text: str | None) -> Any:
        if not text:
            return None
        text = _HASH.sub("<hash>", _NOW.sub("<now>", text))
        for version_id in self._version_ids:
            text = text.replace(version_id, "<version>")
        return json.loads(text, object_hook=self._with_ordered_children)

    def _with_ordered_children(self, item: dict[str, Any]) -> dict[str, Any]:
        """Postgres returns children with equal sort values in any order. The rows are compared."""
        for name in self._lists & item.keys():
            if isinstance(item[name], list):
                item[name].sort(key=str)
        return item


def differences(bare: Any, ours: Any, path: str) -> Iterator[str]:
    if isinstance(bare, dict) and isinstance(ours, dict):
        for key in sorted({*bare, *ours}):
            yield from differences(bare.get(key, ...), ours.get(key, ...), f"{path}.{key}")
    elif isinstance(bare, list) and isinstance(ours, list):
        for index, (left, right) in enumerate(zip_longest(bare, ours, fillvalue=...)):
            yield from differences(left, right, f"{path}[{index}]")
    elif bare != ours:
        yield f"{path}: bare has {_shown(bare)}, ours has {_shown(ours)}"


def _shown(value: Any) -> str:
    return "nothing" if value is ... else json.dumps(value)[:300]
