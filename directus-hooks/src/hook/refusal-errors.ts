import { DirectusError } from '../directus/directus-error.js';
import { isRecord } from '../worker/protocol.js';
import type { Refusal } from '../worker/protocol.js';

const MAX_REMEMBERED = 1000;
/** The `type`s that the Studio has words for at a field. */
const FIELD_TYPES = ['in', 'required'];

const recentByMessage = new Map<string, Refusal>();

/** Marks the field in the Studio where one is at fault. */
export function gateError(refusal: Refusal): DirectusError {
  const { field, type, valid } = refusal;
  if (field === null || !FIELD_TYPES.includes(type ?? '')) return backstopError(refusal);

  const message = messageOf(refusal);
  recentByMessage.delete(message);
  if (recentByMessage.set(message, refusal).size > MAX_REMEMBERED) {
    recentByMessage.delete(recentByMessage.keys().next().value ?? '');
  }
  return new DirectusError(400, 'FAILED_VALIDATION', message, {
    collection: refusal.table,
    field,
    type,
    ...(valid && { valid }),
    validation_message: refusal.message,
    driftstop: detailsOf(refusal),
  });
}

/**
 * Has no `field`: an import carries on after such an error, and Postgres has ended the transaction.
 * The Studio shows this code in a dialog, with the message.
 */
export function backstopError(refusal: Refusal): DirectusError {
  return new DirectusError(400, 'INVALID_PAYLOAD', messageOf(refusal), {
    driftstop: detailsOf(refusal),
  });
}

export function unavailableError(reason: string): DirectusError {
  const code = 'GATE_UNAVAILABLE';
  return new DirectusError(503, 'SERVICE_UNAVAILABLE', `${code}: Nothing was saved. ${reason}`, {
    driftstop: { code },
  });
}

export function isRefusal(error: unknown): boolean {
  return isRecord(error) && isRecord(error.extensions) && 'driftstop' in error.extensions;
}

/** An import rebuilds each error that has a `field`, and keeps only the message of ours. */
export function restoreDetails(errors: unknown): void {
  if (!Array.isArray(errors)) return;
  for (const error of errors) {
    if (!isRecord(error) || !isRecord(error.extensions)) continue;
    const refusal = recentByMessage.get(String(error.message));
    if (refusal) error.extensions.driftstop ??= detailsOf(refusal);
  }
}

/** WebSocket clients and import notifications get only the message, so it carries the code. */
function messageOf({ code, message }: Refusal): string {
  return `${code}: ${message}`;
}

function detailsOf({ code, rule, table, field }: Refusal) {
  return { code, rule, table, field };
}
