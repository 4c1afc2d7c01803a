<script setup lang="ts">
import type { Finding, List } from '../../../worker/answers.js';
import CodeText from '../../components/code-text.vue';
import PagedTable from '../../components/paged-table.vue';
import SideNote from '../../components/side-note.vue';
import StateChip from '../../components/state-chip.vue';
import TextLink from '../../components/text-link.vue';
import type { Pages } from '../../composables/use-pages.js';

defineProps<{ findings: Pages<List<Finding>> }>();
</script>

<template>
  <paged-table
    :columns="{
      severity: ['Severity', '6.5rem'],
      finding: ['Finding'],
      rule: ['Rule', '22%'],
      rows: ['Rows', '5rem'],
    }"
    :pages="findings"
  >
    <template #severity="{ item }">
      <state-chip :state="item.resolved_at ? 'resolved' : item.severity" />
    </template>
    <template #finding="{ item }">
      <text-link class="message" :to="`/driftstop/findings/${item.id}`">{{
        item.message
      }}</text-link>
      <side-note
        ><code-text>{{ item.code }}</code-text></side-note
      >
    </template>
    <template #rule="{ item }">{{ item.rule }}</template>
    <template #rows="{ item }">{{ item.count ? item.count.toLocaleString('en') : '–' }}</template>
    <template #empty><slot name="empty" /></template>
  </paged-table>
</template>

<style scoped>
.message:not(:hover) {
  color: var(--theme--foreground-accent);
}
</style>
