description: A registry of tools, with a closed lifecycle, one current head a code, and a registrar.

settings:
  unique_path: true
  unique_hash: false
  registrar_only: false

table_names:
  effects: driftstop.registration_effects
  nonces: driftstop.registration_nonces
  grants: driftstop.registration_grants
  records: driftstop.registration_records

# Only `register` waits for these backstops, so a missing one is a warning and holds no write.
x-ledger-guard: &ledger-guard
  severity: warning
  hold_writes: false
  permanent: true

x-append-only: &append-only
  <<: *ledger-guard
  kind: frozen
  code: LEDGER_APPEND_ONLY
  message: The ledger of registrations only grows.
  codes: {backstop: REPLAY_SURFACE_REQUIRED_NOT_PRESENT}

rules:
  tool-status:
    kind: vocabulary
    description: Every tool has one of the four lifecycle states.
    table: dot_tools
    column: status
    values: [draft, active, deprecated, retired]
    required: true
    codes: {backstop: STATUS_DOMAIN_NOT_DB_ENFORCED}

  tool-lifecycle:
    kind: transition
    description: A tool starts as a draft or active, and only moves forward.
    table: dot_tools
    column: status
    start: [draft, active]
    moves:
      draft: [active, deprecated, retired]
      active: [deprecated, retired]
      deprecated: [retired]
    severity: warning

  tool-code-form:
    kind: check
    description: A new code is trimmed and in capitals. Older codes may stay as they are.
    table: dot_tools
    must: ${.code} = upper(btrim(${.code})) AND ${.code} !~ '^\s|\s$|^$'
    code: CODE_NOT_CANONICAL
    message: A code must be in capitals, with no space before or after it.
    severity: warning

  one-current-head:
    kind: unique
    description: Each code has at most one row that is a draft or active.
    table: dot_tools
    columns: [code]
    canonical: [code]
    where: {status: [draft, active]}
    retire_to: deprecated
    held_states: [draft]
    needs: [tool-status]
    code: DUPLICATE_CURRENT_HEAD
    codes:
      backstop: REQUIRED_NOT_PRESENT
      hold: HEAD_POLICY_UNRESOLVED
      taken: {draft: DRAFT_HEAD_ALREADY_EXISTS, active: ACTIVE_HEAD_ALREADY_EXISTS}

  one-head-per-path:
    kind: unique
    description: No two current heads have the same file.
    enabled: ${settings.unique_path}
    table: dot_tools
    columns: [file_path]
    ignore_empty: true
    where: {status: [draft, active]}
    severity: warning
    hold_writes: false
    code: ARTIFACT_PATH_TAKEN
    codes: {backstop: ARTIFACT_UNIQUE_ABSENT, hold: ARTIFACT_POLICY_UNRESOLVED}

  one-effect-per-hash:
    <<: *ledger-guard
    kind: unique
    description: The same bytes are registered once, under whatever code, path or authority.
    enabled: ${settings.unique_hash}
    table: effects
    columns: [artifact_hash]
    code: ARTIFACT_HASH_TAKEN
    message: A file with this content has been registered before.
    codes: {backstop: ARTIFACT_UNIQUE_ABSENT, hold: ARTIFACT_POLICY_UNRESOLVED}

  effect-once:
    <<: *ledger-guard
    kind: unique
    description: An effect is recorded once.
    table: effects
    columns: [effect_identity]
    codes: {backstop: IDENTITY_UNIQUE_ABSENT}

  nonce-once:
    <<: *ledger-guard
    kind: unique
    description: A nonce is spent once.
    table: nonces
    columns: [nonce_digest]
    codes: {backstop: AUTH_NONCE_NOT_DURABLY_CONSUMED}

  effects-append-only:
    <<: *append-only
    table: effects

  nonces-append-only:
    <<: *append-only
    table: nonces

  records-unchanged:
    <<: *append-only
    table: records
    forbids: [update]

  registrar-only:
    kind: related
    description: A new row comes with its effect, in the same transaction.
    enabled: ${settings.registrar_only}
    table: dot_tools
    on: [insert]
    must: >-
      EXISTS (SELECT FROM ${effects} AS effect
              WHERE effect.row_key = new.${.id}::text AND effect.tool_code = new.${.code}
                AND effect.registered_at = now())
    audit: false
    lock: registrar
    per: {dot_tools: code, effects: tool_code}
    code: REGISTRAR_ONLY
    message: Only the registrar adds a tool. Have a request approved, then run driftstop register.

