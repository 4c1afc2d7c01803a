import type { Socket } from 'node:net';
import type { Knex } from 'knex';

/** The part of a `pg` client that we use. Knex's own `raw` would rewrite each `?` in the SQL. */
export interface Connection {
  query(query: { text: string; values: unknown[]; rowMode: 'array' }): Promise<{ rows: Row[] }>;
  connection: { stream: Socket };
}

export type Row = unknown[];
export type Query = (text: string, values?: unknown[]) => Promise<Row[]>;

interface Client {
  acquireConnection(): Promise<Connection>;
  releaseConnection(connection: Connection): Promise<void>;
  acquireRawConnection(): Promise<Connection>;
  destroyRawConnection(connection: Connection): Promise<void>;
  pool?: { numPendingAcquires(): number };
}

export function clientOf(database: Knex): Client {
  return database.client as Client;
}

export async function rowsOf(connection: Connection, text: string, values: unknown[] = []) {
  return (await connection.query({ text, values, rowMode: 'array' })).rows;
}

export function sqlstateOf(error: unknown): string | undefined {
  return error instanceof Error && 'severity' in error && 'code' in error
    ? String(error.code)
    : undefined;
}
