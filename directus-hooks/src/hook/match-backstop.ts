import * as v from 'valibot';
import { parseJson } from '../worker/client.js';
import { Refusal } from '../worker/protocol.js';
import type { Manifest, Table } from '../worker/protocol.js';
import { isOurs } from './object-names.js';

export const DEADLOCK = '40P01';
const CHECK_VIOLATION = '23514';
const TriggerDetail = v.object({ driftstop: Refusal });

/** An error of the `pg` driver. */
export interface PostgresError extends Error {
  code?: string;
  detail?: string;
  schema?: string;
  table?: string;
  column?: string;
  constraint?: string;
  where?: string;
}

/** A statement as knex reports it. */
export interface Statement {
  method?: string;
  sql?: string;
  /** Names the connection. */
  __knexUid?: string;
}

/** The refusal that a Driftstop trigger raised, in the manifest's words where it has them. */
export function triggerRefusal(error: PostgresError, manifest?: Manifest): Refusal | undefined {
  if (error.code !== CHECK_VIOLATION) return undefined;
  const detail = v.safeParse(TriggerDetail, parseJson(error.detail ?? ''));
  if (!detail.success) return undefined;
  const raised = detail.output.driftstop;
  const known = manifest?.tables.get(raised.table)?.refusals;
  return known?.find(({ rule, code }) => rule === raised.rule && code === raised.code) ?? raised;
}

/** The refusal of the rule that a constraint, an index or a column's type is the backstop of. */
export function constraintRefusal(
  error: PostgresError,
  { sql = '' }: Statement,
  manifest?: Manifest,
): Refusal | undefined {
  const target = targetOf(sql);
  // Deleting a row that others point to also violates their foreign key, but breaks no rule.
  const mayBeOwn =
    error.code !== '23503' ||
    isOurs(error.constraint) ||
    (error.table === target && !sql.startsWith('delete'));
  const named = manifest?.tables.get(error.table ?? '');
  const isNamed = mayBeOwn && named?.schema === error.schema;
  // An enum's or a domain's error names no table, and a partition's names the partition. One that
  // arose inside a trigger has `where`.
  const isOfTarget =
    !sql.startsWith('delete') && (error.table === undefined || error.where === undefined);
  return (
    (isNamed ? refusalAmong(named, error, sql) : undefined) ??
    (isOfTarget ? refusalAmong(manifest?.tables.get(target), error, sql) : undefined)
  );
}

/**
 * Two writers of one key can each wait for the other's row as they commit. Postgres ends one, which
 * has lost the race. Were Directus to try it again, a crowd of them could keep each other waiting.
 */
export function raceRefusal(error: PostgresError, manifest?: Manifest): Refusal | undefined {
  const waited = /(index tuple|exclusion constraint).* relation "(.*)"/.exec(error.where ?? '');
  if (error.code !== DEADLOCK || !waited || !manifest) return undefined;
  const [, on, relation = ''] = waited;
  const suspects =
    on === 'index tuple'
      ? [...manifest.tables.values()]
          .flatMap(({ backstops }) => backstops)
          .filter(({ constraint }) => constraint === relation)
      : manifest.tables.get(relation)?.backstops.filter(({ sqlstate }) => sqlstate === '23P01');
  return suspects?.length === 1 ? suspects[0]?.refusal : undefined;
}

function refusalAmong(table: Table | undefined, error: PostgresError, sql: string) {
  if (!table) return undefined;
  const column = error.column ?? boundColumn(error, sql);
  const matches = table.backstops.filter(({ sqlstate, constraint, columns }) => {
    if (sqlstate !== error.code) return false;
    if (error.constraint !== undefined) return constraint === error.constraint;
    return column !== undefined && columns.includes(column);
  });
  return (matches.find((each) => concerns(each, column)) ?? matches[0])?.refusal;
}

/** Several columns can share a domain, and so its constraint. */
function concerns({ columns }: Table['backstops'][number], column?: string): boolean {
  return column !== undefined && columns.includes(column);
}

const NAME = '"((?:[^"]|"")+)"';
const TARGET = new RegExp(`^(?:insert into|update|delete from) ${NAME}`);
const INSERTED = new RegExp(`^insert into ${NAME} \\((.*?)\\) values \\((.*?)\\)`, 's');

export function targetOf(sql: string): string {
  return unquote(TARGET.exec(sql)?.[1] ?? '');
}

/** Postgres names the parameter that a type rejected; knex's statement says whose it was. */
function boundColumn({ where = '' }: PostgresError, sql: string): string | undefined {
  const parameter = /\$\d+/.exec(where)?.[0];
  if (parameter === undefined) return undefined;

  const [, , names, values] = INSERTED.exec(sql) ?? [];
  const found =
    names && values
      ? [...names.matchAll(new RegExp(NAME, 'g'))][values.split(', ').indexOf(parameter)]
      : new RegExp(`${NAME} = \\${parameter}\\b`).exec(sql);
  return found?.[1] && unquote(found[1]);
}

function unquote(name: string): string {
  return name.replaceAll('""', '"');
}
