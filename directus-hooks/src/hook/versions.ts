import type { ApiExtensionContext, MutationOptions, PrimaryKey } from '@directus/types';
import { isRecord } from '../worker/protocol.js';
import type { Access } from './access.js';
import type { Gate } from './gate.js';
import type { Publication } from './publication.js';
import { isRefusal } from './refusal-errors.js';
import type { Write } from './write.js';

interface Version {
  collection: string;
  item: PrimaryKey | null;
}

interface Parts {
  access: Access;
  gate: Gate;
  publication: Publication;
  services: ApiExtensionContext['services'];
}

/**
 * Judges a content version as it is saved. Directus reads one by making its write and rolling it
 * back, so a version that a backstop refuses could never be opened again.
 */
export async function judgeVersions(request: Write, parts: Parts): Promise<void> {
  const { delta } = request.payload;
  if (!isRecord(delta) || parts.publication.bypassed) return;

  const versions = await request
    .database('directus_versions')
    .whereIn('id', request.keys)
    .select<Version[]>('collection', 'item');

  for (const { collection, item } of versions) {
    const draft: Write = {
      ...request,
      collection,
      action: item === null ? 'create' : 'update',
      payload: withoutStamps(delta) as Write['payload'],
      keys: item === null ? [] : [item],
      draft: true,
    };
    await parts.gate.judge(draft, request);
    if (item !== null && mayMeetBackstop(draft, parts.publication)) {
      await parts.access.assert(request);
      await rehearse(draft, parts.services);
    }
  }
}

function mayMeetBackstop({ collection, payload }: Write, { manifest }: Publication): boolean {
  if (!manifest?.tables.size) return false;
  const nested = Object.values(payload).some((value) => typeof value === 'object' && value);
  return nested || manifest.tables.has(collection);
}

/** Makes the write as reading the version would. Only a backstop's refusal is our concern. */
async function rehearse(draft: Write, services: Parts['services']): Promise<void> {
  const transaction = await draft.database.transaction();
  const options: MutationOptions = { emitEvents: false, autoPurgeCache: false, skipTracking: true };
  try {
    const items = new services.ItemsService(draft.collection, {
      accountability: draft.accountability,
      knex: transaction,
      schema: draft.schema,
    });
    await items.updateMany(draft.keys, draft.payload, options);
  } catch (error) {
    if (isRefusal(error)) throw error;
  } finally {
    await transaction.rollback();
  }
}

/** Directus notes who changed each object of a delta, and when, inside that object. */
function withoutStamps(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutStamps);
  if (!isRecord(value) || value instanceof Date) return value;
  return Object.fromEntries(
    Object.entries(value)
      .filter(([key]) => key !== '_user' && key !== '_date')
      .map(([key, each]) => [key, withoutStamps(each)]),
  );
}
