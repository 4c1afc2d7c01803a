"""One consistent picture of policy and database, from which the gate answers."""

import hashlib
import json
from collections import defaultdict
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import psycopg

from driftstop.findings import Hold, Omission
from driftstop.gate.protocol import ACTIONS, PROTOCOL
from driftstop.gate.schema_needs import schema_needs
from driftstop.gate.table_gate import GatedRule, TableGate
from driftstop.policy.model import Policy
from driftstop.rules.base import TableRule
from driftstop.rules.holds import hold_of, hold_of_unchecked, settled
from driftstop.rules.proof.result import Proof
from driftstop.rules.ruleset import Ruleset, attempt_each, bind, is_gated
from driftstop.sources.catalog import catalog_fingerprint
from driftstop.sources.directus_metadata import metadata_watches, row_versions
from driftstop.sources.postgres import Connection, one_value
from driftstop.sql.composer import Sql, any_of, compose, ident, join, text_of


@dataclass(frozen=True)
class View:
    policy: Policy
    tables: dict[str, TableGate]
    manifest: dict[str, Any]
    unchecked: list[Omission]
    holds: list[Hold]
    watches: list[Sql]  # scalar queries; when an answer changes, the view is out of date
    fingerprint: str | None  # None where a passing fault marred it, so that it is built again
    # Triggers under which a scan found no offender. It stays so until rule or trigger changes.
    known_clean: frozenset[str] = field(default_factory=frozenset)

    @property
    def id(self) -> str:
        return str(self.manifest["view"])

    def fits(self, view_id: str | None) -> bool:
        """Whether a hook that holds that view sends what this one needs."""
        return view_id is not None and view_id.partition(".")[0] == self.id.partition(".")[0]


def fingerprint(db: Connection, watches: list[Sql]) -> str:
    answers = one_value(db, compose("SELECT ARRAY[{}]::text[]", join(", ", map(_text, watches))))
    return _digest([catalog_fingerprint(db), answers])


def _text(watch: Sql) -> Sql:
    return compose("{}::text", watch)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]


def build_view(db: Connection, policy: Policy, earlier: View | None = None) -> View:
    """Call it inside `read_only_snapshot`."""
    return _Builder(db, bind(db, policy, is_gated), earlier).view()


class _Builder:
    def __init__(self, db: Connection, ruleset: Ruleset, earlier: View | None) -> None:
        self._db = db
        self._ruleset = ruleset
        self._was_clean = earlier.known_clean if earlier else frozenset()
        self._earlier_manifest = earlier.manifest if earlier else {}
        self._clean: set[str] = set()
        self._watches = metadata_watches(ruleset.catalog)
        self._unchecked = [*ruleset.unbound]
        self._marred = any(table.locked for table in ruleset.catalog.tables)
        self._needed = {name for spec in ruleset.specs.values() for name in spec.needs}

    def view(self) -> View:
        specs = self._ruleset.specs
        rules = [rule for rule in self._ruleset.table_rules if not rule.table.planned]
        proofs = self._proofs(rules)
        gated: dict[str, list[GatedRule]] = defaultdict(list)
        holds = []
        for rule in (rule for rule in rules if rule.name in proofs):
            proof = proofs[rule.name]
            hold = hold_of(rule, proofs, specs)
            holds += [hold] if hold else []
            unproved = {**proofs, rule.name: replace(proof, gate_closes_hole=False)}
            partial = hold_of(rule, unproved, specs) if proof.gate_closes_hole else None
            gated[rule.table.label].append(GatedRule(rule, proof, hold, partial))
        unchecked: dict[str, list[Hold]] = defaultdict(list)
        for omission in self._unchecked:
            if hold := hold_of_unchecked(omission, specs[omission.rule]):
                table = self._ruleset.catalog.find(hold.table or "")
                unchecked[table.label if table else hold.table or ""].append(hold)
                holds.append(hold)
        tables = {
            label: TableGate(gated[label], unchecked[label], self._ruleset.metadata)
            for label in sorted({*gated, *unchecked})
        }
        state = fingerprint(self._db, self._watches)
        return View(
            self._ruleset.policy,
            tables,
            self._manifest(tables, proofs, state),
            self._unchecked,
            holds,
            self._watches,
            None if self._marred else state,
            frozenset(self._clean),
        )

    def _proofs(self, rules: list[TableRule[Any]]) -> dict[str, Proof]:
        proofs = {}

        def prove(rule: TableRule[Any]) -> None:
            proof = rule.backstop.prove(self._db)
            self._watches += (row_versions(table.sql) for table in rule.backstop.watches)
            if proof.scan_decides and rule.name in self._needed:
                proof = settled(proof, self._has_offender(rule, proof))
            proofs[rule.name] = proof

        for rule, error in attempt_each(self._db, rules, prove):
            self._marred |= isinstance(error.__cause__, psycopg.OperationalError)
            self._unchecked.append(Omission(rule.name, str(error), rule.table.label))
        return proofs

    def _has_offender(self, rule: TableRule[Any], proof: Proof) -> bool:
        """Finds one, and then watches that row alone: it must change before all can be clean."""
        condition = any_of(probe.condition for probe in rule.probes(self._db, proof))
        scanned = _digest([text_of(condition), rule.backstop.triggers.revision()])
        rows = compose(
            "FROM {} AS {} WHERE ({})", rule.table.sql, ident(rule.table.name), condition
        )
        query = compose("SELECT ctid::text {} LIMIT 1", rows)
        offender = None if scanned in self._was_clean else one_value(self._db, query)
        if offender is None:
            self._clean.add(scanned)
            return False
        self._watches.append(compose("EXISTS (SELECT {} AND ctid = {})", rows, offender))
        return True

    def _manifest(
        self, gates: dict[str, TableGate], proofs: dict[str, Proof], state: str
    ) -> dict[str, Any]:
        asked = {label: self._what_to_send(label, gate) for label, gate in gates.items()}
        tables = {label: asked[label] | self._wording(gate) for label, gate in gates.items()}
        needs = schema_needs(self._db, self._ruleset, proofs, self._earlier_manifest)
        view = f"{_digest(asked)}.{_digest([tables, needs, state])}"
        return {"protocol": PROTOCOL, "view": view, "tables": tables, **needs}

    def _what_to_send(self, label: str, gate: TableGate) -> dict[str, Any]:
        table = self._ruleset.catalog.find(label)
        operations = {op for gated in gate.rules for op in gated.operations}
        return {
            "schema": table.schema if table else "public",
            "key": table.single_key if table else None,
            "columns": [c for c in gate.columns if table and c not in table.planned_columns],
            "actions": [ACTIONS[op] for op in ACTIONS if op in operations or gate.unchecked],
            "lookups": [
                {
                    "id": gated.rule.name,
                    "action": ACTIONS[lookup.operation],
                    "sql": text_of(lookup.query),
                    "safe": lookup.safe,
                }
                for gated in gate.rules
                for lookup in gated.lookups
            ],
        }

    def _wording(self, gate: TableGate) -> dict[str, Any]:
        matches = (
            match
            for gated in gate.rules
            for match in gated.rule.gate.error_matches(self._db, gated.proof)
        )
        return {
            "backstops": [asdict(match) for match in matches],
            "refusals": [asdict(r) for gated in gate.rules for r in gated.rule.refusals],
        }
