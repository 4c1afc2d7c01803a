"""What Driftstop reads: Postgres, Directus, snapshots and files."""
