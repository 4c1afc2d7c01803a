"""Plans and applies the DDL and row changes that make Postgres keep the rules."""
