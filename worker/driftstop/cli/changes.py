"""What the commands that change rows share."""

import getpass

from driftstop.cli.options import say
from driftstop.errors import UnavailableError, UsageError
from driftstop.settings import Settings
from driftstop.sources.directus_cache import clear_cache
from driftstop.words import quoted


def actor() -> str:
    """Who ran the command, for the record."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def assignments(texts: list[str]) -> dict[str, str]:
    """The values of `--set`."""
    values: dict[str, str] = {}
    for text in texts:
        column, equals, value = text.partition("=")
        if not equals:
            raise UsageError(f"--set takes COLUMN=VALUE, not {quoted(text)}.")
        if values.setdefault(column, value) != value:
            raise UsageError(f"--set gives {quoted(column)} two values.")
    return values


def clear_directus_cache(settings: Settings) -> None:
    """The change is committed by now, so a failure here is only reported."""
    if not (settings.directus_url and settings.directus_token):
        return
    try:
        clear_cache(settings.directus_url, settings.directus_token)
        say("Directus's cache is cleared.")
    except UnavailableError as error:
        say(f"Directus's cache was not cleared, so it may show old values. {error}")
