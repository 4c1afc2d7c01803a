-- Audits that the worker ran or will run. One runs at a time, so that their findings have an order.
CREATE TABLE driftstop.runs (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  state text NOT NULL DEFAULT 'queued',
  trigger text NOT NULL,
  actor text,
  tables text[],
  parts integer NOT NULL DEFAULT 1,
  queued_at timestamptz NOT NULL DEFAULT now(),
  started_at timestamptz,
  finished_at timestamptz,
  error text,
  tally jsonb
);
CREATE UNIQUE INDEX runs_one_running ON driftstop.runs (state) WHERE state = 'running';
CREATE INDEX runs_finished_at ON driftstop.runs (finished_at);

-- The shares of the running audit, each a job of the queue. They go when it ends.
CREATE TABLE driftstop.run_parts (
  run_id bigint NOT NULL REFERENCES driftstop.runs ON DELETE CASCADE,
  number integer NOT NULL,
  attempts integer NOT NULL DEFAULT 0,
  done integer NOT NULL DEFAULT 0,
  total integer NOT NULL DEFAULT 0,
  doing text,
  outcome jsonb,
  PRIMARY KEY (run_id, number)
);

CREATE TABLE driftstop.findings (
  id text PRIMARY KEY,
  document jsonb NOT NULL,
  first_seen timestamptz NOT NULL DEFAULT now(),
  last_seen timestamptz NOT NULL DEFAULT now(),
  resolved_at timestamptz,
  resolution text
);

-- One row for each change of a finding's count.
CREATE TABLE driftstop.finding_counts (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  finding_id text NOT NULL REFERENCES driftstop.findings ON DELETE CASCADE,
  at timestamptz NOT NULL DEFAULT now(),
  count bigint NOT NULL
);
CREATE INDEX finding_counts_finding ON driftstop.finding_counts (finding_id, id);

-- What the workers last saw, by subject: holds and backstops, Directus, the schema.
CREATE TABLE driftstop.observations (
  subject text PRIMARY KEY,
  document jsonb NOT NULL,
  observed_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE driftstop.refusals (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  at timestamptz NOT NULL DEFAULT now(),
  table_name text NOT NULL,
  rule text NOT NULL,
  code text NOT NULL,
  field text,
  message text NOT NULL,
  action text,
  source text NOT NULL,
  actor text
);
CREATE INDEX refusals_at ON driftstop.refusals (at);

-- The outbox. A mail gets its sender and recipients from whoever sends it.
CREATE TABLE driftstop.mails (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  message_key uuid NOT NULL DEFAULT gen_random_uuid(),
  kind text NOT NULL,
  run_id bigint REFERENCES driftstop.runs ON DELETE SET NULL,
  actor text,
  subject text NOT NULL,
  text_body text NOT NULL,
  html_body text NOT NULL,
  recipients text[] NOT NULL DEFAULT '{}',
  queued_at timestamptz NOT NULL DEFAULT now(),
  due_at timestamptz NOT NULL DEFAULT now(),
  sent_at timestamptz,
  attempts integer NOT NULL DEFAULT 0,
  error text
);
CREATE INDEX mails_unsent ON driftstop.mails (due_at) WHERE sent_at IS NULL;
CREATE INDEX mails_run ON driftstop.mails (run_id);

ALTER TABLE driftstop.bypasses ADD COLUMN ended_by text;
