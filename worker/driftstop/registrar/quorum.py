"""How many must approve a request, and of which roles."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

from driftstop.policy.registrar import PoliciesSpec
from driftstop.words import counted, listed


@dataclass(frozen=True)
class Quorum:
    size: int
    by_role: Mapping[str, int]  # empty where anyone's vote counts

    @classmethod
    def named(cls, stated: str, spec: PoliciesSpec) -> Self | None:
        """`stated` is what the policy's row says: a name in `quorums`, or a number."""
        needed = spec.quorums.get(stated, int(stated) if stated.isdecimal() else 0)
        by_role = {} if isinstance(needed, int) else {role: n for role, n in needed.items() if n}
        size = needed if isinstance(needed, int) else sum(by_role.values())
        return cls(size, by_role) if size else None

    def votes_that_count(self, votes: Iterable[tuple[str, str]]) -> int:
        """Of (approver, role). Who has voted in two roles fills neither."""
        roles = defaultdict(set)
        for approver, role in votes:
            roles[approver].add(role)
        if not self.by_role:
            return len(roles)
        given = Counter(next(iter(held)) for held in roles.values() if len(held) == 1)
        return sum(min(given[role], needed) for role, needed in self.by_role.items())

    def shortfall(self, count: int) -> str:
        if not self.by_role:
            return (
                f"has {counted(count, 'approver')} other than its requester, and needs {self.size}"
            )
        needs = listed([f"{needed} {role}" for role, needed in self.by_role.items()])
        return f"has {count} of the {self.size} approvals that it needs: {needs}"
