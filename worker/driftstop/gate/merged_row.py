"""Turns what a client sent into the values that Postgres would be given."""

import json
import re
import uuid
from collections.abc import Collection, Sequence
from datetime import UTC, datetime

from driftstop.gate.conditions import Evaluate
from driftstop.gate.protocol import OPERATIONS, CheckRequest
from driftstop.rules.proof.expressions import STAND_INS
from driftstop.rules.writes import Write
from driftstop.sources.directus_metadata import Metadata, specials
from driftstop.sources.tables import Column, Table
from driftstop.sql.composer import compose, text_of, trusted

_NULL = re.compile(r"NULL::[a-z ]+")  # the default that Directus gives a column that has none


class RowMerger:
    """Adds column defaults and the fields that Directus fills, which come after the hook."""

    def __init__(
        self, table: Table, columns: Sequence[str], metadata: Metadata, filled: Collection[str]
    ) -> None:
        self._columns = [column for column in map(table.column, columns) if not column.generated]
        self._generated = frozenset(name for name in columns if table.column(name).generated)
        self._specials = {n: set(specials(metadata.field_meta(table.label, n))) for n in columns}
        self._constants = {column.name: column.constant_default for column in self._columns}
        self._filled = filled

    def merge(self, request: CheckRequest, evaluate: Evaluate) -> Write:
        is_create = request.action == "create"
        values: dict[str, str | None] = {}
        unknown = set()
        for column in self._columns if request.action != "delete" else ():
            name = column.name
            is_given = name in request.values
            if (filled := self._filled_by_directus(name, request)) is not None:
                values[name] = filled
            elif name in request.unknown or (
                is_create and request.values.get(name) is None and self._is_set_later(column)
            ):
                values[name] = _stand_in(column)
                unknown.add(name)
            elif is_given:
                values[name] = _as_text(request.values[name], column, self._specials[name])
            elif is_create and not request.draft:
                values[name] = self._default(column, evaluate)
        rows = [{}] if is_create or (request.draft and not request.rows) else request.rows
        return Write(
            OPERATIONS[request.action],
            values,
            rows,
            frozenset(unknown),
            request.lookups,
            request.draft,
            self._generated,
            frozenset(request.nested),
        )

    def _is_set_later(self, column: Column) -> bool:
        is_serial = column.identity or "nextval(" in (column.default or "")
        has_role = "role-created" in self._specials[column.name]
        return is_serial or has_role or column.name in self._filled

    def _filled_by_directus(self, name: str, request: CheckRequest) -> str | None:
        special = self._specials[name]
        if not special:
            return None
        moment = "created" if request.action == "create" else "updated"
        if f"date-{moment}" in special:
            return datetime.now(UTC).isoformat()
        if f"user-{moment}" in special:
            return request.actor
        if "uuid" in special and request.action == "create" and not request.values.get(name):
            return str(uuid.uuid4())
        return None

    def _default(self, column: Column, evaluate: Evaluate) -> str | None:
        if column.default is None or self._constants[column.name] is not None:
            return self._constants[column.name]
        if _NULL.fullmatch(column.default):
            return None
        text: str | None = evaluate(
            text_of(compose("SELECT ({})::text", trusted(column.default))), []
        )
        return text


def _stand_in(column: Column) -> str:
    if column.enum_labels:
        return column.enum_labels[0]
    if column.is_integer:
        return "32767" if column.base_type == "smallint" else "2147483647"
    return STAND_INS.get(column.base_type) or STAND_INS.get(column.category) or "1"


def _as_text(value: object, column: Column, special: Collection[str]) -> str | None:
    if value is None:
        return None
    if isinstance(value, list) and ("cast-csv" in special or "csv" in special):
        text = ",".join("" if item is None else _plain(item) for item in value)
    elif column.is_json and isinstance(value, str) and not _is_json(value):
        text = json.dumps(value, ensure_ascii=False)
    else:
        text = _plain(value)
    if column.is_json:
        text = text.replace("\\u0000", "\\ufffd")
    # Postgres holds neither NUL nor half a surrogate pair; both stay visible as stray characters.
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()


def _plain(value: object) -> str:
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True
