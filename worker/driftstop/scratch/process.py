"""Child processes that log to a file and never outlive their parent."""

import contextlib
import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from driftstop.errors import UnavailableError

LOOPBACK = "127.0.0.1"
START_SECONDS = 240
STOP_SECONDS = 20

# Its input ends when the parent does, however that dies: no handler runs on SIGKILL.
_WATCHDOG = 'read -r _; kill -s CONT -- "-$1"; kill -s "$2" -- "-$1"'
_INHERITED = ("PATH", "HOME", "LANG", "LC_ALL", "TMPDIR", "TZ")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def bare_environment() -> dict[str, str]:
    """Leaves out the user's own settings, so that no scratch server reaches their database."""
    return {name: os.environ[name] for name in _INHERITED if name in os.environ}


class Process:
    def __init__(
        self,
        name: str,
        command: Sequence[str | Path],
        *,
        log: Path,
        env: Mapping[str, str],
        cwd: Path,
        stop_signal: signal.Signals = signal.SIGTERM,
        **popen: Any,
    ) -> None:
        self.name = name
        self.log = log
        self._stop_signal = stop_signal
        with log.open("ab") as output:
            self._child = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=env,
                cwd=cwd,
                start_new_session=True,
                **popen,
            )
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "sh", str(self.pid), stop_signal.name.removeprefix("SIG")],
            stdin=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    @property
    def pid(self) -> int:
        return self._child.pid

    @property
    def running(self) -> bool:
        return self._child.poll() is None

    def signal(self, number: int) -> None:
        self._child.send_signal(number)

    def wait_until(self, ready: Callable[[], bool]) -> None:
        """Return once `ready` holds. On any other outcome the process is stopped."""
        deadline = time.monotonic() + START_SECONDS
        try:
            while not ready():
                if not self.running:
                    raise self._failure(f"stopped with status {self._child.returncode}")
                if time.monotonic() > deadline:
                    raise self._failure(f"was not ready after {START_SECONDS} s")
                time.sleep(0.05)
        except BaseException:
            self.stop()
            raise

    def finish(self) -> None:
        """Wait for a one-off command, which must succeed."""
        try:
            if self._child.wait():
                raise self._failure(f"failed with status {self._child.returncode}")
        finally:
            self.stop()

    def stop(self, how: int | None = None) -> None:
        if self._watchdog.returncode is not None:
            return
        self.signal(signal.SIGCONT)
        self.signal(how or self._stop_signal)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(STOP_SECONDS)
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        self._child.wait()
        self._watchdog.kill()
        self._watchdog.communicate()

    def _failure(self, what: str) -> UnavailableError:
        last_lines = self.log.read_text(errors="replace").splitlines()[-15:]
        return UnavailableError("\n".join([f"{self.name} {what}. Its log ends:", *last_lines]))
