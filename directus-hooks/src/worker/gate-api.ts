import type { WorkerAnswer, WorkerClient } from './client.js';
import { isRecord, parseManifest, parseVerdict } from './protocol.js';
import type { Action, Manifest, Refusal, Verdict } from './protocol.js';
import { Unavailable } from './unavailable.js';

const REPORT_TIMEOUT_MS = 2000;
const MAX_REASON_LENGTH = 300;

export interface Refused {
  refusal: Refusal;
  action: Action;
  source: 'gate' | 'backstop';
  actor: string | null;
}

/** The worker's `/v1/gate` routes. */
export class GateApi {
  constructor(private readonly client: WorkerClient) {}

  /** Gives a verdict, or the newer manifest to ask again with. */
  async check(question: string, timeoutMs: number): Promise<Verdict | Manifest> {
    const answer = await this.post('check', question, timeoutMs);
    const { status, body } = answer;
    if (status === 200) return parseVerdict(body);
    if (status === 409 && isRecord(body) && body.code === 'VIEW_CHANGED') {
      return parseManifest(body.manifest);
    }
    throw failure(answer);
  }

  async refresh(timeoutMs: number): Promise<Manifest> {
    const answer = await this.post('refresh', '{}', timeoutMs);
    if (answer.status === 200) return parseManifest(answer.body);
    throw failure(answer);
  }

  /** The history is a courtesy: a refusal neither waits for it nor depends on it. */
  report(refused: Refused): void {
    this.post('refused', JSON.stringify(refused), REPORT_TIMEOUT_MS).catch(() => undefined);
  }

  private post(route: string, body: string, timeoutMs: number): Promise<WorkerAnswer> {
    return this.client.send({ method: 'POST', path: `/v1/gate/${route}`, body, timeoutMs });
  }
}

function failure({ status, body }: WorkerAnswer): Unavailable {
  if (status === 401) {
    return new Unavailable('Directus and the Driftstop worker hold different DRIFTSTOP_SECRETs.');
  }
  const reason =
    isRecord(body) && typeof body.code === 'string' && typeof body.message === 'string'
      ? `: ${body.message.slice(0, MAX_REASON_LENGTH)}`
      : '.';
  return new Unavailable(`The Driftstop worker answered ${status}${reason}`);
}
