import type { Knex } from 'knex';
import { isDirectusError } from '../directus/directus-error.js';
import type { GateApi } from '../worker/gate-api.js';
import type { Action, Refusal } from '../worker/protocol.js';
import { lookupsFor, runLookups } from './facts.js';
import { actorOf } from './gate.js';
import { constraintRefusal, targetOf, triggerRefusal } from './match-backstop.js';
import type { PostgresError, Statement } from './match-backstop.js';
import type { Publication } from './publication.js';
import { backstopError, plainError } from './refusal-errors.js';
import { SideConnection } from './side-connection.js';
import { TransactionMemory } from './transaction-memory.js';
import type { Pending } from './transaction-memory.js';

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
    const violation = { error, statement: { sql: statement.sql }, action };
    const refusal =
      triggerRefusal(error, manifest) ??
      (action === 'delete' ? constraintRefusal(error, statement, manifest) : undefined);
    if (refusal) {
      const { name, status, code, message, extensions } = this.refuse(refusal, violation);
      Object.assign(error, { name, status, code, message, extensions });
      return;
    }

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

    const pending = pendingBehind(violation.error, refusal, violation.action);
    await this.lookAfterAll(pending).catch(() => undefined);
    return this.refuse(refusal, violation);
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

  /** A look-up says more than an index does: which kind of row has the key. */
  private refuse(found: Refusal, { error, statement, action }: Violation) {
    const pending = pendingBehind(error, found, action);
    const code = pending?.lookups?.[found.rule];
    const refusal =
      pending?.governed.table.refusals.find(
        (each) => each.rule === found.rule && each.code === code,
      ) ?? found;
    const actor = pending ? actorOf(pending.write) : null;
    this.api.report({ refusal, action, source: 'backstop', actor });
    // The field of a row that a cascade wrote is not on the caller's form.
    const isOwnRow = targetOf(statement.sql ?? '') === refusal.table;
    return isOwnRow ? backstopError(refusal) : plainError(refusal);
  }

  /**
   * A covered row skipped its look-ups. Its transaction has failed, so they run beside it, and see
   * committed rows only.
   */
  private async lookAfterAll(pending: Pending | undefined): Promise<void> {
    if (pending?.write.action !== 'create' || pending.lookups) return;
    const wanted = lookupsFor(pending.write, pending.governed.table);
    if (wanted.length === 0) return;

    const connection = new SideConnection(this.database);
    try {
      pending.lookups = await runLookups(wanted, pending.write, pending.given, connection.query);
    } finally {
      connection.close();
    }
  }
}

function pendingBehind(error: Error, { table }: Refusal, action: Action): Pending | undefined {
  const latest = TransactionMemory.latestBefore(error, table);
  return latest?.write.action === action ? latest : undefined;
}

/** What Directus takes for the field: the first brackets of `Key (a, b)=(1, 2) already exists`. */
function fieldIn(detail = ''): string | undefined {
  return /\(([^)]+)\)/.exec(detail)?.[1];
}
