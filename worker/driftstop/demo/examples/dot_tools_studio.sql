-- How the registry looks in the Directus Studio.

INSERT INTO directus_collections (collection, icon, sort, "group", display_template, translations, note)
SELECT collection, icon, sort, folder, template,
       json_build_array(json_build_object('language', 'en-US', 'translation', title)), note
FROM (VALUES
    ('dot_tools', 'Tools', 'handyman', 1, NULL, '{{code}}', 'The registry of operations tools'),
    ('dot_domains', 'Domains', 'category', 2, NULL, '{{name}}', 'What a tool looks after'),
    ('notes', 'Notes', 'sticky_note_2', 3, NULL, '{{title}}', 'No rule governs these'),
    ('governance', 'Governance', 'gavel', 4, NULL, NULL, NULL),
    ('governance_object_ownership', 'Owners', 'badge', 1, 'governance', '{{object_ref}} {{scope}}', NULL),
    ('apr_action_types', 'Action Types', 'rule', 2, 'governance', '{{action_code}}', NULL),
    ('approval_requests', 'Requests', 'approval', 3, 'governance', '{{proposed_action_code}} {{target_entity_code}}', NULL),
    ('apr_approvals', 'Approvals', 'how_to_reg', 4, 'governance', '{{approver}}', NULL),
    ('iu_route_attempt', 'Route Attempts', 'route', 5, 'governance', '{{idempotency_key}}', NULL),
    ('governance_registry', 'Boards', 'groups', 6, 'governance', '{{name}}', NULL),
    ('birth_registry', 'Births', 'history', 7, 'governance', '{{entity_code}}', NULL),
    ('collection_counts', 'Counts', 'tag', 8, 'governance', '{{collection_name}}', NULL)
) AS entries (collection, title, icon, sort, folder, template, note);

INSERT INTO directus_fields (collection, field, interface, sort, width, hidden, readonly)
SELECT table_name, column_name, 'input', ordinal_position, 'half',
       column_name = 'id', column_name = 'id'
FROM information_schema.columns
JOIN directus_collections ON collection = table_name
WHERE table_schema = current_schema
ORDER BY table_name, ordinal_position;

WITH dropdowns AS (
    SELECT field, json_agg(
        json_strip_nulls(json_build_object(
            'text', initcap(value), 'value', value, 'foreground', '#FFFFFF', 'background', colour
        )) ORDER BY position
    ) AS choices
    FROM (VALUES
        ('status', 1, 'draft', '#64748B'),
        ('status', 2, 'active', '#15803D'),
        ('status', 3, 'deprecated', '#B45309'),
        ('status', 4, 'retired', '#334155'),
        ('tier', 1, 'A', '#4F46E5'),
        ('tier', 2, 'B', '#0E7490'),
        ('coverage_status', 1, 'complete', '#15803D'),
        ('coverage_status', 2, 'partial', '#B45309'),
        ('coverage_status', 3, 'none', '#64748B'),
        ('trigger_type', 1, 'cron', '#64748B'),
        ('trigger_type', 2, 'event', '#64748B'),
        ('trigger_type', 3, 'manual', '#64748B')
    ) AS entries (field, position, value, colour)
    GROUP BY field
)
UPDATE directus_fields
SET interface = 'select-dropdown',
    options = json_build_object('choices', choices),
    display = 'labels',
    display_options = json_build_object('choices', choices, 'format', false)
FROM dropdowns
WHERE collection = 'dot_tools' AND directus_fields.field = dropdowns.field;

UPDATE directus_fields SET note = 'Moves from draft to active, deprecated and retired'
WHERE (collection, field) = ('dot_tools', 'status');

UPDATE directus_fields SET special = replace(field, '_', '-'), interface = 'datetime', hidden = true
WHERE collection = 'dot_tools' AND field IN ('date_created', 'date_updated');

UPDATE directus_fields SET interface = 'datetime'
WHERE (collection, field) = ('dot_tools', 'last_executed');

UPDATE directus_fields SET special = 'cast-json', interface = 'input-code', width = 'full'
WHERE (collection, field) IN (('dot_tools', 'extra_metadata'), ('approval_requests', 'proposed_action'));

INSERT INTO directus_relations (many_collection, many_field, one_collection) VALUES
    ('dot_tools', 'domain', 'dot_domains'),
    ('governance_object_ownership', 'owner_gov_code', 'governance_registry'),
    ('approval_requests', 'proposed_action_code', 'apr_action_types'),
    ('apr_approvals', 'apr_id', 'approval_requests');

UPDATE directus_fields
SET special = 'm2o', interface = 'select-dropdown-m2o', display = 'related-values'
FROM directus_relations
WHERE (collection, field) = (many_collection, many_field);

INSERT INTO directus_presets (collection, layout, layout_query, layout_options) VALUES (
    'dot_tools',
    'tabular',
    '{"tabular": {"fields": ["code", "name", "status", "tier", "domain", "file_path"], "sort": ["-id"]}}',
    '{"tabular": {"widths": {"code": 240, "name": 180, "status": 130, "tier": 100, "file_path": 300}}}'
);
