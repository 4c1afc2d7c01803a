import { rowsOf } from '../directus/connection.js';
import type { Connection } from '../directus/connection.js';
import { busyError } from '../hook/backstop-faults.js';
import { DEADLOCK } from '../hook/match-backstop.js';
import type { PostgresError, Statement } from '../hook/match-backstop.js';
import { TurnWatch } from '../hook/turn-watch.js';
import type { Parts } from './parts.js';
import { wrapMethod } from './wrap.js';
import type { Wrap } from './wrap.js';

/** The statements that can run a trigger. */
const MAY_WAIT = /^(?:insert|update|delete|commit|set constraints)\b/i;
const TURNS = '"driftstop"."turns"';
const CANCELLED = '57014';
/** Directus tries again this often after a deadlock, and then answers with a bare 500. */
const RETRIES = 3;
const RETRIES_TAKE_MS = 60_000;

type Driver = Connection & { processID?: number; __knexTxId?: string };

/**
 * Ends a statement that has waited too long for a rule's turn. A `lock_timeout` would also end
 * waits for rows, which Directus has without Driftstop, and could not give way to readers.
 */
export const turnWaitsWrap: Wrap<Parts> = {
  name: 'turn-waits',
  install({ database }) {
    const watch = new TurnWatch(database);
    const backends = new WeakMap<Driver, { pid: number; isDirect: boolean; during?: string }>();

    /** Behind a pooler, each transaction has another backend, and the driver knows none of them. */
    async function backendOf(connection: Driver): Promise<number | undefined> {
      const known = backends.get(connection);
      const during = connection.__knexTxId;
      if (known && (known.isDirect || known.during === during)) return known.pid;
      const rows = await rowsOf(connection, 'SELECT pg_backend_pid()').catch(() => undefined);
      if (!rows) return undefined; // the transaction has failed, as the statement will say
      const pid = Number(rows[0]?.[0]);
      backends.set(connection, { pid, isDirect: pid === connection.processID, during });
      return pid;
    }

    let deadlocks: number[] = [];

    /** A retry cannot be told from a new transaction, so all recent deadlocks count. */
    function mayBeLastTry(): boolean {
      const now = performance.now();
      deadlocks = [...deadlocks.filter((at) => now - at < RETRIES_TAKE_MS).slice(-RETRIES), now];
      return deadlocks.length > RETRIES;
    }

    async function watched(connection: Driver, run: () => Promise<unknown>): Promise<unknown> {
      const pid = await backendOf(connection);
      if (pid === undefined) return run();
      const statement = watch.begin(pid);
      try {
        return await run();
      } catch (error) {
        const failure = error as PostgresError;
        const isOverTurn =
          failure.code === DEADLOCK && (statement.wait ?? failure.where?.includes(TURNS));
        if (isOverTurn ? mayBeLastTry() : statement.cancelling && failure.code === CANCELLED) {
          const { name, status, code, message, extensions } = busyError();
          Object.assign(failure, { name, status, code, message, extensions });
        }
        throw error;
      } finally {
        await watch.end(statement);
      }
    }

    const ours = database.client as { config: object };
    wrapMethod<
      { config: object; transacting?: boolean },
      [Driver, Statement | string],
      Promise<unknown>
    >(Object.getPrototypeOf(ours) as object, 'query', (proceed, client, connection, statement) => {
      const run = () => proceed(client, connection, statement);
      const isOurs = client.transacting && client.config === ours.config;
      const sql = typeof statement === 'string' ? statement : (statement.sql ?? '');
      return isOurs && MAY_WAIT.test(sql) ? watched(connection, run) : run();
    });
  },
};
