"""Embedded Postgres, Directus and worker, for the demo and the tests."""
