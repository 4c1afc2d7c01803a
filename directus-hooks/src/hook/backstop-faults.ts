/** Words for what an object of ours does that no rule explains. */
import type { DirectusError } from '../directus/directus-error.js';
import type { Manifest, Refusal } from '../worker/protocol.js';
import { DEADLOCK, targetOf } from './match-backstop.js';
import type { PostgresError, Statement } from './match-backstop.js';
import { isOurs } from './object-names.js';
import { backstopFailedError } from './refusal-errors.js';

/** A deadlock, a stale snapshot, a lock time-out and a statement time-out. */
const PASSING = [DEADLOCK, '40001', '55P03', '57014'];
const CHANGED_BY_TRIGGER = '27000';
const IF_WITHDRAWN =
  'If its rule was withdrawn, an admin can remove it with `driftstop apply --prune`.';

/** A constraint or an index of ours that the manifest does not list. */
export function unlistedRefusal(error: PostgresError): Refusal | undefined {
  const { code = '', constraint = '', table = '' } = error;
  if (!code.startsWith('23') || !isOurs(constraint)) return undefined;
  return {
    code: 'BACKSTOP_REFUSED',
    rule: constraint,
    table,
    message: `The backstop ${constraint} on ${table} forbids this change. ${IF_WITHDRAWN}`,
    field: null,
    type: null,
    valid: null,
  };
}

/** A `cascade` within one table changed a row that the same statement had yet to update. */
export function overtakenRefusal(
  { code }: PostgresError,
  { sql = '' }: Statement,
  manifest?: Manifest,
): Refusal | undefined {
  const table = targetOf(sql);
  if (code !== CHANGED_BY_TRIGGER || !manifest?.tables.has(table)) return undefined;
  return {
    code: 'BACKSTOP_REFUSED',
    // Postgres does not say which trigger it was.
    rule: 'cascade',
    table,
    message: `Saving one of these items of ${table} changes another. Save them one at a time.`,
    field: null,
    type: null,
    valid: null,
  };
}

/** A trigger carries its own words, also after its rule has left the policy. */
export function notingWithdrawal(refusal: Refusal, manifest?: Manifest): Refusal {
  const refusals = manifest?.tables.get(refusal.table)?.refusals;
  if (!manifest || refusals?.some(({ rule }) => rule === refusal.rule)) return refusal;
  return { ...refusal, message: `${refusal.message} A backstop says so. ${IF_WITHDRAWN}` };
}

/** A trigger of ours that could not finish. What its writes violate is not its fault. */
export function triggerFailure(error: PostgresError): DirectusError | undefined {
  const { code = '', message, where = '' } = error;
  const name = /PL\/pgSQL.*?(\w+)"?\(/.exec(where)?.[1];
  if (code.startsWith('23') || !isOurs(name)) return undefined;
  if (PASSING.includes(code)) return busyError();

  // These name an object that is gone or forbidden. Other messages can hold another row's data.
  const cause = /^(?:42|3F)/.test(code) ? message.split(' - ').at(-1) : `Postgres error ${code}`;
  return backstopFailedError(
    `The trigger function ${name ?? ''} cannot run: ${cause ?? ''}. An admin should run ` +
      '`driftstop audit`, correct the policy, and then run `driftstop apply --prune`.',
  );
}

export function busyError(): DirectusError {
  return backstopFailedError('Another change to the same data was under way. Try again.');
}
