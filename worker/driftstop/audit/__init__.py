"""Finds the rows that break a rule, and proves what Postgres enforces."""
