-- name: tables
-- Every table and view outside Postgres's own schemas.
SELECT c.oid::int8, n.nspname, c.relname, c.relkind::text, pg_table_is_visible(c.oid),
       c.relkind = 'p' OR c.oid IN (SELECT inhparent FROM pg_inherits), c.relispartition,
       ARRAY(SELECT attname::text FROM pg_partitioned_table
             CROSS JOIN unnest(partattrs::int2[]) AS number
             LEFT JOIN pg_attribute ON attrelid = partrelid AND attnum = number
             WHERE partrelid = c.oid)
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname !~ '^pg_'
  AND n.nspname <> 'information_schema'
ORDER BY n.nspname, c.relname;

-- name: columns
-- Each column, with its domains resolved to the type beneath them.
WITH RECURSIVE layers AS (
  SELECT oid AS top, oid AS type, -1 AS typmod FROM pg_type WHERE typtype = 'd'
  UNION ALL
  SELECT l.top, t.typbasetype, greatest(l.typmod, t.typtypmod)
  FROM layers l JOIN pg_type t ON t.oid = l.type WHERE t.typtype = 'd'
), domains AS (
  SELECT l.top, max(l.type::int8) FILTER (WHERE t.typtype <> 'd')::oid AS base,
         max(l.typmod) AS typmod, bool_or(t.typnotnull) AS not_null,
         jsonb_agg(jsonb_build_array(k.conname, pg_get_expr(k.conbin, 0), k.convalidated))
           FILTER (WHERE k.oid IS NOT NULL) AS checks
  FROM layers l JOIN pg_type t ON t.oid = l.type
  LEFT JOIN pg_constraint k ON k.contypid = t.oid AND k.contype = 'c'
  GROUP BY l.top
)
SELECT a.attrelid::int8, a.attname, format_type(a.atttypid, a.atttypmod),
       format_type(t.oid, -1), format_type(t.oid, greatest(a.atttypmod, d.typmod)),
       t.typcategory::text, a.attnotnull OR coalesce(d.not_null, false),
       coalesce(pg_get_expr(f.adbin, f.adrelid), pg_get_expr(declared.typdefaultbin, 0)),
       a.attidentity <> '', a.attgenerated <> '',
       CASE WHEN t.typtype = 'e' THEN
         ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)
       END,
       d.checks, coalesce(o.collisdeterministic, true)
FROM pg_attribute a
JOIN pg_type declared ON declared.oid = a.atttypid
LEFT JOIN domains d ON d.top = a.atttypid
JOIN pg_type t ON t.oid = coalesce(d.base, a.atttypid)
LEFT JOIN pg_attrdef f ON f.adrelid = a.attrelid AND f.adnum = a.attnum
LEFT JOIN pg_collation o ON o.oid = a.attcollation
WHERE a.attrelid = ANY ($1::int8[]::oid[]) AND a.attnum > 0 AND NOT a.attisdropped
ORDER BY a.attrelid, a.attnum;

-- name: constraints
-- `enforced` is false for NOT ENFORCED, and for a foreign key whose triggers are disabled.
SELECT k.conrelid::int8, k.conname, k.contype::text,
       ARRAY(SELECT attname::text FROM unnest(k.conkey) WITH ORDINALITY u (number, place)
             JOIN pg_attribute ON attrelid = k.conrelid AND attnum = u.number ORDER BY place),
       pg_get_constraintdef(k.oid), pg_get_expr(k.conbin, k.conrelid), k.convalidated,
       pg_get_constraintdef(k.oid) !~ ' NOT ENFORCED$' AND NOT (k.contype = 'f' AND EXISTS (
         SELECT FROM pg_trigger WHERE tgconstraint = k.oid AND tgenabled NOT IN ('O', 'A'))),
       k.connoinherit, nullif(k.confrelid, 0)::int8,
       ARRAY(SELECT attname::text FROM unnest(k.confkey) WITH ORDINALITY u (number, place)
             JOIN pg_attribute ON attrelid = k.confrelid AND attnum = u.number ORDER BY place),
       k.coninhcount > 0
