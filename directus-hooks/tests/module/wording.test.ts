import { expect, test } from 'vitest';
import { colorOf, toneOf } from '../../src/module/tones.js';
import { isAbout } from '../../src/module/vocabularies.js';
import { counted, titled } from '../../src/words.js';
import type { Finding } from '../../src/worker/answers.js';

test('counts and states read as words', () => {
  expect([0, 1, 1200].map((n) => counted(n, 'row'))).toEqual(['0 rows', '1 row', '1,200 rows']);
  expect(titled('no_such_rule')).toBe('No such rule');
});

test.each(['unchecked', 'unproven', 'weaker', 'skipped', 'off', 'of_a_later_release'])(
  'the state %s never looks like success',
  (state) => {
    expect(toneOf(state)).not.toBe('success');
  },
);

test("a state takes the theme's colour", () => {
  expect(colorOf(toneOf('clean'))).toBe('var(--theme--success)');
  expect(colorOf(toneOf('off'))).toBe('var(--theme--foreground-subdued)');
});

test("a finding about a vocabulary's backstop is not about its values", () => {
  const vocabulary = { rule: 'status', table: 'tools', column: 'status', codes: ['STRAY'] };
  const about = (rule: string, code: string) => isAbout({ rule, code } as Finding, vocabulary);
  expect(about('status', 'STRAY')).toBe(true);
  expect(about('status', 'BACKSTOP_MISSING')).toBe(false);
  expect(about('kind', 'STRAY')).toBe(false);
});
