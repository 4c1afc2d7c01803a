"""Proves each rule's backstop and finds its offenders, with one scan for each table."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import psycopg

from driftstop.errors import UncheckableError
from driftstop.findings import Finding, Omission, State
from driftstop.rules.base import TableRule
from driftstop.rules.holds import settled
from driftstop.rules.proof.result import Proof
from driftstop.rules.proof.scan import Probe, scan
from driftstop.rules.ruleset import attempt, attempt_each
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Table

Progress = Callable[[str, int, int], None]  # the table, its number, and how many there are
_Search = tuple[TableRule[Any] | None, Probe]  # with no rule, what it finds is only advice


@dataclass
class Examination:
    proofs: dict[str, Proof] = field(default_factory=dict)
    offences: dict[str, list[Finding]] = field(default_factory=dict)  # excepted ones too
    failures: dict[str, Omission] = field(default_factory=dict)
    advice: list[Finding] = field(default_factory=list)  # no offences: they settle no proof
    unadvised: dict[str, str] = field(default_factory=dict)  # table to why that search failed

    def fail(self, rule: TableRule[Any], error: UncheckableError) -> None:
        self.failures.setdefault(rule.name, Omission(rule.name, str(error), rule.table.label))


def prove(db: Connection, rule: TableRule[Any]) -> Proof:
    with attempt(db):
        return _proof(db, rule)


def _proof(db: Connection, rule: TableRule[Any]) -> Proof:
    if rule.table.planned:
        return Proof(State.ABSENT, f"The table {rule.table.label} has yet to be created.")
    return rule.backstop.prove(db)


def examine(
    db: Connection,
    rules: Iterable[TableRule[Any]],
    progress: Progress | None = None,
    advisory: Mapping[Table, Sequence[Probe]] | None = None,
) -> Examination:
    """`advisory` probes join their table's scan, and neither fail a rule nor count against it."""
    advisory = advisory or {}
    by_table: dict[Table, list[TableRule[Any]]] = defaultdict(list)
    for rule in rules:
        by_table[rule.table].append(rule)
    for table in advisory:
        by_table.setdefault(table, [])
    found = Examination()
    for number, (table, table_rules) in enumerate(by_table.items(), start=1):
        if progress:
            progress(table.label, number, len(by_table))
        _examine_table(db, table, table_rules, advisory.get(table, ()), found)
    for name, proof in found.proofs.items():
        if name not in found.failures:
            found.proofs[name] = settled(proof, bool(found.offences[name]))
    return found


def _examine_table(
    db: Connection,
    table: Table,
    rules: Sequence[TableRule[Any]],
    advisory: Sequence[Probe],
    found: Examination,
) -> None:
    probes: list[tuple[TableRule[Any], Probe]] = []

    def prepare(rule: TableRule[Any]) -> None:
        proof = found.proofs[rule.name] = _proof(db, rule)
        found.offences[rule.name] = []
        if not (table.planned or set(table.planned_columns).intersection(rule.columns)):
            probes.extend((rule, probe) for probe in rule.probes(db, proof))

    for rule, error in attempt_each(db, rules, prepare):
        found.fail(rule, error)
    shared: list[_Search] = []
    for rule, probe in probes:
        if probe.source is None:
            shared.append((rule, probe))
        else:
            _scan(db, table, [(rule, probe)], found)
    shared += ((None, probe) for probe in advisory)
    if shared:
        _scan(db, table, shared, found)


def _scan(db: Connection, table: Table, probes: Sequence[_Search], found: Examination) -> None:
    try:
        with attempt(db):
            results = scan(db, table, [probe for _, probe in probes])
    except UncheckableError as error:
        # One rule's SQL may be at fault; a time-out would only strike each of them again.
        if len(probes) > 1 and not isinstance(error.__cause__, psycopg.OperationalError):
            for one in probes:
                _scan(db, table, [one], found)
            return
        for rule, _ in probes:
            if rule:
                found.fail(rule, error)
            else:
                found.unadvised[table.label] = str(error)
        return
    for (rule, _), findings in zip(probes, results, strict=True):
        (found.offences[rule.name] if rule else found.advice).extend(findings)
