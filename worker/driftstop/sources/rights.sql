-- name: runners
-- Our trigger functions, with their owners. Only a definer runs with its owner's rights.
SELECT proname, pg_get_userbyid(proowner) FROM pg_proc p
JOIN pg_namespace n ON n.oid = pronamespace
WHERE nspname = 'driftstop' AND prorettype = 'trigger'::regtype;

-- name: tables
-- The relations that a role may not use freely. A grant on columns leaves the others closed.
SELECT * FROM (
  SELECT c.oid::int8, has_schema_privilege(r.oid, relnamespace, 'USAGE') AS sees_schema,
         ARRAY(SELECT privilege FROM unnest('{SELECT,INSERT,UPDATE,DELETE}'::text[]) AS privilege
               WHERE NOT has_table_privilege(r.oid, c.oid, privilege)) AS lacking,
         (SELECT jsonb_object_agg(privilege, ARRAY(
            SELECT attname FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0
              AND NOT has_column_privilege(r.oid, c.oid, attnum, privilege)))
          FROM unnest('{SELECT,UPDATE}'::text[]) AS privilege
          WHERE NOT has_table_privilege(r.oid, c.oid, privilege)
            AND has_any_column_privilege(r.oid, c.oid, privilege)),
         relrowsecurity AND NOT rolbypassrls
           AND (relforcerowsecurity OR NOT pg_has_role(r.oid, relowner, 'USAGE')) AS filtered
  FROM pg_class c, pg_roles r
  WHERE rolname = $1 AND NOT rolsuper AND c.oid >= 16384 AND relpersistence <> 't'
    AND relkind IN ('r', 'p', 'v', 'm', 'f')
) AS found WHERE NOT sees_schema OR lacking <> '{}' OR filtered;

-- name: functions
-- The user's functions, and whether a role may call each. A definer's body needs nothing of it.
SELECT proname, format('%I.%I(%s)', nspname, proname, oidvectortypes(proargtypes)), nspname,
       has_schema_privilege($1, n.oid, 'USAGE'), has_function_privilege($1, p.oid, 'EXECUTE'),
       CASE WHEN prosecdef THEN '' ELSE prosrc END, pg_function_is_visible(p.oid)
FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
WHERE p.oid >= 16384 AND prokind <> 'p' AND prorettype <> 'trigger'::regtype AND NOT EXISTS (
  SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = p.oid AND deptype = 'e');

-- name: acts_as
-- The roles that this one may stand in for, and give an object to.
SELECT rolname FROM pg_roles WHERE pg_has_role(oid, 'USAGE') AND pg_has_role(oid,
  CASE WHEN current_setting('server_version_num')::int < 160000 THEN 'MEMBER' ELSE 'SET' END);

-- name: schema_owner
SELECT pg_get_userbyid(nspowner) FROM pg_namespace WHERE nspname = 'driftstop';

-- name: project_owner
-- Who owns Directus's tables; without them, most of the tables; without any, this role.
SELECT coalesce(
  (SELECT pg_get_userbyid(relowner) FROM pg_class
   WHERE oid >= 16384 AND relkind IN ('r', 'p') AND pg_table_is_visible(oid)
     AND relpersistence <> 't'
   GROUP BY relowner ORDER BY bool_or(relname = 'directus_fields') DESC, count(*) DESC, 1 LIMIT 1),
  current_user);

-- name: table_owners
SELECT oid::int8, pg_get_userbyid(relowner) FROM pg_class
WHERE oid >= 16384 AND relkind IN ('r', 'p');

-- name: failing_dumps
-- Roles that can log in and read all of the project, but not all of our schema. With $1, its
-- owner, those too that could not read a table which that role adds.
WITH relation AS (
  SELECT c.oid, relnamespace, nspname = 'driftstop' AS is_ours, relkind
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE c.oid >= 16384 AND relpersistence <> 't' AND (
    nspname = 'driftstop' AND relkind IN ('r', 'S')
    OR relkind IN ('r', 'p') AND pg_table_is_visible(c.oid))
)
SELECT rolname FROM pg_roles r, LATERAL (
  SELECT bool_and(reads) FILTER (WHERE NOT is_ours) AS reads_project,
         bool_and(reads) FILTER (WHERE is_ours) AS reads_ours
  FROM relation t, LATERAL (SELECT has_schema_privilege(r.oid, relnamespace, 'USAGE')
    AND has_table_privilege(r.oid, t.oid, 'SELECT')) AS access (reads)
) AS found
WHERE rolcanlogin AND NOT rolsuper AND reads_project AND (NOT reads_ours OR $1::name IS NOT NULL
  AND NOT EXISTS (SELECT FROM pg_roles o
                  WHERE o.rolname IN ($1, 'pg_read_all_data') AND pg_has_role(r.oid, o.oid, 'USAGE'))
  AND NOT EXISTS (
    SELECT FROM pg_default_acl d JOIN pg_namespace n ON n.oid = defaclnamespace,
           aclexplode(defaclacl) AS given
    WHERE nspname = 'driftstop' AND pg_get_userbyid(defaclrole) = $1 AND defaclobjtype = 'r'
      AND privilege_type = 'SELECT' AND has_schema_privilege(r.oid, n.oid, 'USAGE')
      AND CASE WHEN grantee = 0 THEN true ELSE pg_has_role(r.oid, grantee, 'USAGE') END))
ORDER BY rolname;
