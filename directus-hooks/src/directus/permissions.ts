import type { Accountability, Permission, SchemaOverview } from '@directus/types';
import type { Knex } from 'knex';
import { Unavailable } from '../worker/unavailable.js';
import type { LoadInternal } from './internals.js';

interface Context {
  knex: Knex;
  schema: SchemaOverview;
}

interface Options {
  accountability: Accountability;
  action: string;
  collections: string[];
}

interface Modules {
  fetchPolicies: (accountability: Accountability, context: Context) => Promise<string[]>;
  fetchPermissions: (
    options: Options & { policies: string[] },
    context: Context,
  ) => Promise<Permission[]>;
}

export type FetchPermissions = (options: Options, context: Context) => Promise<Permission[]>;

/**
 * No service gives an extension a caller's presets, and a second reading of policies, IP ranges
 * and `$CURRENT_USER` could disagree with Directus's. So we use its own cached functions.
 */
export function directusPermissions(loadInternal: LoadInternal): FetchPermissions {
  const load = (name: string) => loadInternal<Partial<Modules>>(`permissions/lib/${name}`);
  let loading: Promise<Modules> | undefined;

  return async (options, context) => {
    loading ??= Promise.all([load('fetch-policies'), load('fetch-permissions')]).then(
      ([policies, permissions]) => ({ ...policies, ...permissions }) as Modules,
      (cause: unknown) => {
        throw new Unavailable("The extension cannot read this Directus's permissions.", { cause });
      },
    );
    const { fetchPolicies, fetchPermissions } = await loading;
    const policies = await fetchPolicies(options.accountability, context);
    return fetchPermissions({ ...options, policies }, context);
  };
}
