<script setup lang="ts">
import { shallowRef } from 'vue';
import type { FixRecord, List } from '../../../worker/answers.js';
import EmptyState from '../../components/empty-state.vue';
import MomentText from '../../components/moment-text.vue';
import PagedTable from '../../components/paged-table.vue';
import SideNote from '../../components/side-note.vue';
import { usePages } from '../../composables/use-pages.js';
import ChangeList from './change-list.vue';
import UndoDialog from './undo-dialog.vue';

const PROMISE = 'Each fix that you make is listed here, and can be undone.';

defineProps<{ brief?: boolean }>();

const fixes = usePages<List<FixRecord>>('/fixes');
const toUndo = shallowRef<FixRecord>();
</script>

<template>
  <paged-table
    :pages="fixes"
    :columns="{
      when: ['When', '13rem'],
      column: ['Column', '20%'],
      changes: ['Changes'],
      undo: ['', '9rem'],
    }"
  >
    <template #when="{ item }">
      <moment-text :at="item.made_at" />
      <side-note>{{ item.actor }}</side-note>
    </template>
    <template #column="{ item }">{{ item.table }}.{{ item.column }}</template>
    <template #changes="{ item }"><change-list :fix="item" /></template>
    <template #undo="{ item }">
      <side-note v-if="item.undone_by">Undone by {{ item.undone_by }}</side-note>
      <v-button v-else x-small secondary @click="toUndo = item">Undo</v-button>
    </template>
    <template #empty>
      <side-note v-if="brief">{{ PROMISE }}</side-note>
      <empty-state v-else icon="healing" title="No fixes yet">{{ PROMISE }}</empty-state>
    </template>
  </paged-table>
  <undo-dialog v-if="toUndo" :fix="toUndo" @close="toUndo = undefined" />
</template>
