"""Imports and uploads."""

import csv
import io
import json

from benchmarks.twin.metadata import Row
from benchmarks.twin.payloads import Payloads
from benchmarks.twin.request import Request, Upload
from benchmarks.twin.routes.items import Work


def import_file(kind: str, make: Payloads, spoiled: bool) -> Work:
    collection = make.collection(spoiled)
    row = make.one_of(make.rows(collection))
    rows = [
        make.new(collection, False),
        make.new(collection, spoiled),
        {collection.key: row[collection.key]} | make.edit(collection, row, False),
    ]
    make.chance.shuffle(rows)
    if kind == "CSV":
        file = Upload("rows.csv", "text/csv", _csv(rows))
    else:
        file = Upload("rows.json", "application/json", json.dumps(rows))
    yield Request(f"import {kind}", "POST", f"/utils/import/{collection.name}", file=file)


def _csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, sorted({name for row in rows for name in row}))
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {
                name: value if isinstance(value, str | None) else json.dumps(value)
                for name, value in row.items()
            }
        )
    return text.getvalue()


def upload(make: Payloads, spoiled: bool) -> Work:
    yield Request("upload", "POST", "/files", {"id": make.uuid()}, _file(make, spoiled))


def replace_file(make: Payloads, spoiled: bool) -> Work:
    stored = make.rig.bare.mirror.texts["directus_files"]
    if not stored:
        yield from upload(make, False)
    path = f"/files/{make.one_of(sorted(stored))}"
    yield Request("replace a file", "PATCH", path, {"title": make.uuid()}, _file(make, spoiled))


def _file(make: Payloads, spoiled: bool) -> Upload:
    size = make.chance.randint(21, 36) if spoiled else make.chance.randint(1, 20)
    return Upload(make.one_of(["note.txt", "note.md"]), "text/plain", make.uuid()[:size])
