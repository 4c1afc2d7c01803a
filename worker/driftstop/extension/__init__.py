"""Builds the Directus extension, and copies it into place."""
