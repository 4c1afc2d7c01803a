<script setup lang="ts" generic="Item, Column extends string">
import { keysOf } from '../keys-of.js';

// v-table cuts each cell to one line, and these cells hold sentences.
const props = defineProps<{
  /** Each column's heading, and its CSS width. The slot of that name draws its cells. */
  columns: Record<Column, [heading: string, width?: string]>;
  items: Item[];
}>();
defineSlots<Record<Column, (props: { item: Item }) => unknown>>();

const names = () => keysOf(props.columns);
</script>

<template>
  <table>
    <thead>
      <tr>
        <th v-for="name in names()" :key="name" scope="col" :style="{ width: columns[name][1] }">
          {{ columns[name][0] }}
        </th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="(item, place) in items" :key="place">
        <td v-for="name in names()" :key="name" :data-heading="columns[name][0]">
          <div><slot :name :item /></div>
        </td>
      </tr>
    </tbody>
  </table>
</template>

<style scoped>
table {
  inline-size: 100%;
  border-collapse: collapse;
  table-layout: fixed;
}

tr {
  border-block-end: var(--theme--border-width) solid var(--theme--border-color-subdued);
}

th,
td {
  padding: 0.6875rem 1rem 0.6875rem 0;
  text-align: start;
  vertical-align: baseline;
}

th,
td::before {
  color: var(--theme--foreground-accent);
  font-weight: 600;
}

@container (width < 42rem) {
  thead {
    display: none;
  }

  tr {
    display: block;
    padding-block: 0.5rem;
  }

  td {
    display: grid;
    grid-template-columns: 5rem minmax(0, 1fr);
    gap: 0.5rem;
    align-items: baseline;
    padding: 0.1875rem 0;
  }

  td::before {
    content: attr(data-heading);
  }
}
</style>
