-- An invented registry. Nothing here keeps `status` to its choices, or a code to one current row.

CREATE TABLE dot_domains (
    code varchar(64) PRIMARY KEY,
    name varchar(255) NOT NULL
);

CREATE TABLE dot_tools (
    id serial PRIMARY KEY,
    code varchar(255) NOT NULL,
    name varchar(255) NOT NULL,
    status varchar(255),
    tier varchar(255) CONSTRAINT chk_dot_tier CHECK (tier IN ('A', 'B')),
    coverage_status varchar(255)
        CONSTRAINT chk_dot_coverage CHECK (coverage_status IN ('complete', 'partial', 'none')),
    trigger_type varchar(255)
        CONSTRAINT chk_dot_trigger CHECK (trigger_type IN ('cron', 'event', 'manual')),
    domain varchar(64) CONSTRAINT fk_dot_tools_domain REFERENCES dot_domains,
    file_path varchar(255),
    owner varchar(255)
);

INSERT INTO dot_domains
SELECT code, initcap(code)
FROM unnest(ARRAY['content', 'data', 'delivery', 'infrastructure', 'security']) AS code;

WITH subjects (domain, subject) AS (
    SELECT domain, unnest(string_to_array(subjects, ' '))
    FROM (VALUES
        ('content', 'article asset glossary link menu sitemap translation'),
        ('data', 'backup index ledger partition schema snapshot'),
        ('delivery', 'cache feed mail queue release webhook'),
        ('infrastructure', 'container disk dns log metric network'),
        ('security', 'certificate key permission role session token')
    ) AS by_domain (domain, subjects)
),
verbs (verb, tier) AS (
    VALUES ('check', 'A'), ('compare', 'A'), ('count', 'A'), ('report', 'A'), ('watch', 'A'),
           ('archive', 'B'), ('export', 'B'), ('prune', 'B'), ('repair', 'B'), ('sync', 'B')
),
tools AS (
    SELECT *, row_number() OVER (ORDER BY md5(subject || verb) COLLATE "C") AS n
    FROM subjects, verbs
)
INSERT INTO dot_tools
    (code, name, status, tier, coverage_status, trigger_type, domain, file_path, owner)
SELECT upper(format('dot-%s-%s', subject, verb)),
       format('%s %s', initcap(subject), verb),
       CASE WHEN n <= 291 THEN 'active' WHEN n <= 307 THEN 'published' END,
       tier,
       (ARRAY['complete', 'complete', 'complete', 'partial', 'none'])[n % 5 + 1],
       (ARRAY['cron', 'event', 'manual'])[n % 3 + 1],
       domain,
       format('bin/dot-%s-%s', subject, verb),
       domain || '-team'
FROM tools
WHERE n <= 309
ORDER BY n;

-- Governance: no owner is recorded, and no action type can register a tool.

CREATE TABLE governance_object_ownership (
    id serial PRIMARY KEY,
    object_scope varchar(255) NOT NULL,
    owner_ref varchar(255) NOT NULL,
    role varchar(255) NOT NULL DEFAULT 'accountable',
    status varchar(255) NOT NULL DEFAULT 'active'
);

CREATE UNIQUE INDEX uq_gov_obj_accountable ON governance_object_ownership (object_scope)
WHERE role = 'accountable' AND status = 'active';

CREATE TABLE apr_action_types (
    code varchar(255) PRIMARY KEY,
    handler_ref varchar(255) NOT NULL,
    status varchar(255) NOT NULL DEFAULT 'active',
    policy_version varchar(255),
    quorum integer
);

INSERT INTO apr_action_types (code, handler_ref, policy_version, quorum) VALUES
    ('add_field', 'schema.add_field', '1', 1),
    ('amend_policy', 'policy.amend', '1', 2),
    ('archive_collection', 'schema.archive_collection', '1', 2),
    ('assign_governance_owner', 'unimplemented', NULL, NULL),
    ('create_item', 'items.create', '1', 1),
    ('delete_item', 'items.delete', '1', 2),
    ('enact_policy', 'policy.enact', '1', 2),
    ('grant_exception', 'policy.grant_exception', '1', 2),
    ('patch_tool', 'tools.patch', '1', 1),
    ('register_collection', 'unimplemented', NULL, NULL),
    ('register_domain', 'unimplemented', NULL, NULL),
    ('register_route', 'unimplemented', NULL, NULL),
    ('retire_tool', 'tools.retire', '1', 1),
    ('update_item', 'items.update', '1', 1);

CREATE TABLE approval_requests (
    id serial PRIMARY KEY,
    action_code varchar(255) NOT NULL REFERENCES apr_action_types,
    status varchar(255) NOT NULL DEFAULT 'pending',
    target_code varchar(255),
    artifact_path varchar(255),
    artifact_hash varchar(255),
    requested_by varchar(255)
);

CREATE TABLE apr_approvals (
    id serial PRIMARY KEY,
    request_id integer NOT NULL REFERENCES approval_requests,
    approver varchar(255) NOT NULL,
    decision varchar(255) NOT NULL
);

-- It looks like a ledger of effects, but each new attempt number lets the same key in again.
CREATE TABLE iu_route_attempt (
    id serial PRIMARY KEY,
    idempotency_key varchar(255) NOT NULL,
    attempt_no integer NOT NULL DEFAULT 1 CONSTRAINT iu_route_attempt_no_chk CHECK (attempt_no >= 1),
    route_kind varchar(255) NOT NULL
        CONSTRAINT iu_route_attempt_kind_chk CHECK (route_kind IN ('inbound', 'outbound')),
    status varchar(255) NOT NULL DEFAULT 'pending'
        CONSTRAINT iu_route_attempt_status_chk
        CHECK (status IN ('pending', 'dry_run', 'sent', 'skipped', 'failed', 'disabled')),
    CONSTRAINT iu_route_attempt_idem_uniq UNIQUE (idempotency_key, attempt_no)
);

-- No rule governs this one.
CREATE TABLE notes (
    id serial PRIMARY KEY,
    title varchar(255)
);
