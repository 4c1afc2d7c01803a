"""What Directus and the worker have in common: a port, settings, a log, start and stop."""

import signal
from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path

from driftstop.scratch.client import Client
from driftstop.scratch.process import LOOPBACK, Process, bare_environment, free_port

Overrides = Mapping[str, str | None]


class Server(ABC):
    name: str
    ready_path: str

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.port = free_port()
        self.url = f"http://{LOOPBACK}:{self.port}"
        self.log = folder / f"{self.name.lower()}.log"
        self.env: dict[str, str | None] = {}
        self._process: Process | None = None

    @abstractmethod
    def _command(self) -> list[str | Path]: ...

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.running

    def start(self, env: Overrides | None = None, *, wait: bool = True) -> None:
        """`env` holds for this start alone; None takes a variable away."""
        self.stop()
        self._process = self._spawn(self._command(), env)
        if wait:
            self._process.wait_until(lambda: Client(self.url).answers(self.ready_path))

    restart = start

    def stop(self) -> None:
        if self._process:
            self._process.stop()

    def kill(self) -> None:
        if self._process:
            self._process.stop(signal.SIGKILL)

    def freeze(self) -> None:
        if self._process:
            self._process.signal(signal.SIGSTOP)

    def thaw(self) -> None:
        if self._process:
            self._process.signal(signal.SIGCONT)

    def _spawn(self, command: list[str | Path], env: Overrides | None = None) -> Process:
        variables = {**bare_environment(), **self.env, **(env or {})}
        return Process(
            self.name,
            command,
            log=self.log,
            env={name: value for name, value in variables.items() if value is not None},
            cwd=self.folder,
        )
