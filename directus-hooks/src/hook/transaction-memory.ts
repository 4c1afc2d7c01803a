import type { Accountability } from '@directus/types';
import type { Knex } from 'knex';
import type { NewValues } from './new-values.js';
import type { Governed } from './scope.js';
import type { Write } from './write.js';

const MAX_QUESTIONS = 10_000;
const MAX_QUESTION_LENGTH = 2000;

/** A write that was left to Postgres, with what it takes to ask about it after all. */
export interface Unasked {
  write: Write;
  governed: Governed;
  given: NewValues;
}

const memories = new WeakMap<Knex, TransactionMemory>();
const unaskedByError = new WeakMap<object, Map<string, Unasked>>();

/** What one transaction has been told already, so that a batch need not ask for every row. */
export class TransactionMemory {
  /** By collection, the view under which Postgres enforces all of its rules. */
  readonly covered = new Map<string, string>();
  /** By collection, the latest write, if it was covered. */
  readonly unasked = new Map<string, Unasked>();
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

  static unaskedBefore(error: object, collection: string): Unasked | undefined {
    return unaskedByError.get(error)?.get(collection);
  }

  private constructor(transaction: Knex) {
    transaction.on('query-error', (error: object) => unaskedByError.set(error, this.unasked));
  }

  wasAllowed(question: string): boolean {
    return this.allowed.has(question);
  }

  allow(question: string): void {
    if (question.length > MAX_QUESTION_LENGTH || this.allowed.size >= MAX_QUESTIONS) return;
    this.allowed.add(question);
  }
}
