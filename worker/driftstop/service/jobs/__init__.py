"""Audits and reports, on a queue that all workers share."""
