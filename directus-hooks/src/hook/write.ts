import type { Accountability, PrimaryKey, SchemaOverview } from '@directus/types';
import type { Knex } from 'knex';
import type { Action } from '../worker/protocol.js';

/** One write, as a filter sees it. */
export interface Write {
  collection: string;
  action: Action;
  payload: Record<string, unknown>;
  keys: PrimaryKey[];
  /** A content version is being saved. */
  draft: boolean;
  database: Knex;
  schema: SchemaOverview;
  accountability: Accountability | null;
}

export function isSystem(collection: string): boolean {
  return collection.startsWith('directus_');
}
