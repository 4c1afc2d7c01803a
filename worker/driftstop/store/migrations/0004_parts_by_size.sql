-- The largest tables as a run began. Its parts deal them out in turn, and must agree on the order.
ALTER TABLE driftstop.runs ADD COLUMN largest_tables text[] NOT NULL DEFAULT '{}';
