import { useStores } from '@directus/extensions-sdk';
import type { Field, Preset } from '@directus/types';
import { useRouter } from 'vue-router';

const BOOKMARK = 'Driftstop: offending rows';

interface Stores {
  useFieldsStore: () => { getPrimaryKeyFieldForCollection: (name: string) => Field | null };
  useUserStore: () => { currentUser: { id: string } };
  usePresetsStore: () => {
    collectionPresets: Preset[];
    getPresetForCollection: (name: string) => Partial<Preset> | null;
    create: (preset: object) => Promise<{ id: number }>;
    update: (id: number, preset: object) => Promise<{ id: number }>;
  };
}

/** Ways into the content module, for the tables that are collections there. */
export function useContent() {
  const stores = useStores() as Stores;
  const fields = stores.useFieldsStore();
  const presets = stores.usePresetsStore();
  const users = stores.useUserStore();
  const router = useRouter();

  function keyOf(table: string | null): string | undefined {
    if (table === null || table.startsWith('directus_')) return undefined;
    return fields.getPrimaryKeyFieldForCollection(table)?.field;
  }

  function itemRoute(table: string | null, key: unknown): string | undefined {
    if (table === null || !keyOf(table)) return undefined;
    if (typeof key !== 'string' && typeof key !== 'number') return undefined;
    return `/content/${encodeURIComponent(table)}/${encodeURIComponent(key)}`;
  }

  /** The content view takes no filter from its address, so each user gets one reused bookmark. */
  async function openRows(collection: string, conditions: object[]) {
    const user = users.currentUser.id;
    const filter = { _and: conditions };
    const known = presets.collectionPresets.find(
      (preset) =>
        preset.bookmark === BOOKMARK && preset.collection === collection && preset.user === user,
    );
    const { layout, layout_options, layout_query } =
      presets.getPresetForCollection(collection) ?? {};
    const firstPage = Object.fromEntries(
      Object.entries(layout_query ?? {}).map(([name, query]) => [name, { ...query, page: 1 }]),
    );
    const view = { filter, search: null, layout, layout_options, layout_query: firstPage };
    const { id } = await (known?.id
      ? presets.update(known.id, view)
      : presets.create({ ...view, bookmark: BOOKMARK, icon: 'fact_check', collection, user }));
    await router.push(`/content/${encodeURIComponent(collection)}?bookmark=${id}&all`);
  }

  return { keyOf, itemRoute, openRows };
}
