"""Drops old records and grants. Effects and spent nonces stay, as tombstones."""

from dataclasses import dataclass
from datetime import timedelta

from driftstop.errors import UsageError
from driftstop.policy.model import Policy
from driftstop.registrar.ledger import Ledger
from driftstop.registrar.sessions import writing
from driftstop.sources.postgres import Connection

MOST_DAYS = 36_500


@dataclass(frozen=True)
class Pruned:
    records: int
    grants: int


def prune(db: Connection, policy: Policy, days: int, dry_run: bool = False) -> Pruned:
    if not 0 <= days <= MOST_DAYS:
        raise UsageError(f"The age to prune from is 0 to {MOST_DAYS:,} days, not {days}.")
    with writing(db, policy, dry_run) as setup:
        return Pruned(*Ledger(setup).prune(timedelta(days=days)))
