"""All the routes, and how often each is played in a round."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from benchmarks.twin.payloads import Payloads
from benchmarks.twin.routes import fields, files, history, items, programs


class Card(NamedTuple):
    play: Callable[[Payloads, bool], items.Work]
    routes: tuple[str, ...]
    plain: int
    spoiled: int


_VERSION = ("version: open", "version: save", "version: read", "version: promote")

# Directus then rebuilds its schema, and GraphQL's for each user, which takes seconds.
SLOW_CARD = Card(fields.edit_field, (fields.ROUTE,), 1, 0)

CARDS = (
    Card(items.create, ("create",), 14, 7),
    Card(items.create_many, ("create many",), 4, 2),
    Card(items.update, ("update",), 26, 12),
    Card(items.update_many, ("update many",), 4, 2),
    Card(items.update_batch, ("update batch",), 6, 3),
    Card(items.update_by_query, ("update by query",), 4, 2),
    Card(items.delete, ("delete",), 4, 2),
    Card(items.delete_many, ("delete many",), 2, 1),
    Card(items.delete_by_query, ("delete by query",), 2, 1),
    *(
        Card(partial(items.nested, kind, shape), (f"{name}: {shape}",), 3, 2)
        for kind, name in items.LINK_NAMES.items()
        for shape in ("list", "changes")
    ),
    Card(items.many_to_one, ("many-to-one",), 3, 2),
    Card(items.sort, ("sort",), 3, 1),
    Card(items.archive, ("archive",), 3, 3),
    Card(items.save_as_copy, ("save as copy",), 3, 2),
    Card(history.version, _VERSION, 3, 3),
    Card(history.revert, ("revert",), 3, 1),
    Card(partial(files.import_file, "JSON"), ("import JSON",), 2, 2),
    Card(partial(files.import_file, "CSV"), ("import CSV",), 2, 2),
    Card(files.upload, ("upload",), 1, 1),
    Card(files.replace_file, ("replace a file",), 1, 1),
    Card(programs.graphql, ("GraphQL",), 6, 4),
    Card(partial(programs.flow, False), ("flow",), 4, 3),
    Card(partial(programs.flow, True), ("flow with events",), 3, 2),
)

ROUTES = tuple(route for card in (*CARDS, SLOW_CARD) for route in card.routes)
