"""The class behind each `kind`."""

from typing import Any

from driftstop.rules.base import Rule
from driftstop.rules.kinds.cascade import Cascade
from driftstop.rules.kinds.check import Check
from driftstop.rules.kinds.derived import Derived
from driftstop.rules.kinds.frozen import Frozen
from driftstop.rules.kinds.query import Query
from driftstop.rules.kinds.related import Related
from driftstop.rules.kinds.transition import Transition
from driftstop.rules.kinds.unique.rule import Unique
from driftstop.rules.kinds.vocabulary.rule import Vocabulary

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
