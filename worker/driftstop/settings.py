"""Settings from flags, the environment and an env file, in that order of precedence."""

import io
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from dotenv import dotenv_values

from driftstop.errors import UsageError
from driftstop.sources.text_files import read_text
from driftstop.words import quoted

DEFAULT_POLICY = Path("driftstop.yaml")
DEFAULT_STATEMENT_TIMEOUT = 300.0


@dataclass(frozen=True)
class Settings:
    variables: Mapping[str, str] = field(repr=False)

    @classmethod
    def load(cls, env_file: Path | None = None, **flags: object) -> "Settings":
        """A flag `database_url` stands for the variable DRIFTSTOP_DATABASE_URL."""
        from_file = dotenv_values(stream=io.StringIO(read_text(env_file))) if env_file else {}
        from_flags = {f"DRIFTSTOP_{k.upper()}": str(v) for k, v in flags.items() if v is not None}
        merged = {**from_file, **os.environ, **from_flags}
        return cls({name: value for name, value in merged.items() if value})

    def get(self, name: str) -> str | None:
        return self.variables.get(name)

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
        url = self.get("DRIFTSTOP_DATABASE_URL")
        if url is None:
            raise UsageError(
                "No database is named. Set DRIFTSTOP_DATABASE_URL, or pass --env-file with the"
                " path of your Directus project's .env file."
            )
        return url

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
    def directus_url(self) -> str | None:
        url = self.get("DRIFTSTOP_DIRECTUS_URL") or self.get("PUBLIC_URL") or ""
        return url.rstrip("/") if url.startswith(("http://", "https://")) else None

    @property
    def directus_token(self) -> str | None:
        return self.get("DRIFTSTOP_DIRECTUS_TOKEN")

    @property
    def secret(self) -> str | None:
        return self.get("DRIFTSTOP_SECRET")
