"""Reloads the policy when its files change. A bad one is reported, and the last good one stays."""

import hashlib
import time
from pathlib import Path

import structlog

from driftstop.errors import UsageError
from driftstop.findings import Finding, Severity
from driftstop.policy.loader import load_policy
from driftstop.service.context import Context
from driftstop.service.jobs.run_results import POLLED, record_poll
from driftstop.service.jobs.runs import request_run
from driftstop.store.runs import Trigger

RULE = f"{POLLED}policy"
_RETRY_AFTER = 5.0  # a bad policy may be fixed in a file that only it names

log = structlog.get_logger()


class PolicyWatch:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._path = context.policy.path
        self._seen: list[bytes | None] | None = None
        self._tried: list[bytes | None] | None = None
        self._tried_at = 0.0
        self._fault: str | None = None
        self._owes_record = True  # a fault from before a restart is resolved by this start
        self._owes_audit = False

    def look(self) -> None:
        self._path = self._path or self._context.settings.policy_path
        paths = [self._path, *self._context.policy.files] if self._path else []
        seen, self._seen = self._seen, [_digest(path) for path in paths]
        is_retry_due = self._fault and time.monotonic() - self._tried_at > _RETRY_AFTER
        # Only when two looks agree: half a file can be a valid policy with fewer rules.
        if seen == self._seen and (seen != self._tried or is_retry_due):
            self._reload(paths)
        self._settle()

    def _reload(self, paths: list[Path]) -> None:
        self._tried, self._tried_at = self._seen, time.monotonic()
        policy, fault = self._context.policy, None
        try:
            policy = load_policy(self._path)
        except UsageError as error:
            fault = str(error)
        if [_digest(path) for path in paths] != self._seen:
            self._tried = None
            return
        if policy != self._context.policy:
            self._context.keeper.policy = policy
            self._owes_audit = self._context.background.schedule is not None
            log.info("policy.reloaded", rules=len(policy.rules))
        if fault != self._fault:
            self._fault, self._owes_record = fault, True
            if fault:
                log.error("policy.invalid", why=fault)

    def _settle(self) -> None:
        """What could not be stored stays owed until the next look."""
        if self._owes_record:
            findings = [_finding(self._fault)] if self._fault else []
            with self._context.database() as db:
                record_poll(db, findings, [RULE], self._context.background.heading_if_mailing)
            self._owes_record = False
        if self._owes_audit:
            request_run(self._context, Trigger.POLICY)
            self._owes_audit = False


def _digest(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError:
        return None


def _finding(fault: str) -> Finding:
    return Finding(
        code="POLICY_INVALID",
        rule=RULE,
        severity=Severity.ERROR,
        message="The changed policy cannot be used, so the last good one stays in force. "
        + fault.replace("\n", " "),
        fix="Fix the file. Until then, a worker that is restarted will not start.",
    )
