"""A governance table, read through the policy's columns, constants and expressions."""

from collections.abc import Collection

import psycopg

from driftstop.findings import Reason
from driftstop.policy.registrar import Cell, Rows
from driftstop.registrar.setup import Setup
from driftstop.rules.row_sql import columns_read, has_subquery, varies
from driftstop.sources.postgres import cause_of
from driftstop.sql.composer import Sql, all_of, compose, ident, join, trusted
from driftstop.words import listed, quoted


class GovernanceRows:
    """`section` is the key under `registrar` that maps the table."""

    def __init__(self, setup: Setup, section: str, spec: Rows) -> None:
        self._setup = setup
        self._section = section
        self._spec = spec
        self._table = setup.existing(spec.table)
        self.label = self._table.label if self._table else spec.table
        self._cells = {key: self._resolved(cell) for key, cell in spec.cells().items()}
        self._filters = [(self._resolved(Cell(column=c)), v or ()) for c, v in spec.where.items()]

    def _resolved(self, cell: Cell) -> Cell:
        fallback = self._spec.fallbacks.get(cell.column or "", cell)
        return fallback if self._lacks(cell) and not self._lacks(fallback) else cell

    def _lacks(self, cell: Cell) -> bool:
        return bool(self._table and cell.column and cell.column not in self._table.columns)

    def flaw(self, code: str, ignoring: Collection[str] = ()) -> Reason | None:
        """Why the table cannot say what the registrar asks of it. A missing grant raises."""
        place = f"`registrar.{self._section}`"
        if self._table is None:
            message = f"There is no table {quoted(self.label)} to read the {self._section} from."
            return Reason(code, message, f"Create it, or name yours in {place}.")
        self._setup.require_readable(self._table)
        cells = [(key, cell) for key, cell in self._cells.items() if key not in ignoring]
        cells += (("where", cell) for cell, _ in self._filters)
        faults = {(key, why): None for key, cell in cells if (why := self._fault(cell))}
        if not faults:
            return None
        causes = listed([f"`{key}` ({why})" for key, why in faults])
        keys = listed(list({f"`{key}`": None for key, _ in faults}))
        fix = f"In {place}, set {keys} to a column, {{constant: VALUE}} or {{sql: EXPRESSION}}."
        return Reason(code, f"{self.label} cannot state {causes}.", fix)

    def has(self, key: str) -> bool:
        return key in self._cells and self._fault(self._cells[key]) is None

    def _fault(self, cell: Cell) -> str | None:
        if self._lacks(cell):
            return f"no column {quoted(cell.column)}"
        if cell.sql:
            query = compose("EXPLAIN SELECT FROM {} WHERE {} = ''", self._source, _text(cell))
            try:
                with self._setup.db.transaction():
                    self._setup.db.execute(query)
            except psycopg.errors.InsufficientPrivilege:
                raise
            except (psycopg.ProgrammingError, psycopg.DataError) as error:
                return cause_of(error).rstrip(".")
        return None

    @property
    def _source(self) -> Sql:
        assert self._table
        return self._table.sql

    def text(self, key: str) -> Sql:
        """Trimmed, and empty for null or for a key that the policy does not map."""
        return _text(self._cells.get(key, Cell(constant="")))

    def value(self, key: str) -> Sql:
        return _value(self._cells[key])

    @property
    def counts(self) -> Sql:
        """Whether a row is one of those that `where` picks."""
        return all_of(
            compose("{} IN ({})", _text(cell), join(", ", values)) for cell, values in self._filters
        )

    def select(self, *keys: str, **more: Sql) -> Sql:
        """A subquery with one column for each key, and `counts`."""
        cells = {key: self.text(key) for key in keys} | more | {"counts": self.counts}
        columns = (compose("{} AS {}", cell, ident(name)) for name, cell in cells.items())
        return compose("(SELECT {} FROM {})", join(", ", columns), self._source)

    def name_of(self, key: str) -> str:
        return str(self._cells[key])

    def is_constant(self, key: str) -> bool:
        return self._cells[key].constant is not None

    @property
    def conditions(self) -> list[str]:
        return [f"{cell} {' or '.join(values)}" for cell, values in self._filters]

    def instability(self, key: str) -> str | None:
        """Why the same authority could give another value tomorrow."""
        table, cell = self._table, self._cells[key]
        if table is None or self._lacks(cell):
            return None
        if cell.sql and varies(cell.sql, self._setup.ruleset.catalog):
            return f"{cell} may give another value each time"
        is_plain_sql = cell.sql and not has_subquery(cell.sql)
        for name in columns_read(cell.sql or "", table) if is_plain_sql else [cell.column]:
            column = table.columns.get(name or "")
            if column and (
                column.identity
                or (column.default or "").startswith("nextval(")
                or (table.single_key == name and not column.is_text)
            ):
                return f"{table.label}.{name} is a row id, which changes when a row is made anew"
        return None


def _value(cell: Cell) -> Sql:
    if cell.column:
        return ident(cell.column)
    return compose("({})", trusted(cell.sql)) if cell.sql else compose("{}::text", cell.constant)


def _text(cell: Cell) -> Sql:
    return compose("coalesce(btrim({}::text), '')", _value(cell))
