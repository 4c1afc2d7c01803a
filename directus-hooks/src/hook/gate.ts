import type { Knex } from 'knex';
import { clientOf } from '../directus/connection.js';
import { isDirectusError } from '../directus/directus-error.js';
import { PROTOCOL } from '../status.js';
import type { GateApi } from '../worker/gate-api.js';
import type { Question, Refusal } from '../worker/protocol.js';
import { TimedOut, Unavailable } from '../worker/unavailable.js';
import type { Access } from './access.js';
import { CHECK_MS, Deadline } from './deadline.js';
import { readFacts } from './facts.js';
import type { Facts } from './facts.js';
import { leavesRequiredEmpty, newValues } from './new-values.js';
import type { Publication } from './publication.js';
import { gateError, unavailableError } from './refusal-errors.js';
import type { Scope } from './scope.js';
import { TransactionMemory } from './transaction-memory.js';
import type { Pending } from './transaction-memory.js';
import type { Write } from './write.js';

const MAX_VIEWS = 4;
const HURRIED_MS = 200;
const LOG_EVERY_MS = 10_000;

interface Parts {
  access: Access;
  api: GateApi;
  database: Knex;
  publication: Publication;
  scope: Scope;
  warn: (message: string) => void;
}

/** Asks the worker about a write, and throws unless the answer is yes. */
export class Gate {
  private timedOutAt = -Infinity;
  private logged = { line: '', at: -Infinity };

  constructor(private readonly parts: Parts) {}

  /** `request` is the write whose permissions decide who may hear the refusal. */
  async judge(write: Write, request: Write = write): Promise<void> {
    const { access, api } = this.parts;
    let refusal: Refusal | null;
    try {
      refusal = await this.decide(write);
    } catch (error) {
      if (isDirectusError(error)) throw error;
      if (error instanceof TimedOut && !this.hurried) this.timedOutAt = performance.now();
      const failure =
        error instanceof Unavailable
          ? error
          : new Unavailable("The check failed: see Directus's log.", { cause: error });
      this.log(failure);
      await access.assert(request);
      throw unavailableError(failure.message);
    }
    if (!refusal) return;

    await access.assert(request, refusal.field);
    api.report({ refusal, action: write.action, source: 'gate', actor: actorOf(write) });
    throw gateError(refusal);
  }

  /**
   * A create holds a connection while it waits. Were each one in the pool's queue to wait its full
   * time for a worker that hangs, reads would starve behind them.
   */
  private get hurried(): boolean {
    if (performance.now() - this.timedOutAt > 2 * CHECK_MS) return false;
    return Boolean(clientOf(this.parts.database).pool?.numPendingAcquires());
  }

  /** The bare verdict, which is neither recorded nor fit to show to any caller. */
  async decide(write: Write): Promise<Refusal | null> {
    const { access, api, publication, scope } = this.parts;
    const { action, collection } = write;
    const deadline = new Deadline(this.hurried ? HURRIED_MS : CHECK_MS);
    const memory = TransactionMemory.of(write.database);
    memory?.latest.delete(collection);

    for (let views = 0; views < MAX_VIEWS; views++) {
      const governed = await scope.resolve(collection, action, deadline);
      if (!governed) return null;

      const { table, view } = governed;
      const given = newValues(write, table, await access.presets(write));
      const covered = !write.draft && memory?.covered.get(collection) === view;
      if (covered && !leavesRequiredEmpty(write, table, given)) {
        memory.expect({ write, governed, given });
        return null;
      }

      const facts = await readFacts(write, table, given, deadline);
      const pending = { write, governed, given, lookups: facts.lookups };
      memory?.expect(pending);
      const question = questionAbout(pending, facts);
      if (memory?.wasAllowed(question)) return null;

      const answer = await deadline.spend((leftMs) => api.check(question, leftMs));
      this.timedOutAt = -Infinity;
      if ('tables' in answer) {
        publication.adopt(answer);
      } else if (answer.allow) {
        memory?.allow(question);
        if (answer.covers_transaction && !write.draft) memory?.covered.set(collection, view);
        return null;
      } else {
        return answer.refusal;
      }
    }
    throw new Unavailable(
      'The rules kept changing during the check. Do all workers share a policy?',
    );
  }

  private log({ message, cause }: Unavailable): void {
    const line = [message, ...causesOf(cause)].join(' ');
    const at = performance.now();
    if (line === this.logged.line && at - this.logged.at < LOG_EVERY_MS) return;
    this.logged = { line, at };
    this.parts.warn(`Driftstop is refusing governed writes. ${line}`);
  }
}

function questionAbout({ write, governed, given }: Pending, facts: Facts): string {
  return JSON.stringify({
    protocol: PROTOCOL,
    view: governed.view,
    collection: write.collection,
    action: write.action,
    ...given,
    ...facts,
    draft: write.draft,
    actor: actorOf(write),
  } satisfies Question);
}

export function actorOf(write: Write): string | null {
  return write.accountability?.user ?? null;
}

function causesOf(cause: unknown): string[] {
  if (cause instanceof Error) return [`(${cause.message})`, ...causesOf(cause.cause)];
  return typeof cause === 'string' ? [`(${cause})`] : [];
}
