-- name: keeps_waiting
-- Whether a session waits for a table because of this process.
SELECT EXISTS (
  SELECT FROM pg_locks
  WHERE CASE WHEN locktype = 'relation' AND NOT granted THEN $1 = ANY (pg_blocking_pids(pid)) END);

-- name: held
-- The relations, other than Postgres's own, on which this session holds a lock.
SELECT DISTINCT relation::int8 FROM pg_locks
WHERE pid = pg_backend_pid() AND locktype = 'relation' AND relation >= 16384;

-- name: outdated
-- Whether one of these locked relations is no longer what the snapshot shows. The catalog's rows
-- are the snapshot's, while its functions answer for the present.
SELECT EXISTS (
  SELECT FROM unnest($1::int8[]) AS held (id) LEFT JOIN pg_class c ON c.oid = held.id::oid
  WHERE CASE WHEN c.oid IS NULL THEN true WHEN c.relkind IN ('r', 'p', 'v', 'm', 'f') THEN
    nullif(c.relfilenode, 0) IS DISTINCT FROM pg_relation_filenode(c.oid)
    OR c.relname::text <> (pg_identify_object_as_address(c.tableoid, c.oid, 0)).object_names[2]
    OR EXISTS (
      SELECT FROM pg_attribute a
      WHERE a.attrelid = c.oid AND CASE WHEN a.attrelid = c.oid AND a.attnum > 0 THEN
        a.attname::text
        <> (pg_identify_object_as_address(c.tableoid, c.oid, a.attnum)).object_names[3] END)
  END);

-- name: revision
-- Changes with the storage, columns, constraints or triggers of any of these relations.
SELECT string_agg(concat_ws('/', c.oid, c.xmin,
    (SELECT sum(hashtext(xmin::text)) FROM pg_attribute WHERE attrelid = c.oid),
    (SELECT sum(hashtext(xmin::text)) FROM pg_constraint WHERE conrelid = c.oid),
    (SELECT sum(hashtext(xmin::text)) FROM pg_trigger WHERE tgrelid = c.oid)), ' ' ORDER BY c.oid)
FROM pg_class c WHERE c.oid = ANY ($1::int8[]::oid[]);
