<script setup lang="ts">
import { titled } from '../../../words.js';
import type { Action, List } from '../../../worker/answers.js';
import CodeText from '../../components/code-text.vue';
import EmptyState from '../../components/empty-state.vue';
import MomentText from '../../components/moment-text.vue';
import PagedTable from '../../components/paged-table.vue';
import SideNote from '../../components/side-note.vue';
import StateChip from '../../components/state-chip.vue';
import { usePages } from '../../composables/use-pages.js';

const pages = usePages<List<Action>>('/actions');
</script>

<template>
  <paged-table
    :pages
    :columns="{
      when: ['When', '13rem'],
      action: ['Action', '7rem'],
      outcome: ['Outcome', '7rem'],
      what: ['Details'],
    }"
  >
    <template #when="{ item }"
      ><moment-text :at="item.taken_at" /><side-note>{{ item.actor }}</side-note></template
    >
    <template #action="{ item }">{{ titled(item.action) }}</template>
    <template #outcome="{ item }"
      ><state-chip :state="item.refusal_code ? 'refused' : 'done'"
    /></template>
    <template #what="{ item }"
      ><p>{{ item.summary }}</p>
      <side-note v-if="item.refusal_code"
        ><code-text>{{ item.refusal_code }}</code-text></side-note
      ></template
    >
    <template #empty
      ><empty-state icon="person" title="No actions yet"
        >Each change and export from the Studio is listed here, with who made it.</empty-state
      ></template
    >
  </paged-table>
</template>
