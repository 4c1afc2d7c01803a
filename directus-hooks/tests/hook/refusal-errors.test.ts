import { expect, test } from 'vitest';
import { backstopError, gateError, restoreDetails } from '../../src/hook/refusal-errors.js';
import { refusal } from '../samples.js';

const stray = refusal({ field: 'status', type: 'in', valid: ['draft'] });

test('a stray value marks its field, and any other refusal is a dialog', () => {
  expect(gateError(stray)).toMatchObject({
    code: 'FAILED_VALIDATION',
    message: 'STRAY: Pick a status.',
    extensions: { field: 'status', valid: ['draft'] },
  });
  expect(gateError(refusal({ field: 'status' })).code).toBe('INVALID_PAYLOAD');
});

test("a backstop's error names its field only when the request is over", () => {
  const { code, message, extensions } = backstopError(stray);
  expect(extensions).not.toHaveProperty('field');
  const sent = { message, extensions: { code, ...extensions } };
  restoreDetails([null, sent]);
  expect(sent.extensions).toHaveProperty('field', 'status');
});

test('an error that an import rebuilt gets its rule back', () => {
  const rebuilt = { message: gateError(stray).message, extensions: {} };
  restoreDetails([rebuilt]);
  expect(rebuilt.extensions).toHaveProperty('driftstop.rule', 'status');
});
