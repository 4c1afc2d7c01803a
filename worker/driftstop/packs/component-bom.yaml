description: A catalogue of versioned components, and the bill of materials of each publication.

settings:
  shortest_embedded_text: 200  # characters of spec_detail; a shorter one has the vector status skip
  default_schema: null  # for a component_pg_ref that names none; null stands for the search path
  open_change_set_states: [draft]  # in any other state, a change set counts as submitted
  change_set_states: [draft, submitted, approved, rejected, withdrawn, enacted]
  publication_states: [proposed, enacted, superseded, retired]
  status_mode: audit  # the mode of the rules in status-group
  review_mode: audit  # and of those in review-group

x-columns:
  id: &id {type: uuid, default: gen_random_uuid()}
  text: &text {type: text, required: true}
  prose: &prose {type: text, directus: {multiline: true}}
  required-prose: &required-prose {<<: *prose, required: true}
  object: &object {type: jsonb, default: "'{}'"}
  stamp: &stamp {type: timestamptz, required: true, default: now(), directus: {readonly: true}}
  draft: &draft {<<: *text, default: "'draft'"}
  active: &active {<<: *text, default: "'active'"}
  component: &component {references: component, required: true, index: true}
  vocabulary: &vocabulary
    code: *text
    name: *text
    lifecycle_status: *active
    description: *prose
  vocabulary-look: &vocabulary-look
    folder: component_vocabularies
    template: "{{${.name}}}"
    list: [code, name, lifecycle_status, description]

