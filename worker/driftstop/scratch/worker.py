"""`driftstop serve` as a child process."""

import os
import secrets
import sys
from pathlib import Path

from driftstop.scratch.client import Client
from driftstop.scratch.server import Server

DRIFTSTOP = (sys.executable, "-P", "-m", "driftstop")


def same_imports() -> dict[str, str]:
    """Makes a child run the very code that this process runs, installed or not."""
    return {"PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)}


class Worker(Server):
    name = "Worker"
    ready_path = "/ready"

    def __init__(
        self, folder: Path, database_url: str, policy: Path, secret: str | None = None
    ) -> None:
        super().__init__(folder)
        self.policy = policy
        self.secret = secret or secrets.token_hex(24)
        self.client = Client(self.url, self.secret)
        self.env |= same_imports()
        self.env |= {"DRIFTSTOP_DATABASE_URL": database_url, "DRIFTSTOP_SECRET": self.secret}

    def _command(self) -> list[str | Path]:
        return [*DRIFTSTOP, "serve", "--policy", self.policy, "--port", str(self.port)]
