import type { Knex } from 'knex';
import { clientOf, rowsOf, sqlstateOf } from '../directus/connection.js';
import type { Connection } from '../directus/connection.js';

const COLUMNS = `SELECT quote_ident(attname), attname = $2 FROM pg_attribute
                 WHERE attrelid = to_regclass(quote_ident($1)) AND attnum > 0 AND NOT attisdropped`;

/** What Directus makes of each of its types. Those that are left out have the same name. */
const POSTGRES_TYPES = new Map([
  ['string', 'varchar'],
  ['hash', 'varchar'],
  ['csv', 'text'],
  ['bigInteger', 'bigint'],
  ['float', 'real'],
  ['dateTime', 'timestamp'],
  ['timestamp', 'timestamptz'],
  ['binary', 'bytea'],
]);

export interface ColumnChange {
  collection: string;
  field: string;
  /** Directus's name for the new type, or null where the column is to go. */
  type: string | null;
}

/** Whether Postgres could still plan `trial` after the change, which a WITH query stands in for. */
export function survives(database: Knex, trial: string, change: ColumnChange): Promise<boolean> {
  return database
    .transaction(async (savepoint) => {
      const connection = await clientOf(savepoint).acquireConnection();
      await rowsOf(connection, `EXPLAIN ${await standIn(connection, change)} ${trial}`);
      return true;
    })
    .catch((error: unknown) => {
      // Class 42 is a name or type that does not fit, and 22 a value.
      if (/^(42|22)/.test(sqlstateOf(error) ?? '')) return false;
      throw error;
    });
}

async function standIn(connection: Connection, change: ColumnChange): Promise<string> {
  const { collection, field, type } = change;
  const columns = (await rowsOf(connection, COLUMNS, [collection, field])) as [string, boolean][];
  const cells = columns.map(([name, isChanged]) => {
    if (!isChanged) return name;
    // Twice, so that any use of it is ambiguous. Left out, its name might reach an outer query.
    return type === null ? `${name}, ${name}` : `NULL::${postgresType(type)} AS ${name}`;
  });
  const table = `"${collection.replaceAll('"', '""')}"`;
  return `WITH ${table} AS (SELECT ${cells.join(', ')} FROM ${table})`;
}

function postgresType(type: string): string {
  return POSTGRES_TYPES.get(type) ?? /^[a-z]+/.exec(type)?.[0] ?? 'void';
}
