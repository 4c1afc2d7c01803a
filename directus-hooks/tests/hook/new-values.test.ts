import { expect, test } from 'vitest';
import { leavesRequiredEmpty, newValues } from '../../src/hook/new-values.js';
import type { Write } from '../../src/hook/write.js';
import { refusal, table } from '../samples.js';

const fields = {
  status: { defaultValue: null, special: [] },
  kind: { defaultValue: 'plain', special: [] },
};
const schema = {
  collections: { tools: { primary: 'id', fields }, people: { primary: 'id' } },
  relations: [{ collection: 'tools', field: 'owner', related_collection: 'people' }],
};
const tools = table({ columns: ['id', 'status', 'kind', 'owner', 'constructor'] });
const write = (action: string, payload: object) =>
  ({ collection: 'tools', action, payload, schema }) as Write;

test('the payload wins over presets, and columns that no rule reads are left out', () => {
  const created = write('create', { id: 7n, status: 'a', note: 'private' });
  const { values } = newValues(created, tools, { status: 'b', kind: 'c' });
  expect(values).toEqual({ id: '7', status: 'a', kind: 'c' });
});

test('an update cannot change the primary key', () => {
  const { values } = newValues(write('update', { id: 2, status: null }), tools, {});
  expect(values).toEqual({ status: null });
});

test('a nested row gives its key, and is unknown where it has none yet', () => {
  const given = (owner: object) => newValues(write('create', { owner }), tools, {});
  expect(given({ id: 3 })).toEqual({ values: { owner: 3 }, unknown: [], nested: ['owner'] });
  expect(given({ name: 'Ada' })).toEqual({ values: {}, unknown: ['owner'], nested: [] });
});

test.each([
  ['create', 'status', {}, true],
  ['create', 'status', { status: 'a' }, false],
  ['create', 'kind', {}, false],
  ['update', 'status', {}, false],
  ['update', 'kind', { kind: null }, true],
])('%s with %s required and %o leaves it empty: %s', (action, field, payload, isEmpty) => {
  const strict = { ...tools, refusals: [refusal({ type: 'required', field })] };
  const made = write(action, payload);
  expect(leavesRequiredEmpty(made, strict, newValues(made, strict, {}))).toBe(isEmpty);
});
