import type { MutationOptions, PrimaryKey } from '@directus/types';
import type { Knex } from 'knex';
import { ImportRun } from './import-run.js';
import { emitAll, loadEmitter } from './parts.js';
import type { Item, Items, Parts, Service } from './parts.js';
import { reachesRules } from './reach.js';
import { assertFits, standIn, wrapMethod } from './wrap.js';
import type { Wrap } from './wrap.js';

const SAVERS = ['upsertOne', 'upsertSingleton'];

/**
 * Directus names no row for an error from Postgres, and announces the rows before it commits them.
 */
export const importWrap: Wrap<Parts> = {
  name: 'import',
  async install(parts) {
    const { backstops, load, publication, services } = parts;
    const imports = services.ImportService.prototype as object;
    const items = services.ItemsService.prototype as object;
    const csvReader = 'parseCsvFromTmpFile' in imports ? 'parseCsvFromTmpFile' : 'importCSV';
    const readers = ['importJSON', csvReader];
    for (const reader of readers) {
      assertFits(imports, reader, ['transaction(this.knex', 'bypassEmitAction', ...SAVERS]);
    }
    const emitter = await loadEmitter(load);
    const runs = new WeakMap<Knex, ImportRun>();

    for (const saver of SAVERS) {
      wrapMethod<Items, [Item, MutationOptions?], Promise<PrimaryKey | undefined>>(
        items,
        saver,
        (proceed, self, item, options) => {
          const run = runs.get(self.knex);
          if (!run || run.inRow) return proceed(self, item, options);
          return run.saveRow(self.knex, item, (ours) =>
            proceed(self, item, { ...options, ...ours }),
          );
        },
      );
    }

    for (const reader of readers) {
      wrapMethod<Service, [string, ...unknown[]], Promise<void>>(
        imports,
        reader,
        async (proceed, self, collection, ...source) => {
          if (self.knex.isTransaction || !reachesRules(collection, self.schema, publication)) {
            return proceed(self, collection, ...source);
          }

          const run = new ImportRun(collection, parts);
          try {
            await self.knex.transaction(async (knex) => {
              backstops.follow(knex);
              runs.set(knex, run);
              await proceed(standIn(self, { knex }), collection, ...source);
              run.assertNoneRefused();
            });
          } catch (error) {
            throw await run.failure(error);
          }
          emitAll(emitter, run.actions);
        },
      );
    }
  },
};
