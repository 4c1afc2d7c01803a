-- What the extension reads: the governed tables, and whether the gate is bypassed.
CREATE TABLE driftstop.gate_manifest (
  singleton boolean PRIMARY KEY DEFAULT true CHECK (singleton),
  document jsonb NOT NULL,
  published_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE driftstop.bypasses (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  starts_at timestamptz NOT NULL DEFAULT now(),
  ends_at timestamptz NOT NULL,
  reason text NOT NULL,
  actor text NOT NULL
);

-- Each `fix`, with the old value of every row that it changed.
CREATE TABLE driftstop.fixes (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  table_name text NOT NULL,
  column_name text NOT NULL,
  changes jsonb NOT NULL,
  actor text NOT NULL,
  made_at timestamptz NOT NULL DEFAULT now(),
  undone_by text,
  undone_at timestamptz
);

CREATE TABLE driftstop.fixed_rows (
  fix_id bigint NOT NULL REFERENCES driftstop.fixes ON DELETE CASCADE,
  key jsonb NOT NULL,
  old_value text,
  new_value text,
  PRIMARY KEY (fix_id, key)
);
