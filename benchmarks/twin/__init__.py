"""The same requests to a bare Directus and to a guarded one. docs/no-harm.md describes it."""
