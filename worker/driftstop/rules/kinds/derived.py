"""`derived`: Postgres sets a column as a row is written, whatever the writer sent."""

from driftstop.errors import UncheckableError
from driftstop.findings import Finding
from driftstop.policy.specs import DerivedSpec
from driftstop.rules.kinds.resent_rows import if_stored
from driftstop.rules.kinds.writing import WritingRule, as_type_of, differs
from driftstop.rules.proof.scan import Tally
from driftstop.rules.row_sql import mentions_row, over_row
from driftstop.sql.composer import Sql, compose, ident, text_of
from driftstop.words import rows_that


class Derived(WritingRule[DerivedSpec]):
    default_code = "DERIVED_VALUE_WRONG"

    def bind(self) -> None:
        spec = self.spec
        self.column = self.table.column(spec.column)
        self.place = f"{self.table.label}.{spec.column}"
        if self.column.generated:
            raise UncheckableError(f"{self.place} is a generated column, which no trigger can set.")
        self.read_from([spec.value, *filter(None, [spec.when])], spec.reads, spec.lock)
        self.purpose = f"sets {self.place}"
        self.columns = tuple(dict.fromkeys([spec.column, *self.columns]))
        self.fills = (spec.column,)
        self._cell = ident("new", spec.column)
        self._value = as_type_of(self.column, over_row(spec.value, self.table, "new"))

    @property
    def runs_before(self) -> bool:
        return True

    @property
    def action(self) -> Sql:
        return compose("{} := {}", self._cell, self._value)

    @property
    def if_resent(self) -> Sql | None:
        """DO UPDATE would copy a new row's value from `excluded`, so that gets the stored one."""
        spec = self.spec
        keep = compose("{} := driftstop_stored.value;", self._cell)
        if "insert" not in spec.on:
            return None
        if "update" in spec.on:
            if not mentions_row(spec.when or "", self.table, "old"):
                return None  # the update sets it anyway
            # The update may be what first sets it, and a CHECK sees this row before that.
            keep = compose(
                "{}\n          IF {} IS NULL THEN {}; END IF;", keep, self._cell, self.action
            )
        return if_stored(self.fills, keep, text_of(ident(spec.column)))

    @property
    def has_work(self) -> Sql:
        return differs(self._cell, self._value)

    def describe(self, tally: Tally) -> Finding:
        what = f"{rows_that(tally.count, 'hold')} another value than {self.name} gives"
        touch = compose("UPDATE {0} SET {1} = {1};", self.table.sql, ident(self.column.name))
        return self.rows_finding(
            tally,
            f"{self.place}: {what}. {self.spec.message or ''}".strip(),
            f"After driftstop apply, any update fixes a row: {text_of(touch)}",
            columns=self.fills,
        )
