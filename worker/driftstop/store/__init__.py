"""The `driftstop` schema."""
