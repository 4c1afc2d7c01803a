# Written by `driftstop snapshot`. Compare with `driftstop audit --against THIS_FILE`.
format: driftstop-baseline
version: 1
collections:
  approval_requests:
    stored_as: table
    primary_key:
    - id
    fields:
      action:
        type: character varying(255)
        interface: input
      code:
        type: character varying(255)
        interface: input
      id:
        type: integer
        not_null: true
        computed_default: auto-increment
        interface: input
      proposed_action:
        type: jsonb
        interface: input-code
        special:
        - cast-json
      proposed_action_code:
        type: character varying(255)
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: apr_action_types
      source:
        type: character varying(255)
        interface: input
      status:
        type: character varying(255)
        not_null: true
        default: pending
        interface: input
      target_collection:
        type: character varying(255)
        interface: input
      target_entity_code:
        type: character varying(255)
        interface: input
      title:
        type: character varying(255)
        interface: input
    constraints:
      approval_requests_proposed_action_code_fkey: FOREIGN KEY (proposed_action_code) REFERENCES apr_action_types(action_code)
      chk_apr_status: CHECK (((status)::text = ANY ((ARRAY['pending'::character varying, 'approved'::character varying, 'applied'::character varying, 'rejected'::character varying, 'expired'::character varying])::text[])))
    triggers:
      trg_auto_approve:
        definition: BEFORE INSERT ON approval_requests FOR EACH ROW EXECUTE FUNCTION approve_additions()
        function: approve_additions
  apr_action_types:
    stored_as: table
    primary_key:
    - action_code
    fields:
      action_code:
        type: character varying(255)
        not_null: true
        interface: input
      description:
        type: text
        interface: input
      handler_ref:
        type: text
        not_null: true
        interface: input
      risk_level:
        type: text
        not_null: true
        interface: input
      status:
        type: text
        not_null: true
        default: active
        interface: input
    constraints:
      chk_apr_risk: CHECK ((risk_level = ANY (ARRAY['low'::text, 'medium'::text, 'high'::text])))
  apr_approvals:
    stored_as: table
    primary_key:
    - id
    fields:
      approver:
        type: character varying(255)
        not_null: true
        interface: input
      approver_type:
        type: character varying(255)
        not_null: true
        interface: input
      apr_id:
        type: integer
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: approval_requests
      decision:
        type: character varying(255)
        not_null: true
        interface: input
      id:
        type: integer
        not_null: true
        computed_default: auto-increment
        interface: input
      rationale:
        type: text
        interface: input
    constraints:
      apr_approvals_apr_id_fkey: FOREIGN KEY (apr_id) REFERENCES approval_requests(id)
      chk_apr_approver_type: CHECK (((approver_type)::text = ANY ((ARRAY['human'::character varying, 'ai_council'::character varying])::text[])))
      chk_apr_decision: CHECK (((decision)::text = ANY ((ARRAY['approve'::character varying, 'reject'::character varying, 'abstain'::character varying])::text[])))
  birth_registry:
    stored_as: table
    primary_key:
    - id
    fields:
      collection_name:
        type: text
        not_null: true
        interface: input
      entity_code:
        type: text
        not_null: true
        interface: input
      id:
        type: integer
        not_null: true
        computed_default: auto-increment
        interface: input
  collection_counts:
    stored_as: table
    primary_key:
    - collection_name
    fields:
      collection_name:
        type: character varying(255)
        not_null: true
        interface: input
      record_count:
        type: integer
        not_null: true
        interface: input
  dot_domains:
    stored_as: table
    primary_key:
    - code
    fields:
      code:
        type: character varying(64)
        not_null: true
        interface: input
      name:
        type: character varying(255)
        not_null: true
        interface: input
  dot_tools:
    stored_as: table
    primary_key:
    - id
    fields:
      _dot_origin:
        type: text
        interface: input
      code:
        type: character varying(255)
        not_null: true
        interface: input
      coverage_status:
        type: text
        interface: select-dropdown
        choices:
        - complete
        - partial
        - none
      date_created:
        type: timestamp with time zone
        interface: datetime
        special:
        - date-created
      date_updated:
        type: timestamp with time zone
        interface: datetime
        special:
        - date-updated
      description:
        type: text
        default: Not described yet.
        interface: input
      domain:
        type: text
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: dot_domains
      extra_metadata:
        type: jsonb
        interface: input-code
        special:
        - cast-json
      file_path:
        type: text
        interface: input
      id:
        type: integer
        not_null: true
        computed_default: auto-increment
        interface: input
      last_executed:
        type: timestamp with time zone
        interface: datetime
      name:
        type: character varying(255)
        not_null: true
        interface: input
      operation:
        type: text
        interface: input
      status:
        type: character varying(255)
        interface: select-dropdown
        choices:
        - draft
        - active
        - deprecated
        - retired
      tier:
        type: text
        interface: select-dropdown
        choices:
        - A
        - B
      trigger_type:
        type: text
        interface: select-dropdown
        choices:
        - cron
        - event
        - manual
      usage_count:
        type: integer
        default: '0'
        interface: input
    constraints:
      chk_dot_coverage: CHECK ((coverage_status = ANY (ARRAY['complete'::text, 'partial'::text, 'none'::text])))
      chk_dot_tier: CHECK ((tier = ANY (ARRAY['A'::text, 'B'::text])))
      chk_dot_trigger: CHECK ((trigger_type = ANY (ARRAY['cron'::text, 'event'::text, 'manual'::text])))
      fk_dot_tools_domain: FOREIGN KEY (domain) REFERENCES dot_domains(code)
    triggers:
      trg_birth:
        definition: AFTER INSERT ON dot_tools FOR EACH ROW EXECUTE FUNCTION record_birth()
        function: record_birth
      trg_code:
        definition: BEFORE INSERT ON dot_tools FOR EACH ROW EXECUTE FUNCTION fill_code()
        function: fill_code
      trg_code_warning:
        definition: BEFORE INSERT ON dot_tools FOR EACH ROW EXECUTE FUNCTION warn_of_unusual_code()
        function: warn_of_unusual_code
      trg_description:
        definition: BEFORE INSERT OR UPDATE ON dot_tools FOR EACH ROW EXECUTE FUNCTION demand_description()
        function: demand_description
      trg_notify:
        definition: AFTER INSERT OR UPDATE ON dot_tools FOR EACH ROW EXECUTE FUNCTION announce_change()
        function: announce_change
      trg_origin:
        definition: BEFORE INSERT ON dot_tools FOR EACH ROW EXECUTE FUNCTION mark_origin() DISABLED
        function: mark_origin
      trg_path:
        definition: BEFORE INSERT OR UPDATE ON dot_tools FOR EACH ROW EXECUTE FUNCTION strip_leading_slash()
        function: strip_leading_slash
      trg_recount:
        definition: AFTER INSERT OR DELETE ON dot_tools FOR EACH STATEMENT EXECUTE FUNCTION recount_tools()
        function: recount_tools
  governance: {}
  governance_object_ownership:
    stored_as: table
    primary_key:
    - id
    fields:
      effective_to:
        type: timestamp with time zone
        interface: input
      id:
        type: integer
        not_null: true
        computed_default: auto-increment
        interface: input
      lifecycle_status:
        type: text
        not_null: true
        default: active
        interface: input
      object_ref:
        type: text
        not_null: true
        interface: input
      object_type:
        type: text
        not_null: true
        interface: input
      owner_gov_code:
        type: character varying(255)
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: governance_registry
      owner_kind:
        type: text
        not_null: true
        default: accountable
        interface: input
      scope:
        type: text
        not_null: true
        interface: input
      supersedes_id:
        type: integer
        interface: input
    constraints:
      chk_gov_obj_scope: CHECK ((scope = ANY (ARRAY['policy'::text, 'health'::text, 'execution'::text, 'render'::text, 'approval'::text, 'audit'::text])))
      governance_object_ownership_owner_gov_code_fkey: FOREIGN KEY (owner_gov_code) REFERENCES governance_registry(code)
    indexes:
      uq_gov_obj_accountable: UNIQUE (object_type, object_ref, scope) WHERE ((owner_kind = 'accountable'::text) AND (lifecycle_status = 'active'::text))
  governance_registry:
    stored_as: table
    primary_key:
    - code
    fields:
      code:
        type: character varying(255)
        not_null: true
        interface: input
      name:
        type: character varying(255)
        not_null: true
        interface: input
      status:
        type: character varying(255)
        not_null: true
        default: active
        interface: input
  iu_route_attempt:
    stored_as: table
    primary_key:
    - id
    fields:
      attempt_no:
        type: integer
        not_null: true
        default: '1'
        interface: input
      id:
        type: integer
        not_null: true
        computed_default: auto-increment
        interface: input
      idempotency_key:
        type: character varying(255)
        not_null: true
        interface: input
      route_kind:
        type: character varying(255)
        not_null: true
        interface: input
      status:
        type: character varying(255)
        not_null: true
        default: pending
        interface: input
    constraints:
      iu_route_attempt_kind_chk: CHECK (((route_kind)::text = ANY ((ARRAY['inbound'::character varying, 'outbound'::character varying])::text[])))
      iu_route_attempt_no_chk: CHECK ((attempt_no >= 1))
      iu_route_attempt_status_chk: CHECK (((status)::text = ANY ((ARRAY['pending'::character varying, 'dry_run'::character varying, 'sent'::character varying, 'skipped'::character varying, 'failed'::character varying, 'disabled'::character varying])::text[])))
    indexes:
      iu_route_attempt_idem_uniq: UNIQUE (idempotency_key, attempt_no)
  notes:
    stored_as: table
    primary_key:
    - id
    fields:
      id:
        type: integer
        not_null: true
        computed_default: auto-increment
        interface: input
      title:
        type: character varying(255)
        interface: input
