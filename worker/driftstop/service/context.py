"""What routes and background work share."""

from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
from psycopg_pool import ConnectionPool, PoolTimeout

from driftstop.errors import UnavailableError
from driftstop.gate.keeper import ViewKeeper
from driftstop.policy.model import Policy
from driftstop.service.background_settings import BackgroundSettings
from driftstop.settings import Settings
from driftstop.sources.pooling import Session
from driftstop.sources.postgres import cause_of, connection_arguments

POOL_SIZE = 6
_PATIENCE = 5.0


class Context:
    def __init__(self, settings: Settings, keeper: ViewKeeper) -> None:
        self.settings = settings
        self.background = BackgroundSettings.of(settings)
        self.keeper = keeper
        # Not the gate's pool, so that nothing done here can make a check wait.
        self._pool = ConnectionPool(
            connection_class=Session,
            kwargs=connection_arguments(settings.conninfo),
            min_size=0,
            max_size=POOL_SIZE,
            timeout=_PATIENCE,
            reconnect_timeout=_PATIENCE,
            check=ConnectionPool.check_connection,
            open=True,
        )

    @property
    def policy(self) -> Policy:
        """The last good one. Read it once for each piece of work: a reload replaces it."""
        return self.keeper.policy

    @contextmanager
    def database(self) -> Iterator[Session]:
        """An autocommit connection. It blocks, so use it in `def` routes, not `async def`."""
        try:
            with self._pool.connection() as db:
                yield db
        except PoolTimeout as error:
            raise UnavailableError("The worker got no connection to Postgres in time.") from error
        except psycopg.Error as error:
            raise UnavailableError(f"Postgres answered: {cause_of(error)}") from error

    def close(self) -> None:
        self._pool.close(timeout=1)
