import type {
  Accountability,
  ApiExtensionContext,
  MutationOptions,
  PrimaryKey,
  SchemaOverview,
} from '@directus/types';
import type { Knex } from 'knex';
import type { LoadInternal } from '../directus/internals.js';
import type { Access } from '../hook/access.js';
import type { Backstops } from '../hook/backstops.js';
import type { Gate } from '../hook/gate.js';
import type { Publication } from '../hook/publication.js';

/** What the wraps of writes are given. */
export interface Parts extends Pick<ApiExtensionContext, 'database' | 'env' | 'services'> {
  access: Access;
  backstops: Backstops;
  gate: Gate;
  load: LoadInternal;
  publication: Publication;
}

/** What every service of Directus has. */
export interface Service {
  accountability: Accountability | null;
  knex: Knex;
  schema: SchemaOverview;
}

export type Item = Record<string, unknown>;

export interface Items extends Service {
  collection: string;
  fork(options: Partial<Service>): Items;
  createOne(item: Item, options?: MutationOptions): Promise<PrimaryKey>;
  updateOne(key: PrimaryKey, item: Item, options?: MutationOptions): Promise<PrimaryKey>;
}

export type ActionEvent = Parameters<NonNullable<MutationOptions['bypassEmitAction']>>[0];

export interface Emitter {
  emitAction(event: unknown, meta: unknown, context?: { database?: Knex } | null): void;
}

export async function loadEmitter(load: LoadInternal): Promise<Emitter> {
  return (await load<{ default: Emitter }>('emitter')).default;
}

export function emitAll(emitter: Emitter, actions: ActionEvent[]): void {
  for (const { event, meta, context } of actions) emitter.emitAction(event, meta, context);
}
