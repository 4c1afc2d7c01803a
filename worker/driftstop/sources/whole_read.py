"""Reads to the end, however often it has to give way to a change of schema."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from driftstop.sources.catalog import Catalog, catalog_fingerprint, read_catalog
from driftstop.sources.directus_metadata import Metadata, read_metadata
from driftstop.sources.giving_way import GaveWayError, Memory
from driftstop.sources.postgres import LOCK_TIMEOUT, Connection, read_only_snapshot

MOST_TRIES = 30
_TRIES_AFTER_OBJECTION = 3  # a rule that is simply wrong meets one every time
_LONGEST_PAUSE = 2.0

Result = TypeVar("Result")


def read_whole(
    db: Connection,
    read: Callable[[], Result],
    statement_timeout: float,
    lock_timeout: float = LOCK_TIMEOUT,
) -> Result:
    """Each try calls `read` in a new snapshot. Scans that an earlier one finished are kept."""
    memory = Memory()
    rereads = 0
    for number in range(MOST_TRIES):
        time.sleep(min(0.02 * number**2, _LONGEST_PAUSE))
        memory.met_objection = False
        with suppress(GaveWayError):
            with read_only_snapshot(db, statement_timeout, lock_timeout, memory):
                result = read()
                is_doubtful = memory.met_objection and rereads < _TRIES_AFTER_OBJECTION
                schema = catalog_fingerprint(db) if is_doubtful else None
            if schema is None or schema == catalog_fingerprint(db):
                return result
            rereads += 1
    raise GaveWayError


def read_schema(db: Connection, statement_timeout: float) -> tuple[Catalog, Metadata]:
    def read() -> tuple[Catalog, Metadata]:
        catalog = read_catalog(db)
        return catalog, read_metadata(db, catalog)

    return read_whole(db, read, statement_timeout)
