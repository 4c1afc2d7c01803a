"""What editors will notice once Postgres enforces a rule."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from driftstop.audit.project.flows import FlowWrite, flow_writes
from driftstop.backstop.foresight import Outcome, outcome_of
from driftstop.backstop.refused_deletes import refused_deletes
from driftstop.errors import UncheckableError
from driftstop.rules.base import TableRule
from driftstop.rules.kinds.cascade import Cascade
from driftstop.rules.kinds.unique.rule import Unique
from driftstop.rules.kinds.writing import WritingRule
from driftstop.rules.ruleset import attempt
from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import scalar_text, specials
from driftstop.sources.postgres import Connection
from driftstop.words import listed, quoted


@dataclass(frozen=True)
class Notice:
    rule: str
    table: str
    summary: str
    deletes: tuple[str, ...]
    flows: tuple[str, ...]
    hazards: tuple[str, ...]  # valid work that will be refused


def notices_of(db: Connection, catalog: Catalog, rules: Sequence[TableRule[Any]]) -> list[Notice]:
    writes: list[FlowWrite] = []
    unread: tuple[str, ...] = ()
    try:
        with attempt(db):
            writes = flow_writes(db, catalog) if rules else []
    except UncheckableError as error:
        unread = (f"The flows could not be read. {error}",)
    return [
        Notice(
            rule.name,
            rule.table.label,
            _summary(rule),
            tuple(refused_deletes(db, rule)),
            unread or tuple(dict.fromkeys(_refused_flows(db, rule, writes))),
            tuple(_hazards(rule)),
        )
        for rule in rules
    ]


def _summary(rule: TableRule[Any]) -> str:
    if isinstance(rule, WritingRule) or not rule.refusals:
        return f"Postgres {rule.purpose}, whatever was sent."
    return f"A write that breaks it is refused with: {rule.refusals[0].message}"


def _hazards(rule: TableRule[Any]) -> Iterator[str]:
    if isinstance(rule, Unique) and not rule.at_commit:
        yield (
            f"Swapping the {listed(rule.spec.columns)} of two items in one batch is refused, as"
            " each is judged when it is written. `checked: commit` on the rule allows it."
        )
    if isinstance(rule, Cascade) and rule.runs_before:
        yield "An update of several items at once can be refused if this rule also changes one."
    if not (rule.at_commit or isinstance(rule, WritingRule)):
        metadata = rule.project.metadata
        drafts = {
            relation["many_collection"]
            for relation in metadata.relations
            if relation.get("one_collection") == rule.table.label
            if metadata.collections.get(relation["many_collection"], {}).get("versioning")
        }
        if drafts:
            yield (
                f"A version of {listed(sorted(drafts))} cannot be saved while it holds an edit of"
                f" {rule.table.label} that breaks this rule."
            )


def _refused_flows(
    db: Connection, rule: TableRule[Any], writes: Iterable[FlowWrite]
) -> Iterator[str]:
    for write in (write for write in writes if write.collection == rule.table.label):
        given = {name: write.payload[name] for name in rule.columns if name in write.payload}
        known = _constants(rule, given)
        if write.operation == "insert":
            known |= _defaults(rule, [name for name in rule.columns if name not in given])
        if known and outcome_of(db, rule, write.operation, known) is Outcome.REFUSED:
            values = [
                f"no {name}" if value is None else f"{name} = {quoted(value)}"
                for name, value in known.items()
            ]
            yield (
                f"The flow {quoted(write.flow)} will fail: its operation {quoted(write.name)}"
                f" writes {listed(values)}."
            )


def _constants(rule: TableRule[Any], values: Mapping[str, object]) -> dict[str, str | None]:
    """As Directus would store them. A template, or a related item, is not known until it runs."""
    known: dict[str, str | None] = {}
    for name, value in values.items():
        text = scalar_text(value)
        if isinstance(value, list | dict):
            meta = rule.project.metadata.field_meta(rule.table.label, name)
            if rule.table.column(name).is_json:
                text = json.dumps(value)
            elif isinstance(value, list) and "cast-csv" in specials(meta):
                text = ",".join(map(str, value))
        if value is None or (text is not None and "{{" not in text):
            known[name] = text
    return known


def _defaults(rule: TableRule[Any], names: Iterable[str]) -> dict[str, str | None]:
    """Of the columns that neither Directus, a sequence nor a trigger may fill."""
    table, metadata = rule.table, rule.project.metadata
    return {
        column.name: column.constant_default
        for column in map(table.column, names)
        if column.default is None or column.constant_default is not None
        if not (column.identity or table.before_triggers)
        if not any(
            special == "uuid" or special.endswith("-created")
            for special in specials(metadata.field_meta(table.label, column.name))
        )
    }
