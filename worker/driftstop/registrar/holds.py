"""The holds that stop `register`. The audit reports what the registrar does, from here."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from driftstop.errors import UncheckableError
from driftstop.findings import Hold, Omission, Reason
from driftstop.policy.specs import Mode, UniqueSpec
from driftstop.registrar.authority import Governance
from driftstop.registrar.ledger_proof import LedgerProof
from driftstop.registrar.setup import REGISTRATION, Setup
from driftstop.rules.base import TableRule
from driftstop.rules.holds import RULE_UNCHECKED, backstop_code
from driftstop.rules.kinds import KINDS
from driftstop.rules.proof.examination import examine, prove
from driftstop.rules.proof.result import Proof
from driftstop.rules.ruleset import attempt
from driftstop.words import quoted

_APPLY = "Fix any rows that break the rule, then run driftstop apply."
_NO_OTHER_WRITE = "This stops no other write."


@dataclass
class Readiness:
    table: str
    holds: list[Hold] = field(default_factory=list)
    unchecked: list[Omission] = field(default_factory=list)
    has_ledger: bool = False  # its tables can be read, whether or not they are guarded
    governance: Governance | None = None
    proofs: dict[str, Proof] = field(default_factory=dict)

    @property
    def ready(self) -> bool:
        return not self.holds


def assess(setup: Setup) -> Readiness:
    """Call it inside a transaction. What cannot be checked is a reason to hold."""
    return _Assessor(setup).readiness()


class _Assessor:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._spec = setup.spec
        self._rules = setup.ruleset.policy.rules
        self._found = Readiness(setup.spec.registry.table)

    def readiness(self) -> Readiness:
        self._hold(REGISTRATION, "REGISTRATION_HOLD", self._ledger, self._head, self._governance)
        for name in self._spec.artifact_rules:
            if name not in self._setup.ruleset.policy.switched_off:
                code = self._rules[name].codes.hold if name in self._rules else None
                self._hold(name, code or "REGISTRATION_HOLD", partial(self._artifact, name))
        return self._found

    def _hold(self, name: str, code: str, *checks: Callable[[], Iterable[Reason]]) -> None:
        reasons: list[Reason] = []
        table = self._found.table
        for check in checks:
            try:
                with attempt(self._setup.db):
                    reasons += check()
            except UncheckableError as error:
                reasons.append(Reason(RULE_UNCHECKED, str(error), "Fix the table or the policy."))
                self._found.unchecked.append(Omission(REGISTRATION, str(error), table))
        if reasons:
            others = self._other_ways_in() if name == REGISTRATION else _NO_OTHER_WRITE
            message = f"{table}: driftstop register is held. {others}"
            self._found.holds.append(Hold(name, code, table, message, tuple(reasons)))

    def _other_ways_in(self) -> str:
        only = self._spec.only_way_in
        if only is None:
            return _NO_OTHER_WRITE
        rule = self._rules.get(only.rule)
        if rule and rule.mode is Mode.DENY:
            return f"As `{only.setting}` is on, no row can be created meanwhile."
        return (
            "Direct creates, through Directus or SQL, still pass this hold. To refuse them, give"
            f" the pack the setting `{only.setting}: true`."
        )

    def _ledger(self) -> Iterator[Reason]:
        proof = LedgerProof(self._setup)
        self._found.has_ledger = not proof.gaps
        return proof.reasons()

    def _governance(self) -> Iterator[Reason]:
        governance = Governance(self._setup)
        yield from governance.reasons()
        self._found.governance = governance

    def _head(self) -> Iterator[Reason]:
        name, code = self._spec.head_rule, self._spec.codes.head
        registry = self._spec.registry
        _ = self._setup.row_key
        rule = self._rules.get(name)
        if not (isinstance(rule, UniqueSpec) and self._is_about_heads(rule)):
            message = (
                f"The policy has no unique rule {quoted(name)} on {registry.table}.{registry.code}"
                f" among rows whose {registry.status} is {' or '.join(registry.heads)}."
            )
            yield Reason(code, message, "Switch it on, or name yours in `registrar.head_rule`.")
            return
        proof = self._prove(name)
        # As the gate does, the registrar writes only canonical codes and looks for the others.
        if not (proof.state.covers_new_writes or proof.gate_closes_hole):
            yield Reason(code, f"A code could get two current heads. {proof.why}", _APPLY)
        for needed in rule.needs:
            proof = self._prove(needed)
            if not proof.state.covers_all_rows:
                message = f"Postgres does not enforce {needed} for all rows. {proof.why}"
                yield Reason(backstop_code(self._rules[needed]), message, _APPLY)

    def _is_about_heads(self, rule: UniqueSpec) -> bool:
        registry = self._spec.registry
        where = {column: set(values) for column, values in rule.where.items()}
        return (
            (rule.table, rule.columns) == (registry.table, (registry.code,))
            and where == {registry.status: set(registry.heads)}
            and registry.draft in registry.heads
        )

    def _artifact(self, name: str) -> Iterator[Reason]:
        proof = self._prove(name)
        if not proof.state.covers_new_writes:
            message = f"An artifact could be registered twice. {proof.why}"
            yield Reason(backstop_code(self._rules[name]), message, _APPLY)

    def _prove(self, name: str) -> Proof:
        rule = self._bound(name)
        proof = prove(self._setup.db, rule)
        if proof.scan_decides:
            examined = examine(self._setup.db, [rule])
            for failure in examined.failures.values():
                raise UncheckableError(failure.why)
            proof = examined.proofs[name]
        self._found.proofs[name] = proof
        return proof

    def _bound(self, name: str) -> TableRule[Any]:
        """Also where `--only` has left the rule out."""
        ruleset = self._setup.ruleset
        rule = ruleset.rules.get(name)
        if rule is None and (spec := self._rules.get(name)):
            rule = KINDS[spec.kind](name, spec, ruleset.project, False)
        if not isinstance(rule, TableRule):
            raise UncheckableError(f"The policy has no rule {quoted(name)} with a backstop.")
        return rule
