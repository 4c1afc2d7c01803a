"""One module a rule kind: its audit, verdict, DDL and proof."""
