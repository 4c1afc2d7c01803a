import type { GateApi } from '../worker/gate-api.js';
import type { Action, Table } from '../worker/protocol.js';
import { Unavailable } from '../worker/unavailable.js';
import { CHECK_MS } from './deadline.js';
import type { Deadline } from './deadline.js';
import type { Publication } from './publication.js';
import { isSystem } from './write.js';

const NOTHING_PUBLISHED =
  'No Driftstop worker has published its rules in this database, so every collection is held. ' +
  'Start `driftstop serve` on it, or run `driftstop bypass`.';

export interface Governed {
  view: string;
  table: Table;
}

/** Decides which writes are governed, from a copy of the manifest that is fit to decide on. */
export class Scope {
  private changes = 0;
  /** How many of the changes we have tried to tell the worker of, and how many it confirmed. */
  private tried = 0;
  private confirmed = 0;
  private refreshing: { changes: number; done: Promise<void> } | undefined;

  constructor(
    private readonly publication: Publication,
    private readonly api: GateApi,
  ) {}

  schemaChanged(): void {
    this.changes += 1;
  }

  /** True where a write plainly needs no check. Every write pays for this, so it awaits nothing. */
  exempts(collection: string, action: Action): boolean {
    const { publication } = this;
    if (publication.bypassed) return true;
    if (this.lists(collection, action)) return false;
    // Logins and schema changes go on while the copy cannot be read, so that it can be fixed.
    if (isSystem(collection)) return publication.fresh || publication.failure !== undefined;
    return publication.fresh && this.tried === this.changes;
  }

  /** The write's entry in the manifest, or null where it is not governed. */
  async resolve(collection: string, action: Action, deadline: Deadline): Promise<Governed | null> {
    const { publication } = this;
    if (!publication.fresh) {
      await this.reread(deadline).catch((error: unknown) => {
        if (!this.exempts(collection, action)) throw error;
      });
    }
    if (this.exempts(collection, action)) return null;

    if (publication.published.state === 'missing') {
      await this.awaitFirstManifest(deadline);
    } else if (this.confirmed < this.changes) {
      await deadline
        .race(() => this.refresh(), 'Telling the Driftstop worker of a change of schema')
        .catch((error: unknown) => {
          if (this.lists(collection, action)) throw error;
        });
    }

    const { published } = publication;
    if (publication.bypassed || !this.lists(collection, action)) return null;
    if (published.state === 'unfit') throw published.why;
    if (published.state === 'missing') throw new Unavailable(NOTHING_PUBLISHED);
    const table = published.manifest.tables.get(collection);
    return table ? { view: published.manifest.view, table } : null;
  }

  private lists(collection: string, action: Action): boolean {
    const { published } = this.publication;
    if (published.state === 'ready') {
      return published.manifest.tables.get(collection)?.actions.includes(action) ?? false;
    }
    const tables = published.state === 'unfit' ? published.tables : null;
    return tables ? tables.has(collection) : !isSystem(collection);
  }

  private async reread(deadline: Deadline): Promise<void> {
    const { publication } = this;
    await deadline.race(() => publication.readNow(), 'Reading the governed collections');
    if (publication.failure) throw publication.failure;
  }

  /** Only the database is believed here: a worker that serves another one must judge nothing. */
  private async awaitFirstManifest(deadline: Deadline): Promise<void> {
    await this.reread(deadline);
    if (this.publication.bypassed || this.publication.manifest) return;
    await deadline
      .spend((leftMs) => this.api.refresh(leftMs))
      .catch((cause: unknown) => {
        throw new Unavailable(NOTHING_PUBLISHED, { cause });
      });
    await this.reread(deadline);
  }

  /** Writes that arrive together share one call, unless the schema has changed again since. */
  private refresh(): Promise<void> {
    const { changes } = this;
    if (this.refreshing?.changes === changes) return this.refreshing.done;
    const done = this.api
      .refresh(CHECK_MS)
      .then((manifest) => {
        if (changes < this.confirmed) return;
        this.publication.adopt(manifest);
        this.confirmed = changes;
      })
      .finally(() => {
        this.tried = Math.max(this.tried, changes);
        if (this.refreshing?.done === done) this.refreshing = undefined;
      });
    this.refreshing = { changes, done };
    return done;
  }
}
