"""A streaming standby of a scratch server."""

from contextlib import contextmanager

from driftstop.scratch.postgres import SUPERUSER, Postgres


class _Standby(Postgres):
    def follow(self, primary):
        self._passwords = primary._passwords
        self._initialise()  # for the folder and binaries that its account may use
        source = primary.url(user=SUPERUSER)
        (self._home / "data").rename(self._home / "unused")
        self._spawn("pg_basebackup", "-d", source, "-D", "data", "-RN", "-c", "fast").finish()
        self.start()


@contextmanager
def replica_of(primary):
    standby = _Standby(primary.version, for_tests=True)
    try:
        standby.follow(primary)
        yield standby
    finally:
        standby.__exit__()
