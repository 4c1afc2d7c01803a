import type { Knex } from 'knex';
import { loadEmitter } from './parts.js';
import type { Emitter, Parts, Service } from './parts.js';
import { assertFits, standIn, wrapMethod } from './wrap.js';
import type { Wrap } from './wrap.js';

interface Cache {
  clear(): Promise<void>;
}

interface Internals {
  transaction: (database: Knex, work: (transaction: Knex) => Promise<void>) => Promise<void>;
  getCache: () => { cache: Cache | null };
  shouldClearCache: (cache: Cache | null, options: undefined, collection: string) => boolean;
}

type Action = Parameters<Emitter['emitAction']>;

/** Directus sorts in several statements and no transaction, so two rows share a place meanwhile. */
export const sortWrap: Wrap<Parts> = {
  name: 'sort',
  async install({ backstops, load, publication, services }) {
    const utils = services.UtilsService.prototype as object;
    assertFits(utils, 'sort', ['this.knex(collection)', 'database: this.knex']);
    const emitter = await loadEmitter(load);
    const { transaction } = await load<Internals>('utils/transaction');
    const { getCache } = await load<Internals>('cache');
    const { shouldClearCache } = await load<Internals>('utils/should-clear-cache');
    const heldBy = new WeakMap<Knex, Action[]>();

    wrapMethod<Emitter, Action, unknown>(emitter, 'emitAction', (proceed, self, ...action) => {
      const database = action[2]?.database;
      const held = database && heldBy.get(database);
      if (held) held.push(action);
      else proceed(self, ...action);
    });

    async function atOnce(self: Service, collection: string, sort: (as: Service) => Promise<void>) {
      let held: Action[] = [];
      await transaction(self.knex, (knex) => {
        backstops.follow(knex);
        heldBy.set(knex, (held = []));
        return sort(standIn(self, { knex }));
      });
      // A read before the commit may have put the old order back in the cache.
      const { cache } = getCache();
      if (shouldClearCache(cache, undefined, collection)) await cache?.clear();
      for (const [event, meta, context] of held) {
        emitter.emitAction(event, meta, { ...context, database: self.knex });
      }
    }

    wrapMethod<Service, [string, object], Promise<void>>(
      utils,
      'sort',
      async (proceed, self, collection, move) => {
        const sort = (service: Service) => proceed(service, collection, move);
        const isOurs = publication.manifest?.tables.has(collection) && !self.knex.isTransaction;
        try {
          await (isOurs ? atOnce(self, collection, sort) : sort(self));
        } catch (error) {
          throw await backstops.translate(error);
        }
      },
    );
  },
};
