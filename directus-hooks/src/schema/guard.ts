import type { SchemaOverview } from '@directus/types';
import type { Knex } from 'knex';
import { CHECK_MS } from '../hook/deadline.js';
import type { Publication } from '../hook/publication.js';
import { plainError, unavailableError } from '../hook/refusal-errors.js';
import type { GateApi } from '../worker/gate-api.js';
import { isRecord } from '../worker/protocol.js';
import { offersClosedList } from './choices.js';
import type { Need } from './needs.js';
import { survives } from './trial.js';
import type { ColumnChange } from './trial.js';

const MOST_RULES_NAMED = 5;

type Breaks = (need: Need) => boolean | Promise<boolean>;

export interface Place {
  collection: string;
  database: Knex;
  schema: SchemaOverview;
}

/** Refuses a change of schema that would break a written rule. It needs no worker. */
export class SchemaGuard {
  constructor(
    private readonly publication: Publication,
    private readonly api: GateApi,
  ) {}

  async deleteCollection({ collection, database }: Place): Promise<void> {
    // A leftover trigger goes with its own table.
    const breaks: Breaks = ({ leftover, reads, table }) =>
      reads.some((read) => read.table === collection) && !(leftover && table === collection);
    await this.refuseIf(
      breaks,
      `Deleting the collection ${collection}`,
      { collection, database },
      null,
    );
  }

  async deleteField(field: string, { collection, database }: Place): Promise<void> {
    const change = { collection, field, type: null };
    const breaks: Breaks = (need) =>
      readOf(need, collection)?.columns.includes(field) === true ||
      failsTrial(need, change, database);
    await this.refuseIf(breaks, `Deleting ${collection}.${field}`, { collection, database }, field);
  }

  async updateField(payload: unknown, place: Place): Promise<void> {
    if (!isRecord(payload) || typeof payload.field !== 'string') return;
    const { field, meta, type } = payload;
    const { collection, database, schema } = place;
    const present = schema.collections[collection]?.fields[field];

    // Directus alters the column only where it is sent a `schema`.
    if (payload.schema && typeof type === 'string' && present && type !== present.type) {
      const breaks: Breaks = (need) => failsTrial(need, { collection, field, type }, database);
      await this.refuseIf(breaks, `Making ${collection}.${field} ${type}`, place, field);
    }
    if (isRecord(meta) && ('options' in meta || 'conditions' in meta)) {
      const breaks: Breaks = async ({ choices, table }) => {
        if (table !== collection || choices?.field !== field) return false;
        const stored = await database('directus_fields')
          .where({ collection, field })
          .first<object | undefined>('options', 'conditions');
        return !offersClosedList({ ...stored, ...meta }, choices.path);
      };
      const what = `Leaving ${collection}.${field} with no choices, or allowing other values,`;
      await this.refuseIf(breaks, what, place, field);
    }
  }

  private async refuseIf(
    breaks: Breaks,
    what: string,
    { collection: table, database }: Omit<Place, 'schema'>,
    field: string | null,
  ) {
    if ((await this.broken(breaks, database)).length === 0) return;
    // The rule may have gone a moment ago, as the message told the admin.
    await this.api.refresh(CHECK_MS).catch(() => undefined);
    const broken = await this.broken(breaks, database);
    if (!broken[0]) return;
    const message = `${what} would break ${wayOut(broken)}`;
    const refusal = { code: 'SCHEMA_CHANGE_REFUSED', rule: broken[0].rule, table, field, message };
    throw plainError({ ...refusal, type: null, valid: null });
  }

  private async broken(breaks: Breaks, database: Knex): Promise<Need[]> {
    const { publication } = this;
    await publication.readNow();
    if (publication.bypassed) return [];
    const { failure, manifest, published } = publication;
    const fault = published.state === 'unfit' ? published.why : failure;
    if (!manifest && fault instanceof Error) throw unavailableError(fault.message);

    const broken = [];
    for (const need of manifest?.needs ?? []) {
      if ((await breaks(need)) && !(await isPruned(need, database))) broken.push(need);
    }
    return broken;
  }
}

/** The manifest lags behind `apply --prune`, for as long as the worker is busy or down. */
async function isPruned({ leftover }: Need, database: Knex): Promise<boolean> {
  if (leftover === null) return false;
  const trigger = await database('pg_trigger')
    .join('pg_proc', 'pg_proc.oid', 'tgfoid')
    .where({ proname: leftover })
    .first<object | undefined>('tgname');
  return trigger === undefined;
}

function readOf(need: Need, collection: string) {
  return need.reads.find(({ table }) => table === collection);
}

async function failsTrial(need: Need, change: ColumnChange, database: Knex): Promise<boolean> {
  const read = readOf(need, change.collection);
  if (!read || ![...read.columns, ...read.maybe].includes(change.field)) return false;
  return !(await survives(database, need.trial, change));
}

function wayOut(broken: Need[]): string {
  const standing = broken.filter(({ leftover }) => !leftover);
  const prune = 'run `driftstop apply --prune`, and try again.';
  if (standing.length === 0) return `a trigger that is left from ${named(broken)}. First ${prune}`;
  const it = standing.length === 1 ? 'it' : 'them';
  return (
    `${named(standing)}. Take ${it} out of the policy (for a pack's rule, set ` +
    `\`enabled: false\`), ${prune}`
  );
}

function named(needs: Need[]): string {
  const rules = [...new Set(needs.map(({ rule }) => rule))];
  const more = rules.length - MOST_RULES_NAMED;
  const names = rules.slice(0, MOST_RULES_NAMED).join(', ') + (more > 0 ? ` and ${more} more` : '');
  return `the ${rules.length === 1 ? 'rule' : 'rules'} ${names}`;
}
