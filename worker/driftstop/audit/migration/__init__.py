"""What new SQL migrations would break, found by running them on a scratch copy of the schema."""

from driftstop.audit.migration.rehearsal import Scratch
from driftstop.audit.migration.run import audit_rehearsal

__all__ = ["Scratch", "audit_rehearsal"]
