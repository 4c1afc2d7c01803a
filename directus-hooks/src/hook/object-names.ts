import { createHash } from 'node:crypto';

const OURS = /^(driftstop_[a-z0-9_]*_[0-9a-f]{12})([0-9a-f]{4})$/;

/** The name of each object that Driftstop creates ends in its own checksum (`ddl/names.py`). */
export function isOurs(name = ''): boolean {
  const [, stem, checksum] = OURS.exec(name) ?? [];
  if (!stem || !checksum) return false;
  return createHash('sha256').update(`["${stem}"]`).digest('hex').startsWith(checksum);
}
