"""Gives Directus the missing metadata. A run that breaks off needs only another."""

from collections import defaultdict
from dataclasses import asdict
from typing import Any
from urllib.parse import quote

import requests

from driftstop.directus_setup.metadata import Meta
from driftstop.directus_setup.missing import Missing, Relation
from driftstop.errors import UnavailableError, UsageError
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import compose, join, names
from driftstop.words import printable

TIMEOUT = 120.0


class DirectusAdmin:
    def __init__(self, url: str, token: str) -> None:
        self._url = url
        self._headers = {"Authorization": f"Bearer {token}"}

    def send(self, method: str, path: str, body: Any = None) -> Any:
        try:
            answer = requests.request(
                method,
                self._url + path,
                json=body,
                headers=self._headers,
                timeout=TIMEOUT,
                allow_redirects=False,
            )
            document = answer.json() if answer.content else {}
        except (requests.RequestException, UnicodeError):
            # The error's own text would repeat the address or the token.
            raise UnavailableError(
                "Directus does not answer at DRIFTSTOP_DIRECTUS_URL. Start it, and run this again."
            ) from None
        document = document if isinstance(document, dict) else {}
        if answer.status_code == 401:
            raise UsageError(
                "Directus does not know DRIFTSTOP_DIRECTUS_TOKEN. It takes an admin's."
            )
        if answer.status_code >= 300:
            why = " ".join(str(error.get("message")) for error in document.get("errors", ()))
            raise UnavailableError(
                f"Directus answered {answer.status_code} to {method} {path}: {printable(why)}"
                " The token must be an admin's, and Directus must use this database."
            )
        return document.get("data")

    def reload_schema(self) -> None:
        self.send("POST", "/utils/cache/clear?system")


def register(db: Connection, directus: DirectusAdmin, missing: Missing) -> None:
    directus.reload_schema()
    for name, meta in missing.folders.items():
        directus.send("POST", "/collections", {"collection": name, "meta": meta, "schema": None})
    for name, meta in missing.collections.items():
        directus.send("PATCH", f"/collections/{_part(name)}", {"meta": meta})
        if name in missing.list_views:
            directus.send("POST", "/presets", missing.list_views[name])
    by_collection: dict[str, list[Meta]] = defaultdict(list)
    for (collection, field), meta in missing.fields.items():
        by_collection[collection].append({"field": field, "meta": meta})
    for collection, fields in by_collection.items():
        directus.send("PATCH", f"/fields/{_part(collection)}", fields)
    _add_relations(db, missing.relations)
    for (collection, field), meta in missing.reverse_fields.items():
        body = {"field": field, "type": "alias", "meta": meta}
        directus.send("POST", f"/fields/{_part(collection)}", body)
    directus.reload_schema()


def _add_relations(db: Connection, relations: list[Relation]) -> None:
    """By SQL: Directus's own route drops the foreign key and builds another."""
    with db.transaction():
        for row in map(asdict, relations):
            insert = "INSERT INTO directus_relations ({}) VALUES ({})"
            db.execute(compose(insert, names(row), join(", ", row.values())))


def _part(name: str) -> str:
    return quote(name, safe="")
