import type { SchemaOverview } from '@directus/types';
import type { Publication } from '../hook/publication.js';
import { isSystem } from '../hook/write.js';

/** Whether the collection is governed, or a nested write can get from it to one that is. */
export function reachesRules(
  collection: string,
  { relations }: SchemaOverview,
  { manifest }: Publication,
): boolean {
  const reached = new Set([collection]);
  for (const name of reached) {
    if (manifest?.tables.has(name)) return true;
    // Nearly everything points to users and files, and they to each other.
    if (name !== collection && isSystem(name)) continue;
    for (const { collection: many, related_collection: one, meta } of relations) {
      if (one === name && meta?.one_field) reached.add(many);
      if (many !== name) continue;
      for (const end of one ? [one] : (meta?.one_allowed_collections ?? [])) reached.add(end);
    }
  }
  return false;
}
