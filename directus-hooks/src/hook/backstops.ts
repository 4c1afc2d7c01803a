import type { EventEmitter } from 'node:events';
import type { Knex } from 'knex';
import { isDirectusError } from '../directus/directus-error.js';
import type { DirectusError } from '../directus/directus-error.js';
import type { GateApi } from '../worker/gate-api.js';
import type { Refusal } from '../worker/protocol.js';
import {
  notingWithdrawal,
  overtakenRefusal,
  triggerFailure,
  unlistedRefusal,
} from './backstop-faults.js';
import { holdsClashingKey } from './clashing-key.js';
import { lookupsFor, runLookups } from './facts.js';
import { actorOf } from './gate.js';
import { constraintRefusal, DEADLOCK, raceRefusal, triggerRefusal } from './match-backstop.js';
import type { PostgresError, Statement } from './match-backstop.js';
import type { Publication } from './publication.js';
import { backstopError, plainError } from './refusal-errors.js';
import { SideConnection } from './side-connection.js';
import { TransactionMemory } from './transaction-memory.js';
import type { Pending } from './transaction-memory.js';
import { actionOn, deletedFrom, endsDeferral, storesIn, WriteJournal } from './write-journal.js';
import type { Writes } from './write-journal.js';

/** The errors that Directus replaces with its own, dropping the name of the constraint. */
const REPLACED = new Map([
  ['23502', 'NOT_NULL_VIOLATION'],
  ['23503', 'INVALID_FOREIGN_KEY'],
  ['23505', 'RECORD_NOT_UNIQUE'],
]);

const QUOTING = ['detail', 'internalQuery', 'where'];

interface Violation {
  error: PostgresError;
  statement: Statement;
  writes: Writes;
}

interface TransactionClient extends EventEmitter {
  query: (connection: unknown, statement: unknown) => Promise<unknown>;
}

/** Gives a backstop's database error the code and the words that the gate would have used. */
export class Backstops {
  readonly journal = new WriteJournal();
  private readonly byError = new WeakMap<object, Violation>();
  private readonly latestByField = new Map<string, Violation>();
  /** Transactions whose commit we wait for, and their errors. */
  private readonly followed = new WeakSet<object>();

  constructor(
    private readonly database: Knex,
    private readonly publication: Publication,
    private readonly api: GateApi,
  ) {}

  /** For knex's `query-error`, which sees each error as Postgres sent it. */
  readonly observe = (error: PostgresError, { method, sql, __knexUid }: Statement): void => {
    const statement = { method, sql, __knexUid };
    const violation = { error, statement, writes: this.journal.behind(statement) };
    if (endsDeferral(statement) && this.followed.has(error)) {
      this.byError.set(error, violation);
      return;
    }

    const failure = triggerFailure(error);
    if (failure) {
      reword(error, failure);
      return;
    }

    // Deleting and committing pass no filter, so the error itself has to change. Other errors keep
    // their codes until then, for extensions that write through knex and read them.
    const raised = this.raised(violation);
    const refusal = raised ?? this.listed(violation) ?? unlistedRefusal(error);
    const isLastChance = method === 'del' || endsDeferral(statement);
    if (refusal && (isLastChance || (raised && violation.writes.size > 0))) {
      reword(error, this.refuse(refusal, violation));
      return;
    }
    if (refusal) error.message = plainError(refusal).message;

    const replacement = REPLACED.get(error.code ?? '');
    this.byError.set(error, violation);
    if (replacement) {
      const field = error.column ?? fieldIn(error.detail);
      this.latestByField.set(JSON.stringify([replacement, error.table, field]), violation);
    }
  };

  /** Makes an error at this transaction's commit wait for `translate`, which can ask Postgres. */
  follow(transaction: Knex): void {
    if (!transaction.isTransaction || this.followed.has(transaction)) return;
    this.followed.add(transaction);

    const client = transaction.client as TransactionClient;
    const { query } = client;
    client.prependListener('query-error', (error: object) => this.followed.add(error));
    client.query = (connection, statement) => {
      const done = query.call(client, connection, statement);
      const sql = typeof statement === 'string' ? statement : (statement as Statement).sql;
      if (!endsDeferral({ sql })) return done;
      return done.catch(async (error: unknown) => {
        const translated = await this.translate(error);
        const failure = triggerFailure(error as PostgresError);
        const worded = isDirectusError(translated) ? translated : failure;
        if (worded) reword(error as PostgresError, worded);
        throw error;
      });
    };
  }

