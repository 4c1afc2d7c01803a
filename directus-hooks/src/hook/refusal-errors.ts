import { DirectusError } from '../directus/directus-error.js';
import { isRecord } from '../worker/protocol.js';
import type { Refusal } from '../worker/protocol.js';

const MAX_REMEMBERED = 1000;
/** The `type`s that the Studio has words for at a field. */
const FIELD_TYPES = ['in', 'required'];

const recentByMessage = new Map<string, Refusal>();

/** Marks the field in the Studio where one is at fault. */
export function gateError(refusal: Refusal): DirectusError {
  if (!marksField(refusal)) return plainError(refusal);

  const message = messageOf(refusal);
  recentByMessage.delete(message);
  if (recentByMessage.set(message, refusal).size > MAX_REMEMBERED) {
    recentByMessage.delete(recentByMessage.keys().next().value ?? '');
  }
  return validationError(refusal, { field: refusal.field });
}

/**
 * The same, but `field` waits for `restoreDetails`: an import carries on after an error that has
 * one, and Postgres has ended the transaction. The Studio's import dialog needs `rows`.
 */
export function backstopError(refusal: Refusal): DirectusError {
  return marksField(refusal) ? validationError(refusal, { rows: [] }) : plainError(refusal);
}

function marksField({ field, type }: Refusal): boolean {
  return field !== null && FIELD_TYPES.includes(type ?? '');
}

function validationError(refusal: Refusal, place: object): DirectusError {
  const { type, valid } = refusal;
  return new DirectusError(400, 'FAILED_VALIDATION', messageOf(refusal), {
    collection: refusal.table,
    ...place,
    type,
    ...(valid && { valid }),
    validation_message: refusal.message,
    driftstop: detailsOf(refusal),
  });
}

/** The Studio shows this code in a dialog, with the message. */
export function plainError(refusal: Refusal): DirectusError {
  return new DirectusError(400, 'INVALID_PAYLOAD', messageOf(refusal), {
    driftstop: detailsOf(refusal),
  });
}

export function unavailableError(reason: string): DirectusError {
  return noVerdictError('GATE_UNAVAILABLE', reason);
}

export function backstopFailedError(reason: string): DirectusError {
  return noVerdictError('BACKSTOP_FAILED', reason);
}

function noVerdictError(code: string, reason: string): DirectusError {
  return new DirectusError(503, 'SERVICE_UNAVAILABLE', `${code}: Nothing was saved. ${reason}`, {
    driftstop: { code },
  });
}

/** Also true where there was no verdict. */
export function isRefusal(error: unknown): error is DirectusError {
  return isRecord(error) && isRecord(error.extensions) && 'driftstop' in error.extensions;
}

/**
 * For the `request.error` filter, when any import is over. It rebuilt each error that had a `field`,
 * and kept only the message of ours.
 */
export function restoreDetails(errors: unknown): void {
  if (!Array.isArray(errors)) return;
  for (const error of errors) {
    if (!isRecord(error) || !isRecord(error.extensions)) continue;
    const { extensions } = error;
    const refusal = recentByMessage.get(String(error.message));
    if (refusal) extensions.driftstop ??= detailsOf(refusal);
    if (extensions.code === 'FAILED_VALIDATION' && isRecord(extensions.driftstop)) {
      extensions.field ??= extensions.driftstop.field;
    }
  }
}

/** WebSocket clients and import notifications get only the message, so it carries the code. */
function messageOf({ code, message }: Refusal): string {
  return `${code}: ${message}`;
}

function detailsOf({ code, rule, table, field }: Refusal) {
  return { code, rule, table, field };
}
