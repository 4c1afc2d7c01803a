"""Works out the DDL that stands between the live catalog and the policy. It changes nothing."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from driftstop.backstop.dumps import dump_warnings
from driftstop.backstop.groundwork import Groundwork
from driftstop.backstop.misfit_wraps import misfit_warnings
from driftstop.backstop.notices import Notice, notices_of
from driftstop.backstop.owned import Owned, owned_objects
from driftstop.backstop.ownership import Ownership
from driftstop.backstop.tables import table_steps
from driftstop.errors import UncheckableError
from driftstop.findings import Omission
from driftstop.policy.model import Policy
from driftstop.rules.base import TableRule
from driftstop.rules.ddl.names import owner_tag
from driftstop.rules.ddl.steps import BlockedError, Step, Wanted
from driftstop.rules.installed import Installed, Standing, installed_backstops, rules_by_tag
from driftstop.rules.proof.examination import examine
from driftstop.rules.ruleset import Ruleset, Selection, attempt, attempt_each, bind, is_enforced
from driftstop.rules.turn_advice import per_advice
from driftstop.sources.postgres import OWN_SCHEMA, Connection
from driftstop.words import counted, listed

NO_RULE = "(no rule)"


@dataclass(frozen=True)
class Blocker:
    rule: str
    table: str
    message: str
    fix: str
    rows: tuple[str, ...]


@dataclass
class Plan:
    steps: list[Step] = field(default_factory=list)
    blockers: list[Blocker] = field(default_factory=list)
    unchecked: list[Omission] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)  # of the rules that it would enforce


def make_plan(
    db: Connection,
    policy: Policy,
    selected: Selection = is_enforced,
    prune: bool = False,
    every_table: bool = True,
) -> Plan:
    """Call it inside `read_only_snapshot`.

    Without `every_table`, the tables that a policy brings are made only if a rule waits for one.
    """
    ruleset = bind(db, policy, selected)
    examined = examine(db, ruleset.table_rules)
    plan = Plan(unchecked=[*ruleset.unbound, *examined.failures.values()])
    owned = owned_objects(db, ruleset.catalog)
    ownership = Ownership(db, ruleset.catalog)
    groundwork = Groundwork(ruleset.catalog, ownership)
    used = (table for rule in ruleset.table_rules for table in (rule.table, *rule.reads))
    if every_table or any(table.is_unfinished for table in used):
        plan.steps += map(
            ownership.of_brought_tables, table_steps(ruleset.catalog, policy.sections.tables)
        )
    changing = []
    for rule in ruleset.table_rules:
        if rule.name in examined.failures:
            continue
        try:
            _refuse_views(rule)
            with attempt(db):
                wanted = rule.backstop.wanted(db, examined.offences[rule.name])
                is_changing = any(want.steps for want in wanted)
                wanted = [ownership.of_wanted(rule.name, rule.table, want) for want in wanted]
        except BlockedError as blocked:
            plan.blockers.append(
                Blocker(rule.name, rule.table.label, blocked.message, blocked.fix, blocked.rows)
            )
            plan.steps += _removals(rule.name, (o for o in _of(rule, owned) if o.is_debris))
        except UncheckableError as error:
            plan.unchecked.append(Omission(rule.name, str(error), rule.table.label))
        else:
            plan.steps += _steps_towards(rule, wanted, owned)
            changing += [rule] * is_changing
    standing = (rule for rule in ruleset.table_rules if rule not in changing)
    plan.notes += (f"A turn is table-wide. {tip}" for rule in standing if (tip := per_advice(rule)))
    plan.notices = notices_of(db, ruleset.catalog, changing)
    stranded = _stranded(db, ruleset, plan)
    _deal_with_leftovers(plan, ruleset, owned, selected, prune, stranded)
    plan.notes += misfit_warnings(db, ruleset.table_rules)
    plan.steps[:0] = groundwork.before(plan.steps, NO_RULE)
    brings_ours = any(t.planned and t.schema == OWN_SCHEMA for t in ruleset.catalog.tables)
    plan.notes += map(" ".join, dump_warnings(db, groundwork.adds_tables or brings_ours))
    return plan


def removal_plan(db: Connection, policy: Policy) -> Plan:
    """Takes away every backstop of ours, whatever the policy, but for the permanent ones."""
    ruleset = bind(db, policy, lambda name, spec: False)
    names = rules_by_tag(ruleset)
    plan = Plan()
    for table in (table for table in ruleset.catalog.tables if table.locked):
        why = f"Another session holds {table.label} under an exclusive lock."
        plan.unchecked.append(Omission(NO_RULE, why, table.label))
    for owned in owned_objects(db, ruleset.catalog):
        if _is_permanent(owned, names.get(owned.tag), ruleset):
            plan.notes.append(f"{owned.name} stays: it guards {owned.removal.table} for good.")
        else:
            plan.steps += _removals(names.get(owned.tag, NO_RULE), [owned])
    return plan


def _refuse_views(rule: TableRule[Any]) -> None:
    if not rule.table.is_table:
        raise BlockedError(
            f"{rule.table.label} is not a table, so it can have no backstop.",
            "Put the rule on the table beneath it, or set `mode: audit`.",
        )


def _of(rule: TableRule[Any], owned: Iterable[Owned]) -> list[Owned]:
    tag = owner_tag(rule.table.name, rule.name)
    return [candidate for candidate in owned if candidate.tag == tag]


def _removals(rule: str, owned: Iterable[Owned]) -> list[Step]:
    return [replace(candidate.removal, rule=rule) for candidate in owned]


def _steps_towards(rule: TableRule[Any], wanted: list[Wanted], owned: list[Owned]) -> list[Step]:
    """What is new comes first, so that the rule is never without a backstop."""
    kept = {name for want in wanted for name in want.names}
    outdated = (candidate for candidate in _of(rule, owned) if candidate.name not in kept)
    return [*(step for want in wanted for step in want.steps), *_removals(rule.name, outdated)]


def _is_permanent(owned: Owned, name: str | None, ruleset: Ruleset) -> bool:
    """A ledger in our own schema keeps its guards even where no policy is given."""
    is_ledger = (owned.removal.table or "").startswith(f"{OWN_SCHEMA}.")
    return is_ledger or (name is not None and ruleset.specs[name].permanent)


def _stranded(db: Connection, ruleset: Ruleset, plan: Plan) -> set[str]:
    """Objects that do harm, though their rule stands, and for which the plan has no successor."""
    planless = {omission.rule for omission in (*plan.unchecked, *ruleset.skipped)}
    planless.update(blocker.rule for blocker in plan.blockers)
    names = set()

    def weigh(found: Installed) -> None:
        if found.standing is Standing.OUTLIVED or found.failure(db, ruleset):
            names.add(found.name)

    installed = (found for found in installed_backstops(ruleset) if found.rule in planless)
    attempt_each(db, (found for found in installed if found.table.schema != OWN_SCHEMA), weigh)
    return names


def _deal_with_leftovers(
    plan: Plan,
    ruleset: Ruleset,
    owned: list[Owned],
    selected: Selection,
    prune: bool,
    stranded: set[str],
) -> None:
    """They are dropped only on request: the wrong --policy must not strip a database."""
    names = rules_by_tag(ruleset)
    leftovers = [
        candidate
        for candidate in owned
        if (name := names.get(candidate.tag)) is None
        or not (is_enforced(name, ruleset.specs[name]) or selected(name, ruleset.specs[name]))
        if not _is_permanent(candidate, name, ruleset)
    ]
    if prune:
        for candidate in (each for each in owned if each in leftovers or each.name in stranded):
            plan.steps += _removals(names.get(candidate.tag, NO_RULE), [candidate])
        return
    if stranded:
        plan.notes.append(
            f"Valid writes fail under {listed(sorted(stranded), 3)}, which this plan cannot"
            " replace. --prune drops such objects."
        )
    if leftovers:
        plan.notes.append(
            f"Still in force, though no rule in `deny` mode asks for it:"
            f" {counted(len(leftovers), 'object')} of ours,"
            f" {listed([leftover.name for leftover in leftovers], 3)}."
            " --prune drops such leftovers."
        )
