"""The demo's stack, with what a test wants beside it."""

import psycopg

from driftstop.demo.stack import Stack
from tests.support.cli import Cli


class StackUnderTest(Stack):
    proxy = None

    @property
    def cli(self):
        """Runs in the stack's folder, so with its policy, and with the worker's settings."""
        return Cli(self.folder, self.database_url, self.worker.env)

    def sql(self, statement, parameters=None):
        """Run SQL as the tables' owner, and return its rows, if it has any."""
        with psycopg.connect(self.database_url, autocommit=True) as connection:
            cursor = connection.execute(statement, parameters)
            return cursor.fetchall() if cursor.description else None

    def set_policy(self, text):
        """Returns once a worker with this policy is ready."""
        self.policy.write_text(text, encoding="utf-8")
        self.worker.restart()
