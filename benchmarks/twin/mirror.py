"""A copy of one twin's rows and stored files, which sees what changed and can put it back."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import psycopg
from psycopg.sql import quote

STORAGE = "stored files"

Texts = dict[str, dict[str, str]]


class Change(NamedTuple):
    """A row's JSON, or a file's content. None where there is none."""

    before: str | None
    after: str | None


Changes = dict[str, dict[str, Change]]


class Mirror:
    def __init__(self, db: psycopg.Connection[Any], keys: Mapping[str, str], uploads: Path) -> None:
        self._db = db
        self._keys = keys
        self._uploads = uploads
        self._listed: dict[str, str] = {}
        self.texts: Texts = {table: {} for table in (*keys, STORAGE)}
        self.sequences: dict[str, int] = {}
        # No transaction before this one can still change anything.
        self.horizon = 0
        # What the twin itself writes must pass no trigger and no foreign key.
        db.execute(
            "SET session_replication_role = replica; SET plan_cache_mode = force_generic_plan"
        )
        self._query = self._compose()
        self.look()

    def rows(self, table: str) -> list[dict[str, Any]]:
        return [json.loads(text) for _, text in sorted(self.texts[table].items())]

    def look(self) -> Changes:
        """Since the last look."""
        found = self._db.execute(self._query, {"horizon": self.horizon}, prepare=True).fetchone()
        assert found
        self.horizon, self.sequences, tables = found
        changes: Changes = {}
        for table, listed, written in tables:
            if written or listed != self._listed.get(table):
                self._listed[table] = listed
                gone = self.texts[table].keys() - listed.split("\n")
                changes[table] = self._note(table, dict.fromkeys(gone) | (written or {}))
        files = {path.name: path.read_text() for path in self._uploads.iterdir()}
        changes[STORAGE] = self._note(STORAGE, dict.fromkeys(self.texts[STORAGE]) | files)
        return {table: rows for table, rows in changes.items() if rows}

    def undo(self, changes: Changes) -> None:
        statements = []
        for table, rows in changes.items():
            before = {key: change.before for key, change in rows.items()}
            if table == STORAGE:
                self._store(before)
            else:
                statements += self._replacing(table, before)
            self._note(table, before)
            self._listed.pop(table, None)
        if statements:
            self._db.execute(";".join(statements).encode())

    def return_to(self, texts: Texts) -> None:
        self.undo(
            {
                table: {key: Change(rows.get(key), None) for key in {*rows, *self.texts[table]}}
                for table, rows in texts.items()
                if rows != self.texts[table]
            }
        )
        tables = ", ".join(f'"{table}"' for table in self._keys)
        self._db.execute(f"VACUUM {tables}".encode())

    def set_sequences(self, values: Mapping[str, int]) -> None:
        """Each value is the last one used, or 0."""
        calls = [
            f"setval('\"{name}\"', {max(value, 1)}, {value > 0})"
            for name, value in values.items()
            if value != self.sequences[name]
        ]
        if calls:
            self._db.execute(f"SELECT {', '.join(calls)}".encode(), prepare=False)
            self.sequences = dict(values)

    def _note(self, table: str, texts: Mapping[str, str | None]) -> dict[str, Change]:
        known, changes = self.texts[table], {}
        for key, text in texts.items():
            if known.get(key) != text:
                changes[key] = Change(known.pop(key, None), text)
                if text is not None:
                    known[key] = text
        return changes

    def _replacing(self, table: str, texts: Mapping[str, str | None]) -> list[str]:
        keys = ", ".join(map(quote, texts))
        rows = quote(f"[{','.join(filter(None, texts.values()))}]")
        return [
            f'DELETE FROM "{table}" WHERE "{self._keys[table]}" IN ({keys})',
            f'INSERT INTO "{table}" SELECT * FROM json_populate_recordset(NULL::"{table}", {rows})',
        ]

    def _store(self, contents: Mapping[str, str | None]) -> None:
        for name, content in contents.items():
            if content is None:
                (self._uploads / name).unlink()
            else:
                (self._uploads / name).write_text(content)

    def _compose(self) -> str:
        """One query: every table's keys, the rows written of late, and the sequences."""
        tables = " UNION ALL ".join(
            f"""SELECT json_build_array(
                  '{table}', coalesce(string_agg("{key}"::text, E'\\n'), ''),
                  json_object_agg("{key}", row_to_json(t)::text)
                    FILTER (WHERE xmin::text::bigint >= %(horizon)s::bigint)
                ) FROM "{table}" t"""
            for table, key in self._keys.items()
        )
        names = self._db.execute(
            "SELECT sequencename FROM pg_sequences WHERE schemaname = 'public'"
        )
        sequences = ", ".join(f"('{name}', '\"{name}\"'::regclass)" for (name,) in names)
        return f"""
            SELECT txid_snapshot_xmin(txid_current_snapshot()),
              (SELECT json_object_agg(name, coalesce(pg_sequence_last_value(id), 0))
               FROM (VALUES {sequences}) s (name, id)),
              (SELECT json_agg(entry) FROM ({tables}) tables (entry))
        """
