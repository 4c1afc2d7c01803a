"""The kind `vocabulary`, with its proof and live choices."""
