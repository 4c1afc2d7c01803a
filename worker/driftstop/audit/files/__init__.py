"""The audit of a file tree, whose names are the rows. It needs no database."""

from driftstop.audit.files.run import audit_files

__all__ = ["audit_files"]