functions:
  announce_change:
    body: |-
      BEGIN
          PERFORM pg_notify('dot_tools', json_build_object('code', NEW.code, 'status', NEW.status)::text);
          RETURN NULL;
      END
  approve_additions:
    body: |-
      BEGIN
          IF NEW.action = 'add' AND NEW.status = 'pending' THEN
              NEW.status := 'approved';
          END IF;
          RETURN NEW;
      END
  demand_description:
    body: |-
      BEGIN
          IF btrim(NEW.description) = '' THEN
              RAISE EXCEPTION 'A tool needs a description.';
          END IF;
          RETURN NEW;
      END
  fill_code:
    security_definer: true
    body: |-
      BEGIN
          IF coalesce(NEW.code, '') = '' THEN
              NEW.code := 'DOT-' || nextval('dot_code_numbers');
          END IF;
          RETURN NEW;
      END
  mark_origin:
    body: |-
      BEGIN
          NEW._dot_origin := coalesce(NEW._dot_origin, 'unknown');
          RETURN NEW;
      END
  record_birth:
    security_definer: true
    body: |-
      BEGIN
          INSERT INTO birth_registry (collection_name, entity_code) VALUES (TG_TABLE_NAME, NEW.code);
          RETURN NULL;
      END
  recount_tools:
    security_definer: true
    body: |-
      BEGIN
          UPDATE collection_counts SET record_count = (SELECT count(*) FROM dot_tools)
          WHERE collection_name IN (
              SELECT collection_name FROM collection_counts
              WHERE collection_name = TG_TABLE_NAME FOR UPDATE SKIP LOCKED
          );
          RETURN NULL;
      END
  strip_leading_slash:
    body: |-
      BEGIN
          NEW.file_path := ltrim(NEW.file_path, '/');
          RETURN NEW;
      END
  warn_of_unusual_code:
    body: |-
      BEGIN
          IF NEW.code !~ '^DOT[-_]' THEN
              RAISE WARNING 'The code % does not begin with DOT.', NEW.code;
          END IF;
          RETURN NEW;
      END
