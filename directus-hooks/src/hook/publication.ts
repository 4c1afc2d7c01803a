import type { Knex } from 'knex';
import { sqlstateOf } from '../directus/connection.js';
import { parseManifest, tablesNamedIn } from '../worker/protocol.js';
import type { Manifest } from '../worker/protocol.js';
import { Unavailable } from '../worker/unavailable.js';
import { SideConnection } from './side-connection.js';

const POLL_MS = 500;
const MAX_AGE_MS = 2000;
const INSUFFICIENT_PRIVILEGE = '42501';

// Asked first, so that a missing table does not put an error in Postgres's log twice a second.
const TABLES = `SELECT to_regclass('driftstop.gate_manifest') IS NOT NULL,
                       to_regclass('driftstop.bypasses') IS NOT NULL`;
const MANIFEST = `SELECT stamp, CASE WHEN stamp IS DISTINCT FROM $1 THEN document END
                  FROM driftstop.gate_manifest, concat(xmin, ' ', published_at) AS stamp
                  ORDER BY published_at DESC LIMIT 1`;
const BYPASS_ENDS = `SELECT extract(epoch FROM max(ends_at))::float8 - extract(epoch FROM now())::float8
                     FROM driftstop.bypasses WHERE now() BETWEEN starts_at AND ends_at`;

export type Published =
  | { state: 'ready'; manifest: Manifest }
  | { state: 'missing' }
  /** It is there, but not in a form that this release reads. */
  | { state: 'unfit'; why: unknown; tables: Set<string> | null };

/** Our copy of what the worker has published in Postgres: the manifest, and any bypass. */
export class Publication {
  published: Published = { state: 'missing' };
  /** Why the last read failed, if it did. */
  failure: Unavailable | undefined;

  private readonly connection: SideConnection;
  private readonly timer: NodeJS.Timeout;
  private reading: Promise<void> | undefined;
  private stamp: unknown = null;
  private readAt = -Infinity;
  private adoptedAt = -Infinity;
  private bypassEndsAt = -Infinity;

  constructor(database: Knex) {
    this.connection = new SideConnection(database);
    this.timer = setInterval(() => void this.read(), POLL_MS).unref();
  }

  get fresh(): boolean {
    return performance.now() - this.readAt <= MAX_AGE_MS;
  }

  get bypassed(): boolean {
    return this.fresh && performance.now() < this.bypassEndsAt;
  }

  get manifest(): Manifest | undefined {
    return this.published.state === 'ready' ? this.published.manifest : undefined;
  }

  /** Takes a manifest that the worker sent, which may be ahead of the last read. */
  adopt(manifest: Manifest): void {
    this.published = { state: 'ready', manifest };
    this.adoptedAt = performance.now();
    this.stamp = null;
  }

  /** Reads anew: a read that is under way may have begun too early, or on a dead connection. */
  async readNow(): Promise<void> {
    await this.reading;
    await this.read();
  }

  close(): void {
    clearInterval(this.timer);
    void Promise.resolve(this.reading).then(() => {
      this.connection.close();
    });
  }

  private read(): Promise<void> {
    return (this.reading ??= this.fetch()
      .catch((cause: unknown) => {
        this.failure = unreadable(cause);
      })
      .finally(() => {
        this.reading = undefined;
      }));
  }

  private async fetch(): Promise<void> {
    const { query } = this.connection;
    const started = performance.now();
    const [hasManifest, hasBypasses] = (await query(TABLES))[0] ?? [];
    const row = hasManifest ? (await query(MANIFEST, [this.stamp]))[0] : undefined;
    const bypassSeconds = hasBypasses ? (await query(BYPASS_ENDS))[0]?.[0] : null;

    if (started > this.adoptedAt) {
      const [stamp = null, document] = row ?? [];
      if (!row) this.published = { state: 'missing' };
      else if (stamp !== this.stamp) this.published = understand(document);
      this.stamp = stamp;
    }
    this.bypassEndsAt = started + Number(bypassSeconds ?? 0) * 1000;
    this.readAt = started;
    this.failure = undefined;
  }
}

function understand(document: unknown): Published {
  try {
    return { state: 'ready', manifest: parseManifest(document) };
  } catch (why) {
    return { state: 'unfit', why, tables: tablesNamedIn(document) };
  }
}

function unreadable(cause: unknown): Unavailable {
  const message =
    sqlstateOf(cause) === INSUFFICIENT_PRIVILEGE
      ? "Directus's database role needs USAGE on the schema driftstop, and SELECT on its " +
        'tables gate_manifest and bypasses.'
      : 'The list of governed collections cannot be read from Postgres.';
  return new Unavailable(message, { cause });
}
