"""The table that most benchmarks use: four vocabularies, two required columns, one partial key."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from psycopg import sql

from benchmarks.bench import Connection

VOCABULARIES = {
    "status": ["draft", "active", "deprecated", "retired"],
    "category": ["build", "deploy", "monitor", "report", "secure", "test"],
    "tier": ["gold", "silver", "bronze"],
    "region": ["north", "south", "east", "west", "central"],
}
REQUIRED = ["name", "owner"]
KEY = "code"
LIVE = ["draft", "active"]
LIVE_SQL = "status IN ('draft', 'active')"

RULES: dict[str, object] = {
    **{
        column: {"kind": "vocabulary", "table": "tools", "column": column, "values": values}
        for column, values in VOCABULARIES.items()
    },
    **{c: {"kind": "check", "table": "tools", "must": f"{c} IS NOT NULL"} for c in REQUIRED},
    KEY: {"kind": "unique", "table": "tools", "columns": [KEY], "where": {"status": LIVE}},
}

_BAD_VALUES_EACH = 400
DUPLICATED_KEYS = 20

# Distinct, and in no order: keys that are stored in order would make a sort look cheap.
_CODE = "'TOOL-' || lpad((({})::bigint * 48271271 % 99999989)::text, 8, '0')"
_TABLE = """CREATE TABLE {} (
  id serial PRIMARY KEY, code varchar(255), name varchar(255), owner varchar(255),
  status varchar(255), category varchar(255), tier varchar(255), region varchar(255))"""


def write_policy(folder: Path, rules: Mapping[str, object] = RULES) -> Path:
    (folder / "driftstop.yaml").write_text(json.dumps({"version": 1, "rules": rules}))
    return folder


def good_row(number: int) -> dict[str, str]:
    chosen = {column: values[number % len(values)] for column, values in VOCABULARIES.items()}
    return {KEY: f"NEW-{number}", "name": f"Tool {number}", "owner": "team-1", **chosen}


def create(db: Connection, table: str = "tools") -> None:
    db.execute(sql.SQL(_TABLE).format(sql.Identifier(table)))


def fill_clean(db: Connection, rows: int, table: str = "tools") -> None:
    _fill(db, table, rows, _good_cells().items())


def fill_drifted(db: Connection, rows: int) -> dict[str, int]:
    """Returns the offending rows by rule. They are spread over the whole table."""
    cells, step, key_step = _good_cells(), rows // _BAD_VALUES_EACH, rows // DUPLICATED_KEYS
    for offset, column in enumerate([*VOCABULARIES, *REQUIRED], start=2):
        bad = "NULL" if column in REQUIRED else "'stray-' || n / 7 % 5"
        cells[column] = f"CASE WHEN n % {step} = {offset} THEN {bad} ELSE {cells[column]} END"
    # Both steps are multiples of four, so a row that repeats the code before it is live too.
    cells[KEY] = _CODE.format(f"n - (n % {key_step} = 1)::int")
    _fill(db, "tools", rows, cells.items())
    return dict.fromkeys([*VOCABULARIES, *REQUIRED], _BAD_VALUES_EACH) | {KEY: 2 * DUPLICATED_KEYS}


def fill_all_bad(db: Connection, rows: int) -> dict[str, int]:
    """Every row shares its key, lacks what is required, and has stray values of its own."""
    strays = [column for column in VOCABULARIES if column != "status"]
    cells = {KEY: "'TOOL-' || n / 2", "status": "'active'"} | dict.fromkeys(strays, "'x' || n")
    _fill(db, "tools", rows, cells.items())
    return dict.fromkeys([*strays, *REQUIRED, KEY], rows)


def _good_cells() -> dict[str, str]:
    cells = {c: f"(ARRAY{values})[1 + n % {len(values)}]" for c, values in VOCABULARIES.items()}
    return cells | {KEY: _CODE.format("n"), "name": "'Tool ' || n", "owner": "'team-' || n % 50"}


def _fill(db: Connection, table: str, rows: int, cells: Iterable[tuple[str, str]]) -> None:
    columns, values = (", ".join(parts) for parts in zip(*cells, strict=True))
    series = f"generate_series(0, {rows - 1}) AS n"
    db.execute(f"INSERT INTO {table} ({columns}) SELECT {values} FROM {series}")
    db.execute(f"VACUUM (FREEZE, ANALYZE) {table}")
