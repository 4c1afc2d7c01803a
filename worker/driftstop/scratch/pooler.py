"""A throwaway PgBouncer in transaction mode, in front of a scratch Postgres."""

import os
import pwd
import shutil
import signal
import tempfile
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlsplit

import psycopg

from driftstop.errors import UnavailableError
from driftstop.scratch.postgres import Postgres
from driftstop.scratch.process import LOOPBACK, Process, bare_environment, free_port


def find_pgbouncer() -> str:
    found = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
    if found is None:
        raise UnavailableError("PgBouncer is not installed. Debian's package is pgbouncer.")
    return found


class Pooler:
    """Lets the owner into every database, with `size` server connections for each."""

    def __init__(self, postgres: Postgres, size: int = 20, log: Path | None = None) -> None:
        self.port = free_port()
        self.size = size
        self._program = find_pgbouncer()
        self._postgres = postgres
        self._server: Process | None = None
        # PgBouncer refuses to run as root, and its account may not enter root's TMPDIR.
        self._account = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
        parent = "/tmp" if self._account else None
        self._home = Path(tempfile.mkdtemp(prefix="driftstop-pooler-", dir=parent))
        self.log = log or self._home / "pgbouncer.log"

    def __enter__(self) -> Self:
        try:
            self._configure()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        shutil.rmtree(self._home, ignore_errors=True)

    def start(self) -> None:
        account: dict[str, Any] = {}
        if self._account:
            account = {"user": self._account.pw_uid, "group": self._account.pw_gid}
            account["extra_groups"] = []
        self._server = Process(
            "PgBouncer",
            [self._program, "pgbouncer.ini"],
            log=self.log,
            env=bare_environment(),
            cwd=self._home,
            stop_signal=signal.SIGQUIT,  # the others may wait for every client to leave
            **account,
        )
        self._server.wait_until(self._answers)

    def stop(self) -> None:
        if self._server:
            self._server.stop()

    def kill(self) -> None:
        if self._server:
            self._server.stop(signal.SIGKILL)

    def url(self, database: str = "postgres") -> str:
        direct = urlsplit(self._postgres.url(database))
        login = f"{direct.username}:{direct.password}"
        return direct._replace(netloc=f"{login}@{LOOPBACK}:{self.port}").geturl()

    def _configure(self) -> None:
        owner = urlsplit(self._postgres.url())
        settings = {
            "listen_addr": LOOPBACK,
            "listen_port": self.port,
            "unix_socket_dir": "",
            "auth_type": "scram-sha-256",
            "auth_file": "users.txt",
            "stats_users": owner.username,
            "pool_mode": "transaction",
            "default_pool_size": self.size,
            "max_client_conn": 500,
            "server_round_robin": 1,  # so that a client seldom meets the same session twice
            "server_login_retry": 1,
            "log_connections": 0,
            "log_disconnections": 0,
        }
        lines = ["[databases]", f"* = host={LOOPBACK} port={self._postgres.port}", "[pgbouncer]"]
        lines += (f"{name} = {value}" for name, value in settings.items())
        (self._home / "pgbouncer.ini").write_text("\n".join(lines) + "\n")
        (self._home / "users.txt").write_text(f'"{owner.username}" "{owner.password}"\n')
        if self._account:
            for path in (self._home, *self._home.iterdir()):
                os.chown(path, self._account.pw_uid, self._account.pw_gid)

    def _answers(self) -> bool:
        """Asks its own console, which is there even while Postgres is down."""
        try:
            psycopg.connect(self.url("pgbouncer"), autocommit=True, connect_timeout=30).close()
        except psycopg.OperationalError:
            return False
        return True
