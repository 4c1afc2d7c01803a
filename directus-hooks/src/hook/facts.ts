import { clientOf, rowsOf, sqlstateOf } from '../directus/connection.js';
import type { Query } from '../directus/connection.js';
import { forbidden } from '../directus/directus-error.js';
import type { Lookup, Question, Table } from '../worker/protocol.js';
import type { Deadline } from './deadline.js';
import type { NewValues } from './new-values.js';
import type { Write } from './write.js';

const MAX_ROWS = 200_000;
/** NUL and half a surrogate pair, which jsonb cannot hold; or a backslash that starts neither. */
const NOT_JSONB = /\\u(?:0000|d[89a-f]..)|(\\\\)/g;

export type Facts = Pick<Question, 'rows' | 'lookups'>;

/** Reads what the verdict needs through the writer's own handle, which sees its transaction. */
export async function readFacts(
  write: Write,
  table: Table,
  given: NewValues,
  deadline: Deadline,
): Promise<Facts> {
  const wanted = write.draft ? [] : lookupsFor(write, table);
  if (write.keys.length === 0 && wanted.length === 0) return { rows: [], lookups: {} };

  const client = clientOf(write.database);
  const connection = await client.acquireConnection();
  let last: Promise<unknown> = Promise.resolve();
  const query: Query = (text, values) =>
    deadline.race(() => {
      const rows = rowsOf(connection, text, values);
      last = rows.catch(() => undefined);
      return rows;
    }, 'Reading the present rows');

  try {
    const guarded = write.database.isTransaction ? underSavepoint(query) : query;
    return {
      rows: write.keys.length > 0 ? await presentRows(query, write, table) : [],
      lookups: await runLookups(wanted, write, given, query, guarded),
    };
  } finally {
    // A query that outlived the deadline still has the connection.
    void last.then(() => client.releaseConnection(connection));
  }
}

export function lookupsFor(write: Write, table: Table): Lookup[] {
  return table.lookups.filter(({ action }) => action === write.action);
}

/** `guarded` runs the look-ups that can fail. One that does is left out. */
export async function runLookups(
  lookups: Lookup[],
  { keys }: Write,
  { values }: NewValues,
  query: Query,
  guarded: Query = query,
): Promise<Facts['lookups']> {
  const argument = JSON.stringify({ values, keys }).replace(
    NOT_JSONB,
    (_, backslash?: string) => backslash ?? '\ufffd',
  );
  const answers: [string, string | null][] = [];

  for (const { id, sql, safe } of lookups) {
    try {
      const answer = (await (safe ? query : guarded)(sql, [argument]))[0]?.[0];
      answers.push([id, (answer as string | null | undefined) ?? null]);
    } catch (error) {
      if (safe || sqlstateOf(error) === undefined) throw error;
    }
  }
  return Object.fromEntries(answers);
}

function underSavepoint(query: Query): Query {
  return async (text, values) => {
    await query('SAVEPOINT driftstop');
    try {
      return await query(text, values);
    } finally {
      await query('ROLLBACK TO SAVEPOINT driftstop; RELEASE SAVEPOINT driftstop');
    }
  };
}

async function presentRows(query: Query, write: Write, table: Table): Promise<Facts['rows']> {
  const primary = write.schema.collections[write.collection]?.primary ?? '';
  // "C" keeps apart the values that a case-blind collation would count as one.
  const texts = table.columns.map((column) => `${quote(column)}::text COLLATE "C"`);
  const rows = await query(
    `SELECT DISTINCT ${[...texts, 'true'].join(', ')}
     FROM ${quote(table.schema)}.${quote(write.collection)}
     WHERE ${quote(primary)} = ANY($1) LIMIT ${MAX_ROWS + 1}`,
    [write.keys],
  ).catch((error: unknown) => {
    // A key that the column cannot hold (class 22): Directus answers malformed keys with 403.
    throw sqlstateOf(error)?.startsWith('22') ? forbidden() : error;
  });
  return rows.map((row) =>
    Object.fromEntries(table.columns.map((column, i) => [column, row[i] as string | null])),
  );
}

function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
