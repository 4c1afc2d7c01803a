"""Runs the real command in a process of its own."""

import json
import os
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from driftstop.scratch.process import bare_environment
from driftstop.scratch.worker import DRIFTSTOP, same_imports


@dataclass(frozen=True)
class Result:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        try:
            return json.loads(self.stdout)
        except ValueError:
            raise AssertionError(f"no JSON on stdout: {self}") from None


@dataclass
class Cli:
    cwd: Path
    database_url: str | None = None
    env: dict = field(default_factory=dict)

    def __call__(self, *arguments, policy=None, env=None, input="", timeout=180):
        """`policy` is saved as driftstop.yaml, and stays for later calls."""
        with self.start(*arguments, policy=policy, env=env) as process:
            try:
                stdout, stderr = process.communicate(input, timeout)
            finally:
                process.kill()
        return Result(process.returncode, stdout, stderr)

    def start(self, *arguments, policy=None, env=None):
        """The same without waiting. A variable set to None in `env` is left out."""
        if policy is not None:
            (self.cwd / "driftstop.yaml").write_text(policy, encoding="utf-8")
        variables = {
            **bare_environment(),
            **same_imports(),
            "DRIFTSTOP_DATABASE_URL": self.database_url,
            **self.env,
            **(env or {}),
        }
        return subprocess.Popen(
            [*DRIFTSTOP, *map(os.fspath, arguments)],
            cwd=self.cwd,
            env={name: str(value) for name, value in variables.items() if value is not None},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )
