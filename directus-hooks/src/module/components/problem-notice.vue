<script setup lang="ts">
import type { Problem } from '../composables/use-worker.js';
import CodeText from './code-text.vue';

defineProps<{ problem: Problem | undefined }>();
</script>

<template>
  <v-notice v-if="problem" type="danger" role="alert">
    <div>
      <p>{{ problem.message }}</p>
      <code-text>{{ problem.code }}</code-text>
    </div>
  </v-notice>
</template>
