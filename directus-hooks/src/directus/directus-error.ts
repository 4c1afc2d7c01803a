/**
 * Directus knows its errors by name, not by class. Bundling `@directus/errors` would add a copy
 * of its dependencies for these few lines.
 */
export class DirectusError extends Error {
  override name = 'DirectusError';

  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly extensions: Record<string, unknown> = {},
  ) {
    super(message);
  }
}

export function forbidden(): DirectusError {
  return new DirectusError(403, 'FORBIDDEN', "You don't have permission to access this.");
}

export function isDirectusError(error: unknown): error is DirectusError {
  return error instanceof Error && error.name === 'DirectusError';
}
