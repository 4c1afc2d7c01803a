import { version } from '../package.json';

export const PROTOCOL = 1;

/** By name, why a wrap of Directus could not be installed. */
const misfits: Record<string, string> = {};

/** The entries of a bundle share one module, but each can be switched off by itself. */
export const status = { version, protocol: PROTOCOL, hook: false, misfits };
