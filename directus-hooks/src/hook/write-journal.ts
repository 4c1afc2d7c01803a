import type { Action } from '../worker/protocol.js';
import { targetOf } from './match-backstop.js';
import type { Statement } from './match-backstop.js';

const ACTIONS: Record<string, Action> = { insert: 'create', update: 'update', del: 'delete' };
const ENDS_DEFERRAL = /^(?:COMMIT|SET CONSTRAINTS)\b/;
const MAX_CONNECTIONS = 1000;

/** By table, in order, what was done to it. */
export type Writes = Map<string, Set<Action>>;

/** An error at commit comes with no statement, so this keeps what each transaction has written. */
export class WriteJournal {
  private readonly byConnection = new Map<unknown, Writes>();

  /** For knex's `query`. */
  readonly note = (statement: Statement): void => {
    const { byConnection } = this;
    if (statement.sql !== 'BEGIN;') {
      add(byConnection.get(statement.__knexUid), statement);
      return;
    }
    byConnection.delete(statement.__knexUid);
    if (byConnection.set(statement.__knexUid, new Map()).size > MAX_CONNECTIONS) {
      byConnection.delete(byConnection.keys().next().value);
    }
  };

  /** The writes that an error of this statement can be about. */
  behind(statement: Statement): Writes {
    const writes: Writes = new Map();
    if (endsDeferral(statement)) return this.byConnection.get(statement.__knexUid) ?? writes;
    add(writes, statement);
    return writes;
  }
}

export function endsDeferral({ sql = '' }: Statement): boolean {
  return ENDS_DEFERRAL.test(sql);
}

export function actionOn(table: string, writes: Writes): Action {
  const [first] = writes.values();
  const [action] = writes.get(table) ?? first ?? [];
  return action ?? 'update';
}

export function storesIn(table: string, writes: Writes): boolean {
  return [...(writes.get(table) ?? [])].some((action) => action !== 'delete');
}

export function deletedFrom(writes: Writes): string | undefined {
  return [...writes].find(([, actions]) => actions.has('delete'))?.[0];
}

function add(writes: Writes | undefined, { method = '', sql = '' }: Statement): void {
  const action = ACTIONS[method];
  if (!writes || !action) return;
  const table = targetOf(sql);
  writes.set(table, (writes.get(table) ?? new Set<Action>()).add(action));
}
