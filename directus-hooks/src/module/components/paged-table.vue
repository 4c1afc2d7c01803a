<script setup lang="ts" generic="Item, Column extends string">
import type { List } from '../../worker/answers.js';
import type { Pages } from '../composables/use-pages.js';
import { keysOf } from '../keys-of.js';
import RecordTable from './record-table.vue';
import WhenLoaded from './when-loaded.vue';

defineProps<{
  pages: Pages<List<Item>>;
  columns: Record<Column, [heading: string, width?: string]>;
}>();
defineSlots<Record<Column, (props: { item: Item }) => unknown> & { empty: () => unknown }>();
</script>

<template>
  <when-loaded v-slot="{ data }" :resource="pages">
    <record-table v-if="data.items.length" :columns :items="data.items">
      <template v-for="name in keysOf(columns)" #[name]="{ item }"><slot :name :item /></template>
    </record-table>
    <slot v-else name="empty" />
    <v-pagination
      v-if="pages.length.value > 1"
      :model-value="pages.page.value"
      :length="pages.length.value"
      :total-visible="5"
      show-first-last
      @update:model-value="pages.turnTo"
    />
  </when-loaded>
</template>
