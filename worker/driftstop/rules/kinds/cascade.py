"""`cascade`: writing a row updates other rows, in the same statement."""

from driftstop.errors import UncheckableError
from driftstop.findings import Finding
from driftstop.policy.specs import CascadeSpec
from driftstop.rules.broken_rows import broken_rows
from driftstop.rules.kinds.resent_rows import if_stored
from driftstop.rules.kinds.writing import WritingRule, as_type_of, differs
from driftstop.rules.proof.scan import Tally
from driftstop.rules.row_sql import changed
from driftstop.sql.composer import Sql, all_of, any_of, compose, ident, join, names, trusted
from driftstop.words import listed


class Cascade(WritingRule[CascadeSpec]):
    default_code = "CASCADE_NOT_APPLIED"

    def bind(self) -> None:
        updates = self.spec.updates
        self.target = self.project.catalog.table(updates.table)
        if not self.target.is_table:
            raise UncheckableError(f"{self.target.label} is not a table, so it cannot be updated.")
        expressions = [updates.matching, *updates.set.values(), *filter(None, [self.spec.when])]
        self.read_from(expressions, [updates.table, *self.spec.reads], self.spec.lock)
        self._values = {
            name: as_type_of(self.target.column(name), trusted(value))
            for name, value in updates.set.items()
        }
        self.purpose = f"sets {self._place} when {self.table.label} is written"
        if self.runs_before:
            if not self.table.primary_key:
                raise UncheckableError(
                    f"{self.table.label} has no primary key to tell the written row from others."
                )
            self.columns = tuple(dict.fromkeys([*self.columns, *self.table.primary_key]))

    @property
    def runs_before(self) -> bool:
        """Within one table, the other rows must make room before a unique index sees this one."""
        return self.target is self.table

    def _has_key_of(self, row: str) -> Sql:
        key = self.table.primary_key
        return compose("({}) = ({})", names(key, self.table.name), names(key, row))

    @property
    def is_due(self) -> Sql:
        is_new = compose("TG_OP = 'INSERT'")
        if self.runs_before:
            # A BEFORE trigger also fires for the row that ON CONFLICT DO NOTHING then drops.
            query = "{} AND NOT EXISTS (SELECT FROM {} WHERE {})"
            is_new = compose(query, is_new, self.table.sql, self._has_key_of("new"))
        edited = all_of([compose("TG_OP = 'UPDATE'"), changed(self.table, self.columns)])
        return all_of([self.applies, any_of([is_new, edited])])

    @property
    def if_resent(self) -> Sql | None:
        if self.runs_before and "insert" in self.spec.on:
            return if_stored(self._values, compose(""))
        return None

    @property
    def _pending(self) -> Sql:
        """Rows that hold the values already are left alone, which ends a chain of cascades."""
        differing = (differs(ident(self.target.name, n), v) for n, v in self._values.items())
        parts = [trusted(self.spec.updates.matching), any_of(differing)]
        if self.runs_before:
            parts.append(compose("({}) IS NOT TRUE", self._has_key_of("old")))
        return all_of(parts)

    @property
    def action(self) -> Sql:
        cells = (compose("{} = {}", ident(name), value) for name, value in self._values.items())
        query = "UPDATE {} SET {}\n    WHERE {}"
        return compose(query, self.target.sql, join(", ", cells), self._pending)

    @property
    def has_work(self) -> Sql:
        # By its bare name, which a stand-in can take while the table is planned.
        source = ident(self.target.name) if self.target.visible else self.target.sql
        return compose("EXISTS (SELECT FROM {} WHERE {})", source, self._pending)

    @property
    def _place(self) -> str:
        return f"{listed([*self._values])} in {self.target.label}"

    def describe(self, tally: Tally) -> Finding:
        broken = self.spec.message or f"The rule {self.name} should have set {self._place}."
        return self.rows_finding(
            tally,
            fix=f"Set {self._place} for those rows, or record an exception.",
            **broken_rows(self.name, self.table.label, tally.count, broken),
        )
