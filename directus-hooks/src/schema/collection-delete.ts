import { wrapMethod } from '../wraps/wrap.js';
import type { Wrap } from '../wraps/wrap.js';
import { mayChangeSchema } from './parts.js';
import type { SchemaParts, Service } from './parts.js';

/** Directus fires its filter after DROP TABLE, and none for a table that has no metadata. */
export const collectionDelete: Wrap<SchemaParts> = {
  name: 'collection-delete',
  install({ guard, services }) {
    const owner = services.CollectionsService.prototype as object;
    wrapMethod<Service, [string, unknown], Promise<unknown>>(
      owner,
      'deleteOne',
      async (proceed, self, collection, options) => {
        const place = { collection, database: self.knex, schema: self.schema };
        if (mayChangeSchema(self)) await guard.deleteCollection(place);
        return proceed(self, collection, options);
      },
    );
  },
};
