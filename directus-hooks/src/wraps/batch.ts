import type { MutationOptions, PrimaryKey } from '@directus/types';
import { emitAll, loadEmitter } from './parts.js';
import type { ActionEvent, Item, Items, Parts } from './parts.js';
import { reachesRules } from './reach.js';
import { assertFits, standIn, wrapMethod } from './wrap.js';
import type { Wrap } from './wrap.js';

/** Directus announces each update of a batch at once, though the commit may yet be refused. */
export const batchWrap: Wrap<Parts> = {
  name: 'batch',
  async install({ load, publication, services }) {
    const items = services.ItemsService.prototype as object;
    assertFits(items, 'updateBatch', ['this.fork(', '...opts']);
    assertFits(items, 'updateMany', ['opts.bypassEmitAction']);
    const emitter = await loadEmitter(load);

    wrapMethod<Items, [Item[], MutationOptions?], Promise<PrimaryKey[]>>(
      items,
      'updateBatch',
      async (proceed, self, data, options) => {
        const isCallersAffair = [self.knex.isTransaction, options?.bypassEmitAction].some(Boolean);
        if (isCallersAffair || !reachesRules(self.collection, self.schema, publication)) {
          return proceed(self, data, options);
        }

        let held: ActionEvent[] = [];
        // Each attempt forks the service, and after a deadlock there is another.
        const fork: Items['fork'] = (changes) => {
          held = [];
          return self.fork(changes);
        };
        const keys = await proceed(standIn(self, { fork }), data, {
          ...options,
          bypassEmitAction: (action) => held.push(action),
        });
        emitAll(emitter, held);
        return keys;
      },
    );
  },
};
