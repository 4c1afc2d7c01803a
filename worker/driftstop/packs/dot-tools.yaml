description: A registry of tools, with a closed lifecycle and one current head for each code.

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
