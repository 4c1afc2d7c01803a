"""Counts offending rows, for many rules in one pass over a table, in bounded memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from driftstop.findings import MOST_VALUES, SAMPLE_SIZE, Finding, ValueCount
from driftstop.sources.giving_way import scanned_rows
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, any_of, compose, ident, join, names, trusted

LONGEST_VALUE = 1000
NO_EXCEPTION = trusted("NULL::text")

_SUMMARY = """
SELECT {number}, nullif(part.exception_id, ''), part.count,
       ARRAY(SELECT to_jsonb(key) FROM hit WHERE {exception_id} = part.exception_id
             AND key IS NOT NULL ORDER BY key LIMIT {sample}),
       ARRAY(SELECT jsonb_build_array(
               CASE WHEN length(value::text) > {longest}
                    THEN to_jsonb(left(value #>> '{{}}', {longest})) ELSE value END,
               count(*), count(*) OVER ())
             FROM hit, unnest({values}) AS value WHERE {exception_id} = part.exception_id
             GROUP BY value ORDER BY count(*) DESC, value LIMIT {most})
FROM (SELECT {exception_id} AS exception_id, count(*)
      FROM hit WHERE {exception_id} IS NOT NULL GROUP BY 1) AS part"""


@dataclass(frozen=True)
class Tally:
    count: int
    sample: tuple[object, ...]
    values: tuple[ValueCount, ...]
    distinct: int  # `values` holds only the commonest
    exception: str | None
    rows_query: Sql


@dataclass(frozen=True, kw_only=True)
class Probe:
    """Finds one sort of offending row. Its SQL calls the row by the table's bare name."""

    condition: Sql
    describe: Callable[[Tally], Finding]
    values: Sql | None = None  # jsonb[]: what is wrong in such a row
    exception_id: Sql  # the id of the exception that covers it
    source: Sql | None = None  # a subquery to read instead of the table, in a scan of its own


def row_key(table: Table) -> Sql:
    if len(table.primary_key) > 1:
        return compose("jsonb_build_array({})", names(table.primary_key, table.name))
    if table.primary_key:
        return ident(table.name, table.primary_key[0])
    return compose("{}::text", ident(table.name, "ctid")) if table.kind != "v" else NO_EXCEPTION


def scan(db: Connection, table: Table, probes: Sequence[Probe]) -> list[list[Finding]]:
    """The findings of each probe, all of which have the same `source`."""
    cells = []
    summaries = []
    for number, probe in enumerate(probes):
        exception_id, values = ident(f"exception_{number}"), ident(f"values_{number}")
        cell = "CASE WHEN {} THEN {} END AS {}"
        cells += [
            compose(
                cell, probe.condition, compose("coalesce({}, '')", probe.exception_id), exception_id
            ),
            compose(cell, probe.condition, probe.values or trusted("NULL::jsonb[]"), values),
        ]
        summaries.append(
            compose(
                _SUMMARY,
                number=number,
                exception_id=exception_id,
                values=values,
                sample=SAMPLE_SIZE,
                most=MOST_VALUES,
                longest=LONGEST_VALUE,
            )
        )
    query = compose(
        "WITH hit AS MATERIALIZED (SELECT {} AS key, {} FROM {} WHERE {}) {} ORDER BY 1, 2",
        _key(table, probes[0]),
        join(", ", cells),
        _source(table, probes[0]),
        any_of(probe.condition for probe in probes),
        join(" UNION ALL ", summaries),
    )
    found: list[list[Finding]] = [[] for _ in probes]
    for number, exception, count, sample, values in scanned_rows(db, query):
        probe = probes[number]
        tally = Tally(
            count,
            tuple(sample),
            tuple(ValueCount(value, rows) for value, rows, _ in values),
            values[0][2] if values else 0,
            exception,
            _rows_query(table, probe, exception),
        )
        found[number].append(probe.describe(tally))
    return found


def _key(table: Table, probe: Probe) -> Sql:
    return ident("driftstop_key") if probe.source else row_key(table)


def _source(table: Table, probe: Probe) -> Sql:
    return compose("{} AS {}", probe.source or table.sql, ident(table.name))


def _rows_query(table: Table, probe: Probe, exception: str | None) -> Sql:
    return compose(
        "SELECT {key}::text, (SELECT string_agg(v #>> '{{}}', ', ') FROM unnest({values}) AS v)"
        " FROM {source} WHERE ({condition}) AND {exception_id} IS NOT DISTINCT FROM {exception}"
        " ORDER BY ROW({key})",
        key=_key(table, probe),
        values=probe.values or trusted("NULL::jsonb[]"),
        source=_source(table, probe),
        condition=probe.condition,
        exception_id=probe.exception_id,
        exception=exception,
    )
