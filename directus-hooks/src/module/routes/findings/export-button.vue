<script setup lang="ts">
import HeaderButton from '../../components/header-button.vue';
import { useAction } from '../../composables/use-action.js';
import { useWorker } from '../../composables/use-worker.js';
import { saveFile } from '../../save-file.js';

/** `ids` gives null for every finding. */
const props = defineProps<{ ids: () => Promise<string[] | null> | string[] }>();

const worker = useWorker();
const exporting = useAction(async () => {
  const file = await worker.download('/exports', { findings: await props.ids() });
  saveFile('driftstop-findings.csv', file);
}, 'The export failed');
</script>

<template>
  <header-button
    icon="download"
    label="Export CSV"
    secondary
    :loading="exporting.busy"
    @click="exporting.run()"
  />
</template>
