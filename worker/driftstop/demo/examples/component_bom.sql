-- A small catalogue that breaks no rule. Postgres fills in version numbers, hashes and statuses.

INSERT INTO reuse_decision (decision_type, decided_by, approval_ref, justification, search_result)
SELECT 'create_new', 'architecture-board', approval_ref, justification, 'Nothing in the catalogue fits.'
FROM (VALUES
    ('APR-101', 'Every public endpoint needs a limit on requests.'),
    ('APR-102', 'Changes must be traceable to their author.'),
    ('APR-103', 'Requests must prove who sends them.'),
    ('APR-104', 'One partner still takes its orders as files.')
) AS decisions (approval_ref, justification);

INSERT INTO component (
    id, code, name, component_type, owner, lifecycle_status, governance_status,
    spec_summary, description, interface_summary, reuse_decision_id
)
SELECT ('c0000000-0000-4000-8000-00000000000' || number)::uuid, code, name, type, owner, 'active',
       governance, summary, justification, interface, reuse_decision.id
FROM (VALUES
    (1, 'rate-guard', 'Rate guard', 'guard', 'platform-team', 'approved_for_reuse', 'APR-101',
     'A token bucket for each caller.', 'allow(caller) returns a boolean'),
    (2, 'audit-trail', 'Audit trail', 'pattern', 'data-team', 'approved_for_reuse', 'APR-102',
     'Appends a record of each change.', 'record(actor, change)'),
    (3, 'token-check', 'Token check', 'function', 'security-team', 'experimental', 'APR-103',
     'Verifies a signed token.', 'verify(token) returns a caller'),
    (4, 'file-export', 'File export', 'workflow_step', 'data-team', 'restricted', 'APR-104',
     'Writes the orders of one day to a file.', 'export(day) returns a path')
) AS components (number, code, name, type, owner, governance, approval_ref, summary, interface)
JOIN reuse_decision USING (approval_ref);

WITH decision AS (
    INSERT INTO reuse_decision (decision_type, target_component_id, decided_by, approval_ref, justification)
    SELECT 'extend_variant', id, 'architecture-board', 'APR-105', 'Partners send their requests in bursts.'
    FROM component WHERE code = 'rate-guard'
    RETURNING *
)
INSERT INTO component (
    id, code, name, component_type, owner, spec_summary, description, interface_summary,
    base_component_id, reuse_decision_id
)
SELECT 'c0000000-0000-4000-8000-000000000005', 'burst-rate-guard', 'Burst rate guard', 'guard',
       'platform-team', 'A token bucket that can borrow from the next minute.', justification,
       'allow(caller) returns a boolean', target_component_id, id
FROM decision;

INSERT INTO component_version (id, component_id, lifecycle_status, spec_detail, changelog_summary)
SELECT overlay(id::text PLACING 'd' FROM 1)::uuid, id, lifecycle_status, spec_summary, 'First version.'
FROM component;

INSERT INTO component_version (component_id, lifecycle_status, spec_detail, changelog_summary)
SELECT id, 'active',
       'Appends one record for each change: who made it, when, and the values before and after. '
       'Records are written in the transaction of the change, so neither can exist without the '
       'other. Each holds the hash of the one before it, which shows a later edit or removal.',
       'Chain the records by their hashes.'
FROM component WHERE code = 'audit-trail';

INSERT INTO publication (id) VALUES
    ('a0000000-0000-4000-8000-000000000001'), ('a0000000-0000-4000-8000-000000000002');

INSERT INTO bom_entry (publication_id, component_id, component_version_id, usage_type, approval_ref)
SELECT ('a0000000-0000-4000-8000-00000000000' || number)::uuid, component.id, version.id, usage, approval
FROM (VALUES
    (1, 'rate-guard', 'required', NULL),
    (1, 'token-check', 'required', NULL),
    (1, 'audit-trail', 'required', NULL),
    (1, 'file-export', 'optional', 'APR-106'),
    (2, 'burst-rate-guard', 'required', NULL),
    (2, 'token-check', 'required', NULL)
) AS entries (number, code, usage, approval)
JOIN component USING (code)
JOIN component_version AS version
  ON version.component_id = component.id AND version.lifecycle_status <> 'superseded';

UPDATE publication SET lifecycle_status = 'enacted' WHERE id = 'a0000000-0000-4000-8000-000000000001';

INSERT INTO compatibility_rule (component_a_id, rule_type, component_b_id, is_enforced, authority_ref, description)
SELECT a.id, rule_type, b.id, authority IS NOT NULL, authority, reason
FROM (VALUES
    ('rate-guard', 'requires', 'token-check', 'APR-109', 'The limit is kept for each caller.'),
    ('burst-rate-guard', 'conflicts', 'rate-guard', NULL, 'Each would count the same request.'),
    ('audit-trail', 'compatible_with', 'file-export', NULL, NULL)
) AS rules (a_code, rule_type, b_code, authority, reason)
JOIN component AS a ON a.code = a_code
JOIN component AS b ON b.code = b_code;

INSERT INTO component_pg_ref (component_id, pg_object_type, pg_object_schema, pg_object_name)
SELECT id, 'function', 'pg_catalog', 'sha256' FROM component WHERE code = 'audit-trail';

WITH path AS (
    INSERT INTO golden_path (name, problem_type, lifecycle_status, authority_ref)
    VALUES ('Public API', 'Serve callers from outside', 'active', 'APR-107')
    RETURNING id
)
INSERT INTO golden_path_member (golden_path_id, component_id, component_version_id, sort_order, is_required)
SELECT path.id, component.id, version.id, sort_order, is_required
FROM path, (VALUES ('token-check', 1, true), ('audit-trail', 2, false)) AS members (code, sort_order, is_required)
JOIN component USING (code)
JOIN component_version AS version
  ON version.component_id = component.id AND version.lifecycle_status = 'active';

WITH changes AS (INSERT INTO change_set DEFAULT VALUES RETURNING id)
INSERT INTO change_set_subject (change_set_id, subject_type, change_action, component_id, snapshot_data)
SELECT changes.id, 'component', 'create', component.id, jsonb_build_object('code', code, 'name', name)
FROM changes, component WHERE code = 'burst-rate-guard';
