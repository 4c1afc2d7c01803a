"""Whether the registrar may write, and whether what it wrote still stands. It only reads."""

from driftstop.audit.registration.run import audit_registration

__all__ = ["audit_registration"]
