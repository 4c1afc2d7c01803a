import { DirectusError } from '../directus/directus-error.js';
import { isRecord } from '../worker/protocol.js';

const SHORTEST_RANGE = 4;
const MAX_RUNS_IN_WORDS = 20;

/** The refusals of one import, each with its rows in the form that Directus gives its own. */
export class RefusedRows {
  count = 0;
  private readonly byMessage = new Map<string, { error: DirectusError; rows: number[] }>();

  add(error: DirectusError, row: number): void {
    const refused = this.byMessage.get(error.message) ?? { error, rows: [] };
    if (refused.rows.at(-1) !== row) refused.rows.push(row);
    this.byMessage.set(error.message, refused);
    this.count += 1;
  }

  /** With Directus's own errors. The notification of a background import reads `message`. */
  toErrors(others: unknown[] = []): unknown[] {
    const refused = [...this.byMessage.values()];
    const errors = refused.map(({ error, rows }) => namingRows(error, rows));
    const message = refused.map(({ error, rows }) => withRows(error.message, rows)).join('\n\n');
    return Object.assign([...errors, ...others], { message });
  }
}

/** The Studio lists the rows of a field's error. Of any other it shows only the message. */
function namingRows({ status, code, message, extensions }: DirectusError, rows: number[]) {
  const named = { ...extensions, rows: asDirectusDoes(rows) };
  if (code !== 'FAILED_VALIDATION' || !isRecord(extensions.driftstop)) {
    return new DirectusError(status, code, withRows(message, rows), named);
  }
  return new DirectusError(status, code, message, { field: extensions.driftstop.field, ...named });
}

function runsOf(rows: number[]): number[][] {
  const runs: number[][] = [];
  for (const row of rows) {
    const last = runs.at(-1);
    if (last?.at(-1) === row - 1) last.push(row);
    else runs.push([row]);
  }
  return runs;
}

function asDirectusDoes(rows: number[]): object[] {
  const runs = runsOf(rows);
  const lines = runs.filter((run) => run.length < SHORTEST_RANGE).flat();
  const ranges = runs
    .filter((run) => run.length >= SHORTEST_RANGE)
    .map((run) => ({ type: 'range', start: run[0], end: run.at(-1) }));
  return lines.length > 0 ? [...ranges, { type: 'lines', rows: lines }] : ranges;
}

function withRows(message: string, rows: number[]): string {
  const runs = runsOf(rows).map((run) =>
    run.length < SHORTEST_RANGE ? run.join(', ') : [run[0], run.at(-1)].join(' to '),
  );
  const more = runs.length > MAX_RUNS_IN_WORDS ? ' and more' : '';
  const listed = runs.slice(0, MAX_RUNS_IN_WORDS).join(', ');
  return `${message} See ${rows.length > 1 ? 'rows' : 'row'} ${listed}${more}.`;
}
