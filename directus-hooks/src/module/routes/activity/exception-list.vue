<script setup lang="ts">
import { counted } from '../../../words.js';
import type { List, PolicyException } from '../../../worker/answers.js';
import EmptyState from '../../components/empty-state.vue';
import PagedTable from '../../components/paged-table.vue';
import SideNote from '../../components/side-note.vue';
import StateChip from '../../components/state-chip.vue';
import { usePages } from '../../composables/use-pages.js';

const pages = usePages<List<PolicyException>>('/exceptions');

function timeLeft(days: number | null): string {
  if (days === null) return 'No end';
  if (days < 0) return `Ended ${counted(-days, 'day')} ago`;
  return days === 0 ? 'Ends today' : counted(days, 'day');
}
</script>

<template>
  <paged-table
    :pages
    :columns="{
      name: ['Exception', '22%'],
      standing: ['Standing', '8rem'],
      left: ['Days left', '9rem'],
      why: ['Rationale'],
    }"
  >
    <template #name="{ item }"
      >{{ item.id }}<side-note>{{ item.rule }}</side-note></template
    >
    <template #standing="{ item }"><state-chip :state="item.standing" /></template>
    <template #left="{ item }"
      >{{ timeLeft(item.days_left) }}<side-note>{{ item.expires_on }}</side-note></template
    >
    <template #why="{ item }"
      ><p>{{ item.rationale }}</p>
      <side-note>{{ item.owner }}</side-note></template
    >
    <template #empty
      ><empty-state icon="event_busy" title="No exceptions"
        >An exception lets named rows break a rule until a set day. They are kept in the policy's
        exceptions file.</empty-state
      ></template
    >
  </paged-table>
</template>
