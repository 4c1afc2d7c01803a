<script setup lang="ts">
import { computed } from 'vue';
import { counted } from '../../../words.js';
import type { Fix } from '../../../worker/answers.js';
import ActionDialog from '../../components/action-dialog.vue';
import SideNote from '../../components/side-note.vue';
import { useAction } from '../../composables/use-action.js';
import { useStatus } from '../../composables/use-status.js';
import { useWorker } from '../../composables/use-worker.js';
import ChangeList from './change-list.vue';

const props = defineProps<{ fix: Fix }>();
const emit = defineEmits<{ close: [] }>();

const worker = useWorker();
const { rowsChanged } = useStatus();
const rows = computed(() =>
  counted(
    props.fix.changes.reduce((sum, { count }) => sum + count, 0),
    'row',
  ),
);

const applying = useAction(async () => {
  const { table, column } = props.fix;
  const changes = props.fix.changes.map(({ old, new: next, count }) => ({ old, new: next, count }));
  await worker.post('/fixes', { table, column, changes });
  emit('close');
  void rowsChanged();
  return `Changed ${rows.value}`;
});
</script>

<template>
  <action-dialog
    :title="`Change ${rows} of ${fix.table}?`"
    confirm="Apply"
    :action="applying"
    @close="emit('close')"
  >
    <change-list :fix with-rows />
    <side-note>It was tried and rolled back, and breaks no rule. You can undo it later.</side-note>
  </action-dialog>
</template>
