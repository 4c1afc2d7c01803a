"""Real Directus on loopback, and the database that it expects."""

import secrets
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from psycopg.conninfo import conninfo_to_dict

from driftstop.errors import UnavailableError
from driftstop.scratch.cache import locked
from driftstop.scratch.installation import DEFAULT_VERSION, install_directus
from driftstop.scratch.node import node_binary
from driftstop.scratch.postgres import Postgres
from driftstop.scratch.process import LOOPBACK
from driftstop.scratch.server import Server

ADMIN_EMAIL = "admin@example.com"


class Directus(Server):
    name = "Directus"
    ready_path = "/server/ping"

    def __init__(self, folder: Path, database_url: str, version: str = DEFAULT_VERSION) -> None:
        _require_isolation(version)
        super().__init__(folder)
        self.version = version
        self.extensions = folder / "extensions"
        self._installation = install_directus(version)
        for subfolder in (self.extensions, folder / "uploads"):
            subfolder.mkdir(parents=True, exist_ok=True)
        (folder / "package.json").write_text("{}\n")  # Directus looks for extensions in it
        database = {key: str(value) for key, value in conninfo_to_dict(database_url).items()}
        self.env |= {
            "HOST": LOOPBACK,
            "PORT": str(self.port),
            "PUBLIC_URL": self.url,
            "SECRET": secrets.token_hex(24),
            "DB_CLIENT": "pg",
            "DB_HOST": database["host"],
            "DB_PORT": database["port"],
            "DB_DATABASE": database["dbname"],
            "DB_USER": database["user"],
            "DB_PASSWORD": database.get("password"),
            "EXTENSIONS_MUST_LOAD": "true",
            "WEBSOCKETS_ENABLED": "true",
            "TELEMETRY": "false",
            # On a busy laptop it answers 503, which would look like the gate's doing.
            "PRESSURE_LIMITER_ENABLED": "false",
            "LOG_STYLE": "raw",
            "TEMP_PATH": "temp",
            "NODE_COMPILE_CACHE": str(self._installation / "compile-cache"),
        }

    def bootstrap(self) -> None:
        """The admin's password is thrown away: each stack sets its own."""
        admin = {"ADMIN_EMAIL": ADMIN_EMAIL, "ADMIN_PASSWORD": secrets.token_hex(24)}
        self._spawn(self._command("bootstrap"), admin).finish()

    def run(self, verb: str, *arguments: str) -> None:
        """One of Directus's own commands, which must succeed."""
        self._spawn([*self._command(verb), *arguments]).finish()

    def _command(self, verb: str = "start") -> list[str | Path]:
        # Not the `directus` script, which first asks the npm registry for updates.
        cli = self._installation / "node_modules/@directus/api/dist/cli/run.js"
        return [node_binary(), cli, verb]


def create_directus_database(
    postgres: Postgres, version: str = DEFAULT_VERSION, name: str | None = None
) -> str:
    """Create a database as `directus bootstrap` leaves it, and return its name."""
    installation = install_directus(version)
    dump = installation / f"bootstrap-postgres-{postgres.version}.dump"
    name = postgres.create_database(name)
    with locked(installation):
        if not dump.exists():
            with TemporaryDirectory() as scratch:
                Directus(Path(scratch), postgres.url(name), version).bootstrap()
            partial = dump.with_suffix(".partial")
            postgres.run_client("pg_dump", name, "--format=custom", "--file", partial)
            partial.rename(dump)
            return name
    postgres.run_client("pg_restore", name, "--no-owner", "--single-transaction", dump)
    return name


def _require_isolation(version: str) -> None:
    if int(version.partition(".")[0]) < 12:
        return
    if any(link.isup and name != "lo" for name, link in psutil.net_if_stats().items()):
        raise UnavailableError(
            f"Directus {version} sends usage reports whatever its settings say, so Driftstop "
            "starts it only in a network namespace with loopback alone. Use .ci/loopback-only."
        )
