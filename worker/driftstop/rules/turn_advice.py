"""What `plan` says of a rule's turns, and the `per` that Directus's relations suggest."""

from collections import Counter
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from driftstop.rules.ddl.late_turns import LateTurns
from driftstop.rules.ddl.refusing_body import StatementTurns
from driftstop.rules.turn_key import UnfitKeyError, turn_key
from driftstop.sources.tables import Table
from driftstop.sql.lexer import tokenize
from driftstop.words import listed, yaml_word

if TYPE_CHECKING:
    from driftstop.rules.base import TableRule

PENDING = (
    "In SQL, a transaction that has written to {} must run SET CONSTRAINTS ALL IMMEDIATE before it"
    " can ALTER or TRUNCATE that table."
)


def turn_hazards(rule: "TableRule[Any]", turns: LateTurns | StatementTurns) -> list[str]:
    if not rule.lock:
        return []
    is_late = isinstance(turns, LateTurns)
    if rule.turn_key:
        columns = [f"{t.label}.{column.name}" for t, column in rule.turn_key.columns.items()]
        who = f"Transactions take turns where they write the same value of {listed(columns)}."
    else:
        tables = listed([table.label for table in dict.fromkeys([rule.table, *rule.reads])])
        who = (
            f"The turn is table-wide: transactions that write to {tables} take turns"
            f"{' as they commit' * is_late}, whatever their rows. {per_advice(rule) or ''}"
        )
    return [who.strip(), *([PENDING.format(listed([t.label for t in rule.reads]))] * is_late)]


def per_advice(rule: "TableRule[Any]") -> str | None:
    if not rule.lock or rule.turn_key or not (per := _suggested(rule)):
        return None
    pairs = ", ".join(f"{yaml_word(table)}: {yaml_word(column)}" for table, column in per.items())
    return (
        f"If {rule.name} reads only rows that these columns tie to the written one, give it"
        f" `per: {{{pairs}}}`, and writers of other rows will not wait."
    )


def _suggested(rule: "TableRule[Any]") -> dict[str, str] | None:
    """One of its tables is the parent, and the SQL names one relation to it from each other."""
    tokens = [token for sql in rule.expressions for token in tokenize(sql)]
    words = {token.text for token in tokens if token.is_identifier}
    sources = Counter(
        token.text for before, token in pairwise(tokens) if before.is_("from", "join")
    )
    if "recursive" in words or any(sources[table.name] > 1 for table in rule.reads):
        return None  # it walks on from the rows that are tied
    tables = list(dict.fromkeys([rule.table, *rule.reads]))
    relations = [r for r in rule.project.metadata.relations if r["many_field"] in words]

    def tie(table: Table, parent: str) -> str | None:
        ends = (table.label, parent)
        fields = [
            r["many_field"]
            for r in relations
            if (r["many_collection"], r["one_collection"]) == ends
        ]
        if table.label == parent:
            is_tree = fields or (table is rule.table and table in rule.reads)
            return None if is_tree else table.single_key
        return fields[0] if len(fields) == 1 else None

    for parent in dict.fromkeys(relation["one_collection"] for relation in relations):
        per = {table.label: column for table in tables if (column := tie(table, parent))}
        try:
            turn_key(per, rule.project.catalog, rule.table, rule.reads)
        except UnfitKeyError:
            continue
        return per
    return None