FROM pg_constraint k
WHERE k.conrelid = ANY ($1::int8[]::oid[])
  AND (k.contype IN ('c', 'f', 'p', 'u', 'x') OR k.contype = 'n' AND NOT k.convalidated)
ORDER BY k.conrelid, k.conname;

-- name: indexes
-- Key parts are printed as SQL; INCLUDE columns are left out. A btree or a hash excludes only equals.
SELECT i.indrelid::int8, c.relname, pg_get_indexdef(i.indexrelid), i.indisunique, i.indisprimary,
       i.indisvalid AND i.indisready,
       ARRAY(SELECT pg_get_indexdef(i.indexrelid, n, false) FROM generate_series(1, i.indnkeyatts) n),
       pg_get_expr(i.indpred, i.indrelid), i.indisexclusion AND m.amname IN ('btree', 'hash'),
       NOT i.indimmediate AND EXISTS (SELECT FROM pg_constraint
         WHERE conrelid = i.indrelid AND conindid = i.indexrelid AND contype <> 'f' AND condeferred)
FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid JOIN pg_am m ON m.oid = c.relam
WHERE i.indrelid = ANY ($1::int8[]::oid[])
ORDER BY i.indrelid, c.relname;

-- name: triggers
-- `narrowed` means a WHEN clause or a column list. A partition's copy can be disabled by itself.
SELECT t.tgrelid::int8, t.tgname, pg_get_triggerdef(t.oid), t.tgtype::int,
       t.tgenabled IN ('O', 'A') AND NOT EXISTS (
         SELECT FROM pg_partition_tree(t.tgrelid) part
         JOIN pg_trigger copy ON copy.tgrelid = part.relid AND copy.tgname = t.tgname
         WHERE copy.tgenabled NOT IN ('O', 'A')),
       t.tgqual IS NOT NULL OR cardinality(t.tgattr::int2[]) > 0, t.tgnewtable, t.tgargs,
       t.xmin::text || '/' || p.xmin::text, t.tginitdeferred,
       n.nspname, p.proname, p.prosrc, p.prosecdef, p.provolatile = 'v', coalesce(p.proconfig, '{}'),
       l.lanname
FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid JOIN pg_namespace n ON n.oid = p.pronamespace
JOIN pg_language l ON l.oid = p.prolang
WHERE t.tgrelid = ANY ($1::int8[]::oid[]) AND NOT t.tgisinternal
ORDER BY t.tgrelid, t.tgname;

-- name: before_triggers
-- Those that an ordinary write's rows meet. Before Postgres 15, a partition's copy is internal.
WITH RECURSIVE family (top, member) AS (
  SELECT given, given FROM unnest($1::int8[]::oid[]) AS given
  UNION
  SELECT top, inhrelid FROM family JOIN pg_inherits ON inhparent = member
)
SELECT DISTINCT top::int8, t.tgtype::int, member <> top, t.tgargs,
       n.nspname, p.proname, p.prosrc, p.prosecdef, p.provolatile = 'v', coalesce(p.proconfig, '{}'),
       l.lanname
FROM family JOIN pg_class c ON c.oid = member JOIN pg_trigger t ON t.tgrelid = member
JOIN pg_proc p ON p.oid = t.tgfoid JOIN pg_namespace n ON n.oid = p.pronamespace
JOIN pg_language l ON l.oid = p.prolang
WHERE t.tgtype & 3 = 3 AND t.tgenabled IN ('O', 'A') AND c.relkind <> 'p';

-- name: functions
-- The user's own functions and procedures that a trigger can call.
SELECT n.nspname, p.proname, p.prosrc, p.prosecdef, p.provolatile = 'v', coalesce(p.proconfig, '{}'),
       l.lanname
FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace JOIN pg_language l ON l.oid = p.prolang
WHERE p.oid >= 16384 AND p.prorettype <> 'trigger'::regtype AND NOT EXISTS (
  SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = p.oid AND deptype = 'e');

-- name: view_sources
-- The relations that each view reads.
SELECT DISTINCT r.ev_class::int8, d.refobjid::int8
FROM pg_rewrite r JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid
WHERE r.ev_class = ANY ($1::int8[]::oid[]) AND d.refclassid = 'pg_class'::regclass
  AND d.refobjid <> r.ev_class;

-- name: bare_names
-- The functions, types and views that the search path adds to Postgres's own; and whether each is
-- a function that may answer differently the next time.
SELECT name::text, nspname, varies FROM (
  SELECT proname, pronamespace, provolatile <> 'i' FROM pg_proc WHERE oid >= 16384
  UNION
  SELECT typname, typnamespace, false FROM pg_type t WHERE oid >= 16384 AND typcategory <> 'A'
    AND NOT EXISTS (SELECT FROM pg_class WHERE oid = t.typrelid AND relkind IN ('r', 'p'))
) AS found (name, namespace, varies) JOIN pg_namespace n ON n.oid = namespace
WHERE nspname = ANY (current_schemas(false));

-- name: fingerprint
-- Changes with any DDL on lasting objects or their owners' rights, and is cheap enough to ask twice a second.
WITH lasting AS (SELECT oid FROM pg_class WHERE oid >= 16384 AND relpersistence <> 't')
SELECT md5(concat_ws('/',
  (SELECT sum(hashtext(concat(oid, relname, relnamespace, relacl, relrowsecurity,
                              relforcerowsecurity, relowner)))
   FROM pg_class WHERE oid IN (TABLE lasting)),
  (SELECT sum(hashtext(concat(oid, nspowner, nspacl))) FROM pg_namespace WHERE nspname !~ '^pg_'),
  (SELECT sum(hashtext(xmin::text)) FROM pg_proc WHERE oid >= 16384
     AND pronamespace IN (SELECT oid FROM pg_namespace WHERE nspname !~ '^pg_')),
  (SELECT sum(hashtext(concat(o.oid, o.rolsuper, o.rolbypassrls, '/', r.oid)))
   FROM pg_roles o, pg_roles r
   WHERE o.oid IN (SELECT proowner FROM pg_proc WHERE oid >= 16384 AND prosecdef)
     AND (r.oid = o.oid OR NOT o.rolsuper AND pg_has_role(o.oid, r.oid, 'USAGE'))),
  (SELECT sum(hashtext(xmin::text)) FROM pg_attribute
   WHERE attrelid IN (TABLE lasting) AND attnum > 0),
  (SELECT sum(hashtext(xmin::text)) FROM pg_attrdef WHERE adrelid IN (TABLE lasting)),
  (SELECT sum(hashtext(xmin::text)) FROM pg_constraint
   WHERE conrelid IN (TABLE lasting) OR contypid <> 0),
  (SELECT sum(hashtext(concat(indexrelid, indisvalid, indisready))) FROM pg_index
   WHERE indrelid IN (TABLE lasting)),
  (SELECT sum(hashtext(concat(t.xmin, '/', p.xmin))) FROM pg_trigger t
   JOIN pg_proc p ON p.oid = t.tgfoid WHERE t.tgrelid IN (TABLE lasting)),
  (SELECT sum(hashtext(xmin::text)) FROM pg_type WHERE typtype = 'd'),
  (SELECT sum(hashtext(concat(inhrelid, '/', inhparent))) FROM pg_inherits),
  (SELECT sum(hashtext(xmin::text)) FROM pg_enum)));

-- name: locked
-- The relations that another session has locked, or waits to lock, against all readers.
SELECT relation::int8 FROM pg_locks
WHERE locktype = 'relation' AND mode = 'AccessExclusiveLock' AND pid IS DISTINCT FROM pg_backend_pid()
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database());
