<script setup lang="ts">
import type { Head } from '../../../worker/answers.js';
import ActionDialog from '../../components/action-dialog.vue';
import { useAction } from '../../composables/use-action.js';
import { useStatus } from '../../composables/use-status.js';
import { useWorker } from '../../composables/use-worker.js';

const props = defineProps<{ rule: string; head: Head }>();
const emit = defineEmits<{ close: [] }>();

const worker = useWorker();
const { rowsChanged } = useStatus();

const activating = useAction(async () => {
  const { id, key } = props.head;
  await worker.post('/heads/activate', { rule: props.rule, id });
  emit('close');
  void rowsChanged();
  return `Activated ${key}`;
});
</script>

<template>
  <action-dialog
    :title="`Activate ${head.key}?`"
    confirm="Activate"
    :action="activating"
    @close="emit('close')"
  >
    <p>Row {{ head.id }} stops being a draft. The Studio has no undo for this.</p>
  </action-dialog>
</template>
