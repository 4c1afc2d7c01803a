"""The kind `unique`, with its keys and indexes."""
