-- What people did through the worker's API, and so through the Studio. A refused attempt has a code.
CREATE TABLE driftstop.actions (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  taken_at timestamptz NOT NULL DEFAULT now(),
  actor text NOT NULL,
  action text NOT NULL,
  summary text NOT NULL,
  refusal_code text
);
