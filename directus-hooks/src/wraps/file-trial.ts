import type { MutationOptions, PrimaryKey } from '@directus/types';
import type { Knex } from 'knex';
import { isRefusal } from '../hook/refusal-errors.js';
import type { Item, Parts, Service } from './parts.js';

export const FILES = 'directus_files';
const QUIETLY: MutationOptions = { emitEvents: false, autoPurgeCache: false, skipTracking: true };

/** Writes a file's row and leaves its bytes alone, which `FilesService` would not. */
export async function updateRow({ services }: Parts, as: Service, key: PrimaryKey, values: Item) {
  await new services.ItemsService(FILES, as).updateOne(key, values, { ...QUIETLY });
}

/** Throws if a backstop would refuse these writes, and keeps none of them. */
export async function tryOut(
  { backstops }: Parts,
  database: Knex,
  write: (transaction: Knex) => Promise<void>,
): Promise<void> {
  const transaction = await database.transaction();
  try {
    backstops.follow(transaction);
    await write(transaction);
    if (!database.isTransaction) await transaction.raw('SET CONSTRAINTS ALL IMMEDIATE');
  } catch (error) {
    if (isRefusal(error)) throw error;
  } finally {
    await transaction.rollback();
  }
}
