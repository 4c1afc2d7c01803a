"""Checks of a Directus project as a whole. They are audited, and never gated."""

from driftstop.audit.project.check import AuditedProject
from driftstop.audit.project.run import audit_project, excepted_checks

__all__ = ["AuditedProject", "audit_project", "excepted_checks"]
