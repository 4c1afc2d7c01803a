"""The objects of ours that can refuse a write, and how each stands to the policy."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Literal

from driftstop.policy.loader import INFERRED_PREFIX
from driftstop.policy.model import Policy
from driftstop.policy.specs import CheckSpec, RuleSpec
from driftstop.rules.ddl.names import is_ours, object_name, owner_of, owner_tag
from driftstop.rules.inferred import infer_rules
from driftstop.rules.proof.trial import why_it_fails
from driftstop.rules.ruleset import Ruleset, is_enforced
from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import OWN_SCHEMA, Connection
from driftstop.sources.tables import Function, Table, Trigger
from driftstop.sql.composer import text_of, trusted
from driftstop.sql.lexer import tokenize

_NEEDED_COLUMNS = re.compile(r"attrelid = TG_RELID AND attname IN \((.*?)\)\) < ")


class Standing(Enum):
    ASKED_FOR = auto()  # by a rule in `deny` mode, or for good
    UNASKED = auto()
    OUTLIVED = auto()  # the field's setting that it was inferred from has changed or gone
    IDLE = auto()  # as that, but it knows, and refuses nothing


@dataclass(frozen=True)
class Installed:
    table: Table
    kind: Literal["constraint", "index", "trigger"]
    name: str  # of triggers, their function's
    rule: str | None  # None where neither the policy nor the object names it
    inferred: bool
    standing: Standing
    triggers: tuple[Trigger, ...] = ()

    @property
    def function(self) -> Function | None:
        return self.triggers[0].function if self.triggers else None

    def failure(self, db: Connection, ruleset: Ruleset) -> str | None:
        """Why it fails the writes that it should judge, if it does."""
        if self.function is None:
            return None
        return failure_of(db, ruleset.catalog, self.table, self.function)


def failure_of(db: Connection, catalog: Catalog, table: Table, function: Function) -> str | None:
    if _has_lost_a_column(table, function):
        return None
    return why_it_fails(db, catalog, table, function)


def rules_by_tag(ruleset: Ruleset) -> dict[str | None, str]:
    tags: dict[str | None, str] = {}
    for name, spec in ruleset.specs.items():
        if spec.table:
            table = ruleset.catalog.find(spec.table)
            tags[owner_tag(table.name if table else spec.table, name)] = name
    return tags


def installed_backstops(ruleset: Ruleset) -> list[Installed]:
    survey = _Survey(ruleset)
    return [found for table in ruleset.catalog.tables for found in survey.of(table)]


class _Survey:
    def __init__(self, ruleset: Ruleset) -> None:
        self._ruleset = ruleset

    @cached_property
    def _names(self) -> dict[str | None, str]:
        return rules_by_tag(self._ruleset)

    @cached_property
    def _settings(self) -> Mapping[str, RuleSpec]:
        """What the fields demand, whatever the policy excludes or replaces."""
        return infer_rules(Policy(), self._ruleset.catalog, self._ruleset.metadata).rules

    def of(self, table: Table) -> Iterator[Installed]:
        constraints = {constraint.name for constraint in table.constraints}
        for constraint in table.constraints:
            if is_ours(constraint.name) and constraint.expression and not constraint.inherited:
                yield self._installed(table, "constraint", constraint.name)
        for index in table.indexes:
            if is_ours(index.name) and (index.valid or index.name in constraints):
                yield self._installed(table, "index", index.name)
        callers: dict[str, list[Trigger]] = {}
        for trigger in table.triggers:
            # One without arguments only makes the writers of another table take turns.
            if trigger.enabled and trigger.arguments and is_ours(trigger.function.name):
                callers.setdefault(trigger.function.name, []).append(trigger)
        for name, triggers in callers.items():
            if not (table.is_partition and name in self._on_partitioned_tables):
                yield self._installed(table, "trigger", name, tuple(triggers))

    @cached_property
    def _on_partitioned_tables(self) -> set[str]:
        """Their partitions have copies."""
        tops = (t for t in self._ruleset.catalog.tables if t.kind == "p" and not t.is_partition)
        return {trigger.function.name for t in tops for trigger in t.triggers if trigger.arguments}

    def _installed(
        self,
        table: Table,
        kind: Literal["constraint", "index", "trigger"],
        name: str,
        triggers: tuple[Trigger, ...] = (),
    ) -> Installed:
        tag = owner_of(name)
        rule = self._names.get(tag) or _rule_of(table, tag, triggers)
        spec = self._ruleset.specs.get(rule or "")
        is_asked = table.schema == OWN_SCHEMA or (
            rule and spec and (is_enforced(rule, spec) or spec.permanent)
        )
        standing = Standing.ASKED_FOR if is_asked else Standing.UNASKED
        inferred = False
        if rule and rule.startswith(INFERRED_PREFIX) and rule not in self._ruleset.policy.rules:
            inferred = True
            function = triggers[0].function if triggers else None
            if not _was_made_for(spec or self._settings.get(rule), table, rule, name, function):
                knows = function and (
                    '"directus_fields"' in function.body or _has_lost_a_column(table, function)
                )
                standing = Standing.IDLE if knows else Standing.OUTLIVED
        return Installed(table, kind, name, rule, inferred, standing, triggers)


def _rule_of(table: Table, tag: str | None, triggers: tuple[Trigger, ...]) -> str | None:
    """A trigger has its rule's name in its wording. An inferred rule is named for its field."""
    names = [
        f"{INFERRED_PREFIX}{table.label}.{column}:{ending}"
        for column in table.columns
        for ending in ("required", "validation")
    ]
    for trigger in triggers:
        try:
            names += (str(refusal["rule"]) for refusal in json.loads(trigger.arguments[1]))
        except (ValueError, TypeError, LookupError):
            continue  # someone edited it
    return next((name for name in names if owner_tag(table.name, name) == tag), None)


def _was_made_for(
    setting: RuleSpec | None, table: Table, rule: str, name: str, function: Function | None
) -> bool:
    if not isinstance(setting, CheckSpec):
        return setting is not None  # a dropdown's trigger reads the choices as it runs
    must = text_of(trusted(setting.must))
    return must in function.body if function else name == object_name(table.name, rule, must)


def _has_lost_a_column(table: Table, function: Function) -> bool:
    """The trigger of an inferred rule looks for its columns first, and else stands aside."""
    guard = _NEEDED_COLUMNS.search(function.body)
    needed = (token.text for token in tokenize(guard[1] if guard else "") if token.kind == "string")
    return any(name not in table.columns for name in needed)
