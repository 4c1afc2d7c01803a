/** The manifest's keys for changes of schema. A worker of release 0.1.0 sends neither. */
import * as v from 'valibot';

const Need = v.object({
  rule: v.string(),
  table: v.string(),
  /** The function of a trigger that no standing rule accounts for. */
  leftover: v.nullable(v.string()),
  reads: v.array(
    v.object({ table: v.string(), columns: v.array(v.string()), maybe: v.array(v.string()) }),
  ),
  trial: v.string(),
  choices: v.nullable(v.object({ field: v.string(), path: v.array(v.string()) })),
});
export type Need = v.InferOutput<typeof Need>;

const Outlived = v.object({
  rule: v.string(),
  schema: v.string(),
  table: v.string(),
  kind: v.string(),
  name: v.string(),
});
export type Outlived = v.InferOutput<typeof Outlived>;

export const SCHEMA_KEYS = {
  needs: v.optional(v.array(Need), []),
  outlived: v.optional(v.array(Outlived), []),
};
