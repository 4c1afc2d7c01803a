-- name: runs
-- All runs, or the one with an id, newest first.
SELECT id, state, trigger, actor, tables, queued_at, started_at, finished_at, error,
       tally -> 'checked' AS checked, tally -> 'unchecked' AS unchecked, tally -> 'new' AS new,
       tally -> 'worse' AS worse, tally -> 'resolved' AS resolved, tally -> 'open' AS open,
       (SELECT jsonb_build_object('done', sum(done), 'total', sum(total),
                                  'doing', min(doing) FILTER (WHERE outcome IS NULL))
        FROM driftstop.run_parts WHERE run_id = runs.id HAVING count(*) > 0) AS progress
FROM driftstop.runs WHERE $1::bigint IS NULL OR id = $1 ORDER BY id DESC

-- name: start_next_run
-- Starts the oldest queued run, unless one is running, and queues a job for each of its parts.
WITH started AS (
  UPDATE driftstop.runs SET state = 'running', started_at = clock_timestamp(), largest_tables = ARRAY(
    SELECT relname::text FROM pg_class
    WHERE parts > 1 AND relkind = 'r' AND oid >= 16384 AND pg_table_is_visible(oid)
      AND relname NOT LIKE 'directus\_%' AND (tables IS NULL OR relname = ANY (tables))
    ORDER BY relpages DESC, relname LIMIT 256)
  WHERE id = (SELECT min(id) FROM driftstop.runs WHERE state = 'queued')
    AND NOT EXISTS (SELECT FROM driftstop.runs WHERE state = 'running')
  RETURNING id, parts
), added AS (
  INSERT INTO driftstop.run_parts (run_id, number)
  SELECT id, generate_series(0, parts - 1) FROM started RETURNING run_id, number
)
SELECT driftstop.defer_job($1, jsonb_build_object('run', run_id, 'part', number)) FROM added

-- name: trend
-- Open findings after the runs of the last $1 days: at most $2, at even steps back from the last.
SELECT id AS run, finished_at AS at, tally #> '{open,error}' AS error,
       tally #> '{open,warning}' AS warning, tally #> '{open,info}' AS info
FROM (SELECT *, row_number() OVER (ORDER BY finished_at DESC) - 1 AS back, count(*) OVER () AS total
      FROM driftstop.runs
      WHERE state = 'done' AND finished_at > now() - make_interval(days => $1::int)) AS recent
WHERE back % ((total + $2::int - 1) / $2::int) = 0 ORDER BY finished_at

-- name: findings
-- Worst first. Each filter may be null.
SELECT document, first_seen, last_seen, resolved_at, resolution FROM driftstop.findings
WHERE ($1::text = 'all' OR (resolved_at IS NULL) = ($1 = 'open'))
  AND document @> $2::jsonb
  AND ($3::text IS NULL OR strpos(lower(concat_ws(' ',
        document ->> 'table', document ->> 'rule', document ->> 'code', document ->> 'message',
        document ->> 'columns', jsonb_path_query_array(document, '$.values[*].value'))),
      lower($3)) > 0)
ORDER BY resolved_at DESC NULLS FIRST,
         array_position(ARRAY['error', 'warning', 'info'], document ->> 'severity'),
         document -> 'count' DESC, document ->> 'table', id

-- name: finding_counts
SELECT at, count FROM (
  SELECT * FROM driftstop.finding_counts WHERE finding_id = $1 ORDER BY id DESC LIMIT 1000
) AS latest ORDER BY id

-- name: see_findings
-- Adds them, or opens them again. One that has not changed keeps its stored document.
INSERT INTO driftstop.findings AS known (id, document)
SELECT seen ->> 'id', seen FROM jsonb_array_elements($1) AS seen
ON CONFLICT (id) DO UPDATE SET last_seen = now(), resolved_at = NULL, resolution = NULL,
  document = CASE known.document WHEN excluded.document THEN known.document
             ELSE excluded.document END

-- name: findings_of_last_day
SELECT count(*) FILTER (WHERE first_seen > now() - interval '1 day') AS new,
       count(*) FILTER (WHERE resolved_at > now() - interval '1 day') AS resolved,
       (SELECT count(*) FROM driftstop.refusals WHERE at > now() - interval '1 day') AS refused
FROM driftstop.findings

-- name: refusals
SELECT id, at, table_name AS table, rule, code, field, message, action, source, actor
FROM driftstop.refusals
WHERE ($1::text IS NULL OR table_name = $1) AND ($2::text IS NULL OR rule = $2)
  AND ($3::text IS NULL OR code = $3)
ORDER BY id DESC

-- name: bypasses
-- All of them, or those in force.
SELECT *, now() >= starts_at AND now() < ends_at AS active FROM driftstop.bypasses
WHERE NOT $1 OR (now() >= starts_at AND now() < ends_at) ORDER BY id DESC

-- name: mails
SELECT id, kind, subject, CASE WHEN sent_at IS NULL THEN 'queued' ELSE 'sent' END AS state,
       run_id AS run, actor, recipients AS to, queued_at, sent_at, attempts, error
FROM driftstop.mails WHERE $1::bigint IS NULL OR id = $1 ORDER BY id DESC

-- name: claim_mail
-- The row stays locked while it is being sent, so no other worker takes it.
SELECT id, message_key::text, extract(epoch FROM queued_at)::float8, subject, text_body, html_body
FROM driftstop.mails WHERE sent_at IS NULL AND due_at <= now() AND ($1::bigint IS NULL OR id = $1)
ORDER BY id LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED

-- name: postpone_mail
-- Waits twice as long each time, up to five minutes.
UPDATE driftstop.mails SET attempts = attempts + 1, error = $2,
  due_at = clock_timestamp() + least(2 ^ least(attempts, 9), 300) * interval '1 second'
WHERE id = $1

-- name: forget_old
-- Open findings, the count that each last had, unsent mails and the last audit stay.
WITH limit_ AS (SELECT now() - $1::float8 * interval '1 day' AS oldest),
runs AS (
  DELETE FROM driftstop.runs WHERE finished_at < (TABLE limit_) AND id IS DISTINCT FROM
    (SELECT max(id) FROM driftstop.runs WHERE finished_at IS NOT NULL AND trigger <> 'poll')
),
findings AS (DELETE FROM driftstop.findings WHERE resolved_at < (TABLE limit_)),
counts AS (
  DELETE FROM driftstop.finding_counts WHERE at < (TABLE limit_)
    AND id NOT IN (SELECT max(id) FROM driftstop.finding_counts GROUP BY finding_id)
),
refusals AS (DELETE FROM driftstop.refusals WHERE at < (TABLE limit_))
DELETE FROM driftstop.mails WHERE sent_at < (TABLE limit_)
