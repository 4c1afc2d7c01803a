import { isDeepStrictEqual } from 'node:util';
import type { Knex } from 'knex';
import { CHECK_MS } from '../hook/deadline.js';
import type { Publication } from '../hook/publication.js';
import { clientOf, rowsOf } from '../directus/connection.js';
import type { GateApi } from '../worker/gate-api.js';
import type { Outlived } from './needs.js';

const LOOK_MS = 100;
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 60_000;
const STATEMENTS = new Map([
  ['constraint', 'ALTER TABLE %2$I.%3$I DROP CONSTRAINT IF EXISTS %1$I'],
  ['trigger', 'DROP TRIGGER IF EXISTS %1$I ON %2$I.%3$I'],
]);

/**
 * Drops the backstops that have outlived the field's setting which they were inferred from, and
 * cannot end by themselves. Directus does it, as its role owns the tables and the worker's may not.
 */
export class Sweeper {
  private readonly timer = setInterval(() => void this.look(), LOOK_MS).unref();
  private isBusy = false;
  private pauseMs = FIRST_PAUSE_MS;
  private nextAt = -Infinity;

  constructor(
    private readonly database: Knex,
    private readonly publication: Publication,
    private readonly api: GateApi,
    private readonly warn: (message: string) => void,
  ) {}

  close(): void {
    clearInterval(this.timer);
  }

  private async look(): Promise<void> {
    const listed = this.publication.manifest?.outlived ?? [];
    if (listed.length === 0) this.pauseMs = FIRST_PAUSE_MS;
    if (listed.length === 0 || this.isBusy || performance.now() < this.nextAt) return;
    this.isBusy = true;
    // What is published may be old, so the worker must say it again.
    const confirmed = await this.api.refresh(CHECK_MS).catch(() => undefined);
    for (const object of confirmed?.outlived ?? []) {
      if (listed.some((other) => isDeepStrictEqual(other, object))) await this.drop(object);
    }
    this.nextAt = performance.now() + this.pauseMs;
    this.pauseMs = Math.min(this.pauseMs * 2, LONGEST_PAUSE_MS);
    this.isBusy = false;
  }

  private async drop({ kind, name, rule, schema, table }: Outlived): Promise<void> {
    const template = STATEMENTS.get(kind);
    if (!template || !name.startsWith('driftstop_')) return;
    const what = `the ${kind} ${name} on ${table}, as the setting behind ${rule} has changed`;
    try {
      await this.database.transaction(async (transaction) => {
        const connection = await clientOf(transaction).acquireConnection();
        // The table's other users wait behind this lock.
        await rowsOf(connection, "SET LOCAL lock_timeout = '200ms'");
        const format = 'SELECT format($1, $2::text, $3::text, $4::text)';
        const [row] = await rowsOf(connection, format, [template, name, schema, table]);
        await rowsOf(connection, String(row?.[0]));
      });
      this.warn(`Driftstop dropped ${what}.`);
    } catch (error) {
      this.warn(`Driftstop could not drop ${what}. ${String(error)}`);
    }
  }
}
