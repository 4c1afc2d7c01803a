"""Judges Directus writes."""
