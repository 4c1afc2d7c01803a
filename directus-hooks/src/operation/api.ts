import { setTimeout as sleep } from 'node:timers/promises';
import type { Accountability, OperationApiConfig } from '@directus/types';
import { actorOf } from '../directus/actor.js';
import { DirectusError } from '../directus/directus-error.js';
import { counted } from '../words.js';
import { AdminApi } from '../worker/admin-api.js';
import { SEVERITIES } from '../worker/answers.js';
import type { Counts, Finding, List, Run, Severity } from '../worker/answers.js';

const POLL_EVERY_MS = 500;
const PATIENCE_MINUTES = 30;

interface Options {
  collections?: string[] | string | null;
  fail_on?: string | null;
}

let sharedWorker: AdminApi | undefined;

export default {
  id: 'driftstop-audit',
  async handler(options, { data, database, env }) {
    const worker = (sharedWorker ??= new AdminApi(env));
    const failing = failingSeverities(options.fail_on ?? 'error');
    const tables = [...new Set([options.collections ?? []].flat())];
    // The flow's own accountability is null where it runs with full access.
    const user = await actorOf(data.$accountability as Accountability | null, database);
    const request = { actor: user ?? 'a flow', ...(tables.length > 0 && { tables }) };

    const run = await finished(worker, await worker.call<Run>('/v1/runs', request));
    const open = await openFindings(worker, tables);
    const unchecked = run.unchecked ?? 0;
    const passed = unchecked === 0 && failing.every((severity) => open[severity] === 0);
    const summary =
      `The audit found ${counted(open.error, 'error')} and ${counted(open.warning, 'warning')}.` +
      (unchecked ? ` ${counted(unchecked, 'rule')} could not be checked.` : '');
    const { new: added, worse, resolved } = run;
    const result = { passed, summary, run: run.id, open, unchecked, new: added, worse, resolved };

    // The Studio shows this code in a dialog, with the message.
    if (!passed) throw Object.assign(new DirectusError(400, 'INVALID_PAYLOAD', summary), result);
    return result;
  },
} satisfies OperationApiConfig<Options>;

function failingSeverities(lowest: string): Severity[] {
  const place = SEVERITIES.findIndex((severity) => severity === lowest);
  if (place >= 0) return SEVERITIES.slice(0, place + 1);
  throw new DirectusError(400, 'INVALID_PAYLOAD', `fail_on must be ${SEVERITIES.join(' or ')}.`);
}

async function finished(worker: AdminApi, queued: Run): Promise<Run> {
  const deadline = performance.now() + PATIENCE_MINUTES * 60_000;
  let run = queued;
  while (run.state !== 'done' && run.state !== 'failed' && performance.now() < deadline) {
    await sleep(POLL_EVERY_MS);
    run = await worker.call<Run>(`/v1/runs/${run.id}`);
  }
  if (run.state === 'done') return run;
  const why = run.error ?? `It did not end within ${PATIENCE_MINUTES} minutes.`;
  throw new DirectusError(503, 'SERVICE_UNAVAILABLE', `The audit failed. ${why}`);
}

/** A run's own counts are of the whole project, and a button is about one collection. */
async function openFindings(worker: AdminApi, tables: string[]): Promise<Counts> {
  const open = { error: 0, warning: 0, info: 0 };
  for (const scope of tables.length > 0 ? tables.map((table) => ({ table })) : [{}]) {
    for (const severity of SEVERITIES) {
      const query = new URLSearchParams({ ...scope, severity, limit: '1' });
      const page = await worker.call<Required<List<Finding>>>(`/v1/findings?${query.toString()}`);
      open[severity] += page.total;
    }
  }
  return open;
}
