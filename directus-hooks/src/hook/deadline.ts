import { TimedOut } from '../worker/unavailable.js';

export const CHECK_MS = 2000;

/**
 * The time that one check may spend on the worker and on its own queries. Waiting for Directus's
 * pool is not counted: a busy Directus makes writes slow, and should not make them fail.
 */
export class Deadline {
  constructor(private leftMs: number = CHECK_MS) {}

  /** Runs work that ends by itself within the time that it is given. */
  async spend<T>(work: (leftMs: number) => Promise<T>): Promise<T> {
    if (this.leftMs <= 0) throw new TimedOut('The check took too long.');
    const started = performance.now();
    try {
      return await work(this.leftMs);
    } finally {
      this.leftMs -= performance.now() - started;
    }
  }

  /** Stops waiting for work that cannot be cancelled. */
  race<T>(work: () => Promise<T>, what: string): Promise<T> {
    return this.spend(
      (leftMs) =>
        new Promise<T>((resolve, reject) => {
          // Timers run before sockets are read: an answer that came while Directus was busy counts.
          const timer = setTimeout(() => {
            setImmediate(reject, new TimedOut(`${what} took too long.`));
          }, leftMs);
          work()
            .then(resolve, reject)
            .finally(() => {
              clearTimeout(timer);
            });
        }),
    );
  }
}
