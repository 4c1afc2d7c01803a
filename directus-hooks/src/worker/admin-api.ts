import type { IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';
import { DirectusError } from '../directus/directus-error.js';
import { WorkerClient } from './client.js';
import type { WorkerAnswer, WorkerRequest } from './client.js';
import { isRecord } from './protocol.js';
import { Unavailable } from './unavailable.js';

const STATUS_TIMEOUT_MS = 10_000;
/** Most routes read or change whole tables. */
const TIMEOUT_MS = 300_000;

/** The worker's routes for people and flows. Whatever goes wrong is thrown as Directus's error. */
export class AdminApi {
  private readonly client: WorkerClient;

  constructor(env: Record<string, unknown>) {
    this.client = new WorkerClient(env);
  }

  /** With a body it is a POST. */
  async call<Answer>(path: string, body?: object): Promise<Answer> {
    const answer = await this.client.send(requestFor(path, body)).catch(unreachable);
    if (answer.status >= 300 || !isRecord(answer.body)) throw errorOf(answer);
    return answer.body as Answer;
  }

  async download(path: string, body?: object): Promise<IncomingMessage> {
    const incoming = await this.client.stream(requestFor(path, body)).catch(unreachable);
    const isCsv = incoming.headers['content-type']?.startsWith('text/csv');
    if (incoming.statusCode === 200 && isCsv) return incoming;
    const problem = await json(incoming).catch(() => undefined);
    throw errorOf({ status: incoming.statusCode ?? 0, body: problem });
  }
}

function requestFor(path: string, body?: object): WorkerRequest {
  const timeoutMs = path === '/v1/status' ? STATUS_TIMEOUT_MS : TIMEOUT_MS;
  if (!body) return { method: 'GET', path, timeoutMs };
  return { method: 'POST', path, body: JSON.stringify(body), timeoutMs };
}

function workerDown(reason: string): DirectusError {
  return new DirectusError(503, 'WORKER_UNAVAILABLE', reason);
}

function unreachable(error: unknown): never {
  throw error instanceof Unavailable ? workerDown(error.message) : error;
}

function errorOf({ status, body }: WorkerAnswer): DirectusError {
  // Passed on, a 401 would tell the Studio that the user's own session has ended.
  if (status === 401)
    return workerDown('Directus and the worker have different DRIFTSTOP_SECRETs.');
  const { code, message } = isRecord(body) ? body : {};
  return status >= 400 && typeof code === 'string' && typeof message === 'string'
    ? new DirectusError(status, code, message)
    : workerDown(`The Driftstop worker's answer (${status}) cannot be read.`);
}
