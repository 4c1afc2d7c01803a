"""How a BEFORE INSERT trigger finds the stored row that ON CONFLICT is about to meet.

Postgres fires the trigger before it looks for a conflict. The unique keys are read as it runs,
so that adding or dropping one changes no trigger, and starts no hold.
"""

from collections.abc import Collection

from driftstop.sql.composer import Sql, array, compose

DECLARATIONS = """
DECLARE
  driftstop_search text;
  driftstop_stored record;"""

# A key says nothing yet where this trigger, or one that fires later, may still set its columns,
# in the new row or, as a cascade does, in the stored one.
# A role that cannot read the table gets no search, and can name no conflict either.
_SEARCH = r"""
    IF TG_OP = 'INSERT' AND has_table_privilege(TG_RELID, 'SELECT')
        AND (current_setting('row_security')::boolean OR NOT row_security_active(TG_RELID)) THEN
      driftstop_search := (
        SELECT string_agg(format('SELECT true AS is_there, %s AS value FROM ONLY %s WHERE %s',
          {value}::text, TG_RELID::regclass, key.matches), ' UNION ALL ') || ' LIMIT 1'
        FROM pg_index i, LATERAL (
          SELECT array_agg(attname::text) AS names,
            format('FROM (SELECT %s FROM (SELECT ($1).*) AS sent) AS sent WHERE %s',
              string_agg(format('%s AS %I', coalesce(pg_get_expr(adbin, adrelid),
                quote_ident(attname)), attname), ', '),
              coalesce(pg_get_expr(i.indpred, i.indrelid), 'true')) AS source
          FROM pg_attribute
          LEFT JOIN pg_attrdef ON attgenerated <> '' AND (adrelid, adnum) = (attrelid, attnum)
          WHERE attrelid = i.indrelid AND attnum > 0 AND (
            attnum = ANY ((i.indkey::int2[])[0:i.indnkeyatts - 1])
            OR concat(i.indexprs, i.indpred) LIKE concat('%:varattno ', attnum, ' %'))
        ) AS sent, LATERAL (
          SELECT concat_ws(' AND ', pg_get_expr(i.indpred, i.indrelid), string_agg(format(
            '((%1$s) OPERATOR(%2$s.=) (SELECT %1$s %3$s)' || CASE
              WHEN pg_get_indexdef(i.indexrelid) LIKE '% NULLS NOT DISTINCT%'
              THEN ' OR (%1$s) IS NULL AND (SELECT (%1$s) IS NULL %3$s))' ELSE ')' END,
            pg_get_indexdef(i.indexrelid, part, false),
            (SELECT opcnamespace::regnamespace FROM pg_opclass WHERE oid = i.indclass[part - 1]),
            sent.source), ' AND ')) AS matches
          FROM generate_series(1, i.indnkeyatts) AS part
        ) AS key
        WHERE i.indrelid = TG_RELID AND i.indisunique AND i.indisvalid AND i.indimmediate
          AND NOT sent.names && {sets} AND NOT EXISTS (
            SELECT FROM pg_trigger t, regexp_matches(
              (SELECT prosrc FROM pg_proc WHERE oid = t.tgfoid),
              '\mnew"?\."?([^".:=]*[^".:=\s])"?\s*:=|(?:;|begin|then|else)\s+new\."?(\w+)'
                '|(?:\mset|,) "([^"]+)" = cast\(', 'gi'
            ) AS assigned
            WHERE t.tgrelid = TG_RELID AND t.tgtype & 7 = 7 AND t.tgname > TG_NAME
              AND sent.names && (assigned || lower(assigned::text)::text[])));
      IF driftstop_search IS NOT NULL THEN
        EXECUTE driftstop_search INTO driftstop_stored USING NEW;
        IF driftstop_stored.is_there THEN
          {instead}
          RETURN NEW;
        END IF;
      END IF;
    END IF;"""


def if_stored(sets: Collection[str], instead: Sql, value: str = "NULL") -> Sql:
    """Statements that run `instead` and end the trigger, where the table has the row already.

    `sets` are the columns that the trigger sets. `instead` can read `driftstop_stored.value`,
    which is `value`, an expression over the stored row.
    """
    return compose(_SEARCH, sets=array(sets), instead=instead, value=value)
