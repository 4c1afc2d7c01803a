"""Baselines: a reviewed schema in a file, and how a project has drifted from it."""

from driftstop.audit.baseline.drift import audit_drift
from driftstop.audit.baseline.file import baseline_text, is_baseline

__all__ = ["audit_drift", "baseline_text", "is_baseline"]
