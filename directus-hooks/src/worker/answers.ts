/** Short names for what the worker's routes answer. `npm run types` generates the shapes. */
import type { components } from './openapi.js';

type Schemas = components['schemas'];

export type Severity = Schemas['Severity'];
export const SEVERITIES = ['error', 'warning', 'info'] as const satisfies Severity[];

/** A page, or a list that comes whole. */
export interface List<Item> {
  items: Item[];
  total?: number;
}

export type Action = Schemas['Action'];
export type ApprovedRequest = Schemas['ApprovedRequest'];
export type ApprovedRequests = Schemas['ApprovedRequests'];
export type Bypass = Schemas['Bypass'];
export type Change = Schemas['Change'];
export type Counts = Schemas['BySeverity'];
export type Distribution = Schemas['Distribution'];
export type Finding = Schemas['StoredFinding'];
export type Fix = Schemas['Fix'];
export type FixRecord = Schemas['FixRecord'];
export type Grant = Schemas['Grant'];
export type Head = Schemas['Head'];
export type Hold = Schemas['StoredHold'];
export type Mail = Schemas['Mail'];
export type Omission = Schemas['Omission'];
export type Plan = Schemas['PlanScript'];
export type PolicyException = Schemas['ExceptionState'];
export type Readiness = Schemas['Readiness'];
export type Reason = Schemas['Reason'];
export type Refusal = Schemas['StoredRefusal'];
export type Registry = Schemas['Registry'];
export type RegistryInUse = Schemas['RegistryInUse'];
export type Restored = Schemas['Restored'];
export type Rule = Schemas['RuleStates'];
export type Run = Schemas['Run'];
export type Status = Schemas['Status'];
export type Superseded = Schemas['Superseded'];
export type TrendPoint = Schemas['TrendPoint'];
export type ValueUse = Schemas['ValueUse'];
export type Vocabulary = Schemas['Governed'];

/** A rule at the audit, the gate or the backstop. The Studio words some states itself. */
export type Point = Record<keyof Schemas['AuditPoint'], string>;
