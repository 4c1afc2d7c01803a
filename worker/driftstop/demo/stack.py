"""Directus, the extension and the worker, wired together over one database."""

import secrets
from pathlib import Path
from typing import Self

import psycopg

from driftstop.extension.bundle import copy_extension
from driftstop.scratch.client import Client
from driftstop.scratch.directus import ADMIN_EMAIL, Directus
from driftstop.scratch.installation import DEFAULT_VERSION
from driftstop.scratch.mailbox import Mailbox
from driftstop.scratch.worker import Worker

_MODULES = ("content", "driftstop", "users", "files", "insights")


class Account(Client):
    """A Directus user: a client with their token, and their login for the Studio."""

    def __init__(self, url: str, email: str) -> None:
        super().__init__(url, secrets.token_hex(24))
        self.email = email
        self.password = secrets.token_hex(8)


class Stack:
    """Change `directus.env` and `worker.env` as needed, then call `start`."""

    def __init__(
        self, folder: Path, database_url: str, policy: str, version: str = DEFAULT_VERSION
    ) -> None:
        self.folder = folder
        self.database_url = database_url
        self.policy = folder / "driftstop.yaml"
        self.policy.write_text(policy, encoding="utf-8")
        self.directus = Directus(folder / "directus", database_url, version)
        self.worker = Worker(folder, database_url, self.policy)
        self.mailbox = Mailbox(folder / "mail")
        self.admin = Account(self.directus.url, ADMIN_EMAIL)
        self.editor = Account(self.directus.url, "editor@example.com")
        self.anonymous = Client(self.directus.url)
        self._editor_policy: str | None = None
        self.directus.env |= {
            "DRIFTSTOP_SECRET": self.worker.secret,
            "DRIFTSTOP_WORKER_URL": self.worker.url,
        }
        self.worker.env |= {
            "DRIFTSTOP_DIRECTUS_URL": self.directus.url,
            "DRIFTSTOP_DIRECTUS_TOKEN": self.admin.token,
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.worker.stop()
        self.directus.kill()  # it holds nothing, and would wait for open browser tabs
        self.mailbox.stop()

    def start(self, *, extension: bool = True, worker: bool = True, mail: bool = False) -> None:
        with psycopg.connect(self.database_url) as connection:
            connection.execute(
                "UPDATE directus_users SET token = %s WHERE email = %s",
                [self.admin.token, self.admin.email],
            )
        if extension:
            copy_extension(self.directus.extensions)
        if mail:
            self.mailbox.start()
            self.worker.env |= self.mailbox.settings
        self.directus.start()
        self._set_up_studio()
        self._add_editor()
        # Last, so that its first audit does not report a Directus that is still starting.
        if worker:
            self.worker.start()

    def allow_editor(self, *collections: str) -> None:
        permissions = [
            {"policy": self._editor_policy, "collection": name, "action": action, "fields": ["*"]}
            for name in collections
            for action in ("create", "read", "update", "delete")
        ]
        if permissions:
            self.admin.expect("POST", "/permissions", permissions)

    def clear_directus_cache(self) -> None:
        """Directus does not notice tables and fields that were changed by SQL."""
        self.admin.expect("POST", "/utils/cache/clear?system")

    def _set_up_studio(self) -> None:
        module_bar = [{"type": "module", "id": name, "enabled": True} for name in _MODULES]
        module_bar.append({"type": "module", "id": "settings", "enabled": True, "locked": True})
        settings = {"project_name": "Driftstop demo", "module_bar": module_bar}
        self.admin.expect("PATCH", "/settings", settings)
        self.admin.expect("PATCH", "/users/me", {"password": self.admin.password})

    def _add_editor(self) -> None:
        policy = self.admin.expect("POST", "/policies", {"name": "Editor", "app_access": True})
        self._editor_policy = policy["id"]
        role = {"name": "Editor", "policies": [{"policy": self._editor_policy}]}
        user = {
            "first_name": "Editor",
            "email": self.editor.email,
            "password": self.editor.password,
            "token": self.editor.token,
            "role": self.admin.expect("POST", "/roles", role)["id"],
        }
        self.admin.expect("POST", "/users", user)
        collections = self.admin.expect("GET", "/collections")
        tables = [entry["collection"] for entry in collections if entry["schema"]]
        self.allow_editor(*(name for name in tables if not name.startswith("directus_")))
