"""Whether Postgres enforces a rule, and which rows break it."""
