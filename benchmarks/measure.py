"""Taking turns, timing commands, and the figures that come of it."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

from driftstop.scratch.process import bare_environment

Side = Callable[[], float]  # does the work once, checks it, and gives the seconds that it took

# A child's peak counts from its parent's size, so a small parent stands in between.
_REPORT_PEAK = """import os, sys
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ)
_, status, usage = os.wait4(child, 0)
print(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))"""


class WrongResultError(Exception):
    """A side did not do the work, so its time means nothing."""


@dataclass(frozen=True)
class Figure:
    work: str
    value: float
    unit: str = "x"
    detail: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def missed(self) -> bool:
        is_over = self.at_most is not None and self.value > self.at_most
        return is_over or (self.at_least is not None and self.value < self.at_least)


def ratio(
    work: str,
    seconds: float,
    against: float,
    *,
    at_most: float | None = None,
    at_least: float | None = None,
) -> Figure:
    unit, factor = ("ms", 1000) if max(seconds, against) < 0.2 else ("s", 1)
    detail = f"{seconds * factor:.2f} / {against * factor:.2f} {unit}"
    return Figure(work, seconds / against, "x", detail, at_most, at_least)


def expect(side: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise WrongResultError(f"{side} gave {found}, not {wanted}.")


def medians(sides: Mapping[str, Side], rounds: int, warm_up: int = 1) -> dict[str, float]:
    """The sides take turns, in another order each round, so that drift hits all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in sides}
    names = tuple(sides)
    rotations = [names[start:] + names[:start] for start in range(len(names))]
    orders = dict.fromkeys(rotations + [order[::-1] for order in rotations])
    for order in islice(cycle(orders), warm_up + rounds):
        for name in order:
            seconds[name].append(sides[name]())
    return {name: statistics.median(times[warm_up:]) for name, times in seconds.items()}


@dataclass(frozen=True)
class Command:
    arguments: Sequence[str | Path]
    folder: Path
    env: Mapping[str, str]
    status: int = 0

    def run(self) -> tuple[float, str]:
        """Its seconds and its output."""
        start = time.perf_counter()
        output = self._finish(self.arguments).stdout
        return time.perf_counter() - start, output

    def peak_megabytes(self) -> tuple[float, str]:
        """Its largest resident size and its output."""
        done = self._finish([sys.executable, "-S", "-c", _REPORT_PEAK, *self.arguments])
        return int(done.stderr.split()[-1]) / 1e6, done.stdout

    def _finish(self, arguments: Sequence[str | Path]) -> subprocess.CompletedProcess[str]:
        env = {**bare_environment(), **self.env}
        done = subprocess.run(arguments, cwd=self.folder, env=env, capture_output=True, text=True)
        if done.returncode != self.status:
            output = (done.stdout + done.stderr)[-2000:]
            raise WrongResultError(f"{self.arguments} exited with {done.returncode}:\n{output}")
        return done
