"""The projects that the twins run, and what the generator must be told of each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import psycopg

from benchmarks.twin.oracle import Rule
from benchmarks.twin.publisher.rules import RULES
from tests.support.projects import load_sample

_PUBLISHER = Path(__file__).parent / "publisher"


class Pool(NamedTuple):
    """Values for a field with a written rule. Only the oracle knows which are right for a row."""

    likely: Sequence[Any]
    unlikely: Sequence[Any] = ()
    at_first: Sequence[Any] = ()
    is_unique: bool = False


@dataclass(frozen=True)
class Project:
    name: str
    load: Callable[[str], None]
    policy: str
    # The editor may do all but delete from this collection.
    kept_from_editor: str
    # Routes that no rule of this project can refuse, and those that it has no fields for.
    never_refused: frozenset[str]
    lacks: frozenset[str] = frozenset()
    rules: Sequence[Rule] = ()
    bare_sql: str = ""
    pools: Mapping[str, Pool] = field(default_factory=dict)


_NEVER_REFUSED = frozenset({"version: open", "version: save", "version: read", "edit a field"})


def publisher() -> Project:
    def load(url: str) -> None:
        with psycopg.connect(url) as db:
            db.execute((_PUBLISHER / "schema.sql").read_bytes())

    def keys(prefix: str) -> Pool:
        names = [f"{prefix}-{number}" for number in range(1, 300)]
        return Pool(names, names[:6], is_unique=True)

    pools = {
        "posts.status": Pool(["draft", "published", "archived"], ["live", None]),
        "posts.slug": keys("post"),
        "posts.locked": Pool([False, False, True]),
        "sections.words": Pool(range(1, 500), [0, -1]),
        "tags.name": keys("tag"),
        "menu.sort": Pool(range(1, 400), [1, 2, 3, 1001], is_unique=True),
        "orders.status": Pool(["draft", "placed", "placed", "shipped"], ["lost", None], ["draft"]),
        "orders.code": keys("order"),
        "lines.quantity": Pool([1, 2, 3, 4], [0, 13]),
        "lines.product": keys("product"),
    }
    return Project(
        "publisher",
        load,
        (_PUBLISHER / "policy.yaml").read_text(),
        kept_from_editor="tags",
        never_refused=_NEVER_REFUSED,
        rules=RULES,
        bare_sql=(_PUBLISHER / "by_design.sql").read_text(),
        pools=pools,
    )


def agencyos(samples: Path) -> Project:
    harmless = {"delete", "delete many", "delete by query", "sort", "archive"}
    return Project(
        "agencyos",
        partial(load_sample, source=samples / "agencyos"),
        "version: 1\ninfer: {mode: deny}\n",
        kept_from_editor="contacts",
        never_refused=_NEVER_REFUSED | harmless | {"upload", "replace a file"},
        lacks=frozenset({"translations: list", "translations: changes"}),
    )
