"""What the commands that change rows share."""

import getpass

from driftstop.cli.options import say
from driftstop.errors import UnavailableError
from driftstop.settings import Settings
from driftstop.sources.directus_cache import clear_cache


def actor() -> str:
    """Who ran the command, for the record."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def clear_directus_cache(settings: Settings) -> None:
    """The change is committed by now, so a failure here is only reported."""
    if not (settings.directus_url and settings.directus_token):
        return
    try:
        clear_cache(settings.directus_url, settings.directus_token)
        say("Directus's cache is cleared.")
    except UnavailableError as error:
        say(f"Directus's cache was not cleared, so it may show old values. {error}")
