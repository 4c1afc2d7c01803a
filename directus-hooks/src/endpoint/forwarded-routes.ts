export interface ForwardedRoute {
  method: 'get' | 'post';
  /** The same on the worker, and under `/driftstop`. */
  path: string;
  changesRows?: true;
  download?: string;
}

const READ = [
  'status',
  'findings',
  'findings/:id',
  'trend',
  'runs',
  'runs/:id',
  'refusals',
  'bypasses',
  'mails',
  'actions',
  'rules',
  'plan',
  'exceptions',
  'vocabularies',
  'values',
  'fixes',
  'heads',
  'registry',
  'registrar/readiness',
  'registrar/requests',
];

/** Nothing else of the worker can be reached: not the gate's routes, nor its metrics. */
export const FORWARDED_ROUTES: ForwardedRoute[] = [
  ...READ.map((name) => ({ method: 'get' as const, path: `/v1/${name}` })),
  { method: 'post', path: '/v1/runs' },
  { method: 'post', path: '/v1/reports' },
  { method: 'post', path: '/v1/exports', download: 'driftstop-findings.csv' },
  { method: 'post', path: '/v1/fixes/preview' },
  { method: 'post', path: '/v1/fixes', changesRows: true },
  { method: 'post', path: '/v1/fixes/:id/undo', changesRows: true },
  { method: 'post', path: '/v1/heads/activate', changesRows: true },
  { method: 'post', path: '/v1/heads/supersede', changesRows: true },
  { method: 'post', path: '/v1/registrar/grants' },
  { method: 'post', path: '/v1/registrar/register', changesRows: true },
];
