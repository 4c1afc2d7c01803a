"""Plays rounds. Each starts from the template and has its own seed, so it replays alone."""

import random
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from benchmarks.twin.judge import Judge, Known, Outcome
from benchmarks.twin.payloads import NothingFitsError, Payloads
from benchmarks.twin.projects import Project
from benchmarks.twin.request import USERS
from benchmarks.twin.rig import Rig
from benchmarks.twin.routes.deck import CARDS, ROUTES, SLOW_CARD

_ROUNDS_PER_SLOW_CARD = 3
_MOST_DIFFERENCES = 30


@dataclass
class Tally:
    outcomes: Counter[tuple[str, Outcome]] = field(default_factory=Counter)
    known: Counter[Known] = field(default_factory=Counter)
    examples: dict[Known, str] = field(default_factory=dict)
    differences: list[str] = field(default_factory=list)

    def gaps(self, project: Project) -> list[str]:
        """Outcomes that a route can have, and never had."""
        return [
            f"{route} was never {outcome}"
            for route in ROUTES
            for outcome in (Outcome.EQUAL, Outcome.REFUSED)
            if route not in project.lacks and not self.outcomes[route, outcome]
            if outcome is Outcome.EQUAL or route not in project.never_refused
        ]

    def table(self) -> Iterator[str]:
        yield f"{f'{self.outcomes.total():,} requests':24}" + "".join(f"{o:>11}" for o in Outcome)
        for route in ROUTES:
            yield f"{route:24}" + "".join(f"{self.outcomes[route, o]:11,}" for o in Outcome)
        for known in Known:
            yield f'exception "{known}": {self.known[known]:,}'


def run(rig: Rig, seed: int, requests: int, say: Callable[[str], None], first: int = 0) -> Tally:
    """Whole rounds, until that many requests are made."""
    tally, number = Tally(), first
    while tally.outcomes.total() < requests and len(tally.differences) < _MOST_DIFFERENCES:
        _play_round(rig, seed, number, tally)
        say(f"round {number}: {tally.outcomes.total():,} requests, {len(tally.differences)} differ")
        number += 1
    return tally


def _play_round(rig: Rig, seed: int, number: int, tally: Tally) -> None:
    rig.start_afresh()
    chance = random.Random(f"{seed}/{number}")
    judge, make = Judge(rig), Payloads(rig, chance)
    deck = [(card, n < card.spoiled) for card in CARDS for n in range(card.plain + card.spoiled)]
    if number % _ROUNDS_PER_SLOW_CARD == 0:
        deck.append((SLOW_CARD, number % 2 == 0))
    chance.shuffle(deck)
    for card, spoiled in deck:
        user = "admin" if card is SLOW_CARD else chance.choice(USERS)
        with suppress(NothingFitsError):
            for request in card.play(make, spoiled):
                outcome, known, detail = judge.play(request, user)
                tally.outcomes[request.route, outcome] += 1
                if not detail:
                    continue
                replay = f"--project {rig.project.name} --seed {seed} --round {number}"
                story = f"{request.route}, as {user} ({replay})\n{request}\n{detail}"
                if known:
                    tally.known[known] += 1
                    tally.examples.setdefault(known, story)
                else:
                    tally.differences.append(story)
