import type { EventContext, HookConfig } from '@directus/types';
import type { Publication } from '../hook/publication.js';
import type { GateApi } from '../worker/gate-api.js';
import { installWraps } from '../wraps/wrap.js';
import { collectionDelete } from './collection-delete.js';
import { fieldBatch } from './field-batch.js';
import { SchemaGuard } from './guard.js';
import type { Place } from './guard.js';
import { Sweeper } from './sweeper.js';

/** Keeps rules and schema in step. Returns what ends its work. */
export function watchSchema(
  { filter }: Pick<Parameters<HookConfig>[0], 'filter'>,
  context: Pick<Parameters<HookConfig>[1], 'database' | 'getSchema' | 'services'>,
  { api, publication, warn }: { api: GateApi; publication: Publication; warn: (m: string) => void },
): () => void {
  const guard = new SchemaGuard(publication, api);
  const sweeper = new Sweeper(context.database, publication, api, warn);

  async function placeOf(meta: Record<string, unknown>, event: EventContext): Promise<Place> {
    const { database } = event;
    const schema = event.schema ?? (await context.getSchema({ database }));
    return { collection: String(meta.collection), database, schema };
  }

  // Directus fires these two only for callers who may change the schema.
  filter('fields.update', async (payload, meta, event) => {
    await guard.updateField(payload, await placeOf(meta, event));
  });
  filter('fields.delete', async (fields, meta, event) => {
    // A collection's delete also fires it for the rows of that table.
    if (meta.collection === 'directus_fields') return;
    for (const field of fields as string[]) {
      await guard.deleteField(field, await placeOf(meta, event));
    }
  });
  void installWraps([collectionDelete, fieldBatch], { guard, services: context.services }, warn);

  return () => {
    sweeper.close();
  };
}
