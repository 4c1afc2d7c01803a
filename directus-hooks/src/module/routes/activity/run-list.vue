<script setup lang="ts">
import { counted, titled } from '../../../words.js';
import type { List, Run } from '../../../worker/answers.js';
import EmptyState from '../../components/empty-state.vue';
import MomentText from '../../components/moment-text.vue';
import PagedTable from '../../components/paged-table.vue';
import SideNote from '../../components/side-note.vue';
import StateChip from '../../components/state-chip.vue';
import { usePages } from '../../composables/use-pages.js';

const pages = usePages<List<Run>>('/runs');
</script>

<template>
  <paged-table
    :pages
    :columns="{
      when: ['When', '13rem'],
      trigger: ['Trigger', '7rem'],
      state: ['State', '7rem'],
      result: ['Result'],
    }"
  >
    <template #when="{ item }"
      ><moment-text :at="item.queued_at" /><side-note>{{ item.actor }}</side-note></template
    >
    <template #trigger="{ item }">{{ titled(item.trigger) }}</template>
    <template #state="{ item }"><state-chip :state="item.state" /></template>
    <template #result="{ item }"
      ><template v-if="item.state === 'done'"
        >{{ item.new }} new, {{ item.worse }} worse, {{ item.resolved }} resolved<side-note
          v-if="item.unchecked"
          >{{ counted(item.unchecked, 'rule') }} could not be checked.</side-note
        ></template
      >{{ item.error }}</template
    >
    <template #empty
      ><empty-state icon="play_arrow" title="No audits yet"
        >Choose Run Audit on the Overview.</empty-state
      ></template
    >
  </paged-table>
</template>
