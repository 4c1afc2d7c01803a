<script setup lang="ts">
import { counted } from '../../../words.js';
import type { FixRecord, Restored } from '../../../worker/answers.js';
import ActionDialog from '../../components/action-dialog.vue';
import SideNote from '../../components/side-note.vue';
import { useAction } from '../../composables/use-action.js';
import { useStatus } from '../../composables/use-status.js';
import { useWorker } from '../../composables/use-worker.js';
import ChangeList from './change-list.vue';

const props = defineProps<{ fix: FixRecord }>();
const emit = defineEmits<{ close: [] }>();

const worker = useWorker();
const { rowsChanged } = useStatus();

const undoing = useAction(async () => {
  const { restored, left_alone } = await worker.post<Restored>(`/fixes/${props.fix.id}/undo`);
  emit('close');
  void rowsChanged();
  return `Restored ${counted(restored, 'row')}${left_alone ? `, and left ${left_alone} alone` : ''}`;
});
</script>

<template>
  <action-dialog
    :title="`Undo this fix of ${fix.table}.${fix.column}?`"
    confirm="Undo"
    :action="undoing"
    @close="emit('close')"
  >
    <change-list :fix reversed />
    <side-note>A row whose value was edited since is left as it is.</side-note>
  </action-dialog>
</template>
