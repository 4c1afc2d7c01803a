/** The shapes of docs/gate-protocol.md. Keys that this release does not know are ignored. */
import * as v from 'valibot';
import { SCHEMA_KEYS } from '../schema/needs.js';
import type { Need, Outlived } from '../schema/needs.js';
import { PROTOCOL, status } from '../status.js';
import type { components } from './openapi.js';
import { Unavailable } from './unavailable.js';

const Action = v.picklist(['create', 'update', 'delete']);
export type Action = v.InferOutput<typeof Action>;

export const Refusal = v.object({
  code: v.pipe(v.string(), v.nonEmpty()),
  rule: v.string(),
  table: v.string(),
  message: v.string(),
  field: v.nullish(v.string(), null),
  type: v.nullish(v.string(), null),
  valid: v.nullish(v.array(v.unknown()), null),
});
export type Refusal = v.InferOutput<typeof Refusal>;

const Lookup = v.object({ id: v.string(), action: Action, sql: v.string(), safe: v.boolean() });
export type Lookup = v.InferOutput<typeof Lookup>;

const Table = v.object({
  schema: v.string(),
  columns: v.array(v.string()),
  actions: v.array(Action),
  lookups: v.array(Lookup),
  backstops: v.array(
    v.object({
      sqlstate: v.string(),
      constraint: v.nullish(v.string(), null),
      columns: v.nullish(v.array(v.string()), []),
      refusal: Refusal,
    }),
  ),
  refusals: v.array(Refusal),
});
export type Table = v.InferOutput<typeof Table>;

export interface Manifest {
  view: string;
  tables: Map<string, Table>;
  needs: Need[];
  outlived: Outlived[];
}

export type Question = Required<components['schemas']['CheckRequest']>;

const Verdict = v.variant('allow', [
  v.object({ allow: v.literal(true), covers_transaction: v.optional(v.boolean(), false) }),
  v.object({ allow: v.literal(false), refusal: Refusal }),
]);
export type Verdict = v.InferOutput<typeof Verdict>;

// Not `v.record`, which drops a table that is named `prototype` or `constructor`.
const Tables = v.pipe(
  v.custom<Record<string, unknown>>(isRecord),
  v.transform((tables) => new Map(Object.entries(tables))),
);

export function parseManifest(document: unknown): Manifest {
  const tables = v.pipe(Tables, v.map(v.string(), Table));
  return parse(v.object({ view: v.string(), tables, ...SCHEMA_KEYS }), document, 'manifest');
}

/** The tables that a manifest of any protocol names, where that much can be read. */
export function tablesNamedIn(document: unknown): Set<string> | null {
  const result = v.safeParse(v.object({ tables: Tables }), document);
  return result.success ? new Set(result.output.tables.keys()) : null;
}

export function parseVerdict(body: unknown): Verdict {
  return parse(Verdict, body, 'answer');
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function parse<T>(schema: v.GenericSchema<unknown, T>, input: unknown, what: string): T {
  const protocol = isRecord(input) ? input.protocol : undefined;
  if (typeof protocol === 'number' && protocol !== PROTOCOL) {
    throw new Unavailable(
      `The Driftstop worker speaks protocol ${protocol}, and extension ${status.version} speaks ` +
        `${PROTOCOL}. Install the same release of both.`,
    );
  }
  const result = v.safeParse(schema, input);
  if (result.success && protocol === PROTOCOL) return result.output;
  throw new Unavailable(`The Driftstop worker's ${what} cannot be understood.`, {
    cause: result.issues ? v.summarize(result.issues).slice(0, 500) : 'It names no protocol.',
  });
}