tables:
  effects:
    description: Each effect, for good.
    columns:
      id: &serial {type: bigint, identity: true}
      effect_identity: &text {type: text, required: true}
      protocol: *text
      operation: *text
      tool_code: *text
      artifact_path: *text
      artifact_origin: *text
      artifact_hash: *text
      owner_scope: *text
      policy_version: *text
      row_key: {type: text, required: true, index: true}
      registered_at: &now {type: timestamptz, required: true, default: now()}
  nonces:
    description: Each spent nonce, for good.
    columns:
      id: *serial
      nonce_digest: *text
      effect_identity: *text
      spent_at: *now
  grants:
    description: The nonces that were issued, until they are pruned.
    key: nonce_digest
    columns:
      nonce_digest: *text
      effect_identity: *text
      request_key: *text
      issued_by: {type: text}
      issued_at: *now
      expires_at: {type: timestamptz, required: true}
  records:
    description: The circumstances of each registration, until they are pruned.
    key: effect_identity
    columns:
      effect_identity: *text
      request_key: *text
      owner: *text
      superseded_row: {type: text}
      run: {type: text}
      attempt: {type: text}
      operator: {type: text}
      host: *text
      recorded_at: *now

registrar:
  operation: register_dot
  owner_scope: dot_tools
  head_rule: one-current-head
  artifact_rules: [one-head-per-path, one-effect-per-hash]
  only_way_in: {rule: registrar-only, setting: registrar_only}
  codes:
    head: HEAD_POLICY_UNRESOLVED
    unbound: APR_NOT_BOUND_TO_ARTIFACT
    drift: DOT_TOOLS_ROW_DRIFT
  registry:
    table: dot_tools
    code: ${.code}
    path: ${.file_path}
    status: ${.status}
    name: ${.name}
    draft: draft
    heads: [draft, active]
  effects: {table: effects, column: effect_identity}
  nonces: {table: nonces, column: nonce_digest}
  grants: {table: grants}
  records: {table: records}
  # Governance tables come in two shapes. `fallbacks` has the second's name for each column.
  owners:
    table: governance_object_ownership
    scope: ${.object_scope}
    owner: ${.owner_ref}
    duty: ${.scope}
    until: ${.effective_to}
    where: {role: accountable, status: active}
    fallbacks:
      object_scope: ${.object_ref}
      owner_ref: ${.owner_gov_code}
      role: ${.owner_kind}
      status: ${.lifecycle_status}
      scope: {constant: ""}
      effective_to: {constant: ""}
  policies:
    table: apr_action_types
    operation: ${.code}
    version: ${.policy_version}
    quorum: ${.quorum}
    quorums:
      high: {human: 1, ai_council: 2}
    handler: ${.handler_ref}
    unimplemented: [unimplemented]
    where: {status: active}
    fallbacks:
      code: ${.action_code}
      quorum: ${.risk_level}
  requests:
    table: approval_requests
    key: id
    operation: ${.action_code}
    code: ${.target_code}
    path: ${.artifact_path}
    hash: ${.artifact_hash}
    requester: ${.requested_by}
    where: {status: approved}
    fallbacks:
      action_code: ${.proposed_action_code}
      target_code: ${.target_entity_code}
      requested_by: ${.source}
  approvals:
    table: apr_approvals
    request: ${.request_id}
    approver: ${.approver}
    role: ${.approver_type}
    decision: ${.decision}
    approve: [approve, approved]
    reject: [reject, rejected]
    fallbacks:
      request_id: ${.apr_id}
