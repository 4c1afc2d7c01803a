import type { SchemaOverview } from '@directus/types';
import type { DirectusError } from '../directus/directus-error.js';
import { isRefusal } from '../hook/refusal-errors.js';
import { FILES, tryOut, updateRow } from './file-trial.js';
import type { Item, Parts } from './parts.js';
import { assertFits, standIn, wrapMethod } from './wrap.js';
import type { Wrap } from './wrap.js';

/** The row that stands for an upload until it is complete. */
interface UploadRow extends Item {
  id: string;
  storage: string;
  filename_disk: string;
  tus_data: { metadata?: { id?: string } };
}

interface Store {
  schema: SchemaOverview;
  storageDriver: { finishChunkedUpload(path: string, context: unknown): Promise<void> };
  getFileById(id: string): Promise<UploadRow>;
}

interface Internals {
  TusDataStore: { prototype: object };
  extractMetadata: (storage: string, file: Item) => Promise<Item>;
}

/** With TUS too, the last chunk replaces the old bytes before Directus writes what they are. */
export const resumableUploadWrap: Wrap<Parts> = {
  name: 'resumable-upload',
  async install(parts) {
    const { database, env, gate, load, publication, services } = parts;
    if (!env.TUS_ENABLED) return;
    const { prototype } = (await load<Internals>('services/tus/data-store')).TusDataStore;
    assertFits(prototype, 'write', ['this.storageDriver.finishChunkedUpload(', 'this.remove(']);
    const { extractMetadata } = await load<Internals>('services/files/lib/extract-metadata');

    async function judgeEndState(upload: UploadRow, schema: SchemaOverview): Promise<void> {
      const { id, storage, filename_disk, filename_download, filesize, type } = upload;
      const key = upload.tus_data.metadata?.id ?? id;
      const file = await new services.ItemsService(FILES, { schema }).readOne(key);
      const sent =
        key === id ? { tus_id: null, tus_data: null } : { filename_download, filesize, type };
      const payload = {
        ...sent,
        ...(await extractMetadata(storage, { ...file, ...sent, filename_disk })),
      };
      const caller = { accountability: null, schema };
      const write = { collection: FILES, keys: [key], payload, draft: false, database, ...caller };
      await gate.judge({ ...write, action: 'update' });
      await tryOut(parts, database, async (knex) => {
        if (key !== id) await knex(FILES).where({ id }).delete();
        await updateRow(parts, { ...caller, knex }, key, payload);
      });
    }

    wrapMethod<Store, unknown[], Promise<unknown>>(prototype, 'create', (proceed, self, ...args) =>
      proceed(self, ...args).catch((error: unknown) => {
        throw isRefusal(error) ? forTus(error) : error;
      }),
    );

    wrapMethod<Store, [unknown, string, number], Promise<number>>(
      prototype,
      'write',
      async (proceed, self, chunk, id, offset) => {
        if (!publication.manifest?.tables.has(FILES)) return proceed(self, chunk, id, offset);

        // Where finishing fails, Directus removes the upload, and throws an error of its own.
        let refusal: DirectusError | undefined;
        const storageDriver = standIn(self.storageDriver, {
          async finishChunkedUpload(path, context) {
            await self.storageDriver.finishChunkedUpload(path, context);
            await judgeEndState(await self.getFileById(id), self.schema).catch((error: unknown) => {
              if (isRefusal(error)) throw (refusal = error);
            });
          },
        });
        try {
          return await proceed(standIn(self, { storageDriver }), chunk, id, offset);
        } catch (error) {
          throw refusal ? forTus(refusal) : error;
        }
      },
    );
  },
};

/** The TUS server answers by itself, in plain text, with these two. */
function forTus(error: DirectusError): Error {
  return Object.assign(error, { status_code: error.status, body: `${error.message}\n` });
}
