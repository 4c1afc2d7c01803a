"""`query`: SQL that returns offenders. It is audited, and neither gated nor enforced."""

from collections import Counter
from dataclasses import replace

from driftstop.errors import UncheckableError
from driftstop.findings import SAMPLE_SIZE, Finding, Severity
from driftstop.policy.specs import QuerySpec
from driftstop.rules.base import Rule
from driftstop.rules.broken_rows import broken_rows
from driftstop.rules.ddl.exception_scopes import as_literal, as_scopes, covering_id
from driftstop.rules.proof.scan import NO_EXCEPTION, Tally
from driftstop.rules.proof.stand_ins import stand_ins
from driftstop.rules.row_sql import tables_read
from driftstop.sources.giving_way import scanned_rows
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, compose, ident, join, trusted
from driftstop.words import listed, quoted

MOST_FINDINGS = 10_000

# Offenders that agree in these result columns make one finding.
_GROUPING = ("code", "table", "column", "message", "fix", "finding_severity")

_GROUPS = """
WITH hit AS MATERIALIZED ({offenders})
SELECT part, exception_id, count(*),
       array_agg(to_jsonb(key) ORDER BY key) FILTER (WHERE place <= {sample})
FROM (SELECT *, row_number() OVER (PARTITION BY part, exception_id ORDER BY key) AS place
      FROM hit) AS hit
GROUP BY part, exception_id ORDER BY part, exception_id LIMIT {most} + 1"""


class Query(Rule[QuerySpec]):
    default_code = "QUERY_FOUND_ROWS"

    def own_findings(self, db: Connection) -> list[Finding]:
        if self.spec.table:
            self.project.catalog.table(self.spec.table)
        source = self._source()
        if source is None:
            return []  # a table that is not there yet holds no offender
        offenders = self._offenders(db, source)
        query = compose(_GROUPS, offenders=offenders, sample=SAMPLE_SIZE, most=MOST_FINDINGS)
        groups = scanned_rows(db, query)
        if len(groups) > MOST_FINDINGS:
            raise UncheckableError(f"It gives more than the limit of {MOST_FINDINGS:,} messages.")
        findings = []
        for part, exception, count, sample in groups:
            rows_query = compose(
                "SELECT key::text, NULL::text FROM ({}) AS hit"
                " WHERE part = {}::text[] AND exception_id IS NOT DISTINCT FROM {}"
                " ORDER BY hit.key",
                offenders,
                part,
                exception,
            )
            tally = Tally(count, tuple(sample), (), 0, exception, rows_query)
            findings.append(self._describe(tally, *part))
        ids = Counter(finding.id for finding in findings)
        return [
            replace(finding, subject=f"{finding.subject}: {finding.message}")
            if ids[finding.id] > 1
            else finding
            for finding in findings
        ]

    def _source(self) -> Sql | None:
        catalog, named = self.project.catalog, self.spec.with_
        read: list[Table] = []
        if any(table.is_unfinished for table in catalog.tables):
            read = [
                t for sql in (self.spec.sql, *named.values()) for t in tables_read(sql, catalog)
            ]
        opening = stand_ins(dict.fromkeys(read))
        if opening is None:
            return None
        query = trusted(self.spec.sql)
        if named:
            subqueries = (compose("{} AS ({})", ident(n), trusted(q)) for n, q in named.items())
            query = compose("WITH {} SELECT * FROM ({}) AS offender", join(", ", subqueries), query)
        return compose("({}SELECT * FROM ({}) AS offender) AS offender", opening, query)

    def _offenders(self, db: Connection, source: Sql) -> Sql:
        described = db.execute(compose("SELECT * FROM {} LIMIT 0", source)).description
        columns = [column.name for column in described or ()]
        if not columns:
            raise UncheckableError("Its SQL must return the offenders' keys in its first column.")
        key = "key" if "key" in columns else columns[0]
        part = (
            compose("{}::text", ident(name)) if name in columns else NO_EXCEPTION
            for name in _GROUPING
        )
        exception_id: Sql = NO_EXCEPTION
        if self.exceptions:
            # Where offenders name their table, a scope may name that in place of each key.
            scoped = [key, "table"] if "table" in columns else [key]
            exception_scopes = [
                each for name in scoped for each in as_scopes(self.exceptions, name)
            ]
            exception_id = covering_id(
                as_literal(exception_scopes), trusted("to_jsonb(offender.*)")
            )
        query = "SELECT {} AS key, ARRAY[{}] AS part, {} AS exception_id FROM {}"
        return compose(query, ident(key), join(", ", part), exception_id, source)

    def _describe(self, tally: Tally, *part: str | None) -> Finding:
        code, table, column, message, fix, severity = part
        table = table or self.spec.table
        what = self.spec.message or f"The rule {self.name} must hold."
        words = (
            {"message": message} if message else broken_rows(self.name, table, tally.count, what)
        )
        return self.finding(
            tally,
            code=code or self.code,
            severity=self._severity(severity),
            table=table,
            columns=(column,) if column else (),
            subject=str(tally.sample[0]) if message else "",
            fix=fix or "Edit those rows, or record an exception.",
            **words,
        )

    def _severity(self, given: str | None) -> Severity:
        """The rule's is the ceiling, so that a policy can still soften the whole rule."""
        if given is None:
            return self.spec.severity
        if given not in list(Severity):
            known = listed(list(Severity))
            raise UncheckableError(f"Its finding_severity {quoted(given)} is not one of {known}.")
        return min(Severity(given), self.spec.severity, key=lambda severity: severity.rank)
