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
const REPLACED = ['RECORD_NOT_UNIQUE', 'NOT_NULL_VIOLATION', 'INVALID_FOREIGN_KEY'];

interface Violation {
  error: PostgresError;
  refusal: Refusal;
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

    const { manifest } = this.publication;
    const raised = triggerRefusal(error, manifest);
    const refusal = raised ?? constraintRefusal(error, statement, manifest);
    const field = fieldKey(error.table, error.column ?? fieldIn(error.detail));
    this.latestByField.delete(field);
    if (!refusal) return;

    if (raised || action === 'delete') {
      // Deleting and sorting pass no filter, so the error itself has to change. Other errors are
      // left as they are until then, for extensions that write through knex and read their codes.
      const { name, status, code, message, extensions } = this.refuse(refusal, action);
      Object.assign(error, { name, status, code, message, extensions });
    } else {
      const violation = { error, refusal, action };
      this.byError.set(error, violation);
      this.latestByField.set(field, violation);
    }
  };

  /** For the `database.error` filter. */
  async translate(error: unknown): Promise<unknown> {
    if (!(error instanceof Error)) return error;
    const violation =
      isDirectusError(error) && REPLACED.includes(error.code)
        ? this.latestByField.get(fieldKey(error.extensions.collection, error.extensions.field))
        : this.byError.get(error);
    if (!violation) return error;

    const precise = await this.askAfterAll(violation).catch(() => undefined);
    return this.refuse(precise ?? violation.refusal, violation.action);
  }

  private refuse(refusal: Refusal, action: Action) {
    this.api.report({ refusal, action, source: 'backstop', actor: null });
    return backstopError(refusal);
  }

  /**
   * A covered row skipped its look-ups, which could have said more than the index does. Its
   * transaction has failed, so they run beside it, and see committed rows only.
   */
  private async askAfterAll({ error, refusal }: Violation): Promise<Refusal | undefined> {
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

function fieldKey(table: unknown, field: unknown): string {
  return JSON.stringify([table, field]);
}
