description: One official deliverable for each key, in a table or in a tree of files.

settings:
  approvers: [STK_CM]
  exceptions_file: CAXS/INFRASTRUCTURE/validators/exceptions.yml
  statuses: [DRAFT, ACTIVE, RELEASED, SUPERSEDED, OBSOLETE]
  categories: [DELIVERABLE, EVIDENCE, REGISTRY, SIGNOFF, EXPORT_CONTROL, INTERNAL_PRODUCTION]
  status_mode: audit
  vocabulary_file: null
  pattern_file: null
  category_file: null

exceptions: ${settings.exceptions_file}

rules:
  one_official_chain:
    kind: unique
    description: Each key has at most one deliverable that is active or released.
    table: artifacts
    columns:
      [ata, project, program, family, variant, version, model, block, phase,
       aor, subject, category, type]
    where: {category: [DELIVERABLE], status: [ACTIVE, RELEASED]}
    nulls: equal  # leaving a part empty must not be a way around the rule
    retire_to: SUPERSEDED
    code: MULTIPLE_OFFICIAL_ARTIFACTS
    approvers: ${settings.approvers}

  # These two decide whether an artifact counts, so a slip in them must not pass.
  artifact-status: &vocabulary
    kind: vocabulary
    description: An artifact's status is one of the listed ones, spelt exactly so.
    table: artifacts
    column: status
    values: ${settings.statuses}
    only_with: {table: artifacts, column: status}  # the artifacts may be files
    mode: ${settings.status_mode}
    approvers: ${settings.approvers}

  artifact-category:
    <<: *vocabulary
    description: An artifact's category is one of the listed ones, spelt exactly so.
    column: category
    values: ${settings.categories}
    only_with: {table: artifacts, column: category}

files:
  rules: [one_official_chain]
  pattern: "[ata]_[project]_[program]_[family]_[variant]_[version]_[model]_[block]_[phase]_[knot]_\
    [aor]__[subject]_[category]_[type]_[issue_rev]_[status].[ext]"
  looks_like: '(?i)\d_AMPEL360_|_LC\d+_K\d+|_I\d+-R\d+|_DELIVERABLE_.*_(ACTIVE|RELEASED)'
  newest_by: [issue_rev]
  parts:
    ata: {shape: '[0-9]{2,3}'}
    variant: {shape: '[A-Z0-9]+(?:_[A-Z0-9]+)*?'}
    block: {shape: '[0-9]{2}'}
    phase: {shape: 'LC[0-9]{2}'}
    knot: {shape: 'K[0-9]{2}', suffix: '-T[0-9]{3}'}
    aor: {shape: '[A-Z0-9]+(?:_[A-Z0-9]+)*'}
    subject: {shape: '[A-Za-z0-9-]+(?:_[A-Za-z0-9-]+)*?'}
    issue_rev: {shape: 'I[0-9]{2}-R[0-9]{2}'}
    ext: {shape: '[A-Za-z0-9]+(?:\.[A-Za-z0-9]+)*'}
    category:
      values: ${settings.categories}
    status:
      values: ${settings.statuses}
  vocabulary_file: ${settings.vocabulary_file}
  pattern_file: ${settings.pattern_file}
  category_file: ${settings.category_file}
