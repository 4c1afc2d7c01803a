import http from 'node:http';
import https from 'node:https';
import { setting } from './setting.js';
import { TimedOut, Unavailable } from './unavailable.js';

const DEFAULT_URL = 'http://127.0.0.1:8477';
const MAX_ANSWER_BYTES = 64 * 1024 * 1024;

export interface WorkerRequest {
  method: 'GET' | 'POST';
  path: string;
  /** JSON text. */
  body?: string;
  timeoutMs: number;
}

export interface WorkerAnswer {
  status: number;
  /** Parsed JSON, or undefined where the worker sent none. */
  body: unknown;
}

class StaleSocket extends Error {}

/** JSON over keep-alive `node:http`, which costs a write less than `fetch` does. */
export class WorkerClient {
  private readonly url: URL | null;
  private readonly secret: string | undefined;
  /** A setting that cannot be read fails each request, and not the extension's start. */
  private readonly trouble: string | undefined;
  private readonly transport: typeof http | typeof https;
  private readonly agent: http.Agent;

  constructor(env: Record<string, unknown>) {
    const address = setting(env, 'DRIFTSTOP_WORKER_URL');
    const secret = setting(env, 'DRIFTSTOP_SECRET');
    const url = address.value ?? DEFAULT_URL;
    this.url = /^https?:\/\//i.test(url) && URL.canParse(url) ? new URL(url) : null;
    this.secret = secret.value;
    this.trouble = address.trouble ?? secret.trouble;
    this.transport = this.url?.protocol === 'https:' ? https : http;
    this.agent = new this.transport.Agent({ keepAlive: true, noDelay: true });
  }

  /**
   * Resolves with any HTTP status, and rejects with `Unavailable`. A request that meets a
   * connection which the worker has just closed is sent again, so it must be safe to repeat.
   */
  async send(request: WorkerRequest): Promise<WorkerAnswer> {
    const started = performance.now();
    try {
      return await this.attempt(request, this.agent);
    } catch (error) {
      if (!(error instanceof StaleSocket)) throw error;
      const timeoutMs = request.timeoutMs - (performance.now() - started);
      return this.attempt({ ...request, timeoutMs }, false);
    }
  }

  /** For an answer too long to hold. `timeoutMs` limits each silence, not the whole. */
  stream(request: WorkerRequest): Promise<http.IncomingMessage> {
    return new Promise((resolve, reject) => {
      const outgoing = this.open(request, false);
      outgoing.setTimeout(request.timeoutMs, () => outgoing.destroy(new Error('Timed out.')));
      outgoing.on('error', (cause) => {
        reject(unreachable(cause));
      });
      outgoing.on('response', resolve);
      outgoing.end(request.body);
    });
  }

  private open(request: WorkerRequest, agent: http.Agent | false): http.ClientRequest {
    const { url, secret } = this;
    if (this.trouble) throw new Unavailable(this.trouble);
    if (!url) throw new Unavailable('DRIFTSTOP_WORKER_URL is not an http or https address.');
    if (!secret) throw new Unavailable("DRIFTSTOP_SECRET is not set in Directus's environment.");

    return this.transport.request(url, {
      agent,
      method: request.method,
      path: url.pathname.replace(/\/$/, '') + request.path,
      headers: { authorization: `Bearer ${secret}`, 'content-type': 'application/json' },
    });
  }

  private attempt(request: WorkerRequest, agent: http.Agent | false): Promise<WorkerAnswer> {
    return new Promise((resolve, reject) => {
      const outgoing = this.open(request, agent);
      let settled = false;
      const settle = (outcome: WorkerAnswer | Error) => {
        if (settled) return;
        settled = true;
        clearTimeout(timer);
        if (outcome instanceof Error) {
          outgoing.destroy();
          reject(outcome);
        } else {
          resolve(outcome);
        }
      };
      // Timers run before sockets are read: an answer that came while Directus was busy counts.
      const timer = setTimeout(() => {
        setImmediate(() => {
          settle(new TimedOut('The Driftstop worker did not answer in time.'));
        });
      }, request.timeoutMs);

      outgoing.on('error', (cause: NodeJS.ErrnoException) => {
        const stale = outgoing.reusedSocket && ['ECONNRESET', 'EPIPE'].includes(cause.code ?? '');
        settle(stale ? new StaleSocket() : unreachable(cause));
      });
      outgoing.on('response', (incoming) => {
        readAnswer(incoming, settle);
      });
      outgoing.end(request.body);
    });
  }
}

function readAnswer(incoming: http.IncomingMessage, done: (answer: WorkerAnswer | Error) => void) {
  const chunks: Buffer[] = [];
  let size = 0;
  incoming.on('data', (chunk: Buffer) => {
    size += chunk.length;
    chunks.push(chunk);
    if (size > MAX_ANSWER_BYTES)
      done(new Unavailable("The Driftstop worker's answer is too long."));
  });
  incoming.on('error', (cause) => {
    done(unreachable(cause));
  });
  incoming.on('end', () => {
    done({ status: incoming.statusCode ?? 0, body: parseJson(Buffer.concat(chunks).toString()) });
  });
}

function unreachable(cause: Error): Unavailable {
  return new Unavailable('The Driftstop worker cannot be reached.', { cause });
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
