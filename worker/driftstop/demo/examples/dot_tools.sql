-- An invented registry. Nothing here keeps `status` to its choices, or a code to one current row.

CREATE TABLE dot_domains (
    code varchar(64) PRIMARY KEY,
    name varchar(255) NOT NULL
);

CREATE TABLE dot_tools (
    id serial PRIMARY KEY,
    status varchar(255),
    code varchar(255) NOT NULL,
    name varchar(255) NOT NULL,
    description text DEFAULT 'Not described yet.',
    tier text CONSTRAINT chk_dot_tier CHECK (tier IN ('A', 'B')),
    coverage_status text
        CONSTRAINT chk_dot_coverage CHECK (coverage_status IN ('complete', 'partial', 'none')),
    trigger_type text
        CONSTRAINT chk_dot_trigger CHECK (trigger_type IN ('cron', 'event', 'manual')),
    domain text CONSTRAINT fk_dot_tools_domain REFERENCES dot_domains,
    operation text,
    file_path text,
    _dot_origin text,
    extra_metadata jsonb,
    usage_count integer DEFAULT 0,
    last_executed timestamptz,
    date_created timestamptz,
    date_updated timestamptz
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
    (code, name, status, tier, coverage_status, trigger_type, domain, file_path, operation, description)
SELECT CASE n % 10 WHEN 3 THEN 'DOT-' || to_char(n, 'FM000')
                   WHEN 7 THEN upper(format('dot_%s_%s', subject, verb))
                   ELSE upper(format('dot-%s-%s', subject, verb)) END,
       format('%s %s', initcap(subject), verb),
       CASE WHEN n <= 291 THEN 'active' WHEN n <= 307 THEN 'published' END,
       tier,
       (ARRAY['complete', 'complete', 'complete', 'partial', 'none'])[n % 5 + 1],
       (ARRAY['cron', 'event', 'manual'])[n % 3 + 1],
       domain,
       -- Paths are spelt from three roots, and a quarter of the tools have none.
       CASE WHEN n % 8 = 4 THEN NULL WHEN n % 8 = 0 THEN ''
            ELSE format('%s/dot-%s-%s', (ARRAY['bin/dot', 'dot/bin', 'opt/site/dot/bin'])[n % 3 + 1],
                        subject, verb) END,
       verb,
       format('Runs the %s %s.', subject, verb)
FROM tools
WHERE n <= 309
ORDER BY n;

-- What the registry's triggers write to.

CREATE TABLE birth_registry (
    id serial PRIMARY KEY,
    collection_name text NOT NULL,
    entity_code text NOT NULL
);

CREATE TABLE collection_counts (
    collection_name varchar(255) PRIMARY KEY,
    record_count integer NOT NULL
);

INSERT INTO birth_registry (collection_name, entity_code) SELECT 'dot_tools', code FROM dot_tools;
INSERT INTO collection_counts SELECT 'dot_tools', count(*) FROM dot_tools;

-- Governance: no owner is recorded, and no action type can register a tool. No column states a
-- policy's version or quorum, or a request's artifact.

CREATE TABLE governance_registry (
    code varchar(255) PRIMARY KEY,
    name varchar(255) NOT NULL,
    status varchar(255) NOT NULL DEFAULT 'active'
);

INSERT INTO governance_registry (code, name) VALUES
    ('GOV-PLATFORM', 'Platform board'),
    ('GOV-SECURITY', 'Security board');

CREATE TABLE governance_object_ownership (
    id serial PRIMARY KEY,
    object_type text NOT NULL,
    object_ref text NOT NULL,
    scope text NOT NULL CONSTRAINT chk_gov_obj_scope
        CHECK (scope IN ('policy', 'health', 'execution', 'render', 'approval', 'audit')),
    owner_kind text NOT NULL DEFAULT 'accountable',
    owner_gov_code varchar(255) NOT NULL REFERENCES governance_registry,
    supersedes_id integer,
    lifecycle_status text NOT NULL DEFAULT 'active',
    effective_to timestamptz
);

CREATE UNIQUE INDEX uq_gov_obj_accountable
ON governance_object_ownership (object_type, object_ref, scope)
WHERE owner_kind = 'accountable' AND lifecycle_status = 'active';

CREATE TABLE apr_action_types (
    action_code varchar(255) PRIMARY KEY,
    description text,
    handler_ref text NOT NULL,
    risk_level text NOT NULL CONSTRAINT chk_apr_risk CHECK (risk_level IN ('low', 'medium', 'high')),
    status text NOT NULL DEFAULT 'active'
);

INSERT INTO apr_action_types (action_code, handler_ref, risk_level) VALUES
    ('add_field', 'schema.add_field', 'medium'),
    ('amend_policy', 'policy.amend', 'high'),
    ('archive_collection', 'schema.archive_collection', 'high'),
    ('assign_governance_owner', 'unimplemented', 'high'),
    ('create_item', 'items.create', 'low'),
    ('delete_item', 'items.delete', 'medium'),
    ('enact_policy', 'policy.enact', 'high'),
    ('grant_exception', 'policy.grant_exception', 'high'),
    ('patch_tool', 'tools.patch', 'medium'),
    ('register_collection', 'unimplemented', 'high'),
    ('register_domain', 'unimplemented', 'medium'),
    ('register_route', 'unimplemented', 'medium'),
    ('retire_tool', 'tools.retire', 'medium'),
    ('update_item', 'items.update', 'low');

CREATE TABLE approval_requests (
    id serial PRIMARY KEY,
    code varchar(255),
    title varchar(255),
    status varchar(255) NOT NULL DEFAULT 'pending' CONSTRAINT chk_apr_status
        CHECK (status IN ('pending', 'approved', 'applied', 'rejected', 'expired')),
    action varchar(255),
    source varchar(255),
    target_collection varchar(255),
    target_entity_code varchar(255),
    proposed_action_code varchar(255) REFERENCES apr_action_types,
    proposed_action jsonb
);

-- So a request can be approved with no vote at all.
CREATE FUNCTION approve_additions() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NEW.action = 'add' AND NEW.status = 'pending' THEN
        NEW.status := 'approved';
    END IF;
    RETURN NEW;
END $$;

CREATE TRIGGER trg_auto_approve BEFORE INSERT ON approval_requests
FOR EACH ROW EXECUTE FUNCTION approve_additions();

CREATE TABLE apr_approvals (
    id serial PRIMARY KEY,
    apr_id integer NOT NULL REFERENCES approval_requests,
    approver varchar(255) NOT NULL,
    approver_type varchar(255) NOT NULL
        CONSTRAINT chk_apr_approver_type CHECK (approver_type IN ('human', 'ai_council')),
    decision varchar(255) NOT NULL
        CONSTRAINT chk_apr_decision CHECK (decision IN ('approve', 'reject', 'abstain')),
    rationale text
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
