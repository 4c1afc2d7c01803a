import type { PrimaryKey } from '@directus/types';
import { judgeVersions } from '../hook/versions.js';
import type { Write } from '../hook/write.js';
import type { Item, Items, Parts } from './parts.js';
import { assertFits, wrapMethod } from './wrap.js';
import type { Wrap } from './wrap.js';

/** Directus enters a save in the version's history before any filter can refuse it. */
export const versionWrap: Wrap<Parts> = {
  name: 'version',
  install(parts) {
    const { publication, services } = parts;
    const versions = services.VersionsService.prototype as object;
    assertFits(versions, 'save', ['super.readOne(key)', 'assign({}, existingDelta']);

    wrapMethod<Items, [PrimaryKey, Item, object?], Promise<Item>>(
      versions,
      'save',
      async (proceed, self, key, delta, options) => {
        if (publication.manifest?.tables.size) {
          const { accountability, collection, knex, schema } = self;
          // As in Directus, whoever may read a version may save to it.
          const saved = await new services.ItemsService(collection, self).readOne(key);
          const save: Write = {
            collection,
            action: 'update',
            payload: { delta: { ...(saved.delta as Item | null), ...delta } },
            keys: [key],
            draft: false,
            database: knex,
            schema,
            accountability: accountability && { ...accountability, admin: true },
          };
          await judgeVersions(save, parts);
        }
        return proceed(self, key, delta, options);
      },
    );
  },
};