tables:
  component:
    description: Reusable parts, each with an owner and a reuse decision.
    directus:
      title: Components
      icon: extension
      template: "{{${.code}}}"
      list: [code, name, component_type, lifecycle_status, governance_status, owner]
    columns:
      id: *id
      code: {<<: *text, directus: {note: "Lower-case words joined by hyphens, as in rate-guard."}}
      name: *text
      component_type: {references: component_type_vocab, required: true, index: true}
      owner: *text
      lifecycle_status: {<<: *draft, index: true}
      governance_status:
        references: governance_status_vocab
        required: true
        default: "'experimental'"
        index: true
      reuse_decision_id:
        {references: reuse_decision, index: true, directus: {note: Record the decision first.}}
      base_component_id:
        {references: component, index: true, directus: {note: Only a variant has one.}}
      description: *prose
      spec_summary: *required-prose
      interface_summary: *prose
      identity_profile: *object
      created_at: *stamp
      updated_at: *stamp

  component_version:
    description: The content of a component. At most one version is active.
    directus:
      title: Versions
      icon: history
      template: "{{${.component_id}.${component.code}}} v{{${.version_number}}}"
      list: [component_id, version_number, lifecycle_status, review_state, changelog_summary]
    columns:
      id: *id
      component_id:
        references: component
        required: true
        directus:
          reverse: {field: versions, list: [version_number, lifecycle_status, changelog_summary]}
      version_number: {type: integer, required: true, default: "1", directus: {readonly: true}}
      lifecycle_status: {<<: *draft, index: true}
      review_state: {type: text, default: "'unreviewed'"}
      spec_detail: *required-prose
      changelog_summary: *text
      implementation_ref: {type: text}
      content_profile: *object
      content_hash: {type: text, directus: {readonly: true}}
      vector_sync_status: {type: text, default: "'pending'", directus: {readonly: true}}
      vector_synced_at: {type: timestamptz, directus: {readonly: true}}
      vector_chunk_count: {type: integer, default: "0", directus: {readonly: true}}
      activated_at: {type: timestamptz, directus: {readonly: true}}
      created_at: *stamp
      updated_at: *stamp

  publication:
    description: What a bill of materials belongs to.
    directus:
      title: Publications
      icon: menu_book
      template: "{{${.lifecycle_status}}} {{${.id}}}"
      list: [id, lifecycle_status]
    columns:
      id: *id
      lifecycle_status: {<<: *text, default: "'proposed'"}

  bom_entry:
    description: One version of one component, in one publication.
    directus:
      title: BOM Entries
      icon: list_alt
      template: "{{${.component_id}.${component.code}}}"
      list: [publication_id, component_version_id, usage_type, approval_ref]
    columns:
      id: *id
      publication_id:
        references: publication
        required: true
        directus:
          reverse:
            {field: bill_of_materials, list: [component_version_id, usage_type, approval_ref]}
      usage_type: {references: usage_type_vocab, required: true}
      component_id: *component
      component_version_id: {references: component_version, required: true, index: true}
      approval_ref:
        type: text
        add_if_missing: true
        directus: {note: Needed for a component whose governance status requires approval.}
      created_at: *stamp
      config_override: *object

  reuse_decision:
    description: What was searched before a component was reused or made, and who approved it.
    directus:
      title: Reuse Decisions
      icon: recycling
      template: "{{${.decision_type}}} {{${.approval_ref}}}"
      list: [decision_type, target_component_id, justification, decided_by, approval_ref]
    columns:
      id: *id
      decision_type: *text
      target_component_id:
        {references: component, index: true, directus: {note: Empty for a new component.}}
      decided_by: *text
      approval_ref: {type: text, directus: {note: Needed for a new component or a variant.}}
      justification: *required-prose
      search_performed: {type: boolean, required: true, default: "true"}
      search_result: *prose
      search_evidence: *object
      considered_components: {type: jsonb, default: "'[]'"}
      decided_at: {type: timestamptz, required: true, default: now()}
      created_at: *stamp

  compatibility_rule:
    description: What component A requires, conflicts with, replaces or forbids.
    directus:
      title: Compatibility Rules
      icon: rule
      template: "{{${.component_a_id}.${component.code}}} {{${.rule_type}}}"
      list: [component_a_id, rule_type, component_b_id, is_enforced, lifecycle_status]
    columns:
      id: *id
      component_a_id: *component
      component_b_id: *component
      rule_type: *text
      lifecycle_status: *active
      is_enforced: {type: boolean, required: true, default: "false"}
      authority_ref: {type: text, directus: {note: Needed to enforce the rule.}}
      description: *prose
      created_at: *stamp
      updated_at: *stamp

  component_pg_ref:
    description: The Postgres objects that implement a component.
    directus:
      title: Postgres Objects
      icon: database
      template: "{{${.pg_object_name}}}"
      list: [component_id, pg_object_type, pg_object_schema, pg_object_name]
    columns:
      id: *id
      component_id:
        references: component
        required: true
        directus:
          reverse:
            {field: postgres_objects, list: [pg_object_type, pg_object_schema, pg_object_name]}
      pg_object_type: *text
      pg_object_schema: {type: text}
      pg_object_name: *text
      description: *prose
      created_at: *stamp

  golden_path:
    description: A recommended set of components for one type of problem.
    directus:
      title: Golden Paths
      icon: route
      template: "{{${.name}}}"
      list: [name, problem_type, lifecycle_status, authority_ref]
    columns:
      id: *id
      name: *text
      problem_type: *text
      lifecycle_status: *draft
      authority_ref: {type: text}
      description: *prose
      created_at: *stamp
      updated_at: *stamp

  golden_path_member:
    description: One component of a golden path.
    directus:
      title: Golden Path Members
      icon: conversion_path
      template: "{{${.component_id}.${component.code}}}"
      list: [golden_path_id, sort_order, component_id, component_version_id, is_required]
    columns:
      id: *id
      golden_path_id:
        references: golden_path
        required: true
        directus:
          reverse: {field: members, list: [sort_order, component_id, component_version_id]}
      sort_order: {type: integer, required: true, default: "0"}
      component_id: *component
      component_version_id:
        references: component_version
        index: true
        directus: {note: Needed once the path is approved or active.}
      is_required: {type: boolean, required: true, default: "true"}
      assembly_notes: *prose
      created_at: *stamp

  change_set:
    description: Changes that are reviewed together.
    directus: {title: Change Sets, icon: difference}
    columns:
      id: *id

  change_set_subject:
    description: One thing that a change set changes, with its snapshot.
    directus:
      title: Change Subjects
      icon: edit_note
      template: "{{${.change_action}}} {{${.subject_type}}}"
      list: [change_set_id, change_action, subject_type, component_id]
    columns:
      id: *id
      change_set_id:
        references: change_set
        required: true
        index: true
        directus: {reverse: {field: subjects, list: [change_action, subject_type, component_id]}}
      change_action: *text
      subject_type: *text
      component_id: {references: component, index: true}
      component_version_id: {references: component_version, index: true}
      bom_entry_id: {references: bom_entry, index: true}
      compatibility_rule_id: {references: compatibility_rule, index: true}
      created_at: *stamp
      snapshot_data: {type: jsonb}

  component_type_vocab:
    description: The types of component, and what each must describe.
    key: code
    directus: {<<: *vocabulary-look, title: Component Types, icon: category}
    columns:
      <<: *vocabulary
      description_required: {type: boolean, default: "true"}
      interface_required: {type: boolean, default: "true"}
      created_at: *stamp
      updated_at: *stamp
    rows:
      - {code: pattern, name: Pattern}
      - {code: template, name: Template}
      - {code: guard, name: Guard}
      - {code: config_rule, name: Configuration rule}
      - {code: workflow_step, name: Workflow step}
      - {code: function, name: Function}

  governance_status_vocab:
    description: On what terms a component may enter a bill of materials.
    key: code
    directus:
      <<: *vocabulary-look
      title: Governance Statuses
      icon: gavel
      list: [code, name, lifecycle_status, allows_new_bom_entry, requires_approval]
    columns:
      <<: *vocabulary
      allows_new_bom_entry: {type: boolean, required: true, default: "true"}
      requires_approval: {type: boolean, required: true, default: "false"}
      created_at: *stamp
      updated_at: *stamp
    rows:
      - {code: approved_for_reuse, name: Approved for reuse}
      - {code: experimental, name: Experimental}
      - {code: restricted, name: Restricted, requires_approval: true}
      - {code: deprecated_but_allowed, name: Deprecated but allowed, requires_approval: true}
      - {code: forbidden_for_new, name: Forbidden for new use, allows_new_bom_entry: false}

  usage_type_vocab:
    description: How a publication uses a component.
    key: code
    directus: {<<: *vocabulary-look, title: Usage Types, icon: label}
    columns:
      <<: *vocabulary
      created_at: *stamp
      updated_at: *stamp
    rows:
      - {code: required, name: Required}
      - {code: optional, name: Optional}
      - {code: reference, name: Reference}
      - {code: alternative, name: Alternative}

# The rules with no `per` follow more than one relation. They share one table-wide turn.
# They guard each other's steps, so none may wait for the commit: a transaction could else empty an
# enacted BOM, and then delete its publication.
x-kinds:
  check: &check {kind: check, as_trigger: true}
  related: &related {kind: related, lock: component-bom, checked: row}
  frozen: &frozen {kind: frozen, lock: component-bom, checked: row}
  cascade: &cascade {kind: cascade, lock: component-bom}
  listed: &listed {kind: vocabulary, required: true}
  daily-query: &daily-query {kind: query, every: daily}
  updated-at: &updated-at
    kind: derived
    column: updated_at
    value: now()
    on: update
    audit: false
    hold_writes: false
    severity: info

# Rules that came after the first release. They are only audited until the policy asks for them.
x-groups:
  status: &status-group {mode: "${settings.status_mode}", severity: warning}
  review: &review-group {mode: "${settings.review_mode}", severity: warning}

