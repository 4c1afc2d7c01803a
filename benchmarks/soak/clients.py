"""One client's seeded mix of good and bad writes."""

import itertools
import random
import threading
import time

from benchmarks.soak.record import Outcome, Row
from benchmarks.soak.routes import Route, ThroughDirectus, ThroughSql

# In a hurry, SQL keeps to this many statements for each request, or it would be nearly all.
STATEMENTS_PER_REQUEST = 3
_BAD_SHARE = 0.3
_NEXT_STATUS = {"draft": "placed", "placed": "shipped", "shipped": "shipped"}
_MISTAKES: dict[str, list[Row]] = {
    "orders": [
        {"status": "published"},
        {"status": None},
        {"status": "shipped"},  # too early, unless it is placed
        {"status": "draft"},  # too late, unless it is new
        {"channel": "fax"},
        {"channel": "Web"},
        {"quantity": 0},
        {"quantity": -3},
    ],
    "notes": [{"tone": "rude"}, {"tone": "plain "}, {"tone": "ấm'%$$"}, {"tone": None}],
    "visits": [{}],
}


class Client:
    def __init__(self, name: str, route: Route, seed: int) -> None:
        self._route = route
        self._random = random.Random(f"{seed}/{name}")
        self._stamps = (f"{name}-{number}" for number in itertools.count())
        # Only a backstop can stop plain SQL, and `notes` has none.
        is_gated = isinstance(route, ThroughDirectus)
        self._tables = ["orders"] * 3 + ["notes"] * 3 * is_gated + ["visits"]
        self._own: dict[str, list[Row]] = {table: [] for table in self._tables}

    def run(self, stop: threading.Event, deadline: float) -> None:
        outcome = Outcome.UNKNOWN
        while not stop.wait(self._pause(outcome)) and time.monotonic() < deadline:
            outcome = self._write(self._random.choice(self._tables))
        self._route.close()

    def _pause(self, last: Outcome) -> float:
        """A run to a number of writes goes as fast as answers come."""
        record, pause = self._route.rig.record, self._random.uniform(0.02, 0.2)
        share = STATEMENTS_PER_REQUEST * record.verdicts[ThroughDirectus.name]
        is_ahead = isinstance(self._route, ThroughSql) and record.verdicts[ThroughSql.name] > share
        return 0 if record.wanted and last.is_verdict and not is_ahead else pause

    def _write(self, table: str) -> Outcome:
        own, chance = self._own[table], self._random
        action = chance.choices(["create", "batch", "update", "delete"], [8, 2, 9, 1])[0]
        before = None
        if own and action in ("update", "delete"):
            before = own.pop(chance.randrange(len(own)))
            after = [self._edited(before)] if action == "update" else []
        else:
            after = [self._new(table) for _ in range(5 if action == "batch" else 1)]
        is_bad = bool(after) and chance.random() < _BAD_SHARE
        if is_bad:
            chance.choice(after).update(chance.choice(_MISTAKES[table]))
        outcome = self._route.write(table, before, after).outcome
        if outcome is Outcome.ACKNOWLEDGED and not is_bad:
            own += after
        elif before and outcome in (Outcome.REFUSED, Outcome.NO_VERDICT):
            own.append(before)
        return outcome

    def _new(self, table: str) -> Row:
        rig, chance, stamp = self._route.rig, self._random, next(self._stamps)
        row: Row = {"id": stamp, "stamp": stamp}
        if table == "notes":
            row["tone"] = chance.choice(["plain", "warm", self._near("tone", rig.tone)])
        if table == "orders":
            # All clients want the same few slots at the same time.
            slot = f"slot-{len(rig.record.writes) // 16}"
            row |= {
                "status": "draft",
                "channel": chance.choice(["web", "phone", self._near("channel", rig.channel)]),
                "quantity": chance.randint(1, 9),
                "slot": slot if chance.random() < 0.3 else None,
            }
        return row

    def _near(self, name: str, present: int) -> str:
        """The value that is in season, the last one, or the next."""
        return f"{name}-{present + self._random.choice([-1, 0, 0, 1])}"

    def _edited(self, row: Row) -> Row:
        edited = row | {"stamp": next(self._stamps)}
        if "status" in row:
            edited["quantity"] = self._random.randint(1, 9)
            if self._random.random() < 0.5:
                edited["status"] = _NEXT_STATUS[str(row["status"])]
        return edited
