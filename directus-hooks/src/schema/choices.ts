/** A field's choices, as `choices_of` and `allows_other` read them in the worker. */
import { isRecord } from '../worker/protocol.js';

type Meta = Record<string, unknown>;

/** Whether the field, or its repeater's sub-field at `path`, offers a list and nothing else. */
export function offersClosedList(field: Meta, path: string[]): boolean {
  const meta = path.reduce(subField, field);
  const optionSets = [meta, ...records(meta.conditions)].map(({ options }) => record(options));
  return (
    optionSets.some(({ choices }) => hasValue(choices)) &&
    !optionSets.some(({ allowOther }) => allowOther === true)
  );
}

function subField(meta: Meta, name: string): Meta {
  const fields = records(record(meta.options).fields).reverse();
  return record(fields.find(({ field }) => field === name)?.meta);
}

function hasValue(choices: unknown): boolean {
  return list(choices).some((choice) =>
    isRecord(choice) ? isScalar(choice.value) || hasValue(choice.children) : isScalar(choice),
  );
}

function isScalar(value: unknown): boolean {
  return ['string', 'number', 'boolean'].includes(typeof value);
}

function list(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function records(value: unknown): Meta[] {
  return list(parsed(value)).filter(isRecord);
}

function record(value: unknown): Meta {
  const object = parsed(value);
  return isRecord(object) ? object : {};
}

/** Directus also takes a JSON column as a string. */
function parsed(value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    return null;
  }
}