rules:
  # Components

  component-code-unique: {kind: unique, table: component, columns: [code]}

  component-code-form:
    <<: *check
    table: component
    must: (${.code} ~ '^[a-z0-9]+(-[a-z0-9]+)*$') IS TRUE
    code: CODE_NOT_KEBAB_CASE
    message: A code is lower-case words and digits joined by hyphens, as in rate-guard.

  component-essentials:
    <<: *check
    table: component
    must: (${.name} ~ '\S' AND ${.owner} ~ '\S' AND ${.spec_summary} ~ '\S') IS TRUE
    code: VALUE_MISSING
    message: A component needs a name, an owner and a spec summary.

  component-type:
    <<: *listed
    table: component
    column: component_type
    from: {table: component_type_vocab, column: code, where: {lifecycle_status: active}}

  component-description:
    <<: *related
    per: {component: component_type, component_type_vocab: code}
    table: component
    must: |
      ${.description} ~ '\S' IS TRUE OR NOT EXISTS (
        SELECT FROM ${component_type_vocab} t
        WHERE t.${component_type_vocab.code} = new.${.component_type}
          AND t.${component_type_vocab.description_required})
    code: DESCRIPTION_REQUIRED
    message: A component of this type needs a description.

  component-interface:
    <<: *related
    per: {component: component_type, component_type_vocab: code}
    table: component
    must: |
      ${.interface_summary} ~ '\S' IS TRUE OR NOT EXISTS (
        SELECT FROM ${component_type_vocab} t
        WHERE t.${component_type_vocab.code} = new.${.component_type}
          AND t.${component_type_vocab.interface_required})
    code: INTERFACE_REQUIRED
    message: A component of this type needs an interface summary.

  component-status:
    <<: *listed
    table: component
    column: lifecycle_status
    values: &lifecycle [draft, active, deprecated, superseded, retired]

  component-lifecycle:
    kind: transition
    table: component
    column: lifecycle_status
    start: [draft, active]
    moves:
      draft: [active]
      active: [deprecated, superseded, retired]
      deprecated: [superseded, retired]

  component-governance:
    <<: *listed
    table: component
    column: governance_status
    from: {table: governance_status_vocab, column: code, where: {lifecycle_status: active}}

  lifecycle-governance:
    <<: *check
    table: component
    must: |
      CASE ${.governance_status}
        WHEN 'approved_for_reuse' THEN ${.lifecycle_status} = 'active'
        WHEN 'experimental' THEN ${.lifecycle_status} <> 'retired'
        ELSE true
      END
    code: INV-LIFECYCLE-GOV-CONSISTENT
    message: Only an active component is approved for reuse, and a retired one is not experimental.
    every: daily

  reuse-first:
    <<: *related
    per: {component: reuse_decision_id, reuse_decision: id}
    table: component
    must: |
      EXISTS (
        SELECT FROM ${reuse_decision} d
        WHERE d.${reuse_decision.id} = new.${.reuse_decision_id}
          AND d.${reuse_decision.decision_type} IN ('create_new', 'extend_variant')
          AND d.${reuse_decision.approval_ref} ~ '\S')
    early: true
    code: INV-REUSE-FIRST
    message: A component needs an approved reuse decision of type create_new or extend_variant.
    every: daily

  variant-base:
    <<: *related
    table: component
    must: |
      NOT EXISTS (
        SELECT FROM ${reuse_decision} d
        WHERE d.${reuse_decision.id} = new.${.reuse_decision_id}
          AND d.${reuse_decision.decision_type} = 'extend_variant'
          AND d.${reuse_decision.target_component_id} IS DISTINCT FROM new.${.base_component_id})
      AND (new.${.base_component_id} IS NULL OR (
        WITH RECURSIVE lineage (ancestor, its_base) AS (
          SELECT c.${component.id}, c.${component.base_component_id} FROM ${component} c
          WHERE c.${component.id} = new.${.base_component_id}
          UNION
          SELECT c.${component.id}, c.${component.base_component_id} FROM ${component} c, lineage
          WHERE c.${component.id} = lineage.its_base)
        SELECT count(*) > 0 AND bool_and(ancestor <> new.${.id}) FROM lineage))
    early: true
    code: INV-VARIANT-BASE
    message: A variant's base must exist, be the target of its decision, and not descend from it.
    every: daily

  variant-decision:
    <<: [*review-group, *related]
    per: {component: reuse_decision_id, reuse_decision: id}
    table: component
    when: new.${.base_component_id} IS NOT NULL
    must: |  # reuse-first rules out the other types
      NOT EXISTS (
        SELECT FROM ${reuse_decision} d
        WHERE d.${reuse_decision.id} = new.${.reuse_decision_id}
          AND d.${reuse_decision.decision_type} = 'create_new')
    code: INV-VARIANT-BASE
    message: A variant needs an extend_variant decision that targets its base, not a create_new one.
    every: daily

  # Reuse decisions

  # Not `unique`: an index could not be built while older components share a decision.
  decision-used-once:
    <<: [*review-group, *related]
    per: {component: reuse_decision_id}
    table: component
    must: |
      NOT EXISTS (
        SELECT FROM ${component} c
        WHERE c.${component.reuse_decision_id} = new.${.reuse_decision_id}
          AND c.${component.id} <> new.${.id})
    code: INV-REUSE-FIRST
    message: Another component rests on the same reuse decision. Each needs its own.
    every: daily

  decision-type:
    <<: *listed
    table: reuse_decision
    column: decision_type
    values: [reuse_as_is, reuse_with_config, extend_variant, create_new]

  decision-reasons: &decision
    <<: *check
    table: reuse_decision
    must: (${.justification} ~ '\S' AND ${.decided_by} ~ '\S') IS TRUE
    code: INV-REUSE-FIRST
    message: A reuse decision needs a justification, and the name of who decided.
    every: daily

  decision-target:
    <<: *decision
    must: (${.decision_type} = 'create_new') = (${.target_component_id} IS NULL)
    message: A create_new decision has no target component, and every other type has one.

  decision-approval:
    <<: *decision
    must: |
      ${.decision_type} NOT IN ('create_new', 'extend_variant')
      OR (${.search_performed} AND ${.approval_ref} ~ '\S') IS TRUE
    message: A create_new or extend_variant decision needs a search and an approval_ref.

  decision-in-use:
    <<: *frozen
    per: {component: reuse_decision_id, reuse_decision: id}
    table: reuse_decision
    forbids: update
    columns: [decision_type, target_component_id]
    while: |
      EXISTS (SELECT FROM ${component} c WHERE c.${component.reuse_decision_id} = old.${.id})
    code: INV-REUSE-FIRST
    message: A component rests on this decision, so its type and target cannot change.

  # Versions

  version-essentials:
    <<: *check
    table: component_version
    must: (${.spec_detail} ~ '\S' AND ${.changelog_summary} ~ '\S') IS TRUE
    code: VALUE_MISSING
    message: A version needs its spec detail and a changelog summary.

  version-number:
    kind: derived
    per: {component_version: component_id}
    lock: component-bom
    table: component_version
    column: version_number
    on: insert
    value: |
      (SELECT coalesce(max(v.${component_version.version_number}), 0) + 1
       FROM ${component_version} v
       WHERE v.${component_version.component_id} = new.${.component_id})

  version-number-unique:
    {kind: unique, table: component_version, columns: [component_id, version_number]}

  version-identity:
    <<: *frozen
    table: component_version
    forbids: update
    columns: [component_id, version_number]
    code: INV-BOM-CONSISTENCY
    message: A version keeps its component and its number.

  version-hash:
    kind: derived
    table: component_version
    column: content_hash
    value: |
      encode(sha256(convert_to(jsonb_build_array(
        ${.spec_detail}, ${.implementation_ref}, ${.changelog_summary}, ${.content_profile}
      )::text, 'UTF8')), 'hex')
    code: CONTENT_HASH_WRONG
    severity: warning

  version-vector-status:
    kind: derived
    table: component_version
    column: vector_sync_status
    value: |
      CASE
        WHEN length(${.spec_detail}) < ${settings.shortest_embedded_text} THEN 'skip'
        WHEN old.${.id} IS NULL OR old.${.vector_sync_status} = 'skip' THEN 'pending'
        WHEN jsonb_build_array(new.${.spec_detail}, new.${.implementation_ref},
                               new.${.changelog_summary}, new.${.content_profile})::text
          <> jsonb_build_array(old.${.spec_detail}, old.${.implementation_ref},
                               old.${.changelog_summary}, old.${.content_profile})::text
          THEN 'stale'
        ELSE coalesce(nullif(${.vector_sync_status}::text, 'skip'), 'pending')
      END
    code: VECTOR_STATUS_WRONG
    severity: warning

  version-vector-states:
    kind: vocabulary
    table: component_version
    column: vector_sync_status
    values: [pending, synced, stale, error, skip]

  version-review-states:
    kind: vocabulary
    table: component_version
    column: review_state
    values: [unreviewed, in_review, review_passed, review_failed, needs_re_review]

  version-status:
    {<<: *listed, table: component_version, column: lifecycle_status, values: *lifecycle}

  version-lifecycle:
    kind: transition
    table: component_version
    column: lifecycle_status
    start: [draft, active]
    moves:
      draft: [active, retired]
      active: [deprecated, superseded, retired]
      deprecated: [superseded, retired]

  version-activated-at:
    kind: derived
    table: component_version
    column: activated_at
    when: new.${.lifecycle_status} = 'active' AND old.${.lifecycle_status} IS DISTINCT FROM 'active'
    value: now()
    audit: false
    severity: warning

  version-supersedes:
    <<: *cascade
    per: {component_version: component_id}
    table: component_version
    when: new.${.lifecycle_status} = 'active'
    updates:
      table: component_version
      matching: >-
        ${.component_id} = new.${.component_id} AND ${.lifecycle_status} = 'active'
      set: {lifecycle_status: "'superseded'"}
    audit: false  # single-active-version reports the same rows

  single-active-version:
    kind: unique
    table: component_version
    columns: [component_id]
    where: {lifecycle_status: [active]}
    retire_to: superseded
    code: INV-COMP-SINGLE-ACTIVE
    message: A component has one active version at most.
    every: daily

  retire-active-version:
    <<: *cascade
    per: {component_version: component_id, component: id}
    table: component
    on: update
    when: new.${.lifecycle_status} = 'retired'
    updates:
      table: component_version
      matching: >-
        ${.component_id} = new.${component.id} AND ${.lifecycle_status} = 'active'
      set: {lifecycle_status: "'retired'"}
    code: INV-COMP-RETIRED-NO-ACTIVE
    message: A retired component has no active version.
    every: daily

  no-activation-when-retired:
    <<: *related
    per: {component_version: component_id, component: id}
    table: component_version
    when: new.${.lifecycle_status} = 'active'
    must: |
      NOT EXISTS (
        SELECT FROM ${component} c
        WHERE c.${component.id} = new.${.component_id}
          AND c.${component.lifecycle_status} = 'retired')
    audit: false  # retire-active-version reports the same fault
    code: INV-COMP-RETIRED-NO-ACTIVE
    message: The component is retired, so no version of it can be active.

  # Bills of materials

  bom-one-entry-each: {kind: unique, table: bom_entry, columns: [publication_id, component_id]}

  bom-usage-type:
    <<: *listed
    table: bom_entry
    column: usage_type
    from: {table: usage_type_vocab, column: code, where: {lifecycle_status: active}}

  bom-consistency: &own-version
    <<: *related
    per: {bom_entry: component_id, component_version: component_id}
    table: bom_entry
    when: new.${.component_version_id} IS NOT NULL
    must: |
      EXISTS (
        SELECT FROM ${component_version} v
        WHERE v.${component_version.id} = new.${.component_version_id}
          AND v.${component_version.component_id} = new.${.component_id})
    code: INV-BOM-CONSISTENCY
    message: The version must be one of the same component.
    every: daily

  bom-admission:
    <<: *related
    table: bom_entry
    must: |
      NOT EXISTS (
        SELECT FROM ${component} c, ${component_version} v, ${governance_status_vocab} g
        WHERE c.${component.id} = new.${.component_id}
          AND v.${component_version.id} = new.${.component_version_id}
          AND v.${component_version.component_id} = c.${component.id}
          AND g.${governance_status_vocab.code} = c.${component.governance_status}
          AND (c.${component.lifecycle_status} = 'retired'
            OR v.${component_version.lifecycle_status} = 'retired'
            OR NOT (g.${governance_status_vocab.allows_new_bom_entry}
                    OR g.${governance_status_vocab.requires_approval})))
    audit: false  # bom-status reports these
    code: BOM_ENTRY_NOT_ALLOWED
    message: A BOM takes no retired component or version, and none that governance forbids.

  # Once the BOM is locked, enact-governance and bom-status take over.
  bom-approval:
    <<: [*review-group, *related]
    table: bom_entry
    must: |
      new.${.approval_ref} ~ '\S' IS TRUE OR NOT EXISTS (
        SELECT FROM ${component} c, ${governance_status_vocab} g, ${publication} p
        WHERE c.${component.id} = new.${.component_id}
          AND g.${governance_status_vocab.code} = c.${component.governance_status}
          AND g.${governance_status_vocab.requires_approval}
          AND p.${publication.id} = new.${.publication_id}
          AND p.${publication.lifecycle_status}::text IN ('enacted', 'superseded', 'retired')
            IS NOT TRUE)
    code: BOM_APPROVAL_MISSING
    message: The component's governance status requires approval, so the entry needs an approval_ref.
    every: daily

  publication-status:
    <<: [*status-group, *listed]
    table: publication
    column: lifecycle_status
    values: ${settings.publication_states}
    severity: error  # "Enacted" or "published" skips the enactment's checks and the lock

  bom-locked:
    <<: *frozen
    per: {bom_entry: publication_id, publication: id}
    table: bom_entry
    forbids: [insert, update, delete]
    while: |
      EXISTS (
        SELECT FROM (VALUES (${.publication_id})) entry (owner), ${publication} p
        WHERE p.${publication.id} = entry.owner
          AND p.${publication.lifecycle_status}::text IN ('enacted', 'superseded', 'retired'))
    code: INV-BOM-ENACTED-LOCK
    message: The BOM of an enacted, superseded or retired publication cannot change.

  enact-active-components: &enactment
    <<: *related
    table: publication
    when: |
      new.${.lifecycle_status}::text = 'enacted'
      AND old.${.lifecycle_status}::text IS DISTINCT FROM 'enacted'
    must: |
      NOT EXISTS (
        SELECT FROM ${bom_entry} e
        LEFT JOIN ${component} c ON c.${component.id} = e.${bom_entry.component_id}
        WHERE e.${bom_entry.publication_id} = new.${.id}
          AND c.${component.lifecycle_status} IS DISTINCT FROM 'active')
    code: INV-BOM-ENACTED-LOCK
    message: A publication can be enacted only when every component in its BOM is active.

  enact-active-versions:
    <<: *enactment
    must: |
      NOT EXISTS (
        SELECT FROM ${bom_entry} e
        LEFT JOIN ${component_version} v
          ON v.${component_version.id} = e.${bom_entry.component_version_id}
          AND v.${component_version.component_id} = e.${bom_entry.component_id}
        WHERE e.${bom_entry.publication_id} = new.${.id}
          AND v.${component_version.lifecycle_status} IS DISTINCT FROM 'active')
    message: A publication can be enacted only when every version in its BOM is active.

  enact-governance:
    <<: *enactment
    must: |
      NOT EXISTS (
        SELECT FROM ${bom_entry} e
        JOIN ${component} c ON c.${component.id} = e.${bom_entry.component_id}
        LEFT JOIN ${governance_status_vocab} g
          ON g.${governance_status_vocab.code} = c.${component.governance_status}
        WHERE e.${bom_entry.publication_id} = new.${.id}
          AND CASE WHEN g.${governance_status_vocab.requires_approval}
                THEN e.${bom_entry.approval_ref} ~ '\S'
                ELSE g.${governance_status_vocab.allows_new_bom_entry} END IS NOT TRUE)
    message: Its BOM holds a component that governance forbids, or that lacks its approval_ref.

  publication-stays-locked:
    <<: *related
    table: publication
    on: update
    when: old.${.lifecycle_status}::text IN ('enacted', 'superseded', 'retired')
    must: new.${.lifecycle_status}::text IN ('enacted', 'superseded', 'retired') IS TRUE
    code: INV-BOM-ENACTED-LOCK
    message: An enacted, superseded or retired publication never returns to proposed.

  # A foreign key with ON DELETE CASCADE would remove the entries after their publication is gone.
  publication-keeps-its-bom:
    <<: *frozen
    per: {bom_entry: publication_id, publication: id}
    table: publication
    columns: [id]
    while: |
      old.${.lifecycle_status}::text IN ('enacted', 'superseded', 'retired')
      AND EXISTS (SELECT FROM ${bom_entry} e WHERE e.${bom_entry.publication_id} = old.${.id})
    code: INV-BOM-ENACTED-LOCK
    message: A publication with a locked BOM cannot be deleted or given another id.

  bom-status:
    <<: *daily-query
    table: bom_entry
    sql: |
      SELECT e.${bom_entry.id}
      FROM ${bom_entry} e
      JOIN ${publication} p ON p.${publication.id} = e.${bom_entry.publication_id}
      LEFT JOIN ${component} c ON c.${component.id} = e.${bom_entry.component_id}
      LEFT JOIN ${component_version} v
        ON v.${component_version.id} = e.${bom_entry.component_version_id}
      LEFT JOIN ${governance_status_vocab} g
        ON g.${governance_status_vocab.code} = c.${component.governance_status}
      CROSS JOIN LATERAL (SELECT p.${publication.lifecycle_status}::text AS status) stage
      WHERE stage.status IN ('proposed', 'enacted') AND (
        (c.${component.lifecycle_status} = 'active'
          OR c.${component.lifecycle_status} = 'draft' AND stage.status = 'proposed')
        AND (v.${component_version.lifecycle_status} IN ('active', 'superseded')
          OR v.${component_version.lifecycle_status} = 'draft' AND stage.status = 'proposed')
        AND CASE WHEN g.${governance_status_vocab.requires_approval}
              THEN e.${bom_entry.approval_ref} ~ '\S' OR stage.status = 'proposed'
              ELSE g.${governance_status_vocab.allows_new_bom_entry} END
      ) IS NOT TRUE
    code: BOM_STATUS_INVALID
    message: A publication uses a component or version whose status or governance rules it out.
    fix: Replace the entry; where the publication is enacted, supersede it with a new one.

  bom-version-mismatch:
    <<: *daily-query
    table: bom_entry
    sql: |
      SELECT e.${bom_entry.id}
      FROM ${bom_entry} e
      JOIN ${publication} p ON p.${publication.id} = e.${bom_entry.publication_id}
      JOIN ${component_version} used
        ON used.${component_version.id} = e.${bom_entry.component_version_id}
      WHERE p.${publication.lifecycle_status}::text IN ('proposed', 'enacted')
        AND (used.${component_version.lifecycle_status} = 'superseded' OR EXISTS (
          SELECT FROM ${component_version} v
          WHERE v.${component_version.component_id} = used.${component_version.component_id}
            AND v.${component_version.lifecycle_status} = 'active'
            AND v.${component_version.version_number} > used.${component_version.version_number}))
    severity: warning
    code: BOM_VERSION_MISMATCH
    message: The component has moved on to another version since it entered the BOM.
    fix: Point the entry at the active version; where it is locked, do so in the next publication.

  component-orphan:
    kind: query
    table: component
    sql: |
      SELECT c.${component.id} FROM ${component} c
      WHERE c.${component.lifecycle_status}::text NOT IN ('superseded', 'retired')
        AND NOT EXISTS (
          SELECT FROM ${bom_entry} e WHERE e.${bom_entry.component_id} = c.${component.id})
        AND NOT EXISTS (
          SELECT FROM ${golden_path_member} m
          WHERE m.${golden_path_member.component_id} = c.${component.id})
    severity: info
    every: weekly
    code: COMPONENT_ORPHAN
    message: No BOM and no golden path uses the component.
    fix: Use it, or retire it.

  # Compatibility

  compatibility-type:
    <<: *listed
    table: compatibility_rule
    column: rule_type
    values: [requires, conflicts, replaces, compatible_with, forbidden]

  compatibility-status:
    {<<: *listed, table: compatibility_rule, column: lifecycle_status, values: *lifecycle}

  compatibility-authority:
    <<: *check
    table: compatibility_rule
    must: NOT (${.is_enforced} AND ${.rule_type} = 'forbidden') OR ${.authority_ref} ~ '\S' IS TRUE
    code: AUTHORITY_REQUIRED
    message: A forbidden pair can be enforced only with an authority_ref.

  enforcement-authority:
    <<: [*review-group, *check]
    table: compatibility_rule
    only_with: {table: compatibility_rule, column: authority_ref}
    must: |  # compatibility-authority judges forbidden pairs
      NOT (${.is_enforced} AND ${.rule_type} <> 'forbidden') OR ${.authority_ref} ~ '\S' IS TRUE
    code: AUTHORITY_REQUIRED
    message: A compatibility rule can be enforced only with an authority_ref.

  compatibility-enforced:
    <<: *daily-query
    table: publication
    sql: |
      SELECT DISTINCT p.${publication.id} AS key,
        format('A BOM breaks the compatibility rule "%s %s %s".', a.${component.code},
               r.${compatibility_rule.rule_type}, b.${component.code}) AS message
      FROM ${compatibility_rule} r
      JOIN ${component} a ON a.${component.id} = r.${compatibility_rule.component_a_id}
      JOIN ${component} b ON b.${component.id} = r.${compatibility_rule.component_b_id}
      JOIN ${bom_entry} e ON e.${bom_entry.component_id} = a.${component.id}
      JOIN ${publication} p ON p.${publication.id} = e.${bom_entry.publication_id}
      WHERE r.${compatibility_rule.is_enforced}
        AND r.${compatibility_rule.lifecycle_status} = 'active'
        AND r.${compatibility_rule.rule_type} <> 'compatible_with'
        AND p.${publication.lifecycle_status}::text IN ('proposed', 'enacted')
        AND (r.${compatibility_rule.rule_type} = 'requires') <> EXISTS (
          SELECT FROM ${bom_entry} other
          WHERE other.${bom_entry.publication_id} = p.${publication.id}
            AND other.${bom_entry.component_id} = b.${component.id})
    code: COMPATIBILITY_VIOLATION
    fix: Change the BOM of those publications, or supersede the enacted ones.

  compatibility-advisory:
    <<: *daily-query
    table: publication
    sql: |
      SELECT DISTINCT p.${publication.id} AS key,
        format('A BOM breaks the compatibility rule "%s %s %s".', a.${component.code},
               r.${compatibility_rule.rule_type}, b.${component.code}) AS message
      FROM ${compatibility_rule} r
      JOIN ${component} a ON a.${component.id} = r.${compatibility_rule.component_a_id}
      JOIN ${component} b ON b.${component.id} = r.${compatibility_rule.component_b_id}
      JOIN ${bom_entry} e ON e.${bom_entry.component_id} = a.${component.id}
      JOIN ${publication} p ON p.${publication.id} = e.${bom_entry.publication_id}
      WHERE r.${compatibility_rule.is_enforced} IS NOT TRUE
        AND r.${compatibility_rule.lifecycle_status} = 'active'
        AND r.${compatibility_rule.rule_type} <> 'compatible_with'
        AND p.${publication.lifecycle_status}::text IN ('proposed', 'enacted')
        AND (r.${compatibility_rule.rule_type} = 'requires') <> EXISTS (
          SELECT FROM ${bom_entry} other
          WHERE other.${bom_entry.publication_id} = p.${publication.id}
            AND other.${bom_entry.component_id} = b.${component.id})
    severity: warning
    code: COMPATIBILITY_ADVISORY
    fix: Review the BOM of those publications.

  # Postgres objects

  pg-ref-type:
    <<: *listed
    table: component_pg_ref
    column: pg_object_type
    values: [function, trigger, table, view, index, type]

  pg-ref-unique:
    kind: unique
    table: component_pg_ref
    columns: [component_id, pg_object_type, pg_object_schema, pg_object_name]
    nulls: equal

  pg-ref-exists:
    <<: *daily-query
    table: component_pg_ref
    sql: |
      SELECT o.${component_pg_ref.id} FROM ${component_pg_ref} o
      WHERE NOT EXISTS (
        SELECT FROM (
          SELECT 'function', pronamespace, proname FROM pg_proc
          UNION ALL
          SELECT 'trigger', relnamespace, tgname
          FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid WHERE NOT tgisinternal
          UNION ALL
          SELECT CASE WHEN relkind IN ('r', 'p', 'f') THEN 'table'
                      WHEN relkind IN ('v', 'm') THEN 'view'
                      WHEN relkind IN ('i', 'I') THEN 'index'
                      WHEN relkind = 'c' THEN 'type' END, relnamespace, relname
          FROM pg_class
          UNION ALL
          SELECT 'type', typnamespace, typname FROM pg_type WHERE typrelid = 0
        ) live (sort, namespace, name)
        JOIN pg_namespace ON pg_namespace.oid = live.namespace
        WHERE live.sort = o.${component_pg_ref.pg_object_type}::text
          AND live.name::text = o.${component_pg_ref.pg_object_name}
          AND coalesce(
            nspname::text = nullif(o.${component_pg_ref.pg_object_schema}, ''),
            nspname::text = ${settings.default_schema},
            nspname = ANY (current_schemas(true))))
    severity: warning
    code: PG_OBJECT_MISSING
    message: Postgres has no object of that type, schema and name.
    fix: Correct or delete the reference, or restore the object.

  # Change sets

  subject-type:
    <<: *listed
    table: change_set_subject
    column: subject_type
    values: [component, component_version, bom_entry, compatibility_rule]

  subject-action:
    <<: *listed
    table: change_set_subject
    column: change_action
    values: [create, update, retire, activate, deprecate]

  single-subject:
    <<: *check
    table: change_set_subject
    must: |
      (${.component_id} IS NOT NULL) = (${.subject_type} IN ('component', 'component_version'))
      AND (${.component_version_id} IS NOT NULL) = (${.subject_type} = 'component_version')
      AND (${.bom_entry_id} IS NOT NULL) = (${.subject_type} = 'bom_entry')
      AND (${.compatibility_rule_id} IS NOT NULL) = (${.subject_type} = 'compatibility_rule')
    code: INV-CSM-SINGLE-FK
    message: Set only the reference that the subject type names; a version also needs its component.
    every: daily

  subject-consistency:
    <<: *own-version
    per: {change_set_subject: component_id, component_version: component_id}
    table: change_set_subject
    when: new.${.component_version_id} IS NOT NULL AND new.${.component_id} IS NOT NULL
    code: INV-CSM-SINGLE-FK

  snapshot-fixed: &snapshot
    <<: *frozen
    per: {change_set_subject: change_set_id, change_set: id}
    table: change_set_subject
    only_with: {table: change_set, column: status}
    while: |
      EXISTS (
        SELECT FROM ${change_set} s
        WHERE s.${change_set.id} = old.${.change_set_id}
          AND s.${change_set.status}::text <> ALL (${settings.open_change_set_states}))
    code: SNAPSHOT_FROZEN
    message: The change set has been submitted, so its subjects and their snapshots cannot change.

  snapshot-fixed-by-lifecycle:
    <<: *snapshot
    only_with: {table: change_set, column: lifecycle_status}
    while: |
      EXISTS (
        SELECT FROM ${change_set} s
        WHERE s.${change_set.id} = old.${.change_set_id}
          AND s.${change_set.lifecycle_status}::text <> ALL (${settings.open_change_set_states}))

  change-set-status: &change-set-status
    <<: [*status-group, *listed]
    table: change_set
    column: status
    only_with: {table: change_set, column: status}
    values: ${settings.change_set_states}

  change-set-status-by-lifecycle:
    <<: *change-set-status
    column: lifecycle_status
    only_with: {table: change_set, column: lifecycle_status}

  subjects-closed: &subjects-closed
    <<: [*review-group, *frozen]
    per: {change_set_subject: change_set_id, change_set: id}
    table: change_set_subject
    forbids: insert  # which also bars moving a subject in
    code: SNAPSHOT_FROZEN
    message: The change set has been submitted, so it takes no more subjects.
    only_with: {table: change_set, column: status}
    while: |
      EXISTS (
        SELECT FROM (VALUES (${.change_set_id})) subject (owner), ${change_set} s
        WHERE s.${change_set.id} = subject.owner
          AND s.${change_set.status}::text <> ALL (${settings.open_change_set_states}))

  subjects-closed-by-lifecycle:
    <<: *subjects-closed
    only_with: {table: change_set, column: lifecycle_status}
    while: |
      EXISTS (
        SELECT FROM (VALUES (${.change_set_id})) subject (owner), ${change_set} s
        WHERE s.${change_set.id} = subject.owner
          AND s.${change_set.lifecycle_status}::text <> ALL (${settings.open_change_set_states}))

  # "Draft" counts as draft on both sides: it can be corrected, and is no detour back. Null would
  # thaw the subjects as an open state does.
  change-set-stays-submitted: &stays-submitted
    <<: [*review-group, *related]
    table: change_set
    on: update
    code: SNAPSHOT_FROZEN
    message: A submitted change set cannot be opened again. Make a new one.
    only_with: {table: change_set, column: status}
    when: |
      old.${.status}::text <> ALL (${settings.open_change_set_states})
      AND lower(btrim(old.${.status}::text)) <> ALL (${settings.open_change_set_states})
    must: |
      (new.${.status}::text <> ALL (${settings.open_change_set_states})
       AND lower(btrim(new.${.status}::text)) <> ALL (${settings.open_change_set_states})
      ) IS TRUE

  change-set-stays-submitted-by-lifecycle:
    <<: *stays-submitted
    only_with: {table: change_set, column: lifecycle_status}
    when: |
      old.${.lifecycle_status}::text <> ALL (${settings.open_change_set_states})
      AND lower(btrim(old.${.lifecycle_status}::text)) <> ALL (${settings.open_change_set_states})
    must: |
      (new.${.lifecycle_status}::text <> ALL (${settings.open_change_set_states})
       AND lower(btrim(new.${.lifecycle_status}::text)) <> ALL (${settings.open_change_set_states})
      ) IS TRUE

  # A foreign key with ON DELETE CASCADE would remove the subjects after their change set is gone.
  change-set-keeps-subjects: &keeps-subjects
    <<: [*review-group, *frozen]
    per: {change_set_subject: change_set_id, change_set: id}
    table: change_set
    columns: [id]
    code: SNAPSHOT_FROZEN
    message: A submitted change set with subjects cannot be deleted or given another id.
    only_with: {table: change_set, column: status}
    while: |
      old.${.status}::text <> ALL (${settings.open_change_set_states})
      AND EXISTS (
        SELECT FROM ${change_set_subject} s
        WHERE s.${change_set_subject.change_set_id} = old.${.id})

  change-set-keeps-subjects-by-lifecycle:
    <<: *keeps-subjects
    only_with: {table: change_set, column: lifecycle_status}
    while: |
      old.${.lifecycle_status}::text <> ALL (${settings.open_change_set_states})
      AND EXISTS (
        SELECT FROM ${change_set_subject} s
        WHERE s.${change_set_subject.change_set_id} = old.${.id})

  # Golden paths

  golden-path-status:
    <<: *listed
    table: golden_path
    column: lifecycle_status
    values: [draft, proposed, approved, active, deprecated, superseded, retired]

  golden-member-unique:
    {kind: unique, table: golden_path_member, columns: [golden_path_id, component_id]}

  golden-member-consistency:
    <<: *own-version
    per: {golden_path_member: component_id, component_version: component_id}
    table: golden_path_member

  golden-member-version-lock:
    <<: *related
    per: {golden_path_member: golden_path_id, golden_path: id}
    table: golden_path_member
    when: new.${.component_version_id} IS NULL
    must: |
      NOT EXISTS (
        SELECT FROM ${golden_path} h
        WHERE h.${golden_path.id} = new.${.golden_path_id}
          AND h.${golden_path.lifecycle_status}::text IN ('approved', 'active'))
    code: INV-GOLDEN-PATH-VERSION-LOCK
    message: A member of an approved or active golden path must name its version.
    every: daily

  golden-path-version-lock:
    <<: *related
    per: {golden_path_member: golden_path_id, golden_path: id}
    table: golden_path
    when: new.${.lifecycle_status}::text IN ('approved', 'active')
    must: |
      NOT EXISTS (
        SELECT FROM ${golden_path_member} m
        WHERE m.${golden_path_member.golden_path_id} = new.${.id}
          AND m.${golden_path_member.component_version_id} IS NULL)
    audit: false  # golden-member-version-lock reports the same fault
    code: INV-GOLDEN-PATH-VERSION-LOCK
    message: A golden path can be approved or active only when every member names its version.

  golden-path-adherence:
    <<: *daily-query
    table: publication
    sql: |
      SELECT p.${publication.id} AS key,
        format('A publication departs from the golden path %s: it lacks a required member, '
               'or uses another version.', to_json(h.${golden_path.name})) AS message
      FROM ${golden_path} h
      JOIN ${golden_path_member} m ON m.${golden_path_member.golden_path_id} = h.${golden_path.id}
      JOIN ${bom_entry} e ON e.${bom_entry.component_id} = m.${golden_path_member.component_id}
      JOIN ${publication} p ON p.${publication.id} = e.${bom_entry.publication_id}
      WHERE h.${golden_path.lifecycle_status} = 'active'
        AND p.${publication.lifecycle_status}::text IN ('proposed', 'enacted')
      GROUP BY p.${publication.id}, h.${golden_path.id}, h.${golden_path.name}
      HAVING bool_or(m.${golden_path_member.is_required}) AND (
        bool_or(e.${bom_entry.component_version_id} <> m.${golden_path_member.component_version_id})
        OR count(DISTINCT m.${golden_path_member.id})
          FILTER (WHERE m.${golden_path_member.is_required}) < (
          SELECT count(*) FROM ${golden_path_member} m
          WHERE m.${golden_path_member.golden_path_id} = h.${golden_path.id}
            AND m.${golden_path_member.is_required}))
    severity: warning
    code: GOLDEN_PATH_NOT_FOLLOWED
    fix: Add the required members at the path's versions, or record an exception.

  # Vocabulary tables

  component-type-status: &vocabulary-status
    <<: [*status-group, *listed]
    table: component_type_vocab
    column: lifecycle_status
    only_with: {table: component_type_vocab, column: lifecycle_status}
    values: [draft, active, deprecated, retired]

  governance-status-status:
    <<: *vocabulary-status
    table: governance_status_vocab
    only_with: {table: governance_status_vocab, column: lifecycle_status}

  usage-type-status:
    <<: *vocabulary-status
    table: usage_type_vocab
    only_with: {table: usage_type_vocab, column: lifecycle_status}

  # Timestamps

  component-updated-at: {<<: *updated-at, table: component}
  version-updated-at: {<<: *updated-at, table: component_version}
  compatibility-updated-at: {<<: *updated-at, table: compatibility_rule}
  golden-path-updated-at: {<<: *updated-at, table: golden_path}
  component-type-updated-at: {<<: *updated-at, table: component_type_vocab}
  governance-status-updated-at: {<<: *updated-at, table: governance_status_vocab}
  usage-type-updated-at: {<<: *updated-at, table: usage_type_vocab}
