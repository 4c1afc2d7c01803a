import { expect, test, vi } from 'vitest';
import { Deadline } from '../../src/hook/deadline.js';
import { TimedOut } from '../../src/worker/unavailable.js';

test('only the time spent in work counts, and none starts when it is used up', async () => {
  vi.useFakeTimers();
  try {
    const deadline = new Deadline(100);
    const take = (ms: number) =>
      deadline.spend((leftMs) => {
        vi.advanceTimersByTime(ms);
        return Promise.resolve(leftMs);
      });
    expect(await take(30)).toBe(100);
    vi.advanceTimersByTime(5000);
    expect(await take(70)).toBe(70);
    await expect(take(0)).rejects.toThrow(TimedOut);
  } finally {
    vi.useRealTimers();
  }
});

test('work that never ends is given up', async () => {
  const endless = () => new Promise(() => undefined);
  await expect(new Deadline(1).race(endless, 'Reading')).rejects.toThrow('Reading took too long.');
});