  /** For the `database.error` filter, and for wraps. What is no backstop's comes back as it is. */
  async translate(error: unknown): Promise<unknown> {
    const violation = this.violationBehind(error);
    const refusal = violation && (await this.match(violation));
    if (!violation || !refusal) return error;

    await this.lookAfterAll(pendingBehind(violation, refusal)).catch(() => undefined);
    return this.refuse(refusal, violation);
  }

  private violationBehind(error: unknown): Violation | undefined {
    if (!isDirectusError(error))
      return error instanceof Error ? this.byError.get(error) : undefined;
    const { collection, field } = { ...error.extensions };
    return this.latestByField.get(JSON.stringify([error.code, collection, field]));
  }

  private raised({ error }: Violation): Refusal | undefined {
    const { manifest } = this.publication;
    const refusal = triggerRefusal(error, manifest);
    return refusal && notingWithdrawal(refusal, manifest);
  }

  private listed({ error, statement }: Violation): Refusal | undefined {
    const { manifest } = this.publication;
    const lost = endsDeferral(statement) ? raceRefusal(error, manifest) : undefined;
    return (
      lost ??
      constraintRefusal(error, statement, manifest) ??
      overtakenRefusal(error, statement, manifest)
    );
  }

  /** A constraint that was added a moment ago may not be in our copy of the manifest yet. */
  private async match(violation: Violation): Promise<Refusal | undefined> {
    const { error } = violation;
    const refusal = this.raised(violation) ?? this.listed(violation);
    if (refusal) return refusal;
    if (this.publication.manifest?.tables.has(error.table ?? '')) await this.publication.readNow();
    return this.listed(violation) ?? unlistedRefusal(error);
  }

  /** A look-up says more than an index does: which kind of row has the key. */
  private refuse(found: Refusal, violation: Violation): DirectusError {
    const { error, writes } = violation;
    const pending = pendingBehind(violation, found);
    const code = pending?.lookups?.[found.rule];
    const refusal =
      pending?.governed.table.refusals.find(
        (each) => each.rule === found.rule && each.code === code,
      ) ?? found;
    const caller = pending ?? TransactionMemory.behind(error)?.history[0];
    const actor = caller ? actorOf(caller.write) : null;
    const action = actionOn(refusal.table, writes);
    this.api.report({ refusal, action, source: 'backstop', actor });
    // The field of a row that a cascade wrote is not on the caller's form.
    if (storesIn(refusal.table, writes)) return backstopError(refusal);
    return plainError(namingDelete(refusal, deletedFrom(writes)));
  }

  /**
   * A covered row skipped its look-ups. Its transaction has failed, so they run beside it, and see
   * committed rows only.
   */
  private async lookAfterAll(pending: Pending | undefined): Promise<void> {
    if (pending?.write.action !== 'create') return;
    const known = pending.lookups ?? {};
    const wanted = lookupsFor(pending.write, pending.governed.table).filter(
      ({ id }) => !(id in known),
    );
    if (wanted.length === 0) return;

    const connection = new SideConnection(this.database);
    try {
      const { write, given } = pending;
      pending.lookups = { ...known, ...(await runLookups(wanted, write, given, connection.query)) };
    } finally {
      connection.close();
    }
  }
}

/** Directus tries a transaction again after a deadlock, so only a verdict replaces that code. */
function reword(error: PostgresError, { name, status, code, message, extensions }: DirectusError) {
  // A flow can answer with every key of an error, and some of Postgres's hold SQL or rows.
  for (const key of QUOTING) Object.defineProperty(error, key, { enumerable: false });
  if (error.code === DEADLOCK && status !== 400) error.message = message;
  else Object.assign(error, { name, status, code, message, extensions });
}

/** Whoever deletes an author cannot tell what "writer is required" is about. */
function namingDelete(refusal: Refusal, deleted: string | undefined): Refusal {
  const { message, table, type } = refusal;
  if (deleted === undefined || (deleted === table && type === null)) return refusal;
  const words = `This cannot be deleted from ${deleted}, because items in ${table} depend on it.`;
  return { ...refusal, message: `${words} ${message}` };
}

function pendingBehind(violation: Violation, { table }: Refusal): Pending | undefined {
  const { error, statement, writes } = violation;
  const memory = TransactionMemory.behind(error);
  if (endsDeferral(statement)) {
    const own = memory?.history.filter(({ write }) => write.collection === table) ?? [];
    if (own.length === 1) return own[0];
    return own.findLast(({ given }) => holdsClashingKey(error, given.values));
  }
  const latest = memory?.latest.get(table);
  return latest?.write.action === actionOn(table, writes) ? latest : undefined;
}

/** What Directus takes for the field: the first brackets of `Key (a, b)=(1, 2) already exists`. */
function fieldIn(detail = ''): string | undefined {
  return /\(([^)]+)\)/.exec(detail)?.[1];
}
