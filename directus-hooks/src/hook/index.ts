import type { EventContext, HookConfig, PrimaryKey } from '@directus/types';
import { directusInternals } from '../directus/internals.js';
import { directusPermissions } from '../directus/permissions.js';
import { watchSchema } from '../schema/index.js';
import { status } from '../status.js';
import { WorkerClient } from '../worker/client.js';
import { GateApi } from '../worker/gate-api.js';
import { isRecord } from '../worker/protocol.js';
import type { Action } from '../worker/protocol.js';
import { batchWrap } from '../wraps/batch.js';
import { importWrap } from '../wraps/import.js';
import { resumableUploadWrap } from '../wraps/resumable-upload.js';
import { sortWrap } from '../wraps/sort.js';
import { turnWaitsWrap } from '../wraps/turn-waits.js';
import { uploadWrap } from '../wraps/upload.js';
import { versionWrap } from '../wraps/version.js';
import { installWraps } from '../wraps/wrap.js';
import { Access } from './access.js';
import { Backstops } from './backstops.js';
import { Gate } from './gate.js';
import { Publication } from './publication.js';
import { restoreDetails } from './refusal-errors.js';
import { Scope } from './scope.js';
import { judgeVersions } from './versions.js';
import type { Write } from './write.js';

const ACTIONS: Action[] = ['create', 'update', 'delete'];
const WRAPS = [
  batchWrap,
  importWrap,
  resumableUploadWrap,
  sortWrap,
  turnWaitsWrap,
  uploadWrap,
  versionWrap,
];
const SCHEMA_SCOPES = ['collections', 'fields', 'relations'];

/** Directus reloads an extension as a new module, and tells the old one nothing. */
const CLOSE_PREVIOUS = Symbol.for('driftstop.close');
const shared = globalThis as { [CLOSE_PREVIOUS]?: () => void };

interface Meta {
  event?: string;
  collection?: string;
  keys?: PrimaryKey[];
}

export default (({ filter, action: after }, { database, env, getSchema, logger, services }) => {
  const api = new GateApi(new WorkerClient(env));
  const publication = new Publication(database);
  const scope = new Scope(publication, api);
  const load = directusInternals();
  const access = new Access(services, directusPermissions(load));
  const backstops = new Backstops(database, publication, api);
  const warn = (message: string) => {
    logger.warn(message);
  };
  const gate = new Gate({ access, api, database, publication, scope, warn });

  async function judge(
    collection: string,
    action: Action,
    payload: unknown,
    meta: Meta,
    context: EventContext,
  ): Promise<void> {
    const write: Write = {
      collection,
      action,
      payload: isRecord(payload) ? payload : {},
      keys: action === 'delete' ? ([payload].flat() as PrimaryKey[]) : (meta.keys ?? []),
      draft: false,
      database: context.database,
      schema: context.schema ?? (await getSchema({ database: context.database })),
      accountability: context.accountability,
    };
    backstops.follow(write.database);
    await gate.judge(write);
    if (savesVersion(collection, action)) {
      await judgeVersions(write, { access, gate, publication, services });
    }
  }

  for (const action of ACTIONS) {
    const listener = (payload: unknown, meta: Meta, context: EventContext) => {
      const { collection } = meta;
      if (collection === undefined) return undefined;
      if (scope.exempts(collection, action) && !savesVersion(collection, action)) return undefined;
      return judge(collection, action, payload, meta, context);
    };

    // Wildcard listeners run after those that name the event, whenever those were registered. So
    // the payload is judged as other extensions and flows have left it.
    filter(`*.items.${action}`, listener);
    filter(`*.${action}`, (payload, meta: Meta, context) => {
      // Also heard here: `items.create`, and `fields.create`, which names the field's collection.
      const { event = '', collection = '' } = meta;
      const ofSystemCollection = `directus_${event}` === `${collection}.${action}`;
      return ofSystemCollection ? listener(payload, meta, context) : undefined;
    });

    for (const schemaScope of SCHEMA_SCOPES) {
      after(`${schemaScope}.${action}`, () => {
        scope.schemaChanged();
      });
    }
  }

  filter('database.error', (error) => backstops.translate(error));
  filter('request.error', restoreDetails);
  database.on('query', backstops.journal.note);
  database.on('query-error', backstops.observe);

  const parts = { access, backstops, database, env, gate, load, publication, services };
  void installWraps(WRAPS, parts, warn);
  const stopWatching = watchSchema(
    { filter },
    { database, getSchema, services },
    { api, publication, warn },
  );

  shared[CLOSE_PREVIOUS]?.();
  shared[CLOSE_PREVIOUS] = () => {
    database.off('query', backstops.journal.note);
    database.off('query-error', backstops.observe);
    stopWatching();
    publication.close();
  };
  status.hook = true;
}) satisfies HookConfig;

function savesVersion(collection: string, action: Action): boolean {
  return collection === 'directus_versions' && action === 'update';
}
