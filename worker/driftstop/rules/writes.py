"""A write that the gate is asked about."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from driftstop.policy.specs import Operation

Row = Mapping[str, str | None]  # values as Postgres prints them


@dataclass(frozen=True)
class Write:
    operation: Operation
    values: Row  # on insert, with defaults filled in
    rows: Sequence[Row] = ({},)  # the present values; one empty row on insert
    unknown: frozenset[str] = frozenset()  # their `values` only stand in for what will come
    lookups: Mapping[str, str | None] = field(default_factory=dict)
    draft: bool = False
    generated: frozenset[str] = frozenset()  # only Postgres can tell their new values
    nested: frozenset[str] = frozenset()  # keys of related rows that this request may create

    def leaves_alone(self, columns: Collection[str]) -> bool:
        """True only where it is plain that no row changes in these columns."""
        if self.operation != "update" or self.generated.intersection(columns):
            return False
        given = [column for column in columns if column in self.values]
        return all(
            column not in self.unknown and row.get(column) == self.values[column]
            for column in given
            for row in self.rows
        )
