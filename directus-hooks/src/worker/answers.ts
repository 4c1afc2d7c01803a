/** What the worker's routes answer, as far as the Studio reads it. docs/api.md is the contract. */

export const SEVERITIES = ['error', 'warning', 'info'] as const;

export type Severity = (typeof SEVERITIES)[number];
export type Counts = Record<Severity, number>;

export interface List<Item> {
  items: Item[];
  total?: number;
}

export interface Reason {
  code: string;
  message: string;
  fix: string;
}

export interface Hold {
  name: string;
  code: string;
  message: string;
  details: Reason[];
}

export interface Omission {
  rule: string;
  why: string;
}

export interface Run {
  id: number;
  state: 'queued' | 'running' | 'done' | 'failed';
  trigger: string;
  actor: string | null;
  queued_at: string;
  finished_at: string | null;
  progress: { done: number; total: number; doing: string | null } | null;
  error: string | null;
  checked: number | null;
  unchecked: number | null;
  new: number | null;
  worse: number | null;
  resolved: number | null;
}

export interface Status {
  gate: { state: string; why: string; fix: string | null; tables: string[] };
  open: Counts;
  last_run: Run | null;
  current_run: Run | null;
  next_run_at: string | null;
  holds: Hold[];
  unchecked: Omission[];
}

export interface Finding {
  id: string;
  code: string;
  rule: string;
  severity: Severity;
  table: string | null;
  columns: string[];
  count: number;
  sample: unknown[];
  message: string;
  fix: string;
  first_seen: string;
  last_seen: string;
  resolved_at: string | null;
}

export interface TrendPoint extends Counts {
  run: number;
  at: string;
}

export interface Vocabulary {
  rule: string;
  table: string;
  column: string;
  codes: string[];
}

export interface ValueUse {
  value: string | null;
  count: number;
  stray: boolean;
  excepted: number;
  cut: boolean;
}

export interface Distribution {
  table: string;
  column: string;
  required: boolean;
  lists: boolean;
  legal: string[];
  values: ValueUse[];
  left_out: number;
}

export interface Change {
  old: string | null;
  new: string | null;
  count: number;
  sample: unknown[];
}

export interface Fix {
  table: string;
  column: string;
  changes: Change[];
}

export interface FixRecord extends Fix {
  id: number;
  actor: string;
  made_at: string;
  undone_by: string | null;
}

export interface Point {
  state: string;
  why: string;
}

export interface Rule {
  name: string;
  kind: string;
  table: string | null;
  description: string | null;
  inferred: boolean;
  audit: Point;
  gate: Point;
  backstop: Point | null;
}

export interface Plan {
  steps: number;
  sql: string;
  blockers: { rule: string; message: string; fix: string }[];
  unchecked: Omission[];
}

export interface Head {
  id: string;
  key: string;
  state: string;
  is_draft: boolean;
}

export interface Registry {
  table: string;
  head_rule: string;
  own_columns: string[];
}

export interface Readiness {
  holds: Hold[];
  unchecked: Omission[];
}

export interface ApprovedRequest {
  id: string;
  tool_code: string;
  path: string;
  hash: string | null;
  approvals: number;
  quorum: number | null;
  problem: { code: string; message: string } | null;
  registered: boolean;
  head: { row: string; status: string } | null;
}

export interface Refusal {
  id: number;
  at: string;
  table: string;
  code: string;
  message: string;
  action: string | null;
  source: string;
  actor: string | null;
}

export interface Action {
  id: number;
  taken_at: string;
  actor: string;
  action: string;
  summary: string;
  refusal_code: string | null;
}

export interface Bypass {
  id: number;
  starts_at: string;
  ends_at: string;
  reason: string;
  actor: string;
  active: boolean;
}

export interface Mail {
  id: number;
  subject: string;
  state: string;
  actor: string | null;
  to: string[];
  queued_at: string;
  error: string | null;
}

export interface PolicyException {
  id: string;
  rule: string;
  rationale: string;
  owner: string | null;
  expires_on: string | null;
  days_left: number | null;
  standing: string;
}
