"""Throwaway Postgres, Directus, Node, worker and mailbox, on loopback."""
