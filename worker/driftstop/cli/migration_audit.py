"""`driftstop audit --migration`"""

from collections.abc import Sequence
from pathlib import Path

from driftstop.audit.migration import audit_rehearsal
from driftstop.audit.selection import Only
from driftstop.cli.options import database
from driftstop.errors import UsageError
from driftstop.findings import AuditResult
from driftstop.policy.model import Policy
from driftstop.scratch.database import scratch_copy
from driftstop.settings import Settings
from driftstop.sources.migration_files import read_migrations


def audit_migrations(
    paths: Sequence[Path], settings: Settings, policy: Policy, only: Only
) -> AuditResult:
    migrations = read_migrations(paths)
    if not policy.rules:
        raise UsageError("--migration needs a policy with a pack or rules. Name it with --policy.")
    scratch_url, timeout = settings.get("DRIFTSTOP_SCRATCH_URL"), settings.statement_timeout
    with (
        database(settings) as db,
        scratch_copy(db, settings.conninfo, scratch_url, timeout) as copy,
    ):
        return audit_rehearsal(migrations, copy, policy, only, timeout)
