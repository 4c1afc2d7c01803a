import type { Accountability, ApiExtensionContext } from '@directus/types';

/** The name under which the worker records what the signed-in user does. */
export async function actorOf(
  accountability: Accountability | null | undefined,
  database: ApiExtensionContext['database'],
): Promise<string | undefined> {
  const id = accountability?.user;
  if (!id) return undefined;
  const user = await database('directus_users')
    .where({ id })
    .first<{ email: string | null } | undefined>('email');
  return user?.email ?? id;
}
