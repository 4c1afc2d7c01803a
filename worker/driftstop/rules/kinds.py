"""The class behind each `kind`."""

from typing import Any

from driftstop.rules.base import Rule
from driftstop.rules.cascade import Cascade
from driftstop.rules.check import Check
from driftstop.rules.derived import Derived
from driftstop.rules.frozen import Frozen
from driftstop.rules.query import Query
from driftstop.rules.related import Related
from driftstop.rules.transition import Transition
from driftstop.rules.unique import Unique
from driftstop.rules.vocabulary import Vocabulary

KINDS: dict[str, type[Rule[Any]]] = {
    "vocabulary": Vocabulary,
    "check": Check,
    "transition": Transition,
    "unique": Unique,
    "related": Related,
    "frozen": Frozen,
    "derived": Derived,
    "cascade": Cascade,
    "query": Query,
}
