import { version } from '../package.json';

export const PROTOCOL = 1;

/** The entries of a bundle share one module, but each can be switched off by itself. */
export const status = { version, protocol: PROTOCOL, hook: false };
