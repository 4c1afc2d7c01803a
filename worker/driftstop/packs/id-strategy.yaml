description: Primary keys, tenant scope and unique keys, checked in Postgres's catalog.

settings:
  tables: ["*"]
  # Where migration tools keep their history. Their shape is not the user's to choose.
  exclude: [alembic_version, flyway_schema_history, "knex_migrations*", schema_migrations,
            _prisma_migrations, "databasechangelog*", goose_db_version, django_migrations,
            ar_internal_metadata, pgmigrations]
  key_column: id
  references: ["*_id"]
  tenant_table: tenants
  tenant_column: tenant_id
  global_tables: {}
  business_keys: [code, sku, "*_no"]
  external_references: ["*_ref", "*_code"]
  name_columns: [name]
  partial_keys: false
  composite_business_keys:
    catalog_skus: [make, oem_catalog_no]
  required_keys:
    categories: [code]
    discount_rules: [quotation_id, scope_type, scope_key]
    user_roles: [user_id, role_id]
  tenant_implied_by:
    user_roles: user_id
  reuse:
    quote_bom_items: [quotation_id, product_id]
    l1_l2_mappings: [catalog_sku_id]

# Postgres runs only those of the subqueries that a rule reads. Whatever belongs to one table is
# looked up through the catalog's indexes, so the time grows with the tables and no faster.
x-catalog: &catalog
  kind: query
  permanent_exceptions: true
  with:
    wildcard: |
      SELECT setting, written,
             replace(regexp_replace(written, '[\\%_]', '\\\&', 'g'), '*', '%') AS pattern
      FROM (VALUES ('tables', ${settings.tables}), ('exclude', ${settings.exclude}),
                   ('key', ARRAY[${settings.key_column}::text]),
                   ('reference', ${settings.references}), ('business', ${settings.business_keys}),
                   ('external', ${settings.external_references})
           ) AS given (setting, list), unnest(list) AS written

    every_table: |
      SELECT c.oid, label, c.relname ~ '^directus_' OR n.nspname = 'driftstop' AS is_system,
             c.relispartition
      FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace,
           concat(CASE WHEN NOT pg_table_is_visible(c.oid) THEN n.nspname || '.' END, c.relname)
             AS label
      WHERE c.relkind IN ('r', 'p') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'

    judged: |
      SELECT t.oid, t.label COLLATE "default" AS label, ${settings.tenant_column}::text AS tenant,
             t.label <> ${settings.tenant_table}
               AND NOT coalesce(jsonb_typeof(reason) = 'string' AND reason #>> '{}' ~ '\S', false)
               AS is_scoped,
             reason IS NOT NULL AS is_called_global,
             (SELECT conkey FROM pg_constraint WHERE conrelid = t.oid AND contype = 'p') AS pk
      FROM every_table t, jsonb_extract_path(${settings.global_tables}, t.label) AS reason
      WHERE NOT t.is_system AND NOT t.relispartition
        AND t.label LIKE ANY (ARRAY(SELECT pattern FROM wildcard WHERE setting = 'tables'))
        AND t.label NOT LIKE ALL (ARRAY(SELECT pattern FROM wildcard WHERE setting = 'exclude'))
        AND t.oid NOT IN (SELECT objid FROM pg_depend
                          WHERE classid = 'pg_class'::regclass AND deptype = 'e')

    domain_base: |
      WITH RECURSIVE layer AS (
        SELECT oid AS top, typbasetype AS base, typtypmod AS size, typnotnull
        FROM pg_type WHERE typtype = 'd'
        UNION ALL
        SELECT l.top, t.typbasetype, greatest(l.size, t.typtypmod), l.typnotnull OR t.typnotnull
        FROM layer l JOIN pg_type t ON t.oid = l.base WHERE t.typtype = 'd')
      SELECT l.* FROM layer l JOIN pg_type t ON t.oid = l.base WHERE t.typtype <> 'd'

    judged_column: |
      SELECT t.*, a.attnum, a.attname::text COLLATE "default" AS col,
             t.label || '.' || a.attname::text COLLATE "default" AS place,
             format_type(a.atttypid, a.atttypmod) AS declared,
             b.base = 'int8'::regtype AS is_bigint,
             b.base IN ('int2'::regtype, 'int4'::regtype) AS is_narrow,
             b.base IN ('uuid'::regtype, 'uuid[]'::regtype)
               OR format_type(b.base, greatest(a.atttypmod, d.size)) = 'character(36)' AS is_uuid,
             (SELECT typcategory = 'S' FROM pg_type WHERE oid = b.base) AS is_string,
             a.attnotnull OR coalesce(d.typnotnull, false) AS is_required,
             a.attidentity <> '' OR EXISTS (
               SELECT FROM pg_attrdef WHERE adrelid = t.oid AND adnum = a.attnum
                 AND pg_get_expr(adbin, 0) LIKE 'nextval(%' AND a.attgenerated = ''
             ) AS is_generated,
             ARRAY(SELECT target.relname::text FROM pg_constraint k
                   JOIN pg_class target ON target.oid = k.confrelid
                   WHERE k.conrelid = t.oid AND k.contype = 'f' AND a.attnum = ANY (k.conkey)
             ) AS targets
      FROM judged t JOIN pg_attribute a ON a.attrelid = t.oid
      LEFT JOIN domain_base d ON d.top = a.atttypid, coalesce(d.base, a.atttypid) AS b (base)
      WHERE a.attnum > 0 AND NOT a.attisdropped

    # A key on lower(code) is a key on code. Columns under INCLUDE are no part of it.
    unique_key: |
      SELECT t.*, i.indexrelid::regclass::text AS index_name, k.cols, k.numbers,
             i.indisprimary AS is_primary, pg_get_expr(i.indpred, t.oid) AS condition,
             array_remove(k.cols, t.tenant) AS own_cols, t.tenant = ANY (k.cols) AS has_tenant,
             t.pk <@ k.numbers AND NOT i.indisprimary AS is_padded,
             i.indisvalid AND (i.indpred IS NULL OR ${settings.partial_keys} OR EXISTS (
               SELECT FROM unnest(k.cols) AS col
               WHERE pg_get_expr(i.indpred, t.oid) = format('(%I IS NOT NULL)', col))) AS is_whole
      FROM judged t JOIN pg_index i ON i.indrelid = t.oid AND i.indisunique, LATERAL (
        SELECT array_agg(attname::text COLLATE "default" ORDER BY attnum) AS cols,
               array_agg(attnum) AS numbers
        FROM pg_attribute WHERE attrelid = t.oid AND attnum > 0 AND attnum = ANY (
          (i.indkey::int2[])[0:i.indnkeyatts - 1] || ARRAY(
            SELECT found[1]::int2
            FROM regexp_matches(i.indexprs::text, ':varattno (\d+)', 'g') AS found))
      ) AS k

    # A setting gives a table one column, one list of columns, or a list of such lists.
    declared_key: |
      SELECT t.*, setting, own_cols, array_to_string(own_cols, ', ') AS listing,
             coalesce(${settings.tenant_implied_by} ->> t.label = ANY (own_cols), false)
               AS implies_tenant
      FROM (VALUES ('required_keys', ${settings.required_keys}), ('reuse', ${settings.reuse}),
                   ('composite_business_keys', ${settings.composite_business_keys})
           ) AS given (setting, mapping), judged t,
           jsonb_extract_path(mapping, t.label) AS entry,
           jsonb_array_elements(CASE WHEN jsonb_typeof(entry -> 0) = 'array' THEN entry
                                     ELSE jsonb_build_array(entry) END) AS list,
           array_remove(ARRAY(SELECT jsonb_array_elements_text('[]'::jsonb || list)), t.tenant)
             AS own_cols
      WHERE entry IS NOT NULL AND entry NOT IN ('null', '[]')

    # The keys that all tenants share. One that refers to a tenant's row stays within that tenant.
    shared_key: |
      SELECT k.* FROM unique_key k
      WHERE k.is_scoped AND NOT k.has_tenant AND k.is_padded IS NOT TRUE
        AND NOT coalesce(${settings.tenant_implied_by} ->> k.label = ANY (k.cols), false)
        AND NOT EXISTS (
          SELECT FROM pg_constraint f
          WHERE f.conrelid = k.oid AND f.contype = 'f'
            AND EXISTS (SELECT FROM pg_attribute
                        WHERE attrelid = f.confrelid AND attname = k.tenant::name)
            AND (f.conkey <@ k.numbers OR EXISTS (
              SELECT FROM pg_constraint p WHERE p.conrelid = f.confrelid AND p.contype = 'p'
                AND p.conkey <@ ARRAY(
                  SELECT theirs FROM unnest(f.conkey, f.confkey) AS pair (ours, theirs)
                  WHERE ours = ANY (k.numbers)))))

    global_key: |
      SELECT k.label, k.tenant, col, k.label || '.' || col AS place, min(k.index_name) AS index_name
      FROM shared_key k, unnest(k.cols) AS col GROUP BY 1, 2, 3

    # Those of them that have no business key, and that are not for ID1, ID2, ID4, ID7 or ID8.
    other_global_key: |
      SELECT label, tenant, min(index_name) AS index_name,
             CASE WHEN cardinality(cols) = 1 THEN cols[1] END AS col,
             format(CASE WHEN cardinality(cols) = 1 THEN '%s.%s' ELSE '%s(%s)' END,
                    label, array_to_string(cols, ', ')) AS place
      FROM shared_key k
      WHERE NOT is_primary AND NOT (cardinality(cols) = 1 AND cols <@ ${settings.name_columns})
        AND EXISTS (SELECT FROM pg_attribute WHERE attrelid = k.oid AND attname = k.tenant::name)
        AND condition IS DISTINCT FROM format('(%I IS NULL)', tenant)
        AND (oid, index_name) NOT IN (
          SELECT oid, index_name FROM (SELECT oid, index_name, unnest(cols) AS col FROM shared_key) s
          JOIN judged_column c USING (oid, col)
          WHERE col LIKE ANY (ARRAY(SELECT pattern FROM wildcard
                                    WHERE setting IN ('business', 'external')))
            -- Postgres hands out no value twice, and a bare reference may be to a tenant's row.
            OR c.is_generated OR c.targets = '{}' AND (c.is_uuid OR (c.is_bigint OR c.is_narrow)
              AND col LIKE ANY (ARRAY(SELECT pattern FROM wildcard WHERE setting = 'reference'))))
      GROUP BY label, tenant, cols

    blocked_reuse: |
      SELECT cardinality(d.own_cols) AS width, format('%s(%s)', d.label, d.listing) AS key,
             d.label AS "table",
             format('%s: rows must be able to repeat (%s), which the unique key %s forbids.',
                    d.label, d.listing, string_agg(k.index_name, ' and ' ORDER BY k.index_name))
               AS message,
             'Drop that key, or make it a plain index.' AS fix
      FROM declared_key d JOIN unique_key k USING (oid)
      WHERE d.setting = 'reuse' AND k.own_cols <@ d.own_cols
      GROUP BY d.label, d.own_cols, d.listing

rules:
  ID1:
    <<: *catalog
    description: A primary key is one generated BIGINT, and references are BIGINT.
    sql: |
      SELECT label AS key, label AS "table", NULL AS "column",
             CASE WHEN pk IS NULL THEN 'ID1_PRIMARY_KEY_MISSING' ELSE 'ID1_PRIMARY_KEY_COMPOSITE' END
               AS code,
             label || CASE WHEN pk IS NULL THEN ' has no primary key.'
                           ELSE ' has a primary key of several columns.' END AS message,
             'Give it one primary key column, bigint GENERATED BY DEFAULT AS IDENTITY.' AS fix
      FROM judged WHERE cardinality(pk) IS DISTINCT FROM 1
      UNION ALL
      SELECT place, label, col, code, place || what, fix
      FROM judged_column, LATERAL (VALUES
        -- A UUID key is for ID7 to judge, so that one justification is enough.
        (pk = ARRAY[attnum] AND NOT is_bigint AND NOT is_uuid, 'ID1_PRIMARY_KEY_NOT_BIGINT',
         format(': the primary key is %s, not bigint.', declared),
         'Change it to bigint, with its sequence and the columns that refer to it.'),
        (pk = ARRAY[attnum] AND is_bigint AND NOT is_generated, 'ID1_PRIMARY_KEY_NOT_GENERATED',
         ': Postgres does not generate the primary key.',
         'Make it an identity column.'),
        (pk = ARRAY[attnum]
           AND col NOT LIKE ALL (ARRAY(SELECT pattern FROM wildcard WHERE setting = 'key')),
         'ID1_PRIMARY_KEY_MISNAMED',
         format(': the primary key is not named %s.', ${settings.key_column}::text),
         'Rename it, or change the setting key_column.'),
        -- A reference to one of Directus's tables has to take the type that it finds there.
        (NOT is_bigint AND NOT (is_scoped AND col = tenant)
           AND CASE WHEN targets <> '{}' THEN NOT 'directus_' = ALL (SELECT left(name, 9)
                                                                     FROM unnest(targets) AS name)
                    ELSE is_narrow AND pk IS DISTINCT FROM ARRAY[attnum] AND col LIKE ANY (
                      ARRAY(SELECT pattern FROM wildcard WHERE setting = 'reference')) END,
         'ID1_REFERENCE_NOT_BIGINT', format(': the reference is %s, not bigint.', declared),
         'Change it to bigint, and point it at a bigint key.')
      ) AS fault (is_broken, code, what, fix) WHERE is_broken

  ID2:
    <<: *catalog
    description: Every table has a required, indexed reference to its tenant.
    sql: |
      SELECT label || '.' || tenant AS key, label AS "table", tenant AS "column",
             'ID2_TENANT_COLUMN_MISSING' AS code,
             format('%s has no column %s%s.', label, tenant, CASE WHEN is_called_global
                    THEN ', and is declared global with no reason' END) AS message,
             format('Add %s bigint NOT NULL with its foreign key and an index, or name the table'
                    ' in the setting global_tables, with the reason.', tenant) AS fix
      FROM judged t WHERE is_scoped
        AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = t.oid AND attname = t.tenant::name)
      UNION ALL
      SELECT place, label, col, code, place || what, fix
      FROM judged_column c, LATERAL (VALUES
        (NOT is_bigint, 'ID2_TENANT_NOT_BIGINT', format(' is %s, not bigint.', declared),
         'Change it to bigint.'),
        (NOT is_required, 'ID2_TENANT_NULLABLE', ' may be null.',
         'Fill it in every row, and set it NOT NULL.'),
        (NOT EXISTS (
           SELECT FROM pg_constraint k WHERE k.conrelid = c.oid AND k.conkey = ARRAY[c.attnum]
             AND k.confrelid = (SELECT oid FROM every_table WHERE label = ${settings.tenant_table})
             AND k.confkey = (SELECT conkey FROM pg_constraint
                              WHERE conrelid = k.confrelid AND contype = 'p')),
         'ID2_TENANT_FOREIGN_KEY_MISSING',
         format(' has no foreign key to the primary key of %s.', ${settings.tenant_table}::text),
         'Add that foreign key.'),
        (NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indkey[0] = c.attnum
                       AND indisvalid AND indpred IS NULL),
         'ID2_TENANT_INDEX_MISSING', ' leads no index that covers all rows.',
         format('Create an index whose first column is %s. A unique key counts.', col))
      ) AS fault (is_broken, code, what, fix) WHERE is_scoped AND col = tenant AND is_broken

  ID3:
    <<: *catalog
    description: A unique key holds within its tenant, and a business key has one.
    sql: |
      SELECT place AS key, label AS "table", col AS "column", 'ID3_KEY_NOT_TENANT_SCOPED' AS code,
             format('%s: the key %s leaves out %s, so two tenants cannot use the same value.',
                    place, index_name, tenant) AS message,
             format('Replace it with a unique key that starts with %s. If it is global by design,'
                    ' record that in an exception.', tenant) AS fix,
             'error' AS finding_severity
      FROM (SELECT place, label, col, tenant, index_name FROM global_key
            WHERE col LIKE ANY (ARRAY(SELECT pattern FROM wildcard WHERE setting = 'business'))
            UNION ALL
            SELECT place, label, col, tenant, index_name FROM other_global_key) AS shared
      UNION ALL
      SELECT place, label, col, 'ID3_KEY_NOT_UNIQUE',
             place || ' is named like a business key, and no key makes it unique within the tenant.',
             format('If it identifies a row, add a unique key with %s and %s; a partial index counts'
                    ' only with the setting partial_keys. If not, narrow the setting business_keys,'
                    ' or record an exception.', tenant, col),
             'warning'
      FROM judged_column
      WHERE is_scoped
        AND col LIKE ANY (ARRAY(SELECT pattern FROM wildcard WHERE setting = 'business'))
        AND place NOT IN (
          SELECT place FROM global_key
          UNION ALL
          -- Any key counts, but a declared composite says how wide it may be.
          SELECT label || '.' || part FROM unique_key, unnest(own_cols) AS part
          WHERE is_whole AND (cardinality(own_cols) = 1 OR is_padded IS NOT TRUE
            AND (oid, part) NOT IN (SELECT oid, unnest(own_cols) FROM declared_key
                                    WHERE setting = 'composite_business_keys'))
          UNION ALL
          SELECT k.label || '.' || unnest(k.own_cols) FROM unique_key k JOIN declared_key d USING (oid)
          WHERE k.is_whole AND d.setting <> 'reuse' AND k.own_cols <@ d.own_cols)

  ID4:
    <<: *catalog
    description: A name is never a key, alone or with only the tenant.
    sql: |
      SELECT label || '.' || own_cols[1] AS key, label AS "table", own_cols[1] AS "column",
             'ID4_NAME_IS_KEY' AS code,
             format('%s.%s: %s makes a key of a name, which may change or be shared.',
                    label, own_cols[1], string_agg(index_name, ' and ' ORDER BY index_name))
               AS message,
             'Make it a plain index, and keep a business key unique instead.' AS fix
      FROM unique_key WHERE cardinality(own_cols) = 1 AND own_cols <@ ${settings.name_columns}
      GROUP BY label, own_cols

  ID5:
    <<: *catalog
    description: The required composite keys exist, and no key forbids a combination that repeats.
    sql: |
      SELECT format('%s(%s)', label, listing) AS key, label AS "table",
             format('%s has no unique key on (%s) that covers all rows.', label, wanted) AS message,
             format('Add a unique key on (%s).', wanted) AS fix, 'ID5_REQUIRED_KEY_MISSING' AS code
      FROM declared_key d, concat_ws(', ', CASE WHEN is_scoped THEN tenant END, listing) AS wanted
      WHERE setting = 'required_keys' AND NOT EXISTS (
        SELECT FROM unique_key k WHERE k.oid = d.oid AND k.is_whole
          AND k.own_cols <@ d.own_cols AND k.own_cols @> d.own_cols
          AND (k.has_tenant OR d.implies_tenant OR NOT d.is_scoped))
      UNION ALL
      SELECT *, 'ID5_KEY_BLOCKS_REUSE' FROM (
        SELECT key, "table", message, fix FROM blocked_reuse WHERE width > 1) AS blocked

  ID6:
    <<: *catalog
    description: No key forbids many rows to point at one.
    code: ID6_KEY_BLOCKS_REUSE
    sql: SELECT key, "table", message, fix FROM blocked_reuse WHERE width <= 1

  ID7:
    <<: *catalog
    description: A UUID needs a recorded justification.
    code: ID7_UUID_NOT_JUSTIFIED
    sql: |
      SELECT place AS key, label AS "table", col AS "column",
             format('%s is a UUID (%s).', place, declared) AS message,
             'Use bigint. If it is shown outside the system or must not be guessed, record that'
             ' in an exception.' AS fix
      FROM judged_column WHERE is_uuid AND targets = '{}'

  ID8:
    <<: *catalog
    description: An external reference is a string, and unique at most within its tenant.
    sql: |
      SELECT place AS key, label AS "table", col AS "column", 'ID8_REFERENCE_NOT_STRING' AS code,
             format('%s: the external reference is %s, not a string.', place, declared) AS message,
             'Change it to text or varchar.' AS fix
      FROM judged_column WHERE NOT is_string
        AND col LIKE ANY (ARRAY(SELECT pattern FROM wildcard WHERE setting = 'external'))
      UNION ALL
      SELECT place, label, col, 'ID8_REFERENCE_NOT_TENANT_SCOPED',
             format('%s: the key %s leaves out %s, so two tenants cannot use the same value.',
                    place, index_name, tenant),
             format('Replace it with a unique key that starts with %s.', tenant)
      FROM global_key
      WHERE col LIKE ANY (ARRAY(SELECT pattern FROM wildcard WHERE setting = 'external'))
        AND col NOT LIKE ALL (ARRAY(SELECT pattern FROM wildcard WHERE setting = 'business'))

  ID-settings:
    <<: *catalog
    description: The settings name tables and columns that exist, so that no slip turns a check off.
    code: ID_SETTING_UNMATCHED
    severity: warning
    sql: |
      SELECT written AS key, format('The setting tables names "%s", which no table matches.', written)
               AS message,
             'Correct it, or take it out.' AS fix
      FROM wildcard WHERE setting = 'tables' AND written <> '*'
        AND NOT EXISTS (SELECT FROM every_table WHERE label LIKE pattern)
      UNION
      SELECT label || '.' || col,
             format('The setting %s names %s.%s, which does not exist.', setting, label, col),
             'Correct it, or take it out.'
      FROM declared_key d, unnest(own_cols) AS col WHERE setting = 'reuse'
        AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = d.oid AND attname = col::name)
