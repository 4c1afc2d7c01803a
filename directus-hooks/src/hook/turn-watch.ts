import type { Knex } from 'knex';
import { clientOf } from '../directus/connection.js';
import { SideConnection } from './side-connection.js';

/** How long a statement may wait for a turn. */
const PATIENCE_MS = 5000;
/** A queue that has not moved for this long must leave half of the pool to others. */
const STUCK_MS = 400;
const LOOK_MS = 200;
const CROWDED_LOOK_MS = 20;

/** Both the one that waits and the one in its way have asked for a turn. */
const WAITING = `
WITH takers AS (
  SELECT array_agg(pid) AS pids FROM pg_locks WHERE mode = 'RowExclusiveLock' AND relation = (
    SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE nspname = 'driftstop' AND relname = 'turns'))
SELECT pid, pg_blocking_pids(pid)::text FROM takers, unnest($1::int[]) AS pid
WHERE CASE WHEN pid = ANY (pids) THEN pg_blocking_pids(pid) && pids END`;
const CANCEL = `
SELECT pg_cancel_backend(pid) FROM unnest($1::int[]) AS pid WHERE pg_blocking_pids(pid) <> '{}'`;

export interface Running {
  pid: number;
  wait?: { since: number; behind: string; unmovedSince: number };
  cancelling?: Promise<unknown>;
}

/** Of statements in the order that they began, those that must stop waiting. */
function overdue(slow: Running[], now: number, poolSize: number, isPoolWanted: boolean) {
  const waiting = slow.filter(({ wait }) => wait);
  // The others may be waiting for rows that these hold.
  const room = Math.floor(poolSize / 2) - (slow.length - waiting.length);
  const givesWay = isPoolWanted && isStuck(waiting, now);
  return waiting.filter(
    ({ wait }, place) => now - (wait?.since ?? now) >= PATIENCE_MS || (givesWay && place >= room),
  );
}

function isStuck(statements: Running[], now: number): boolean {
  return statements.some(({ wait }) => wait && now - wait.unmovedSince >= STUCK_MS);
}

/** Asks Postgres about Directus's slow writes. While all are quick, it asks nothing. */
export class TurnWatch {
  private readonly running = new Set<Running>();
  private readonly connection: SideConnection;
  private isLooking = false;

  constructor(private readonly database: Knex) {
    this.connection = new SideConnection(database);
  }

  begin(pid: number): Running {
    const statement = { pid };
    this.running.add(statement);
    if (!this.isLooking) void this.keepLooking();
    return statement;
  }

  /** A cancellation that is on its way must not meet the connection's next statement. */
  async end(statement: Running): Promise<void> {
    this.running.delete(statement);
    await statement.cancelling;
  }

  private async keepLooking(): Promise<void> {
    this.isLooking = true;
    let stuckAt = -Infinity;
    const isJammed = () => performance.now() - stuckAt < STUCK_MS;
    while (this.running.size > 0 || isJammed()) {
      const before = [...this.running];
      const pause = isJammed() && this.isPoolWanted ? CROWDED_LOOK_MS : LOOK_MS;
      await new Promise((resolve) => setTimeout(resolve, pause).unref());
      const slow = before.filter((statement) => this.running.has(statement));
      if (slow.length === 0) continue;
      // If Postgres cannot be asked now, the next round asks again.
      await this.look(slow).catch(() => undefined);
      if (isStuck(slow, performance.now())) stuckAt = performance.now();
    }
    this.connection.close();
    this.isLooking = false;
  }

  private get isPoolWanted(): boolean {
    return (clientOf(this.database).pool?.numPendingAcquires() ?? 0) > 0;
  }

  private async look(statements: Running[]): Promise<void> {
    const rows = await this.connection.query(WAITING, [statements.map(({ pid }) => pid)]);
    const blockers = new Map(rows as [number, string][]);
    const slow = statements.filter((statement) => this.running.has(statement));
    const now = performance.now();
    for (const statement of slow) {
      const [behind, { wait }] = [blockers.get(statement.pid), statement];
      const unmovedSince = wait && wait.behind === behind ? wait.unmovedSince : now;
      statement.wait = behind ? { since: wait?.since ?? now, behind, unmovedSince } : undefined;
    }

    const { max } = (this.database.client as { pool: { max: number } }).pool;
    const ending = overdue(slow, now, max, this.isPoolWanted);
    if (ending.length === 0) return;
    const pids = ending.map(({ pid }) => pid);
    const cancelling = this.connection.query(CANCEL, [pids]).catch(() => undefined);
    for (const statement of ending) statement.cancelling = cancelling;
    await cancelling;
  }
}
