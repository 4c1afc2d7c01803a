import type { Manifest, Refusal, Table } from '../src/worker/protocol.js';

export function refusal(changes: Partial<Refusal> = {}): Refusal {
  const words = { code: 'STRAY', rule: 'status', table: 'tools', message: 'Pick a status.' };
  return { ...words, field: null, type: null, valid: null, ...changes };
}

export function table(changes: Partial<Table> = {}): Table {
  const lists = { columns: [], actions: [], lookups: [], backstops: [], refusals: [] };
  return { schema: 'public', ...lists, ...changes };
}

export function manifest(tools: Partial<Table>): Manifest {
  return { view: 'v1', tables: new Map([['tools', table(tools)]]) };
}
