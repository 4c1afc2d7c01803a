"""Notices changes to Directus, the schema and the policy."""
