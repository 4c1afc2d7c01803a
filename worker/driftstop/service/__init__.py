"""The worker's HTTP routes and background jobs."""
