import { readFileSync } from 'node:fs';

export interface Setting {
  value?: string;
  trouble?: string;
}

/** Directus reads `NAME_FILE` only for names of its own. As in the worker, it wins over `NAME`. */
export function setting(env: Record<string, unknown>, name: string): Setting {
  const path = variable(env, `${name}_FILE`)?.replace(/^string:/, '');
  try {
    const value = path
      ? readFileSync(path, 'utf8').replace(/^\uFEFF|[\r\n]+$/g, '')
      : variable(env, name);
    return value ? { value } : {};
  } catch {
    return { trouble: `Directus cannot read the file that ${name}_FILE names.` };
  }
}

/** Directus turns `007` into a number and `a,b` into a list, so the raw variable comes first. */
function variable(env: Record<string, unknown>, name: string): string | undefined {
  const value = process.env[name] ?? (env[name] as string | number | string[] | undefined);
  return value === undefined ? undefined : String(value);
}
