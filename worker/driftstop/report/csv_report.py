"""Every offending row as CSV, written as it is read."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from typing import IO

from driftstop.findings import AuditResult
from driftstop.report.outline import worst_first
from driftstop.sources.giving_way import letting_go
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import Sql, compose

HEADER = ("finding", "rule", "code", "severity", "table", "columns", "key", "value", "message")
ROWS_PER_FETCH = 5000

RowReader = Callable[[Sql], Iterable[tuple[object, ...]]]

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
_FORMULA = re.compile("[\t\r\n]|\\s*[-=+@\uff0d\uff1d\uff0b\uff20]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def write(result: AuditResult, out: IO[str], read_rows: RowReader | None = None) -> None:
    """A finding that is not about rows, and a rule that was not checked, take one line each."""
    writer = csv.writer(out, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerow(HEADER)
    for omission in result.unchecked:
        cells = ("", omission.rule, "UNCHECKED", "error", omission.table, "", "", "", omission.why)
        writer.writerow(map(_harmless, cells))
    for finding in worst_first(result.findings):
        about = (finding.id, finding.rule, finding.code, finding.severity, finding.table)
        start = [*map(_harmless, about), _harmless(", ".join(finding.columns))]
        if finding.rows_query is not None and read_rows:
            rows = read_rows(finding.rows_query)
            writer.writerows((*start, _harmless(key), _harmless(value), "") for key, value in rows)
        else:
            message = _harmless(finding.message)
            keys = finding.sample or (finding.path,)
            writer.writerows((*start, _harmless(key), "", message) for key in keys)


def offending_rows(db: Connection, query: Sql) -> Iterator[tuple[object, ...]]:
    """Through a cursor on the server, so that memory does not grow with the rows."""
    fetch = compose("FETCH {} FROM offending_rows", ROWS_PER_FETCH)
    with letting_go(db):
        db.execute(compose("DECLARE offending_rows NO SCROLL CURSOR FOR {}", query))
        while rows := db.execute(fetch).fetchall():
            yield from rows
        db.execute("CLOSE offending_rows")


def _harmless(value: object) -> str:
    """A leading apostrophe makes a spreadsheet show the text instead of running it."""
    text = "" if value is None else _CONTROL.sub(lambda c: f"\\u{ord(c[0]):04x}", str(value))
    return "'" + text if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text
