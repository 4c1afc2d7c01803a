import type { EventEmitter } from 'node:events';
import type { Accountability } from '@directus/types';
import type { Knex } from 'knex';
import type { Facts } from './facts.js';
import type { NewValues } from './new-values.js';
import type { Governed } from './scope.js';
import type { Write } from './write.js';

const MAX_QUESTIONS = 10_000;
const MAX_QUESTION_LENGTH = 2000;

/** A write on its way to Postgres, with what it takes to word a refusal from there. */
export interface Pending {
  write: Write;
  governed: Governed;
  given: NewValues;
  /** Absent where an earlier verdict covered the write. */
  lookups?: Facts['lookups'];
}

const memories = new WeakMap<Knex, TransactionMemory>();
const byError = new WeakMap<object, TransactionMemory>();

/** What one transaction has been told already, so that a batch need not ask for every row. */
export class TransactionMemory {
  /** By collection, the view under which Postgres enforces all of its rules. */
  readonly covered = new Map<string, string>();
  /** By collection, the latest write, if it was governed. */
  readonly latest = new Map<string, Pending>();
  /** Every governed write, in order: an error at commit can be about any of them. */
  readonly history: Pending[] = [];
  /** By caller, then by action and collection. */
  readonly presets = new Map<Accountability, Map<string, object>>();
  private readonly allowed = new Set<string>();

  /** Outside a transaction, nothing is remembered. */
  static of(database: Knex): TransactionMemory | undefined {
    if (!database.isTransaction) return undefined;
    let memory = memories.get(database);
    if (!memory) memories.set(database, (memory = new TransactionMemory(database)));
    return memory;
  }

  static behind(error: object): TransactionMemory | undefined {
    return byError.get(error);
  }

  private constructor(transaction: Knex) {
    // Ahead of the listener that passes the error on to the pool's, and so to `Backstops`.
    (transaction.client as EventEmitter).prependListener('query-error', (error: object) =>
      byError.set(error, this),
    );
  }

  expect(pending: Pending): void {
    this.latest.set(pending.write.collection, pending);
    this.history.push(pending);
  }

  wasAllowed(question: string): boolean {
    return this.allowed.has(question);
  }

  allow(question: string): void {
    if (question.length > MAX_QUESTION_LENGTH || this.allowed.size >= MAX_QUESTIONS) return;
    this.allowed.add(question);
  }
}
