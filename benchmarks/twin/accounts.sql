-- By SQL in the template, so that users and flows have the same keys in both twins.
INSERT INTO directus_policies (id, name, app_access)
VALUES ('00000000-0000-4000-8000-000000000001', 'Editor', true);
INSERT INTO directus_users (id, email)
VALUES ('00000000-0000-4000-8000-000000000002', 'editor@example.com');
INSERT INTO directus_access (id, "user", policy)
SELECT p.id, u.id, p.id FROM directus_policies p, directus_users u
WHERE p.name = 'Editor' AND u.email = 'editor@example.com';
INSERT INTO directus_permissions (policy, collection, action, fields)
SELECT '00000000-0000-4000-8000-000000000001', tablename, action, '*'
FROM pg_tables, unnest('{create,read,update,delete}'::text[]) action
WHERE schemaname = 'public' AND (
  tablename NOT LIKE 'directus%'
  OR tablename IN ('directus_files', 'directus_versions')
  OR (tablename, action) = ('directus_revisions', 'read')
);

-- A flow for each of: create, update; without events, with them. They keep no log of their runs.
CREATE TEMP TABLE flows AS
SELECT ('00000000-0000-4000-8000-0000000000f' || n)::uuid AS id, type, events
FROM (VALUES
  (0, 'item-create', false), (1, 'item-create', true), (2, 'item-update', false), (3, 'item-update', true)
) f (n, type, events);
INSERT INTO directus_flows (id, name, trigger, accountability, options, operation)
SELECT id, type, 'webhook', NULL, '{"method": "POST", "error_on_reject": true}', id FROM flows;
INSERT INTO directus_operations (id, flow, key, type, position_x, position_y, options)
SELECT id, id, 'write', type, 19, 1, json_build_object(
  'collection', '{{$trigger.body.collection}}', 'key', '{{$trigger.body.keys}}',
  'payload', '{{$trigger.body.payload}}', 'emitEvents', events
) FROM flows;
