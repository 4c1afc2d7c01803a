import { expect, test } from 'vitest';
import { parseManifest, parseVerdict, tablesNamedIn } from '../../src/worker/protocol.js';
import { Unavailable } from '../../src/worker/unavailable.js';
import { table } from '../samples.js';

test.each([
  undefined,
  { allow: true },
  { protocol: 2, allow: true },
  { protocol: 1, allow: 'true' },
  { protocol: 1, allow: false },
])('%o is no verdict', (body) => {
  expect(() => parseVerdict(body)).toThrow(Unavailable);
});

test('keys of a later release are ignored', () => {
  const verdict = parseVerdict({ protocol: 1, allow: true, later: 1 });
  expect(verdict).toEqual({ allow: true, covers_transaction: false });
});

test('a table named constructor stays governed', () => {
  const { tables } = parseManifest({ protocol: 1, view: 'v', tables: { constructor: table() } });
  expect([...tables.keys()]).toEqual(['constructor']);
});

test("another protocol's manifest still says which tables to hold", () => {
  expect(tablesNamedIn({ protocol: 2, tables: { tools: 1 } })).toEqual(new Set(['tools']));
  expect(tablesNamedIn({ tables: [] })).toBeNull();
});
