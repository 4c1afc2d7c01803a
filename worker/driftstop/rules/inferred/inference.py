"""Turns each field's choices, `required` flag and validation into ordinary rules."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from driftstop.findings import Omission
from driftstop.policy.loader import INFERRED_PREFIX
from driftstop.policy.model import InferSpec, Policy
from driftstop.policy.specs import CheckSpec, Mode, RuleSpec, VocabularySpec, rule_spec
from driftstop.rules.inferred.filters import Filters
from driftstop.rules.inferred.patterns import UntranslatableError
from driftstop.rules.inferred.vocabularies import vocabulary_paths
from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import Meta, Metadata, scalar_text, specials
from driftstop.sources.schema_description import SYSTEM_PREFIX
from driftstop.sources.tables import Column, Table
from driftstop.sql.composer import TRUE, Sql, compose, ident, join, text_of
from driftstop.sql.lexer import tokenize

# Nobody types these in, and some stay null until the first update or for an anonymous writer.
_FILLED_BY_DIRECTUS = {"uuid"} | {
    f"{what}-{when}" for what in ("user", "role", "date") for when in ("created", "updated")
}

Keys = dict[str, Any]
Claim = tuple[str, str, str]  # table, column, and the end of the inferred rule's name


@dataclass(frozen=True)
class Inference:
    rules: dict[str, RuleSpec]
    skipped: list[Omission]


def infer_rules(policy: Policy, catalog: Catalog, metadata: Metadata) -> Inference:
    inference = Inference({}, [])
    if not policy.infer.enabled:
        return inference
    written = set(_claims(policy, catalog))
    filters = Filters(metadata)
    for (collection, field), meta in sorted(metadata.fields.items()):
        table = catalog.find(collection)
        if table is None or collection in policy.infer.exclude:
            continue
        if table.locked and _may_imply_rules(meta):
            # Its columns are unknown. This rule will not bind, so it is unchecked and holds writes.
            whole = {"table": collection, "mode": _mode(policy.infer, table)}
            inference.rules[INFERRED_PREFIX + collection] = rule_spec(**_check(TRUE), **whole)
        if field not in table.columns:
            continue
        column = table.columns[field]
        for ending, make in _Field(table, column, meta, filters).candidates():
            name = f"{INFERRED_PREFIX}{collection}.{field}{ending}"
            replaced = name in policy.rules or (table.label, field, ending) in written
            if replaced or name in policy.switched_off:
                continue
            try:
                keys = make()
            except UntranslatableError as error:
                inference.skipped.append(Omission(name, str(error), collection))
                continue
            if keys:
                mode = Mode.AUDIT if column.generated else _mode(policy.infer, table)
                inference.rules[name] = rule_spec(table=collection, mode=mode, **keys)
    return inference


def _may_imply_rules(meta: Meta) -> bool:
    demands = meta.get("required") or meta.get("validation") or _conditions(meta)
    return bool(demands or list(vocabulary_paths(meta)))


def _mode(infer: InferSpec, table: Table) -> Mode:
    """Directus writes its own tables at sign-in and upload, so they are gated only when named."""
    if infer.collections is None:
        chosen = not table.name.startswith(SYSTEM_PREFIX)
    else:
        chosen = table.label in infer.collections
    return infer.mode if chosen and table.is_table else Mode.AUDIT


def _claims(policy: Policy, catalog: Catalog) -> Iterator[Claim]:
    """The inferred rules that written ones replace."""
    for name, spec in policy.rules.items():
        table = catalog.find(spec.table or "")
        is_unasked = spec.mode is Mode.AUDIT and name not in policy.places
        if table and is_unasked and _mode(policy.infer, table) is not Mode.AUDIT:
            continue  # a rule that a pack has gained must not loosen the gate
        if table and isinstance(spec, VocabularySpec):
            yield table.label, spec.column, _ending(spec.path)
            if spec.required and not spec.path:
                yield table.label, spec.column, ":required"
        elif table and isinstance(spec, CheckSpec):
            words = [t.text for t in tokenize(spec.must) if t.kind != "string"]
            read = set(words) & set(table.columns)
            if len(read) == 1:
                demands_value = words[1:] == ["is", "not", "null"]
                yield table.label, read.pop(), ":required" if demands_value else ":validation"


def _ending(path: tuple[str, ...]) -> str:
    return "".join(f".{step}" for step in path)


@dataclass(frozen=True)
class _Field:
    table: Table
    column: Column
    meta: Meta
    filters: Filters

    def candidates(self) -> Iterator[tuple[str, Callable[[], Keys | None]]]:
        for path in vocabulary_paths(self.meta):
            yield _ending(path), partial(self._vocabulary, path)
        yield ":required", self._required
        yield ":validation", self._validation

    def _vocabulary(self, path: tuple[str, ...]) -> Keys:
        if path and not self.column.is_json:
            raise UntranslatableError(f"The repeater is stored as {self.column.type}, not as JSON.")
        if None in map(scalar_text, path):
            raise UntranslatableError("The sub-field has a name that Postgres cannot hold.")
        keys = {"column": self.column.name, "path": path, "admit_defaults": True}
        return {"kind": "vocabulary", **keys}

    def _required(self) -> Keys | None:
        if self.column.not_null or _FILLED_BY_DIRECTUS & set(specials(self.meta)):
            return None
        always = bool(self.meta.get("required"))
        cases = [(c["rule"], _requires(c, always)) for c in _conditions(self.meta)]
        while cases and cases[-1][1] == always:
            cases.pop()
        if not always and not cases:
            return None
        must = compose("{} IS NOT NULL", ident(self.column.name))
        if cases:
            branches = (
                compose("WHEN {} THEN {}", self.filters.condition(self.table, rule), not required)
                for rule, required in cases
            )
            must = compose("{} OR CASE {} ELSE {} END", must, join(" ", branches), not always)
        when = " under the field's conditions" if cases else ""
        message = f"{self.column.name} is required{when}."
        return _check(must, code="VALUE_MISSING", message=message)

    def _validation(self) -> Keys | None:
        must = self.filters.validation(self.table, self.meta.get("validation"))
        if must is None:
            return None
        own = scalar_text(self.meta.get("validation_message"))
        if not own or own.startswith("$t:"):
            own = f"{self.column.name} must pass the field's validation."
        return _check(must, code="VALIDATION_FAILED", message=own)


def _check(must: Sql, **keys: str) -> Keys:
    return {"kind": "check", "must": text_of(must), **keys}


def _conditions(meta: Meta) -> list[Meta]:
    """In the order that the Studio tries them: the last one first, and one match only."""
    conditions = meta.get("conditions")
    return [
        condition
        for condition in reversed(conditions if isinstance(conditions, list) else [])
        if isinstance(condition, dict)
        and isinstance(condition.get("rule"), dict)
        and len(condition["rule"]) == 1
    ]


def _requires(condition: Meta, otherwise: bool) -> bool:
    if condition.get("required") is None:
        return otherwise and not condition.get("hidden")
    return bool(condition["required"])
