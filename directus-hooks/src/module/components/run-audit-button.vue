<script setup lang="ts">
import { useAction } from '../composables/use-action.js';
import { useStatus } from '../composables/use-status.js';
import HeaderButton from './header-button.vue';

const { currentRun, runAudit } = useStatus();
const audit = useAction(runAudit, 'The audit did not start');
</script>

<template>
  <header-button
    icon="play_arrow"
    label="Run Audit"
    :loading="audit.busy || currentRun !== null"
    @click="audit.run()"
  />
</template>
