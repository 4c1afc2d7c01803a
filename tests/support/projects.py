"""Writes Directus's metadata straight to its tables, and loads whole sample projects."""

import json
from contextlib import suppress

import psycopg
from psycopg import sql

from driftstop.sources.yaml_files import read_yaml

_TYPES = {"dateTime": "timestamp", "timestamp": "timestamptz", "float": "real"}
_TYPES |= {"string": "varchar(255)", "csv": "text", "hash": "varchar(255)", "bigInteger": "bigint"}


def insert(db, table, **row):
    """Keys that the table has no column for are skipped."""
    name = sql.Identifier(table)
    known = db.execute(sql.SQL("SELECT * FROM {} LIMIT 0").format(name)).description
    columns = sql.SQL(", ").join(sql.Identifier(c.name) for c in known if c.name in row)
    statement = "INSERT INTO {0} ({1}) SELECT {1} FROM json_populate_record(NULL::{0}, {2})"
    db.execute(sql.SQL(statement).format(name, columns, json.dumps(row)))


def options(*values, **more):
    return {"choices": [{"text": str(value), "value": value} for value in values], **more}


def add_field(db, collection, field, **meta):
    insert(db, "directus_fields", collection=collection, field=field, **meta)


def add_dropdown(db, collection, field, *values, **meta):
    meta = {"interface": "select-dropdown", "options": options(*values), **meta}
    add_field(db, collection, field, **meta)


def add_relation(db, collection, field, target, **meta):
    ends = {"many_collection": collection, "many_field": field, "one_collection": target}
    insert(db, "directus_relations", **ends, **meta)


def load_sample(url, source):
    """A template's folder, or a snapshot. A foreign key is added where the rows allow it."""
    parts = ("collections", "fields", "relations")
    if source.is_dir():
        project = {part: json.loads((source / f"{part}.json").read_text()) for part in parts}
    else:
        project = read_yaml(source).data
    with psycopg.connect(url) as db:
        for field in project["fields"]:
            if field.get("schema"):
                _add_column(db, field)
        for part in parts:
            for meta in (entry.get("meta") for entry in project[part]):
                if meta and not meta.get("system"):
                    insert(db, f"directus_{part}", **_stored(meta, part))
        for file in sorted(source.glob("content/*.json")):
            rows = json.loads(file.read_text())
            for row in rows if isinstance(rows, list) else [rows]:
                if any(row.values()):
                    insert(db, file.stem, **row)
        for key in filter(None, (relation.get("schema") for relation in project["relations"])):
            _add_foreign_key(db, key)


def _stored(meta, part):
    lists = {k: ",".join(meta[k]) for k in ("special", "one_allowed_collections") if meta.get(k)}
    left_out = ("id", "group") if part == "collections" else ("id",)
    return {k: v for k, v in (meta | lists).items() if k not in left_out and v is not None}


def _add_column(db, field):
    schema, table = field["schema"], sql.Identifier(field["collection"])
    kind, default = _TYPES.get(field["type"], field["type"]), schema.get("default_value")
    if schema.get("has_auto_increment"):
        kind = "bigserial" if kind == "bigint" else "serial"
    elif default is not None:
        text = json.dumps(default) if isinstance(default, list | dict) else str(default)
        kind += " DEFAULT " + (text if text == "CURRENT_TIMESTAMP" else sql.quote(text))
    if schema.get("is_primary_key") or schema.get("is_unique"):
        kind += " PRIMARY KEY" if schema.get("is_primary_key") else " UNIQUE"
    db.execute(sql.SQL("CREATE TABLE IF NOT EXISTS {} ()").format(table))
    add = sql.SQL("ALTER TABLE {} ADD COLUMN IF NOT EXISTS {} {}")
    db.execute(add.format(table, sql.Identifier(field["field"]), sql.SQL(kind)))


def _add_foreign_key(db, key):
    names = map(sql.Identifier, (key["table"], key["column"], key["foreign_key_table"]))
    add = sql.SQL("ALTER TABLE {} ADD FOREIGN KEY ({}) REFERENCES {} ON DELETE {}")
    with suppress(psycopg.Error), db.transaction():
        db.execute(add.format(*names, sql.SQL(key.get("on_delete") or "NO ACTION")))
