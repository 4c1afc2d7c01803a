"""What the catalog proves about a rule."""

from collections.abc import Iterable
from dataclasses import dataclass

from driftstop.findings import State

_STRENGTH = [State.ABSENT, State.UNPROVEN, State.WEAKER, State.RATCHET]


@dataclass(frozen=True)
class Proof:
    state: State
    why: str
    # Names of the constraints and indexes whose errors are this rule's refusals.
    by: tuple[str, ...] = ()
    # A trigger says nothing of older rows: `ratchet` becomes `present` if a scan finds none bad.
    scan_decides: bool = False
    # `weaker`, but with a hole that the gate can keep shut for writes through Directus.
    gate_closes_hole: bool = False

    @property
    def strength(self) -> tuple[int, bool]:
        rank = len(_STRENGTH) if self.state.covers_all_rows else _STRENGTH.index(self.state)
        # Beside an exact index, a wider one still refuses rows that the rule allows.
        return rank, self.scan_decides or self.gate_closes_hole or self.state is State.STRONGER


def best(proofs: Iterable[Proof]) -> Proof:
    return max(proofs, key=lambda proof: proof.strength)
