"""What every benchmark is given: a Postgres server, a folder and a scale."""

import json
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.measure import Command, Side, expect
from driftstop.scratch.postgres import Postgres
from driftstop.scratch.worker import DRIFTSTOP, same_imports

Connection = psycopg.Connection[tuple[Any, ...]]


@dataclass(frozen=True)
class Bench:
    postgres: Postgres
    folder: Path
    quick: bool

    def scaled(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def rounds(self, full: int) -> int:
        return self.scaled(full, 1)

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.folder))

    def new_database(self) -> str:
        return self.postgres.url(self.postgres.create_database())

    def settle(self) -> None:
        """So that writing out the set-up does not fall into the measurement."""
        with self.postgres.connect_as_superuser() as db:
            db.execute("CHECKPOINT")


def connect(url: str) -> Connection:
    return psycopg.connect(url, autocommit=True)


def driftstop(folder: Path, url: str, *arguments: str, status: int = 0) -> Command:
    """The whole command, under the policy in `folder`."""
    env = same_imports() | {"DRIFTSTOP_DATABASE_URL": url}
    return Command([*DRIFTSTOP, *arguments], folder, env, status)


@dataclass(frozen=True)
class Audit:
    """An audit that must find exactly these numbers of rows, by rule."""

    folder: Path
    url: str
    offenders: dict[str, int]

    @property
    def time(self) -> Side:
        return lambda: self._checked(*self._command.run())

    def peak_megabytes(self) -> float:
        return self._checked(*self._command.peak_megabytes())

    @property
    def _command(self) -> Command:
        status = 1 if self.offenders else 0
        return driftstop(self.folder, self.url, "audit", "--format", "json", status=status)

    def _checked(self, figure: float, report: str) -> float:
        found: Counter[str] = Counter()
        for finding in json.loads(report)["findings"]:
            if finding["sample"]:
                found[finding["rule"]] += finding["count"]
        expect("driftstop audit", dict(found), self.offenders)
        return figure
