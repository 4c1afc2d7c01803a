"""Checks of a Directus project as a whole. They are audited, and never gated."""

from driftstop.audit.project.check import AuditedProject
from driftstop.audit.project.run import audit_project

__all__ = ["AuditedProject", "audit_project"]
