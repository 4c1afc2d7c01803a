import type { Relation } from '@directus/types';
import type { Question, Table } from '../worker/protocol.js';
import type { Write } from './write.js';

export type NewValues = Pick<Question, 'values' | 'unknown' | 'nested'>;

/** What a write gives the columns that the rules read. */
export function newValues(write: Write, table: Table, presets: object): NewValues {
  const given: Record<string, unknown> = { ...presets, ...write.payload };
  const primary = write.schema.collections[write.collection]?.primary;
  const values: [string, unknown][] = [];
  const unknown: string[] = [];
  const nested: string[] = [];

  for (const column of table.columns) {
    // Directus drops the primary key from an update.
    if (write.action === 'update' && column === primary) continue;
    let value = Object.hasOwn(given, column) ? given[column] : undefined;
    if (value === undefined) continue;

    if (typeof value === 'object' && value !== null) {
      const relation = write.schema.relations.find(
        ({ collection, field }) => collection === write.collection && field === column,
      );
      if (relation) value = relatedKey(write, relation, value, given);
      if (relation && value !== undefined) nested.push(column);
    }
    if (value === undefined) unknown.push(column);
    else values.push([column, typeof value === 'bigint' ? value.toString() : value]);
  }
  return { values: Object.fromEntries(values), unknown, nested };
}

function relatedKey(
  { schema }: Write,
  relation: Relation,
  related: object,
  given: Record<string, unknown>,
): unknown {
  const collection =
    relation.related_collection ?? given[relation.meta?.one_collection_field ?? ''];
  const primary = typeof collection === 'string' && schema.collections[collection]?.primary;
  const key = primary ? (related as Record<string, unknown>)[primary] : undefined;
  return typeof key === 'object' || key === '' ? undefined : key;
}

/**
 * Whether a required column is left empty. Directus refuses that itself once the column is NOT
 * NULL, before Postgres can, and without the rule's code.
 */
export function leavesRequiredEmpty(write: Write, table: Table, given: NewValues): boolean {
  return table.refusals.some(({ type, field }) => {
    if (type !== 'required' || field === null || given.unknown.includes(field)) return false;
    if (Object.hasOwn(given.values, field)) return given.values[field] === null;
    const column = write.schema.collections[write.collection]?.fields[field];
    return write.action === 'create' && column?.defaultValue === null && !column.special.length;
  });
}
