import type { ApiExtensionContext, MutationOptions } from '@directus/types';
import { DirectusError } from '../directus/directus-error.js';
import type { FetchPermissions } from '../directus/permissions.js';
import { TransactionMemory } from './transaction-memory.js';
import type { Write } from './write.js';

const PERMITTED = new DirectusError(500, 'INTERNAL_SERVER_ERROR', 'The write is permitted.');

/** Filters run before Directus checks permissions, so the hook has to ask for both of these. */
export class Access {
  constructor(
    private readonly services: ApiExtensionContext['services'],
    private readonly fetchPermissions: FetchPermissions,
  ) {}

  /** The caller's presets. One with no permission at all is turned away here, before the worker. */
  async presets(write: Write): Promise<object> {
    const { accountability, action, collection, database, schema } = write;
    if (!accountability || accountability.admin || write.draft) return {};

    const byCaller = TransactionMemory.of(database)?.presets;
    const known = byCaller?.get(accountability) ?? new Map<string, object>();
    const name = `${action} ${collection}`;
    let presets = known.get(name);
    if (presets) return presets;

    const permissions = await this.fetchPermissions(
      { accountability, action, collections: [collection] },
      { knex: database, schema },
    );
    if (permissions.length === 0) await this.assert(write);
    presets = permissions.reduce((merged, each) => ({ ...merged, ...each.presets }), {});
    byCaller?.set(accountability, known.set(name, presets));
    return presets;
  }

  /**
   * Throws Directus's own error where it would refuse the write anyway, unless that is a failed
   * validation of the `field` that we have better words for.
   *
   * Directus raises a `preMutationError` after its checks and before it changes anything.
   */
  async assert(write: Write, field: string | null = null): Promise<void> {
    const { accountability, action, collection, database, payload, schema } = write;
    if (!accountability || accountability.admin) return;

    const items = new this.services.ItemsService(collection, {
      accountability,
      knex: database,
      schema,
    });
    const options: MutationOptions = { emitEvents: false, preMutationError: PERMITTED };
    try {
      if (action === 'create') await items.createOne(payload, options);
      else if (action === 'update') await items.updateMany([...write.keys], payload, options);
      else await items.deleteMany([...write.keys], options);
    } catch (error) {
      if (error !== PERMITTED && !failsValidationAt(error, field)) throw error;
    }
  }
}

function failsValidationAt(error: unknown, field: string | null): boolean {
  if (!Array.isArray(error)) return false;
  return (error as Partial<DirectusError>[]).every((each) => each.extensions?.field === field);
}
