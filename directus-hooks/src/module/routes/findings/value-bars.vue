<script setup lang="ts">
import { computed } from 'vue';
import { counted } from '../../../words.js';
import type { Distribution, ValueUse } from '../../../worker/answers.js';
import PageSection from '../../components/page-section.vue';
import SideNote from '../../components/side-note.vue';
import WhenLoaded from '../../components/when-loaded.vue';
import { useAction } from '../../composables/use-action.js';
import { useContent } from '../../composables/use-content.js';
import { useResource } from '../../composables/use-resource.js';
import { useWorker } from '../../composables/use-worker.js';
import ValueBar from './value-bar.vue';

const props = defineProps<{ rule: string }>();

const worker = useWorker();
const { keyOf, openRows } = useContent();
const distribution = useResource(
  () => worker.get<Distribution>('/values', { rule: props.rule }),
  () => props.rule,
);
const highest = computed(() =>
  Math.max(1, ...(distribution.data.value?.values ?? []).map(({ count }) => count)),
);

function canOpen({ table, lists }: Distribution, { count, cut }: ValueUse): boolean {
  return count > 0 && !cut && !lists && keyOf(table) !== undefined;
}

const opening = useAction(async ({ table, column }: Distribution, { value }: ValueUse) => {
  // Directus refuses `_eq` with an empty text.
  const tests = value === '' ? [{ _empty: true }, { _nnull: true }] : [{ _eq: value }];
  const conditions = (value === null ? [{ _null: true }] : tests).map((test) => ({
    [column]: test,
  }));
  await openRows(table, conditions);
}, 'The rows could not be opened');
</script>

<template>
  <page-section title="Values">
    <when-loaded v-slot="{ data }" :resource="distribution">
      <ul>
        <value-bar
          v-for="(use, place) in data.values"
          :key="place"
          :use
          :highest
          :can-open="canOpen(data, use)"
          @open="opening.run(data, use)"
        />
      </ul>
      <side-note v-if="data.left_out">And {{ counted(data.left_out, 'rarer value') }}.</side-note>
    </when-loaded>
  </page-section>
</template>

<style scoped>
ul {
  display: grid;
  grid-template-columns: fit-content(45%) minmax(2rem, 1fr) max-content;
  gap: 0.625rem 1rem;
  padding: 0;
}
</style>
