<script setup lang="ts">
import type { Problem } from '../composables/use-worker.js';
import ProblemNotice from './problem-notice.vue';

defineProps<{
  title: string;
  confirm: string;
  action: { busy: boolean; problem: Problem | undefined; run: () => Promise<void> };
}>();
defineEmits<{ close: [] }>();
</script>

<template>
  <v-dialog
    model-value
    @update:model-value="$emit('close')"
    @esc="$emit('close')"
    @apply="action.run()"
  >
    <v-card role="dialog" aria-modal="true" :aria-label="title" class="card">
      <v-card-title>{{ title }}</v-card-title>
      <v-card-text class="body">
        <slot />
        <problem-notice :problem="action.problem" />
      </v-card-text>
      <v-card-actions>
        <v-button secondary @click="$emit('close')">Cancel</v-button>
        <v-button :loading="action.busy" @click="action.run()">{{ confirm }}</v-button>
      </v-card-actions>
    </v-card>
  </v-dialog>
</template>

<style scoped>
.card {
  overflow-wrap: anywhere;
}

.body {
  display: grid;
  grid-template-columns: minmax(0, 1fr);
  gap: 1rem;
}
</style>
