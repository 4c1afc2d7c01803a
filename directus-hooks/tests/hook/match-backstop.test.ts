import { expect, test } from 'vitest';
import { constraintRefusal, targetOf, triggerRefusal } from '../../src/hook/match-backstop.js';
import { manifest, refusal } from '../samples.js';

const failure = (fields: object) => Object.assign(new Error('refused'), fields);
const backstop = (sqlstate: string, constraint: string | null, column: string) => ({
  sqlstate,
  constraint,
  columns: [column],
  refusal: refusal({ field: column }),
});

test("a trigger's refusal takes the manifest's words, or else keeps its own", () => {
  const error = failure({ code: '23514', detail: JSON.stringify({ driftstop: refusal() }) });
  const newer = refusal({ message: 'Newer words.' });
  expect(triggerRefusal(error, manifest({ refusals: [newer] }))).toEqual(newer);
  expect(triggerRefusal(error)).toEqual(refusal());
});

test.each(['Failing row contains (1).', '{"driftstop": {}}', undefined])(
  'a check violation with the detail %s is not ours',
  (detail) => {
    expect(triggerRefusal(failure({ code: '23514', detail }))).toBeUndefined();
  },
);

test('a constraint is known by its name, in its own schema', () => {
  const known = manifest({ backstops: [backstop('23505', 'one_code', 'code')] });
  const error = { code: '23505', schema: 'public', table: 'tools', constraint: 'one_code' };
  const match = (changes: object) =>
    constraintRefusal(failure({ ...error, ...changes }), {}, known);
  expect(match({})?.field).toBe('code');
  expect(match({ constraint: 'another' })).toBeUndefined();
  expect(match({ schema: 'archive' })).toBeUndefined();
});

test('deleting a row that others point to breaks no rule of theirs', () => {
  const known = manifest({ backstops: [backstop('23503', 'fk', 'kind')] });
  const error = failure({ code: '23503', schema: 'public', table: 'tools', constraint: 'fk' });
  expect(constraintRefusal(error, { sql: 'update "tools" set' }, known)?.field).toBe('kind');
  expect(constraintRefusal(error, { sql: 'delete from "kinds"' }, known)).toBeUndefined();
});

test.each([
  'insert into "tools" ("id", "kind", "status") values (DEFAULT, $1, $2)',
  'update "tools" set "kind" = $1, "status" = $2 where "id" = $3',
])("an enum's error is traced to its column in: %s", (sql) => {
  const backstops = ['kind', 'status'].map((column) => backstop('22P02', null, column));
  const error = failure({ code: '22P02', where: "unnamed portal parameter $2 = '...'" });
  expect(constraintRefusal(error, { sql }, manifest({ backstops }))?.field).toBe('status');
});

test("a quote in a table's name is read back", () => {
  expect(targetOf('update "a""b" set "c" = $1')).toBe('a"b');
});
