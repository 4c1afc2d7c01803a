"""A registry of operations tools whose status column has drifted from its dropdown."""

from importlib import resources

import psycopg

POLICY = """\
version: 1
packs: [dot-tools]
"""


def load(database_url: str) -> None:
    with psycopg.connect(database_url) as connection:
        for script in ("dot_tools.sql", "dot_tools_studio.sql"):
            connection.execute((resources.files(__package__) / script).read_bytes())
