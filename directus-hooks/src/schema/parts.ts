import type { Accountability, ApiExtensionContext, SchemaOverview } from '@directus/types';
import type { Knex } from 'knex';
import type { SchemaGuard } from './guard.js';

export interface SchemaParts {
  guard: SchemaGuard;
  services: ApiExtensionContext['services'];
}

export interface Service {
  accountability: Accountability | null;
  knex: Knex;
  schema: SchemaOverview;
}

/** Anyone else gets Directus's own 403, and learns of no rule. */
export function mayChangeSchema({ accountability }: Service): boolean {
  return !accountability || accountability.admin;
}
