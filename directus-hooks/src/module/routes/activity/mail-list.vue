<script setup lang="ts">
import { onUnmounted } from 'vue';
import type { List, Mail } from '../../../worker/answers.js';
import EmptyState from '../../components/empty-state.vue';
import MomentText from '../../components/moment-text.vue';
import PagedTable from '../../components/paged-table.vue';
import SideNote from '../../components/side-note.vue';
import StateChip from '../../components/state-chip.vue';
import { usePages } from '../../composables/use-pages.js';

const QUEUE_POLL_MS = 2000;

const pages = usePages<List<Mail>>('/mails');

const timer = setInterval(() => {
  if (pages.data.value?.items.some(({ state }) => state === 'queued')) void pages.reload();
}, QUEUE_POLL_MS);
onUnmounted(() => {
  clearInterval(timer);
});
</script>

<template>
  <paged-table
    :pages
    :columns="{ when: ['When', '13rem'], state: ['State', '7rem'], subject: ['Subject'] }"
  >
    <template #when="{ item }"
      ><moment-text :at="item.queued_at" /><side-note>{{ item.actor }}</side-note></template
    >
    <template #state="{ item }"><state-chip :state="item.state" /></template>
    <template #subject="{ item }"
      ><p>{{ item.subject }}</p>
      <side-note>{{ item.error ?? item.to.join(', ') }}</side-note></template
    >
    <template #empty
      ><empty-state icon="mail" title="No mails yet"
        >Once the worker has mail settings, it writes when findings change. Send Report mails all
        open ones.</empty-state
      ></template
    >
  </paged-table>
</template>
