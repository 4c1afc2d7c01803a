<script setup lang="ts">
import { useApi, useStores } from '@directus/extensions-sdk';
import type { Field } from '@directus/types';
import { ref } from 'vue';
import type { Registry } from '../../../worker/answers.js';
import HeaderButton from '../../components/header-button.vue';
import ProblemNotice from '../../components/problem-notice.vue';
import WhenLoaded from '../../components/when-loaded.vue';
import { useAction } from '../../composables/use-action.js';
import { useResource } from '../../composables/use-resource.js';
import { useStatus } from '../../composables/use-status.js';

/** The collection's own form, for a new head. `save` gets what was edited, as text. */
const props = defineProps<{
  title: string;
  confirm: string;
  registry: Registry;
  copyOf: string | undefined;
  save: (values: Record<string, string | null>) => Promise<string>;
}>();
const emit = defineEmits<{ close: [] }>();

const api = useApi();
const { rowsChanged } = useStatus();
const stores = useStores() as {
  useFieldsStore: () => { getFieldsForCollection: (name: string) => Field[] };
};

const { table, own_columns } = props.registry;
const fields = stores
  .useFieldsStore()
  .getFieldsForCollection(table)
  .filter(({ field, schema }) => schema && !schema.is_primary_key && !own_columns.includes(field))
  .map((field) => ({ ...field, meta: { ...field.meta, group: null } }));

const original = useResource(async () => {
  if (props.copyOf === undefined) return {};
  const path = `/items/${encodeURIComponent(table)}/${encodeURIComponent(props.copyOf)}`;
  return (await api.get<{ data: object }>(path)).data.data;
});
const edits = ref<Record<string, unknown>>({});

const asText = (value: unknown) =>
  value === null || typeof value === 'string' ? value : JSON.stringify(value);

const saving = useAction(async () => {
  const values = Object.entries(edits.value).map(([name, value]) => [name, asText(value)] as const);
  const done = await props.save(Object.fromEntries(values));
  emit('close');
  void rowsChanged();
  return done;
});
</script>

<template>
  <v-drawer model-value :title icon="inventory_2" @cancel="emit('close')" @apply="saving.run()">
    <template #actions>
      <header-button icon="check" :label="confirm" :loading="saving.busy" @click="saving.run()" />
    </template>
    <div class="drawer-content">
      <problem-notice :problem="saving.problem" />
      <slot />
      <when-loaded v-slot="{ data }" :resource="original">
        <v-form v-model="edits" :fields :initial-values="data" primary-key="+" />
      </when-loaded>
    </div>
  </v-drawer>
</template>

<style scoped>
.drawer-content {
  display: grid;
  grid-template-columns: minmax(0, 1fr);
  gap: 1.5rem;
  padding: var(--content-padding);
  padding-block-end: var(--content-padding-bottom);
  overflow-wrap: anywhere;
}
</style>
