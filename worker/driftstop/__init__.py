"""Keeps a Directus + Postgres project true to its rules."""

__version__ = "0.2.0"
