import type { Knex } from 'knex';
import { isDirectusError } from '../directus/directus-error.js';
import type { GateApi } from '../worker/gate-api.js';
import type { Action, Refusal } from '../worker/protocol.js';
import { CHECK_MS } from './deadline.js';
import { lookupsFor, runLookups } from './facts.js';
import { questionAbout } from './gate.js';
import { constraintRefusal, triggerRefusal } from './match-backstop.js';
import type { PostgresError, Statement } from './match-backstop.js';
import type { Publication } from './publication.js';
import { backstopError } from './refusal-errors.js';
import { SideConnection } from './side-connection.js';
import { TransactionMemory } from './transaction-memory.js';

const ACTIONS: Record<string, Action> = { insert: 'create', update: 'update', del: 'delete' };
/** The errors that Directus replaces with its own, dropping the name of the constraint. */
const REPLACED = new Map([
  ['23502', 'NOT_NULL_VIOLATION'],
  ['23503', 'INVALID_FOREIGN_KEY'],
  ['23505', 'RECORD_NOT_UNIQUE'],
]);

interface Violation {
  error: PostgresError;
  statement: Statement;
  action: Action;
}

/** Gives a backstop's database error the code and the words that the gate would have used. */
export class Backstops {
  private readonly byError = new WeakMap<object, Violation>();
  private readonly latestByField = new Map<string, Violation>();

  constructor(
    private readonly database: Knex,
    private readonly publication: Publication,
    private readonly api: GateApi,
  ) {}

  /** For knex's `query-error`, which sees each error as Postgres sent it. */
  readonly observe = (error: PostgresError, statement: Statement): void => {
    const action = ACTIONS[statement.method ?? ''];
    if (!action) return;

    // Deleting and sorting pass no filter, so the error itself has to change. Other errors are
    // left as they are until then, for extensions that write through knex and read their codes.
    const { manifest } = this.publication;
    const refusal =
      triggerRefusal(error, manifest) ??
      (action === 'delete' ? constraintRefusal(error, statement, manifest) : undefined);
    if (refusal) {
      const { name, status, code, message, extensions } = this.refuse(refusal, action);
      Object.assign(error, { name, status, code, message, extensions });
      return;
    }

    const violation = { error, statement: { sql: statement.sql }, action };
    const replacement = REPLACED.get(error.code ?? '');
    this.byError.set(error, violation);
    if (replacement) {
      const field = error.column ?? fieldIn(error.detail);
      this.latestByField.set(JSON.stringify([replacement, error.table, field]), violation);
    }
  };

  /** For the `database.error` filter. */
  async translate(error: unknown): Promise<unknown> {
    const violation = this.violationBehind(error);
    const refusal = violation && (await this.match(violation));
    if (!violation || !refusal) return error;

    const precise = await this.askAfterAll(violation.error, refusal).catch(() => undefined);
    return this.refuse(precise ?? refusal, violation.action);
  }

  private violationBehind(error: unknown): Violation | undefined {
    if (!isDirectusError(error))
      return error instanceof Error ? this.byError.get(error) : undefined;
    const { collection, field } = { ...error.extensions };
    return this.latestByField.get(JSON.stringify([error.code, collection, field]));
  }

  /** A constraint that was added a moment ago may not be in our copy of the manifest yet. */
  private async match({ error, statement }: Violation): Promise<Refusal | undefined> {
    const { publication } = this;
    const refusal = constraintRefusal(error, statement, publication.manifest);
    if (refusal || !publication.manifest?.tables.has(error.table ?? '')) return refusal;
    await publication.readNow();
    return constraintRefusal(error, statement, publication.manifest);
  }

  private refuse(refusal: Refusal, action: Action) {
    this.api.report({ refusal, action, source: 'backstop', actor: null });
    return backstopError(refusal);
  }

  /**
   * A covered row skipped its look-ups, which could have said more than the index does. Its
   * transaction has failed, so they run beside it, and see committed rows only.
   */
  private async askAfterAll(error: Error, refusal: Refusal): Promise<Refusal | undefined> {
    const unasked = TransactionMemory.unaskedBefore(error, refusal.table);
    if (unasked?.write.action !== 'create') return undefined;
    const wanted = lookupsFor(unasked.write, unasked.governed.table);
    if (wanted.length === 0) return undefined;

    const connection = new SideConnection(this.database);
    try {
      const lookups = await runLookups(wanted, unasked.write, unasked.given, connection.query);
      const answer = await this.api.check(questionAbout(unasked, { rows: [], lookups }), CHECK_MS);
      const sameRule = 'refusal' in answer && answer.refusal.rule === refusal.rule;
      return sameRule ? answer.refusal : undefined;
    } finally {
      connection.close();
    }
  }
}

/** What Directus takes for the field: the first brackets of `Key (a, b)=(1, 2) already exists`. */
function fieldIn(detail = ''): string | undefined {
  return /\(([^)]+)\)/.exec(detail)?.[1];
}
