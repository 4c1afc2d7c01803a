"""Fetches and builds what the tests need, ahead of a run that may have no network."""

import os

from driftstop.extension.bundle import built_extension
from driftstop.scratch.installation import DEFAULT_VERSION, install_directus

DIRECTUS_VERSION = os.environ.get("DRIFTSTOP_TEST_DIRECTUS", DEFAULT_VERSION)

if __name__ == "__main__":
    print(f"Extension: {built_extension()}")
    print(f"Directus: {install_directus(DIRECTUS_VERSION)}")
