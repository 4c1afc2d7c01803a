-- Procrastinate's queue, as release 3.10 defines it. pyproject.toml holds the library there: a move
-- to a later one needs a migration that takes existing stores along.
SELECT set_config('driftstop.search_path', current_setting('search_path'), true);
SET LOCAL search_path = driftstop;
-- include: procrastinate sql/schema.sql
SELECT set_config('search_path', current_setting('driftstop.search_path'), true);

-- Queues a job inside the caller's transaction, whatever its search path.
CREATE FUNCTION driftstop.defer_job(task text, arguments jsonb) RETURNS void
LANGUAGE sql SET search_path = driftstop AS $$
  INSERT INTO procrastinate_jobs (queue_name, task_name, args) VALUES ('default', task, arguments)
$$;
