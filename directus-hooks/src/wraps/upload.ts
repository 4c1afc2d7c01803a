import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { PrimaryKey } from '@directus/types';
import type { Knex } from 'knex';
import type { Write } from '../hook/write.js';
import { FILES, tryOut, updateRow } from './file-trial.js';
import type { Item, Items, Parts } from './parts.js';
import { assertFits, standIn, wrapMethod } from './wrap.js';
import type { Wrap } from './wrap.js';

const FROM_IMAGE = ['width', 'height', 'title', 'description', 'tags', 'metadata'];

interface Internals {
  SUPPORTED_IMAGE_METADATA_FORMATS: unknown[];
  getMetadata: (stream: Readable) => Promise<Item>;
}

type Upload = Readable & { truncated?: boolean };
/** What Directus will learn from the bytes, and add to this payload. */
type Measure = (payload: Item) => Promise<Item>;

/**
 * Directus stores the bytes first, over the old ones, and then writes their size and metadata. Here
 * they wait in a temporary file, until Postgres has judged the row that they will make.
 */
export const uploadWrap: Wrap<Parts> = {
  name: 'upload',
  async install(parts) {
    const { access, load, publication, services } = parts;
    const files = services.FilesService.prototype as object;
    assertFits(files, 'uploadOne', [
      'this.createOne(payload',
      'this.updateOne(primaryKey, payload',
    ]);
    const { SUPPORTED_IMAGE_METADATA_FORMATS: images } = await load<Internals>('constants');
    const { getMetadata } = await load<Internals>('services/files/utils/get-metadata');

    async function measure(path: string, payload: Item): Promise<Item> {
      const image = images.includes(payload.type) ? await getMetadata(createReadStream(path)) : {};
      const added = FROM_IMAGE.filter((field) => image[field] && !payload[field]);
      const { size } = await stat(path);
      return { ...Object.fromEntries(added.map((field) => [field, image[field]])), filesize: size };
    }

    wrapMethod<Items, [Upload, Item, PrimaryKey?, object?], Promise<PrimaryKey>>(
      files,
      'uploadOne',
      async (proceed, self, upload, data, key, options) => {
        if (!publication.manifest?.tables.has(FILES)) {
          return proceed(self, upload, data, key, options);
        }
        // One who may not upload at all is turned away before we keep any bytes.
        if (key === undefined) await access.presets(writeOf(self, [], data));

        const folder = await mkdtemp(join(tmpdir(), 'driftstop-'));
        const path = join(folder, 'upload');
        try {
          const broken = await pipeline(upload, createWriteStream(path)).then(
            () => (upload.truncated ? Object.assign(Readable.from([]), { truncated: true }) : null),
            failingStream,
          );
          if (broken) return await proceed(self, broken, data, key, options);
          const careful = judgingFirst(parts, self, (payload) => measure(path, payload));
          return await proceed(
            careful,
            Readable.from(bytesAt(path), { objectMode: false }),
            data,
            key,
            options,
          );
        } finally {
          await rm(folder, { recursive: true, force: true });
        }
      },
    );
  },
};

/** The upload's first write is the last step before which Directus has changed nothing. */
function judgingFirst(parts: Parts, files: Items, measure: Measure): Items {
  const { accountability, schema } = files;
  const asDirectus = (knex: Knex) => ({ accountability: null, knex, schema });

  return standIn(files, {
    async createOne(payload, options) {
      const measured = await measure(payload);
      return files.knex.transaction(async (knex) => {
        parts.backstops.follow(knex);
        const key = await files.fork({ knex }).createOne(payload, options);
        await updateRow(parts, asDirectus(knex), key, measured);
        return key;
      });
    },

    async updateOne(key, payload, options) {
      // The route ends with an empty update, which a hold or a worker that is down would refuse.
      await parts.gate.judge(writeOf(files, [key], {}));
      const measured = await measure(payload);
      await tryOut(parts, files.knex, async (knex) => {
        await updateRow(parts, { accountability, knex, schema }, key, payload);
        await updateRow(parts, asDirectus(knex), key, measured);
      });
      return files.updateOne(key, payload, options);
    },
  });
}

function writeOf(
  { accountability, knex, schema }: Items,
  keys: PrimaryKey[],
  payload: Item,
): Write {
  const action = keys.length > 0 ? 'update' : 'create';
  const collection = FILES;
  return {
    collection,
    action,
    payload,
    keys,
    draft: false,
    database: knex,
    schema,
    accountability,
  };
}

/** Opens the file only when it is read, which a refused upload never is. */
async function* bytesAt(path: string): AsyncGenerator<Buffer> {
  yield* createReadStream(path) as AsyncIterable<Buffer>;
}

/** Lets Directus meet the fault as it would have, and give its own answer. */
function failingStream(error: unknown): Readable {
  return new Readable({
    read() {
      this.destroy(error as Error);
    },
  });
}
