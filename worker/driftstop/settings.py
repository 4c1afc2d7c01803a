"""Settings from flags, the environment and an env file.

A flag wins over the environment, and the environment over the file. Directus's own names follow
Directus, where the file wins.
"""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from driftstop.errors import UsageError
from driftstop.sources.directus_connection import conninfo_from
from driftstop.sources.env_files import read_env_file
from driftstop.sources.text_files import read_text
from driftstop.words import quoted

DEFAULT_POLICY = Path("driftstop.yaml")
DEFAULT_STATEMENT_TIMEOUT = 300.0

_TYPE_PREFIX = re.compile(r"(?:(string|number|boolean|regex|array|json):)?(.*)", re.DOTALL)


@dataclass(frozen=True)
class Settings:
    variables: Mapping[str, str] = field(repr=False)
    folder: Path = Path()  # where a relative `*_FILE` path starts

    @classmethod
    def load(cls, env_file: Path | None = None, **flags: object) -> "Settings":
        """A flag `database_url` stands for the variable DRIFTSTOP_DATABASE_URL."""
        from_file = read_env_file(env_file) if env_file else {}
        own = {name: value for name, value in os.environ.items() if name.startswith("DRIFTSTOP_")}
        from_flags = {f"DRIFTSTOP_{k.upper()}": str(v) for k, v in flags.items() if v is not None}
        merged: dict[str, str] = {}
        for source in (os.environ, from_file, own, from_flags):
            for name, value in source.items():
                if value:
                    merged.pop(f"{name}_FILE", None)
                    merged[name] = value
        return cls(merged, env_file.parent if env_file else Path())

    def get(self, name: str) -> str | None:
        """Without its type prefix, and read from the file that `NAME_FILE` names, if set."""
        if f"{name}_FILE" not in self.variables:
            value = self.variables.get(name, "")
            if re.search("[\udc80-\udcff]", value):
                raise UsageError(f"{name} holds a byte that is not UTF-8. Save the file as UTF-8.")
            return _untyped(value) or None
        path = self.folder / _untyped(self.variables[f"{name}_FILE"])
        try:
            return read_text(path).rstrip("\n") or None
        except UsageError as error:
            raise UsageError(
                f"{name}_FILE: {error} If that path exists only inside a container, point"
                f" {name}_FILE at a copy, or set {name} in its place."
            ) from error

    def number(self, name: str, default: float) -> float:
        text = self.get(name)
        try:
            value = default if text is None else float(text)
        except ValueError:
            value = -1
        if not 0 <= value < float("inf"):
            raise UsageError(f"{name} must be a number that is not negative, not {quoted(text)}.")
        return value

    @property
    def conninfo(self) -> str:
        """How to reach the database, in a form that psycopg takes."""
        return conninfo_from(self.get)

    @property
    def policy_path(self) -> Path | None:
        named = self.get("DRIFTSTOP_POLICY")
        if named:
            return Path(named)
        return DEFAULT_POLICY if DEFAULT_POLICY.exists() else None

    @property
    def statement_timeout(self) -> float:
        return self.number("DRIFTSTOP_STATEMENT_TIMEOUT", DEFAULT_STATEMENT_TIMEOUT)

    @property
    def public_url(self) -> str | None:
        return self.get("PUBLIC_URL")

    @property
    def directus_url(self) -> str | None:
        url = self.get("DRIFTSTOP_DIRECTUS_URL") or self.public_url or ""
        return url.rstrip("/") if url.startswith(("http://", "https://")) else None

    @property
    def directus_token(self) -> str | None:
        return self.get("DRIFTSTOP_DIRECTUS_TOKEN") or self.get("ADMIN_TOKEN")

    @property
    def replica_url(self) -> str | None:
        return self.get("DRIFTSTOP_REPLICA_URL")

    @property
    def secret(self) -> str | None:
        return self.get("DRIFTSTOP_SECRET")


def _untyped(value: str) -> str:
    kind, text = _TYPE_PREFIX.findall(value)[0]
    if kind == "array":
        return ",".join(_TYPE_PREFIX.findall(part)[0][1] for part in text.split(","))
    return str(text.removeprefix('"').removesuffix('"') if kind == "json" else text)
