<script setup lang="ts">
import { useApi } from '@directus/extensions-sdk';
import { computed } from 'vue';
import type { List, Refusal } from '../../../worker/answers.js';
import CodeText from '../../components/code-text.vue';
import EmptyState from '../../components/empty-state.vue';
import MomentText from '../../components/moment-text.vue';
import PagedTable from '../../components/paged-table.vue';
import SideNote from '../../components/side-note.vue';
import { usePages } from '../../composables/use-pages.js';
import { useResource } from '../../composables/use-resource.js';

const pages = usePages<List<Refusal>>('/refusals');

const api = useApi();
const userIds = computed(() => [
  ...new Set(pages.data.value?.items.flatMap(({ actor }) => actor ?? [])),
]);
const { data: users } = useResource(async () => {
  if (userIds.value.length === 0) return [];
  const params = { fields: ['id', 'email'], filter: { id: { _in: userIds.value } } };
  return (await api.get<{ data: { id: string; email: string | null }[] }>('/users', { params }))
    .data.data;
}, userIds);

function nameOf(id: string | null): string | null {
  return users.value?.find((user) => user.id === id)?.email ?? id;
}
</script>

<template>
  <paged-table :pages :columns="{ when: ['When', '13rem'], write: ['Write', '20%'], why: ['Why'] }">
    <template #when="{ item }"
      ><moment-text :at="item.at" /><side-note>{{ nameOf(item.actor) }}</side-note></template
    >
    <template #write="{ item }"
      >{{ item.table
      }}<side-note
        >{{ item.action ?? 'write' }}, refused by the {{ item.source }}</side-note
      ></template
    >
    <template #why="{ item }"
      ><p>{{ item.message }}</p>
      <side-note
        ><code-text>{{ item.code }}</code-text></side-note
      ></template
    >
    <template #empty
      ><empty-state icon="block" title="No refused writes"
        >A write that the gate or a backstop turns away in Directus is listed here.</empty-state
      ></template
    >
  </paged-table>
</template>
