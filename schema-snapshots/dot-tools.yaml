# Written by `driftstop snapshot`. Compare with `driftstop audit --against THIS_FILE`.
format: driftstop-baseline
version: 1
collections:
  approval_requests:
    stored_as: table
    primary_key:
    - id
    fields:
      action_code:
        type: character varying(255)
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: apr_action_types
      artifact_hash:
        type: character varying(255)
        interface: input
      artifact_path:
        type: character varying(255)
        interface: input
      id:
        type: integer
        not_null: true
        computed_default: auto-increment
        interface: input
      requested_by:
        type: character varying(255)
        interface: input
      status:
        type: character varying(255)
        not_null: true
        default: pending
        interface: input
      target_code:
        type: character varying(255)
        interface: input
    constraints:
      approval_requests_action_code_fkey: FOREIGN KEY (action_code) REFERENCES apr_action_types(code)
  apr_action_types:
    stored_as: table
    primary_key:
    - code
    fields:
      code:
        type: character varying(255)
        not_null: true
        interface: input
      handler_ref:
        type: character varying(255)
        not_null: true
        interface: input
      policy_version:
        type: character varying(255)
        interface: input
      quorum:
        type: integer
        interface: input
      status:
        type: character varying(255)
        not_null: true
        default: active
        interface: input
  apr_approvals:
    stored_as: table
    primary_key:
    - id
    fields:
      approver:
        type: character varying(255)
        not_null: true
        interface: input
      decision:
        type: character varying(255)
        not_null: true
        interface: input
      id:
        type: integer
        not_null: true
        computed_default: auto-increment
        interface: input
      request_id:
        type: integer
        not_null: true
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: approval_requests
    constraints:
      apr_approvals_request_id_fkey: FOREIGN KEY (request_id) REFERENCES approval_requests(id)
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
      code:
        type: character varying(255)
        not_null: true
        interface: input
      coverage_status:
        type: character varying(255)
        interface: select-dropdown
        choices:
        - complete
        - partial
        - none
      domain:
        type: character varying(64)
        interface: select-dropdown-m2o
        special:
        - m2o
        relation:
          one_collection: dot_domains
      file_path:
        type: character varying(255)
        interface: input
      id:
        type: integer
        not_null: true
        computed_default: auto-increment
        interface: input
      name:
        type: character varying(255)
        not_null: true
        interface: input
      owner:
        type: character varying(255)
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
        type: character varying(255)
        interface: select-dropdown
        choices:
        - A
        - B
      trigger_type:
        type: character varying(255)
        interface: select-dropdown
        choices:
        - cron
        - event
        - manual
    constraints:
      chk_dot_coverage: CHECK (((coverage_status)::text = ANY ((ARRAY['complete'::character varying, 'partial'::character varying, 'none'::character varying])::text[])))
      chk_dot_tier: CHECK (((tier)::text = ANY ((ARRAY['A'::character varying, 'B'::character varying])::text[])))
      chk_dot_trigger: CHECK (((trigger_type)::text = ANY ((ARRAY['cron'::character varying, 'event'::character varying, 'manual'::character varying])::text[])))
      fk_dot_tools_domain: FOREIGN KEY (domain) REFERENCES dot_domains(code)
  governance: {}
  governance_object_ownership:
    stored_as: table
    primary_key:
    - id
    fields:
      id:
        type: integer
        not_null: true
        computed_default: auto-increment
        interface: input
      object_scope:
        type: character varying(255)
        not_null: true
        interface: input
      owner_ref:
        type: character varying(255)
        not_null: true
        interface: input
      role:
        type: character varying(255)
        not_null: true
        default: accountable
        interface: input
      status:
        type: character varying(255)
        not_null: true
        default: active
        interface: input
    indexes:
      uq_gov_obj_accountable: UNIQUE (object_scope) WHERE (((role)::text = 'accountable'::text) AND ((status)::text = 'active'::text))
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
