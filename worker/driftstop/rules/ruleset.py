"""A policy's rules, written and inferred, bound to the live database."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import psycopg

from driftstop.errors import UncheckableError
from driftstop.findings import Omission
from driftstop.policy.exceptions import PolicyException
from driftstop.policy.model import Policy
from driftstop.policy.specs import Mode, RuleSpec, VocabularySpec
from driftstop.rules.base import Project, Rule, TableRule
from driftstop.rules.file_rules import kept_in_files
from driftstop.rules.inferred import infer_rules
from driftstop.rules.kinds import KINDS
from driftstop.rules.members import Members
from driftstop.rules.planned_tables import add_planned_tables
from driftstop.rules.turn_key import UnfitKeyError
from driftstop.sources.catalog import Catalog, read_catalog
from driftstop.sources.directus_metadata import Metadata, read_metadata
from driftstop.sources.giving_way import letting_go
from driftstop.sources.postgres import Connection, cause_of

Selection = Callable[[str, RuleSpec], bool]
Item = TypeVar("Item")


@dataclass
class Ruleset:
    policy: Policy
    project: Project
    specs: dict[str, RuleSpec]  # of every rule, bound or not, selected or not
    rules: dict[str, Rule[Any]] = field(default_factory=dict)
    unbound: list[Omission] = field(default_factory=list)
    skipped: list[Omission] = field(default_factory=list)

    @property
    def catalog(self) -> Catalog:
        return self.project.catalog

    @property
    def metadata(self) -> Metadata:
        return self.project.metadata

    @property
    def table_rules(self) -> list[TableRule[Any]]:
        return [rule for rule in self.rules.values() if isinstance(rule, TableRule)]


def is_gated(name: str, spec: RuleSpec) -> bool:
    return spec.mode is not Mode.AUDIT


def is_enforced(name: str, spec: RuleSpec) -> bool:
    return spec.mode is Mode.DENY


@contextmanager
def attempt(db: Connection) -> Iterator[None]:
    """Runs in a savepoint, and turns Postgres's objection into the reason a rule is unchecked."""
    try:
        with letting_go(db):
            yield
    except psycopg.Error as error:
        if db.broken:
            raise
        raise UncheckableError(_why(error)) from error


def attempt_each(
    db: Connection, items: Iterable[Item], read: Callable[[Item], object]
) -> list[tuple[Item, UncheckableError]]:
    """The failures. Work that only reads can share a savepoint, which saves round trips."""
    waiting = deque(items)
    failures = []
    while waiting:
        try:
            with attempt(db):
                while waiting:
                    read(waiting[0])
                    waiting.popleft()
        except UncheckableError as error:
            if not waiting:
                raise
            failures.append((waiting.popleft(), error))
    return failures


def _why(error: psycopg.Error) -> str:
    cause = cause_of(error)
    if isinstance(error, psycopg.errors.QueryCanceled):
        return f"Postgres stopped it: {cause} DRIFTSTOP_STATEMENT_TIMEOUT sets the limit."
    if isinstance(error, psycopg.errors.LockNotAvailable):
        return "Another session held a lock on its table for too long."
    if isinstance(error, psycopg.errors.InsufficientPrivilege):
        return f"This role cannot read every row: {cause} It needs SELECT, and no row security."
    hint = f" {error.diag.message_hint}" if error.diag.message_hint else ""
    return f"Postgres answered: {cause}{hint}"


def bind(db: Connection, policy: Policy, selected: Selection | None = None) -> Ruleset:
    """Call it inside a transaction. What a selected rule `needs` is bound with it."""
    catalog = read_catalog(db)
    with letting_go(db):
        metadata = read_metadata(db, catalog)
    inference = infer_rules(policy, catalog, metadata)
    add_planned_tables(db, catalog, policy.sections.tables)
    exceptions: dict[str, list[PolicyException]] = defaultdict(list)
    for exception in policy.exceptions:
        exceptions[exception.spec.rule].append(exception)
    specs = {**policy.rules, **{k: v for k, v in inference.rules.items() if k not in policy.rules}}
    project = Project(catalog, metadata, exceptions, policy.sections.tables)
    ruleset = Ruleset(policy, project, specs, skipped=inference.skipped)
    wanted = {name for name, spec in specs.items() if selected is None or selected(name, spec)}
    for name in reversed(specs):  # a rule stands after those that it needs
        if name in wanted:
            wanted.update(specs[name].needs)
    applying = []
    for name, spec in specs.items():
        if name not in wanted:
            continue
        if omission := kept_in_files(name, spec, policy, catalog):
            ruleset.skipped.append(omission)
            continue
        is_unasked = spec.mode is Mode.AUDIT and name not in policy.places
        if why := _lacking_column(spec, catalog) or (is_unasked and _unfit_words(spec, catalog)):
            ruleset.skipped.append(Omission(name, why, spec.table))
            continue
        applying.append(name)

    def add(name: str) -> None:
        spec, inferred = specs[name], name not in policy.rules
        try:
            ruleset.rules[name] = _bound(db, name, spec, ruleset.project, inferred)
        except UnfitKeyError:
            if name not in policy.per_from_packs:
                raise
            # The pack could not know these tables' types, and the table-wide turn fits any.
            table_wide = spec.model_copy(update={"per": {}})
            ruleset.rules[name] = _bound(db, name, table_wide, ruleset.project, inferred)

    for name, error in attempt_each(db, applying, add):
        ruleset.unbound.append(Omission(name, str(error), specs[name].table))
    return ruleset


def _lacking_column(spec: RuleSpec, catalog: Catalog) -> str | None:
    if spec.only_with is None:
        return None
    table = catalog.find(spec.only_with.table)
    if table and (table.locked or spec.only_with.column in table.columns):
        return None
    return f"It applies only where {spec.only_with.table} has the column {spec.only_with.column}."


def _unfit_words(spec: RuleSpec, catalog: Catalog) -> str | None:
    """Else a vocabulary that a pack has gained would fail the audit of one who stores numbers."""
    if not (isinstance(spec, VocabularySpec) and (table := catalog.find(spec.table))):
        return None
    column = table.columns.get(spec.column)
    if (
        column
        and column.category in "NB"
        and not all(map(Members(column, {}, ()).fits, spec.values or ()))
    ):
        return f"{table.label}.{column.name} is {column.type}, so give the rule your own `values`."
    return None


def _bound(
    db: Connection, name: str, spec: RuleSpec, project: Project, inferred: bool
) -> Rule[Any]:
    rule = KINDS[spec.kind](name, spec, project, inferred)
    if isinstance(rule, TableRule):
        _ = rule.exception_scopes  # a scope that names no column makes the rule uncheckable now
        rule.verify(db)
    return rule
