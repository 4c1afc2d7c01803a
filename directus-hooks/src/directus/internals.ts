/** Loads a module of `@directus/api`, by its path without `.js`. */
export type LoadInternal = <Module>(path: string) => Promise<Module>;

/**
 * Call this while the hook registers. An extensions folder can lie anywhere, so `@directus/api`
 * may not resolve from it, but the module that is calling us is part of that package.
 */
export function directusInternals(): LoadInternal {
  const root = /(file:\/\/.*\/)extensions\/manager\.js/.exec(new Error().stack ?? '')?.[1];
  return <Module>(path: string) =>
    import(root ? `${root}${path}.js` : `@directus/api/${path}`) as Promise<Module>;
}
