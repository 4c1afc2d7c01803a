"""Hands one part of a run to an audit process."""

import asyncio
import os
import pickle
import sys
from contextlib import suppress
from dataclasses import dataclass, field

from driftstop.mail.message import Heading
from driftstop.policy.model import Policy

_NICENESS = 5


@dataclass(frozen=True)
class Assignment:
    run: int
    part: int
    policy: Policy  # the last good one, whatever the file holds by now
    statement_timeout: float
    heading: Heading | None  # None where no mail is wanted
    conninfo: str = field(repr=False)
    replica: str | None = field(repr=False)


async def carry_out(assignment: Assignment) -> int:
    """The process's exit status. Cancelling this ends the process."""
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "driftstop.service.jobs.audit_process"),
        stdin=asyncio.subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(entry or "." for entry in sys.path)},
        process_group=0,  # Ctrl-C is for the worker, which then ends it
    )
    try:
        with suppress(OSError):
            priority = os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS
            os.setpriority(os.PRIO_PROCESS, process.pid, priority)
        if process.stdin:
            process.stdin.write(pickle.dumps(assignment))
        return await process.wait()
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
