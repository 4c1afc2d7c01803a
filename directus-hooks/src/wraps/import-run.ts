import type { MutationOptions, PrimaryKey } from '@directus/types';
import type { Knex } from 'knex';
import { sqlstateOf } from '../directus/connection.js';
import type { DirectusError } from '../directus/directus-error.js';
import { busyError } from '../hook/backstop-faults.js';
import { holdsClashingKey } from '../hook/clashing-key.js';
import { DEADLOCK } from '../hook/match-backstop.js';
import { gateError, isRefusal } from '../hook/refusal-errors.js';
import { TransactionMemory } from '../hook/transaction-memory.js';
import type { Pending } from '../hook/transaction-memory.js';
import { isRecord } from '../worker/protocol.js';
import type { Refusal } from '../worker/protocol.js';
import type { ActionEvent, Item, Parts } from './parts.js';
import { RefusedRows } from './refused-rows.js';

const SEARCH_MS = 5000;

interface Row {
  item: Item;
  /** What the gate saw of it and of its nested items. */
  writes: Pending[];
}

/** One import. It goes on past a refused row, so as to name them all, and then stores nothing. */
export class ImportRun {
  readonly actions: ActionEvent[] = [];
  /** Nested items are saved through the same methods as rows are. */
  inRow = false;
  private readonly rows: Row[] = [];
  private readonly refused = new RefusedRows();
  private readonly maxErrors: number;

  constructor(
    private readonly collection: string,
    private readonly parts: Parts,
  ) {
    this.maxErrors = Number(parts.env.MAX_IMPORT_ERRORS ?? 1000);
  }

  /** A backstop's error would end the transaction, but for the savepoint. */
  async saveRow(
    transaction: Knex,
    item: Item,
    save: (options: MutationOptions) => Promise<PrimaryKey | undefined>,
  ): Promise<PrimaryKey | undefined> {
    const history = TransactionMemory.of(transaction)?.history ?? [];
    const before = history.length;
    const release = this.rows.length > 0 ? 'RELEASE driftstop_row; ' : '';
    await transaction.raw(`${release}SAVEPOINT driftstop_row`);
    this.inRow = true;
    try {
      return await save({ bypassEmitAction: (action) => this.actions.push(action) });
    } catch (error) {
      await transaction.raw('ROLLBACK TO driftstop_row');
      if (!isVerdict(error)) throw error;
      this.refused.add(error, this.rows.length + 1);
      // Directus stops at an error that names no field.
      if (this.refused.count >= this.maxErrors) throw new RowsRefused();
      return undefined;
    } finally {
      this.inRow = false;
      this.rows.push({ item, writes: history.slice(before) });
    }
  }

  /** Call it before the commit. */
  assertNoneRefused(): void {
    if (this.refused.count > 0) throw new RowsRefused();
  }

  /** What to throw for the error that ended the import. */
  async failure(error: unknown): Promise<unknown> {
    // The file has been read, so Directus's second attempt would find it empty.
    if ([error].flat().some((each) => sqlstateOf(each) === DEADLOCK)) return busyError();
    if (isVerdict(error)) await this.findRowsBehind(error);
    if (this.refused.count === 0) return error;
    const others = [error].flat().filter((each) => !(each instanceof RowsRefused));
    return this.refused.toErrors(isVerdict(error) ? [] : others);
  }

  /** An error at commit has no row. An index names the key, and the gate knows a stray value. */
  private async findRowsBehind(error: DirectusError): Promise<void> {
    const { driftstop } = error.extensions;
    const table = isRecord(driftstop) ? driftstop.table : undefined;
    const clashing = this.rows.findLastIndex(({ item, writes }) => {
      const own = writes.filter(({ write }) => write.collection === table);
      const sent = table === this.collection ? [item] : own.map(({ given }) => given.values);
      return sent.some((values) => holdsClashingKey(error, values));
    });
    if (clashing >= 0) this.refused.add(error, clashing + 1);
    else await this.judgeCoveredRows().catch(() => undefined);
  }

  private async judgeCoveredRows(): Promise<void> {
    const { database, gate } = this.parts;
    const verdicts = new Map<string, Refusal | null>();
    const endsAt = performance.now() + SEARCH_MS;

    for (const [index, { writes }] of this.rows.entries()) {
      if (performance.now() > endsAt || this.refused.count >= this.maxErrors) return;
      for (const { write, given } of writes.filter(({ lookups }) => !lookups)) {
        const question = JSON.stringify([write.collection, write.action, write.keys, given]);
        if (!verdicts.has(question)) {
          verdicts.set(question, await gate.decide({ ...write, database }));
        }
        const refusal = verdicts.get(question);
        if (refusal) this.refused.add(gateError(refusal), index + 1);
      }
    }
  }
}

class RowsRefused extends Error {}

function isVerdict(error: unknown): error is DirectusError {
  return isRefusal(error) && error.status === 400;
}
