<script setup lang="ts">
import type { Bypass, List } from '../../../worker/answers.js';
import CodeText from '../../components/code-text.vue';
import EmptyState from '../../components/empty-state.vue';
import MomentText from '../../components/moment-text.vue';
import PagedTable from '../../components/paged-table.vue';
import SideNote from '../../components/side-note.vue';
import StateChip from '../../components/state-chip.vue';
import { usePages } from '../../composables/use-pages.js';

const pages = usePages<List<Bypass>>('/bypasses');
</script>

<template>
  <paged-table
    :pages
    :columns="{
      when: ['From', '13rem'],
      until: ['Until', '13rem'],
      state: ['State', '7rem'],
      reason: ['Reason'],
    }"
  >
    <template #when="{ item }"
      ><moment-text :at="item.starts_at" /><side-note>{{ item.actor }}</side-note></template
    >
    <template #until="{ item }"><moment-text :at="item.ends_at" /></template>
    <template #state="{ item }"
      ><state-chip
        :state="item.active ? 'in_force' : 'ended'"
        :tone="item.active ? 'warning' : 'neutral'"
    /></template>
    <template #reason="{ item }">{{ item.reason }}</template>
    <template #empty
      ><empty-state icon="remove_moderator" title="The gate was never bypassed"
        >In an emergency, <code-text>driftstop bypass</code-text> lets writes through for a set
        time.</empty-state
      ></template
    >
  </paged-table>
</template>
